//! Whole imports and exports. GDAL and pyarrow wrote the samples, by `samples/write.py`.
#![allow(clippy::unwrap_used)]

mod batches;
mod cql2;
mod damage;
mod guesses;
mod reading;
mod spelling;
mod sqlite;
mod support;
mod writing;
