//! A short text about an index or collection, kept at the end of its label page.
//!
//! Before format 3, an import kept what it knew of a whole collection there, as the JSON object
//! `{"crs": SYSTEM, "types": {NAME: TYPE}}`. Programs read that, so an import still writes it too.

use orthant_pager::{PageSource, WriteTxn};
use orthant_properties::payload::{Members, json};

use super::{Descriptor, LABEL};
use crate::{Error, InputError, Kind, Result};

/// The longest annotation, in bytes.
pub const MAX_ANNOTATION_BYTES: usize = 3700;

/// Where its length stands in the page's body: past the label with the longest name.
const OFFSET: usize = 90 + u8::MAX as usize;

impl Descriptor {
    pub fn annotation(&self, pages: &dyn PageSource) -> Result<String> {
        let page = pages.page(self.label_page())?;
        let text = page.body()[OFFSET..].split_first_chunk().and_then(|(length, rest)| {
            str::from_utf8(rest[..MAX_ANNOTATION_BYTES].get(..u16::from_le_bytes(*length).into())?)
                .ok()
        });
        let reason = "it is not a label with a readable annotation";
        let text = text.filter(|_| page.kind() == LABEL);
        text.map(str::to_owned).ok_or(Error::Corrupt { page: self.label_page(), reason })
    }

    /// Refuses what [`Self::annotate`] could not store.
    pub fn validate_annotation(text: &str) -> Result<(), InputError> {
        match text.len() {
            ..=MAX_ANNOTATION_BYTES => Ok(()),
            _ => Err(InputError::Schema(format!(
                "an annotation takes at most {MAX_ANNOTATION_BYTES} bytes"
            ))),
        }
    }

    /// Its coordinate system: that of the metadata, or else that of the annotation.
    pub fn crs(&self, pages: &dyn PageSource) -> Result<Option<String>> {
        match self.metadata(pages)?.crs {
            None => Ok(stated_crs(&self.annotation(pages)?)),
            stored => Ok(stored),
        }
    }

    /// Replaces the annotation. The coordinate system changes only if `text` states another one.
    pub fn annotate(&mut self, txn: &mut WriteTxn, text: &str) -> Result<()> {
        let earlier = stated_crs(&self.annotation(txn)?);
        let stated = stated_crs(text);
        self.write_annotation(txn, text)?;
        if stated == earlier || self.kind == Kind::Index {
            return Ok(());
        }
        self.edit_metadata(txn, |metadata| {
            metadata.crs = if stated.is_some() { None } else { metadata.crs.take().or(earlier) };
        })?;
        self.save(txn)
    }

    pub fn write_annotation(&self, txn: &mut WriteTxn, text: &str) -> Result<()> {
        if self.annotation(txn)? == text {
            return Ok(());
        }
        txn.require_format(2);
        let stored = [&(text.len() as u16).to_le_bytes(), text.as_bytes()].concat();
        let rest = &mut txn.write(self.label_page())?.body_mut()[OFFSET..]
            [..size_of::<u16>() + MAX_ANNOTATION_BYTES];
        rest.fill(0);
        rest[..stored.len()].copy_from_slice(&stored);
        Ok(())
    }
}

/// The coordinate system that an annotation states, as text or as PROJJSON.
fn stated_crs(annotation: &str) -> Option<String> {
    let annotation = json::compact(annotation)?;
    let member = Members::of(annotation.as_bytes()).find(|member| member.is_named("crs"))?;
    let value = str::from_utf8(member.value).ok().filter(|value| *value != "null")?;
    Some(json::unquote(value).unwrap_or(value.into()).into_owned())
}
