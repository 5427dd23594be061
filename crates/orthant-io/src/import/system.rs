//! The coordinate system that a collection keeps.

use orthant::{Layout, WriteTransaction};
use orthant_crs::Crs;

use crate::layout::Space;
use crate::metadata::Annotation;

/// Gives `crs` to the collection `name`, which was made without a system and has just been filled.
///
/// That must not raise the file's format. So the system goes into the annotation if that is free, and else
/// into the metadata only if the collection has some already.
pub fn adopt_crs(transaction: &WriteTransaction, name: &str, crs: &Crs) -> orthant::Result<()> {
    let mut dataset = transaction.dataset(name)?;
    let view = dataset.view();
    if view.schema().space() == Space::Geo || view.crs()?.is_some() {
        return Ok(());
    }
    let (text, is_whole) = Annotation { crs: Some(crs.clone()), types: Vec::new() }.encode();
    if is_whole && view.index().annotation()?.is_empty() {
        drop(dataset);
        transaction.annotate(name, &text)
    } else if !view.columns()?.is_empty() {
        dataset.set_crs(crs.text())
    } else {
        Ok(())
    }
}

/// Gives a new collection its coordinate system and its annotation. Says whether they were kept in full.
pub fn describe(
    transaction: &WriteTransaction,
    name: &str,
    annotation: Annotation,
    layout: Option<Layout>,
) -> orthant::Result<bool> {
    let crs = annotation.crs.clone();
    let (text, is_whole) = annotation.encode();
    transaction.annotate(name, &text)?;
    // That layout is the way to write a file for earlier releases, which know no metadata.
    if layout == Some(Layout::ById) {
        return Ok(is_whole);
    }
    if let Some(crs) = crs {
        transaction.dataset(name)?.set_crs(crs.text())?;
    }
    Ok(true)
}
