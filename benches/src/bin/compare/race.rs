//! Runs a workload in rounds. Contenders take turns within a round, so that a slow spell of the
//! machine falls on all of them, and each one's score is its median.

use std::time::{Duration, Instant};

use orthant_benches::{Point, Result, median, near_stored, squares, timed};

use crate::contenders::{Contender, Entrant, NEIGHBORS, Name};
use crate::referee::Referee;
use crate::workload::Workload;

const MAX_ROUNDS: usize = 9;
/// One round of inserts takes all the time allowed, yet varies by a factor of two.
const LEAST_INSERT_ROUNDS: usize = 3;
/// A contender starts no further round once it has used this much time on a workload.
const TIME_ALLOWED: Duration = Duration::from_millis(1500);

/// One entrant's median, in the workload's unit.
#[derive(Clone, Debug)]
pub struct Score {
    pub name: Name,
    pub value: f64,
    pub rounds: usize,
}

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
            Workload::Knn10 => field.neighbors(points, 20_000),
            Workload::Join => field.join(points),
            Workload::Cold => field.cold(points, 20),
            Workload::Commit1 => field.commits(points, &mut self.next_id, 500, 1),
            Workload::Commit1000 => field.commits(points, &mut self.next_id, 10, 1000),
        }
    }
}

/// The entrants in one workload.
struct Field<'a> {
    workload: Workload,
    entrants: Vec<&'a mut Entrant>,
}

impl Field<'_> {
    fn each(&mut self, mut step: impl FnMut(&mut dyn Contender) -> Result<()>) -> Result<()> {
        self.entrants.iter_mut().try_for_each(|entrant| entrant.attempt(self.workload, &mut step))
    }

    fn rounds(
        &mut self,
        mut measure: impl FnMut(&mut dyn Contender) -> Result<f64>,
    ) -> Result<Vec<Score>> {
        let mut tallies = vec![(Duration::ZERO, Vec::new()); self.entrants.len()];
        let least_rounds = if self.workload == Workload::Insert { LEAST_INSERT_ROUNDS } else { 1 };
        for round in 0..MAX_ROUNDS {
            for (entrant, (spent, samples)) in self.entrants.iter_mut().zip(&mut tallies) {
                if round < least_rounds || *spent < TIME_ALLOWED {
                    let start = Instant::now();
                    samples.push(entrant.attempt(self.workload, &mut measure)?);
                    *spent += start.elapsed();
                }
            }
        }
        let score = |(entrant, (_, samples)): (&&mut Entrant, (_, Vec<f64>))| Score {
            name: entrant.name.clone(),
            rounds: samples.len(),
            value: median(samples),
        };
        Ok(self.entrants.iter().zip(tallies).map(score).collect())
    }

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

    fn neighbors(&mut self, points: &[Point], count: usize) -> Result<Vec<Score>> {
        let centres = near_stored(points, count, NEIGHBORS as u64);
        let referee = Referee::new(points);
        self.each(|c| referee.verify_neighbors(&centres, &c.neighbors(&centres)?))?;
        self.rounds(|c| Ok(nanos(timed(|| c.neighbors(&centres))?.1, count)))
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
        self.rounds(|contender| {
            let fresh = near_stored(points, commits * points_per_commit, *next_id);
            let entries: Vec<_> = (*next_id..).zip(fresh).collect();
            *next_id += entries.len() as u64;
            let batches: Vec<_> = entries.chunks(points_per_commit).collect();
            Ok(nanos(timed(|| contender.commit(&batches))?.1, commits))
        })
    }
}

fn nanos(elapsed: Duration, operations: usize) -> f64 {
    elapsed.as_nanos() as f64 / operations as f64
}
