//! The file's header, kept twice: in page 0 and in page 1.
//!
//! Both slots are written with the same content, one at a time, with a sync between them. The slot
//! that is invalid, or else the one written last, goes first: it is the only one whose last sync
//! may have failed, so the other can always be fallen back on.

use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use crate::disk::NamedFile;
use crate::map::Map;
use crate::{Access, BODY_SIZE, Error, Owner, PAGE_SIZE, Page, PageId, PageKind, Result};

/// The newest version of the file format that this release reads and writes.
pub const FORMAT_VERSION: u32 = 3;
/// The version that a file has until it stores something that needs a later one.
pub(crate) const FIRST_FORMAT: u32 = 1;

/// The value of `needs_log` in the one slot that asks for a recovery. It is otherwise 0 or 1.
const ASKS_FOR_RECOVERY: u32 = 2;

pub(crate) const MAGIC: [u8; 8] = *b"Orthant\0";
pub(crate) const SLOTS: [PageId; 2] = [PageId(0), PageId(1)];

/// What a commit establishes besides the content of pages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
pub(crate) struct State {
    pub page_count: U32,
    /// How many pages the file must hold. The others are in the log.
    pub file_pages: U32,
    pub first_free: U32,
    pub free_count: U32,
    pub root: U32,
}

impl State {
    /// A file of `pages` pages, with no root and no free list.
    pub fn bare(pages: u32) -> Self {
        let pages = pages.max(PageId::FIRST_DATA.0).into();
        let none = U32::ZERO;
        Self {
            page_count: pages,
            file_pages: pages,
            first_free: none,
            free_count: none,
            root: none,
        }
    }

    pub fn holds(&self, id: PageId) -> bool {
        (PageId::FIRST_DATA.0..self.page_count.get()).contains(&id.0)
    }

    pub fn is_plausible(&self) -> bool {
        let in_range = |page| PageId::from_stored(page).is_none_or(|id| self.holds(id));
        (PageId::FIRST_DATA.0..=self.page_count.get()).contains(&self.file_pages.get())
            && self.free_count < self.page_count
            && in_range(self.first_free)
            && in_range(self.root)
    }
}

/// The start of a header slot's body.
#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
pub(crate) struct Header {
    magic: [u8; 8],
    pub version: U32,
    pub state: State,
    pub database_id: U64,
    /// Counts the writes of either slot.
    sequence: U64,
    /// The token of the log that continues this state.
    pub token: U64,
    /// The token of the log that this state has absorbed.
    pub previous_token: U64,
    /// Not 0 if the log may hold commits. Releases of format 1 ignore it, and write 0.
    needs_log: U32,
    /// 0, or the end of a commit in the log whose pages may have been written over those of `state`.
    /// Releases of formats 1 and 2 ignore it, and write 0.
    pub log_must_reach: U64,
}

impl Header {
    pub fn new(database_id: u64, token: u64, state: State) -> Self {
        Self {
            magic: MAGIC,
            version: FIRST_FORMAT.into(),
            state,
            database_id: database_id.into(),
            sequence: U64::ZERO,
            token: token.into(),
            previous_token: token.into(),
            needs_log: U32::ZERO,
            log_must_reach: U64::ZERO,
        }
    }

    pub fn needs_log(&self) -> bool {
        self.needs_log != 0
    }

    pub fn set_needs_log(&mut self, needs_log: bool) {
        self.needs_log = u32::from(needs_log).into();
    }

    /// The fields by name, for people.
    pub fn fields(&self) -> Vec<(&'static str, String)> {
        let hexadecimal = |number: U64| format!("{:016x}", number.get());
        let mut fields = vec![
            ("magic", self.magic.escape_ascii().to_string()),
            ("format version", self.version.to_string()),
            ("pages", self.state.page_count.to_string()),
            ("first free page", PageId::describe_stored(self.state.first_free)),
            ("free pages", self.state.free_count.to_string()),
            ("root", PageId::describe_stored(self.state.root)),
            ("database id", hexadecimal(self.database_id)),
            ("sequence", self.sequence.to_string()),
            ("token", hexadecimal(self.token)),
            ("previous token", hexadecimal(self.previous_token)),
            ("needs its log", if self.needs_log() { "yes" } else { "no" }.into()),
        ];
        if self.log_must_reach != 0 {
            fields.push(("log must reach byte", self.log_must_reach.to_string()));
        }
        fields
    }

