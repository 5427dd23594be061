//! An async service that writes and reads without ever blocking its runtime.
//!
//! Every call into Orthant may wait, for the disk or for the turn to write. So each runs on tokio's
//! threads for blocking work, and a write transaction begins and ends within one such call. Eight
//! tasks that each held one across an `await` would hang these two workers for good.

use std::sync::Arc;

use orthant::{Database, Filter, Query, Schema};
use serde::{Deserialize, Serialize};
use tokio::task::{JoinSet, spawn_blocking, yield_now};

type Error = Box<dyn std::error::Error + Send + Sync>;

#[derive(Serialize, Deserialize)]
struct Courier {
    name: String,
    is_free: bool,
}

#[derive(Clone)]
struct Service(Arc<Database>);

impl Service {
    async fn report(&self, id: u64, place: [f64; 2], courier: Courier) -> Result<(), Error> {
        let db = self.0.clone();
        let store = move || db.write(|tx| tx.dataset("couriers")?.insert(id, place, &courier));
        spawn_blocking(store).await??;
        Ok(())
    }

    /// Each request takes its own snapshot, so that none is held for long.
    async fn nearest_free(&self, place: [f64; 2], count: u64) -> Result<Vec<Courier>, Error> {
        let db = self.0.clone();
        let find = move || -> orthant::Result<Vec<Courier>> {
            let query = Query::near(place).filter(Filter::parse("is_free = true")?).limit(count);
            db.dataset("couriers")?.select(query)?.map(|row| row?.decode()).collect()
        };
        Ok(spawn_blocking(find).await??)
    }
}

async fn drive(service: Service, id: u32) -> Result<(), Error> {
    for step in 0..20 {
        // Whatever a request awaits, such as its body, comes before its transaction.
        yield_now().await;
        let place = [2.3 + f64::from(id) / 100.0, 48.8 + f64::from(step) / 1000.0];
        let courier = Courier { name: format!("courier {id}"), is_free: id % 2 == 1 };
        service.report(id.into(), place, courier).await?;
    }
    Ok(())
}

fn main() -> Result<(), Error> {
    let folder = tempfile::tempdir()?;
    let db = Database::create(folder.path().join("couriers.db"))?;
    db.write(|tx| tx.open_dataset("couriers", Schema::geo()).map(drop))?;
    let service = Service(Arc::new(db));

    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(2).build()?;
    let nearest = runtime.block_on(async {
        let couriers: JoinSet<_> = (0..8).map(|id| drive(service.clone(), id)).collect();
        couriers.join_all().await.into_iter().collect::<Result<(), _>>()?;
        service.nearest_free([2.3, 48.8], 2).await
    })?;
    let names: Vec<_> = nearest.into_iter().map(|courier| courier.name).collect();
    println!("The nearest that are free: {}", names.join(", "));
    assert_eq!(names, ["courier 1", "courier 3"]);
    Ok(())
}

#[test]
fn eight_tasks_on_two_workers_all_finish() {
    main().expect("every report is stored");
}
