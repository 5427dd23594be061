//! Whole imports and exports. GDAL and pyarrow wrote the samples, by `samples/write.py`.
#![allow(clippy::unwrap_used)]

mod damage;
mod guesses;
mod reading;
mod spelling;
mod support;
mod writing;