    pub fn is_sound(&self) -> bool {
        self.magic == MAGIC
            && (FIRST_FORMAT..=FORMAT_VERSION).contains(&self.version.get())
            && self.state.is_plausible()
            && self.state.file_pages == self.state.page_count
    }
}

/// The unverified bytes of both slots, since a writer may die between the one and the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Glimpse([[u8; size_of::<Header>()]; 2]);

impl Glimpse {
    #[inline]
    pub fn read(file: &NamedFile) -> Result<Self> {
        const START: u64 = (PAGE_SIZE - BODY_SIZE) as u64;
        // One call for both costs less than two short ones.
        let mut bytes = [0; PAGE_SIZE + size_of::<Header>()];
        if let Err(error) = file.read_at(&mut bytes, START) {
            let mut read = |at: usize| {
                file.read_at(&mut bytes[at..][..size_of::<Header>()], START + at as u64)
            };
            read(0).or(read(PAGE_SIZE)).map_err(|_| error)?;
        }
        Ok(Self([0, PAGE_SIZE].map(|at| *bytes[at..].first_chunk().expect("both slots were read"))))
    }

    /// The same without a system call.
    #[inline]
    pub fn peek(map: &Map) -> Option<Self> {
        Some(Self([map.peek(SLOTS[0])?, map.peek(SLOTS[1])?]))
    }

    pub fn bytes(&self) -> &[u8] {
        self.0.as_flattened()
    }

    pub fn has_only(&self, token: u64) -> bool {
        self.tokens() == [token; 2]
    }

    pub fn has(&self, token: u64) -> bool {
        self.tokens().contains(&token)
    }

    fn tokens(&self) -> [u64; 2] {
        self.0.map(|bytes| {
            let header: Header = zerocopy::transmute!(bytes);
            header.token.get()
        })
    }
}

/// What one slot was found to hold.
enum Slot {
    Sound(Header),
    Newer { version: u32, sealed: bool },
    Damaged,
    Foreign,
}

impl Slot {
    fn read(file: &NamedFile, id: PageId) -> Result<Self> {
        let mut page = Page::zeroed();
        file.read_page(id, &mut page)?;
        let sealed = page.verify(id).is_ok();
        Ok(match Header::read_from_prefix(page.body()) {
            Ok((header, _)) if header.magic == MAGIC => match header.version.get() {
                version if version > FORMAT_VERSION => Self::Newer { version, sealed },
                _ if sealed && header.is_sound() => Self::Sound(header),
                _ => Self::Damaged,
            },
            _ => Self::Foreign,
        })
    }
}

/// The header in force, and the order in which to write the slots next.
#[derive(Clone, Debug)]
pub(crate) struct Slots {
    pub header: Header,
    order: [PageId; 2],
}

impl Slots {
    /// Slots that have yet to be written.
    pub fn unwritten(header: Header) -> Self {
        Self { header, order: SLOTS }
    }

    /// A reader may do without a slot that the disk cannot read. A writer may not: it has to know
    /// which slot is durable.
    pub fn read(file: &NamedFile, access: Access) -> Result<Self> {
        use Slot::{Foreign, Newer, Sound};
        let [zero, one] = SLOTS;
        let path = file.path.clone();
        let slots = match (Slot::read(file, zero), Slot::read(file, one)) {
            (Ok(sound @ Sound(_)), Err(_)) | (Err(_), Ok(sound @ Sound(_)))
                if access == Access::Read =>
            {
                (sound, Slot::Damaged)
            }
            (first, second) => (first?, second?),
        };
        let (mut header, order) = match slots {
            (Newer { version, sealed: true }, _) | (_, Newer { version, sealed: true }) => {
                return Err(Error::NewerFormat { path, version });
            }
            (Sound(newer), Sound(older)) if newer.sequence > older.sequence => (newer, [zero, one]),
            (Sound(_), Sound(newer)) => (newer, [one, zero]),
            (Sound(header), _) => (header, [one, zero]),
            (_, Sound(header)) => (header, [zero, one]),
            // A later format may have another checksum.
            (Newer { version, .. }, _) => return Err(Error::NewerFormat { path, version }),
            (Foreign, Foreign) => return Err(Error::NotADatabase { path }),
            _ => return Err(Error::HeaderDamaged { path }),
        };
        header.set_needs_log(header.needs_log());
        Ok(Self { header, order })
    }

