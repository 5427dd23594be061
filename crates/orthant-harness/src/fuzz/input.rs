//! The input of a target that damages files: a variant, a byte of options, and the edits.

use std::fs;

use fastrand::Rng;
use orthant::inspect::Inspector;
use orthant::{Options, PageId};

use super::edit::{Applied, EDIT_BYTES, Edit};
use crate::crash::Spatial;

pub(super) const HEAD_BYTES: usize = 2;
/// The most edits taken from one input.
const MAX_EDITS: usize = 16;

pub(super) struct Input {
    /// Chooses the tree, the schema and the layout.
    pub variant: u8,
    pub options: u8,
    pub edits: Vec<Edit>,
}

impl Input {
    pub fn parse(bytes: &[u8]) -> Self {
        let (&[variant, options], edits) = bytes.split_first_chunk().unwrap_or((&[0, 0], &[]));
        let edits = edits.as_chunks().0.iter().take(MAX_EDITS).map(Edit::new).collect();
        Self { variant, options, edits }
    }

    /// `file` after every edit, and what those did.
    pub fn damage(&self, file: &[u8], seal: bool) -> (Vec<u8>, Vec<Applied>) {
        let mut file = file.to_vec();
        let applied = self.edits.iter().filter_map(|edit| edit.apply(&mut file, seal)).collect();
        (file, applied)
    }

    /// [`Self::damage`] in words.
    pub fn explain(&self, file: &[u8], seal: bool) -> Vec<String> {
        let (_, applied) = self.damage(file, seal);
        let mut lines = vec![explain_sealing(seal).to_owned()];
        let numbered = (1..).zip(&applied);
        lines.extend(
            numbered.map(|(number, edit)| format!("{number}. {}", explain_in_file(file, edit))),
        );
        lines
    }
}

/// One or two random edits.
pub(super) fn random(seed: u64) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    let mut bytes = vec![variant_of(seed); HEAD_BYTES + rng.usize(1..3) * EDIT_BYTES];
    rng.fill(&mut bytes[1..]);
    bytes
}

pub(super) fn variant_of(seed: u64) -> u8 {
    (seed % u64::from(Spatial::variants())) as u8
}

pub(super) fn explain_sealing(seal: bool) -> &'static str {
    if seal {
        "The checksums are repaired after the edits."
    } else {
        "The checksums stay as they were."
    }
}

/// An edit as a sentence, which says what its page was for in the sound `file`.
pub(super) fn explain_in_file(file: &[u8], edit: &Applied) -> String {
    let purpose = || {
        let folder = tempfile::tempdir().ok()?;
        let path = folder.path().join("sound");
        fs::write(&path, file).ok()?;
        let page =
            Inspector::open(&path, &Options::new()).ok()?.page(PageId(edit.block as u32)).ok()?;
        let owner = page.owner.map(|owner| format!(" of {owner:?}")).unwrap_or_default();
        Some(format!(" ({}{owner})", page.role))
    };
    format!("In page {} of the file{}, {}.", edit.block, purpose().unwrap_or_default(), edit.change)
}
