//! The workloads on bare points.

use orthant_benches::{Point, Result, near_stored, squares, timed};

use crate::contenders::{Contender, Entrant};
use crate::referee::Referee;
use crate::rounds::{Field, Score, nanos};
use crate::workload::Workload;

pub struct Race<'a> {
    points: &'a [Point],
    entrants: Vec<Entrant>,
    next_id: u64,
}

impl<'a> Race<'a> {
    pub fn new(points: &'a [Point], entrants: Vec<Entrant>) -> Self {
        Self { points, entrants, next_id: points.len() as u64 }
    }

    pub fn run(&mut self, workload: Workload) -> Result<Vec<Score>> {
        let points = self.points;
        let mut field = Field { workload, entrants: Vec::new() };
        field.entrants.extend(self.entrants.iter_mut().filter(|e| e.contender.enters(workload)));
        if !matches!(workload, Workload::Load | Workload::Insert) {
            field.each(|c| if c.is_loaded() { Ok(()) } else { c.load(points).map(drop) })?;
        }
        match workload {
            Workload::Load => field.rounds(|c| Ok(nanos(c.load(points)?, points.len()))),
            Workload::Insert => field.rounds(|c| Ok(nanos(c.insert(points)?, points.len()))),
            Workload::Bytes => field.rounds(|c| Ok(c.file_bytes()? as f64 / points.len() as f64)),
            Workload::Window100 => field.windows(points, 10_000, 100),
            Workload::Window10k | Workload::Count10k => field.windows(points, 400, 10_000),
            Workload::Knn1 => field.neighbors(points, 20_000, 1),
            Workload::Knn10 => field.neighbors(points, 20_000, 10),
            Workload::Knn10Batch => field.neighbors(points, 100_000, 10),
            Workload::Join => field.join(points),
            Workload::Cold => field.cold(points, 20),
            Workload::Commit1 => field.commits(points, &mut self.next_id, 500, 1),
            Workload::Commit1Threads => field.commits(points, &mut self.next_id, 2000, 1),
            Workload::Commit1000 => field.commits(points, &mut self.next_id, 10, 1000),
            _ => Err(format!("{workload} is about records").into()),
        }
    }
}

impl Field<'_, dyn Contender> {
    /// The untimed pass that checks the answers also warms each index.
    fn windows(&mut self, points: &[Point], count: usize, hits: usize) -> Result<Vec<Score>> {
        let squares = squares(points, count, hits)?;
        let referee = Referee::new(points);
        let counts_only = self.workload == Workload::Count10k;
        let ask =
            |c: &dyn Contender| if counts_only { c.counts(&squares) } else { c.sums(&squares) };
        let expected = referee.expect_windows(&squares, counts_only);
        self.each(|c| expected.verify(&ask(c)?, c.rounds_to_f32()))?;
        self.rounds(|c| Ok(nanos(timed(|| ask(c))?.1, count)))
    }

    fn neighbors(&mut self, points: &[Point], count: usize, k: usize) -> Result<Vec<Score>> {
        let centres = near_stored(points, count, k as u64);
        let referee = Referee::new(points);
        let at_once = self.workload == Workload::Knn10Batch;
        let ask = |c: &dyn Contender| {
            if at_once { c.neighbors_at_once(&centres, k) } else { c.neighbors(&centres, k) }
        };
        self.each(|c| referee.verify_neighbors(&centres, k, &ask(c)?))?;
        self.rounds(|c| Ok(nanos(timed(|| ask(c))?.1, count)))
    }

    fn cold(&mut self, points: &[Point], count: usize) -> Result<Vec<Score>> {
        if cfg!(not(target_os = "linux")) {
            return Ok(Vec::new());
        }
        let squares = squares(points, count, 100)?;
        let expected = Referee::new(points).expect_windows(&squares, false);
        self.rounds(|contender| {
            let (answers, times): (Vec<_>, Vec<_>) =
                squares.iter().map(|square| contender.cold_sum(square)).collect::<Result<_>>()?;
            expected.verify(&answers, contender.rounds_to_f32())?;
            Ok(nanos(times.into_iter().sum(), count))
        })
    }

    fn join(&mut self, points: &[Point]) -> Result<Vec<Score>> {
        let (distance, expected) = Referee::new(points).expect_join();
        self.rounds(|contender| match timed(|| contender.join(distance))? {
            (found, elapsed) if found == expected => Ok(nanos(elapsed, points.len())),
            (found, _) => Err(format!("it found {found:?}, not {expected:?}").into()),
        })
    }

    /// Each round commits new points, spread like the stored ones.
    fn commits(
        &mut self,
        points: &[Point],
        next_id: &mut u64,
        commits: usize,
        points_per_commit: usize,
    ) -> Result<Vec<Score>> {
        let threads = if self.workload == Workload::Commit1Threads { 16 } else { 1 };
        self.rounds(|contender| {
            let fresh = near_stored(points, commits * points_per_commit, *next_id);
            let entries: Vec<_> = (*next_id..).zip(fresh).collect();
            *next_id += entries.len() as u64;
            let batches: Vec<_> = entries.chunks(points_per_commit).collect();
            Ok(nanos(timed(|| contender.commit(&batches, threads))?.1, commits))
        })
    }
}