    /// The slots that do not hold a sound header now.
    pub fn damaged(&self, file: &NamedFile) -> Vec<PageId> {
        let is_sound = |id| match Slot::read(file, id) {
            Ok(Slot::Sound(header)) => header.database_id == self.header.database_id,
            _ => false,
        };
        SLOTS.into_iter().filter(|&id| !is_sound(id)).collect()
    }

    /// Makes the header in force durable in both slots.
    pub fn write(&mut self, file: &NamedFile) -> Result<()> {
        for id in self.order {
            self.write_slot(file, id, self.header.needs_log)?;
            file.sync()?;
        }
        self.order.reverse();
        Ok(())
    }

    /// Declares that pages of the commit which ends at `log_offset` may stand in the file from now on.
    ///
    /// One durable slot is enough for that. The other is synced with those pages.
    pub fn announce_overwrite(&mut self, file: &NamedFile, log_offset: u64) -> Result<()> {
        self.header.log_must_reach = log_offset.into();
        self.write_slot(file, self.order[0], self.header.needs_log)?;
        file.sync()?;
        self.write_slot(file, self.order[1], self.header.needs_log)?;
        self.order.reverse();
        Ok(())
    }

    /// Makes the slots differ, though not in meaning, until the next [`Self::write`]. A writer that
    /// finds them so recovers.
    pub fn ask_for_recovery(&mut self, file: &NamedFile) -> Result<()> {
        self.write_slot(file, self.order[0], ASKS_FOR_RECOVERY.into())?;
        file.sync()
    }

    fn write_slot(&mut self, file: &NamedFile, id: PageId, needs_log: U32) -> Result<()> {
        self.header.sequence = self.header.sequence.get().wrapping_add(1).into();
        let header = Header { needs_log, ..self.header };
        let mut page = Page::new(PageKind::HEADER, Owner::PAGER);
        page.body_mut()[..size_of::<Header>()].copy_from_slice(header.as_bytes());
        page.seal(id);
        file.write_at(page.bytes(), id.file_offset())
    }

    /// Whether both slots say the same, as they do unless a writer died between them.
    pub fn agree(&self, file: &NamedFile) -> Result<bool> {
        let content = |header: Header| Header { sequence: U64::ZERO, ..header };
        for id in SLOTS {
            match Slot::read(file, id)? {
                Slot::Sound(found)
                    if content(found).as_bytes() == content(self.header).as_bytes() => {}
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Declares a later format version. The state and the tokens stay, so the log still counts.
    pub fn raise(&mut self, file: &NamedFile, version: u32) -> Result<()> {
        self.header.version = version.into();
        self.write(file)
    }

    /// Declares whether the log may hold commits, unless the header says so already.
    pub fn require_log(&mut self, file: &NamedFile, needs_log: bool) -> Result<()> {
        if self.header.needs_log() == needs_log {
            return Ok(());
        }
        self.header.set_needs_log(needs_log);
        self.write(file)
    }

    /// Declares that the file holds `state`, and that only a log with `token` continues it.
    ///
    /// The log beside the file has the token `absorbed`. Any other, as under a second name of the
    /// file, is foreign from now on.
    pub fn renew(
        &mut self,
        file: &NamedFile,
        state: State,
        absorbed: u64,
        token: u64,
    ) -> Result<()> {
        self.header.state = state;
        self.header.log_must_reach = U64::ZERO;
        self.header.previous_token = absorbed.into();
        self.header.token = token.into();
        self.write(file)
    }
}
