//! Damage to a file with property indexes.

use std::path::Path;
use std::sync::OnceLock;

use orthant::{Changes, Database, Filter, PropertyIndex, Query, Result, Window};
use orthant_pager::Durability::Durable;
use orthant_pager::{SimDisk, with_flaws};

use super::input::Input;
use super::repair;
use crate::crash::{self, Indexed, IndexedModel, PATH, SHOPS, Settings, Subject};

const VARIANTS: usize = 6;
const FILTERS: [&str; 4] =
    ["kind = k1", "kind != k2 and rating > 4", "rating = 3 and kind in (k0, k4)", "code = 7"];

fn settings(variant: u8) -> Settings {
    Settings { memory_bytes: 1 << 22, checkpoint_bytes: 1 << 22, variant: variant % VARIANTS as u8 }
}

/// A closed file with every kind of index.
fn specimen(variant: u8) -> &'static [u8] {
    static FILES: [OnceLock<Vec<u8>>; VARIANTS] = [const { OnceLock::new() }; VARIANTS];
    let generate = || -> crash::Result<Vec<u8>> {
        let disk = SimDisk::new(0);
        let subject = Indexed::open(&disk, settings(variant), false)?;
        let mut model = IndexedModel::default();
        (1..9).try_for_each(|seed| subject.transact(&mut model, seed, 12, Some(Durable)))?;
        subject.close()?;
        Ok(disk.read_file(Path::new(PATH)).unwrap_or_default())
    };
    FILES[usize::from(variant) % VARIANTS]
        .get_or_init(|| with_flaws(&[], generate).expect("a sound disk and sound input"))
}

/// Damages such a file and repairs the checksums, so that the damage reaches the decoders.
///
/// Nothing may panic or hang. If `check` finds nothing, each filter gives the same with the indexes as
/// without, and changes leave the file sound. Some inputs go to `salvage` and `compact` as well.
pub(super) fn run(bytes: &[u8]) {
    let input = Input::parse(bytes);
    let variant = input.variant;
    let (file, _) = input.damage(specimen(variant), true);
    if input.options.is_multiple_of(4) {
        repair::copy_and_check(&file, None, None);
    }
    let disk = SimDisk::new(0);
    disk.write_file(Path::new(PATH), file);
    let Ok(Indexed { database, .. }) = Indexed::open(&disk, settings(variant), false) else {
        return;
    };
    let is_sound = || database.check().is_ok_and(|report| report.is_sound());
    let was_sound = is_sound() && database.dataset(SHOPS).is_ok();
    let [with, without] = [false, true].map(|drops_indexes| answers(&database, drops_indexes));
    let changed = change(&database);
    if was_sound {
        assert_eq!(with.expect("a sound file answers"), without.expect("a sound file answers"));
        // An edited payload may rightly be refused an update.
        assert!(changed.as_ref().err().is_none_or(orthant::Error::is_refusal), "{changed:?}");
        assert!(is_sound(), "a change damaged a sound file");
    }
}

pub(super) fn explain(bytes: &[u8]) -> Vec<String> {
    let input = Input::parse(bytes);
    let variant = settings(input.variant).variant;
    let mut lines =
        vec![format!("The database holds shops with every kind of index, in variant {variant}.")];
    lines.extend(input.explain(specimen(variant), true));
    lines
}

/// The nearest and the number in a window, for each filter, in a transaction that is rolled back.
fn answers(database: &Database, drops_indexes: bool) -> Result<Vec<(Vec<u64>, u64)>> {
    let tx = database.begin_write()?;
    let mut shops = tx.dataset(SHOPS)?;
    for index in shops.view().indexes().iter().filter(|_| drops_indexes) {
        shops.drop_index(&index.definition.name())?;
    }
    let dims = shops.view().schema().dims();
    let answer = |text| {
        let query = Query::all()
            .filter(Filter::parse_lenient(text)?)
            .allow_properties(["kind", "rating", "code"]);
        let nearest = shops.select(query.clone().center(vec![1.0; dims]).limit(20))?;
        let ids = nearest.map(|row| Ok(row?.id)).collect::<Result<_>>()?;
        Ok((ids, shops.count(query.window(Window::new(vec![-9.0; dims], vec![15.0; dims])))?))
    };
    FILTERS.into_iter().map(answer).collect()
}

fn change(database: &Database) -> Result<()> {
    database.write(|tx| {
        let mut shops = tx.dataset(SHOPS)?;
        let of_kind = |kind| {
            Ok::<_, orthant::Error>(Query::all().filter(Filter::parse("kind = ?")?.bind([kind])?))
        };
        shops.update_where(of_kind("k1")?, &Changes::new().set("kind", "k9"))?;
        shops.remove_where(of_kind("k2")?)?;
        shops.push_bytes([3.0, 3.0], r#"{"kind":"k1","rating":1,"code":"new"}"#)?;
        shops.create_index_from_seed(PropertyIndex::on(["rating"]), 0, &mut |_| {}).map(drop)
    })
}
