//! What is measured.

use std::fmt;

use clap::ValueEnum;

/// The workloads, in the order they run: the commits come last of their kind, because they change the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub enum Workload {
    /// Build in the fastest way; on disk, until the file is durable and closed
    Load,
    /// Build point by point, in one transaction
    Insert,
    /// The size of the loaded file
    Bytes,
    /// Sum the ids in a window of about 100 points
    Window100,
    /// Sum the ids in a window of about 10,000 points
    Window10k,
    /// Count a window of about 10,000 points
    Count10k,
    /// Find the nearest point
    Knn1,
    /// Find the 10 nearest points
    Knn10,
    /// The same for 100,000 points in one call, on all cores
    #[value(name = "knn10-batch")]
    Knn10Batch,
    /// Pair every point with those near it: by a join, and by one radius query for each
    Join,
    /// Open a file that is not in the system's cache, and answer one window100 (Linux only)
    Cold,
    /// Commit 1 new point durably, checkpoints included
    Commit1,
    /// The same from 16 threads at once
    #[value(name = "commit1-threads")]
    Commit1Threads,
    /// Commit 1,000 new points durably, checkpoints included
    Commit1000,
    /// Sum the ids of the stored boxes that touch a window, about 100 of them
    Boxes100,
    /// Sum the ids of the stored boxes that hold a point
    BoxesAt,
    /// Build an index of boxes one by one, in one transaction
    BoxesInsert,
    /// As boxes100, on that index
    #[value(name = "boxes100-grown")]
    Boxes100Grown,
    /// As boxes-at, on that index
    BoxesAtGrown,
    /// Bulk load records with payloads of 92 bytes, until the file is durable and closed
    RecordsLoad,
    /// The size of that file
    RecordsBytes,
    /// Read every payload in a window of about 100 records
    Records100,
    /// Open a file that is not in the system's cache, and answer one records100 (Linux only)
    RecordsCold,
    /// Read one record by its id
    Get,
    /// Read every record, in order of id
    ScanById,
    /// Read every record, in any order
    Scan,
    /// As records100, after the records were inserted at random and then each was moved
    #[value(name = "records100-grown")]
    Records100Grown,
    /// Commit 1,000 short moves by id durably, checkpoints included
    Move1000,
    /// The same, with moves to anywhere
    #[value(name = "move1000-far")]
    Move1000Far,
}

impl Workload {
    /// Whether it is about records with payloads, rather than bare points.
    pub fn has_records(self) -> bool {
        self >= Self::RecordsLoad
    }

    pub fn has_boxes(self) -> bool {
        (Self::Boxes100..=Self::BoxesAtGrown).contains(&self)
    }

    pub fn unit(self) -> &'static str {
        match self {
            Self::Load | Self::Insert | Self::Join => "ns/point",
            Self::RecordsLoad | Self::Get | Self::ScanById | Self::Scan => "ns/record",
            Self::BoxesInsert => "ns/box",
            Self::Bytes => "bytes/point",
            Self::RecordsBytes => "bytes/record",
            Self::Commit1
            | Self::Commit1Threads
            | Self::Commit1000
            | Self::Move1000
            | Self::Move1000Far => "ns/commit",
            _ => "ns/query",
        }
    }
}

impl fmt::Display for Workload {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}
