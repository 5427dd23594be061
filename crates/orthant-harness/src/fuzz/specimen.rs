//! The valid files that the fuzzers damage, generated once for each variant.

use std::path::Path;
use std::sync::OnceLock;

use orthant_pager::Durability::{Durable, Relaxed};
use orthant_pager::{SimDisk, log_path, with_flaws};

use crate::crash::{PATH, Result, Settings, Spatial, SpatialModel, Subject};

/// The most moments of a checkpoint that are kept.
const MOMENTS: usize = 8;

pub(super) struct Specimen {
    pub settings: Settings,
    /// The file and the log after a few commits since the last checkpoint.
    pub killed: [Vec<u8>; 2],
    /// The same, at moments from the next checkpoint's first write to the file up to its last.
    pub mid_checkpoint: Vec<[Vec<u8>; 2]>,
    pub closed: Vec<u8>,
    /// What the file of `killed` holds alone, and after each commit in its log.
    pub states: Vec<SpatialModel>,
}

fn files(disk: &SimDisk) -> [Vec<u8>; 2] {
    let path = Path::new(PATH);
    [path, &log_path(path)].map(|path| disk.read_file(path).unwrap_or_default())
}

impl Specimen {
    pub fn of(variant: u8) -> &'static Self {
        static SPECIMENS: [OnceLock<Specimen>; 256] = [const { OnceLock::new() }; 256];
        let variant = variant % Spatial::variants();
        SPECIMENS[usize::from(variant)].get_or_init(|| {
            with_flaws(&[], || Self::generate(variant)).expect("a sound disk and sound input")
        })
    }

    /// The file and the log at one of the moments in the checkpoint, or else before it.
    pub fn files_at(&self, moment: Option<usize>) -> &[Vec<u8>; 2] {
        moment.map_or(&self.killed, |moment| &self.mid_checkpoint[moment])
    }

    fn generate(variant: u8) -> Result<Self> {
        let settings = Settings { memory_bytes: 1 << 22, checkpoint_bytes: 1 << 22, variant };
        let disk = SimDisk::new(0);
        let mut model = SpatialModel::default();
        let subject = Spatial::open(&disk, settings, false)?;
        (1..5).try_for_each(|seed| subject.transact(&mut model, seed, 40, Some(Durable)))?;
        subject.close()?;

        let subject = Spatial::open(&disk, settings, false)?;
        let mut states = vec![model.clone()];
        for (seed, durability) in (5..).zip([Durable, Relaxed, Durable, Relaxed]) {
            subject.transact(&mut model, seed, 6, Some(durability))?;
            states.push(model.clone());
        }
        let killed = files(&disk);
        disk.record();
        subject.close()?;
        let mut moments: Vec<_> = disk.take_moments().iter().map(|it| files(&it.kill(0))).collect();
        moments.retain(|[file, _]| *file != killed[0]);
        moments.dedup_by(|[file, _], [earlier, _]| file == earlier);
        let count = moments.len().min(MOMENTS);
        let spread = |kept: usize| moments[kept * (moments.len() - 1) / (count - 1)].clone();
        let mid_checkpoint = (0..count).map(spread).collect();
        let [closed, _] = files(&disk);
        Ok(Self { settings, killed, mid_checkpoint, closed, states })
    }
}
