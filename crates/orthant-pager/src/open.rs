//! Opening: take the locks, find out what the files hold, and create or recover the database.

use std::path::Path;
use std::sync::Arc;

use crate::header::{Header, Slots, State};
use crate::log::{BLOCK_BYTES, Replay};
use crate::share::{Found, OnDamage, Pin, Role, Tracker};
use crate::shared::Shared;
use crate::store::Store;
use crate::sync::Deadline;
use crate::version::Version;
use crate::write::Writer;
use crate::{Disk, Error, PageId, PagerOptions, Result};

pub(crate) fn open(
    disk: Arc<dyn Disk>,
    path: &Path,
    options: &PagerOptions,
    on_damage: OnDamage<'_>,
) -> Result<Arc<Shared>> {
    let store = Arc::new(Store::open(disk, path, options)?);
    let may_create = options.create && store.role != Role::Reader;
    let turn = match store.role {
        Role::SoleWriter => Some(Deadline::NEVER),
        Role::SharingWriter(timeout) if may_create && may_be_empty(&store)? => {
            Some(Deadline::after(timeout))
        }
        _ => None,
    };
    turn.map_or(Ok(()), |mut deadline| store.take_turn(&mut deadline))?;
    store.adopt_log()?;
    let needs_pin = turn.is_none() && store.log.get().is_none();
    let pin = needs_pin.then(|| Pin::new(&store, None)).transpose()?;

    let Found { glimpse, slots, mut replay, damage } = Found::load(&store, options)?;
    let (is_new, is_damaged) = (slots.is_none(), !damage.is_empty());
    damage.into_iter().try_for_each(on_damage)?;
    let slots = match slots {
        Some(slots) => slots,
        None if may_create && turn.is_some() => {
            let header = Header::new(store.disk.random(), store.disk.random(), State::bare(0));
            replay = Replay::empty(header.token.get());
            Slots::unwritten(header)
        }
        None => return Err(Error::Empty { path: path.to_owned() }),
    };
    let keeps_turn = turn.is_some() && (is_new || store.role == Role::SoleWriter);
    if turn.is_some() && !keeps_turn {
        // Another has created the database meanwhile.
        store.end_turn();
    }
    let version = first_version(&store, slots, &mut replay);
    let tracker = Tracker::new(&store, glimpse, replay.clone(), is_damaged || keeps_turn);
    tracker.secure(&store)?;
    drop(pin);

    let role = store.role;
    let tracker = (role != Role::SoleWriter).then_some(tracker);
    let shared = Shared::new(store, options.clone(), version, tracker);
    shared.set_log_bytes(replay.next.offset - BLOCK_BYTES);
    if role != Role::Reader {
        let mut writer = Writer::default();
        if keeps_turn {
            shared.store.pair_with_log()?;
            if is_new {
                writer.create(&shared)?;
            } else {
                writer.take_over(&shared, replay)?;
            }
            writer.end_turn(&shared);
        }
        shared.writer.put(writer);
    }
    Ok(Arc::new(shared))
}

/// Whether the file has neither data nor a header.
fn may_be_empty(store: &Store) -> Result<bool> {
    Ok(store.file.whole_pages()? <= PageId::FIRST_DATA.0
        && Slots::read(&store.file, store.role.access()).is_err())
}

fn first_version(store: &Store, slots: Slots, replay: &mut Replay) -> Version {
    let header = slots.header;
    *store.slots.lock() = slots;
    store.set_generation(0, replay.token);
    replay.commits = 0;
    let (table, state) = replay.committed.clone().unwrap_or((Default::default(), header.state));
    let (format, position) = (header.version.get(), replay.position);
    let mut version =
        Version { state, format, table, map: None, position, commit: 0, generation: 0 };
    version.extend_file(store, state.file_pages.get());
    version
}
