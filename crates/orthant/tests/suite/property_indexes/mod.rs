//! Property indexes: above all, that they change no answer.

mod care;
mod keys;
mod planning;
mod same_answers;
mod untidy;

use orthant::{Database, Dataset, DatasetMut, Filter, Query, Schema};

use crate::support::Scratch;

fn lenient(text: &str) -> Query {
    Query::all().filter(Filter::parse_lenient(text).unwrap())
}

fn ids(dataset: &Dataset, query: Query) -> Vec<u64> {
    dataset.select(query).unwrap().map(|row| row.unwrap().id).collect()
}

/// Changes the dataset "shops" and commits.
fn change<T>(db: &Database, change: impl FnOnce(&mut DatasetMut<'_>) -> T) -> T {
    db.write(|tx| Ok(change(&mut tx.dataset("shops")?))).unwrap()
}

/// A database whose "shops" lie on a grid 100 wide, each with a code, one of 50 kinds, and a minute of its own.
fn shops(len: u64) -> Scratch {
    let db = Scratch::new();
    db.write_with(|tx| -> orthant::Result<()> {
        // It keeps no columns, so only an index raises the format.
        tx.open_collection("shops", Schema::planar(2))?;
        let mut shops = tx.dataset("shops")?;
        let mut loader = shops.loader();
        for id in 0..len {
            loader.push_bytes(id, place(id), payload(id))?;
        }
        loader.finish()
    })
    .unwrap();
    db
}

fn place(id: u64) -> [f64; 2] {
    [(id * 37 % 100) as f64, (id * 61 / 100 % 100) as f64]
}

fn payload(id: u64) -> String {
    let seen = format!("2025-01-{:02}T{:02}:{:02}:00Z", 1 + id / 1440, id / 60 % 24, id % 60);
    format!(r#"{{"code":"c{id}","kind":"k{}","rating":{}.5,"seen":"{seen}"}}"#, id % 50, id % 7)
}

#[track_caller]
fn assert_sound(db: &Database) {
    assert_eq!(db.check().unwrap().problems, []);
}
