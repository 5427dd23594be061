//! The property indexes that can serve a query's filters, and what each would have to look at.

use std::cell::RefCell;
use std::sync::Arc;

use orthant_properties::filter::{Expression, IndexedAxis, Narrowed};
use orthant_properties::ranges::Ranges;
use orthant_trees::search::Mask;

use crate::index::Searcher;
use crate::property_index::StoredIndex;
use crate::{Index, Result};

/// A unique index on several properties is asked for no more combinations of their values than this.
const MAX_COMBINATIONS: usize = 4096;

/// One way to the records that may meet the filters.
#[derive(Clone, Debug)]
pub(in crate::dataset) struct Access {
    /// The index's name.
    pub name: Arc<str>,
    position: usize,
    pub has_place: bool,
    pub candidates: Reach,
}

/// The entries of an index that may meet the filters.
#[derive(Clone, Debug)]
pub(in crate::dataset) enum Reach {
    /// These ids, in order, which a unique index gave.
    Ids(Arc<[u64]>),
    /// Those in the tree that the mask admits, which all do.
    Exact(Mask),
    /// Those that `possible` admits. It is `certain`, if there is one, together with each of `doubtful`.
    Partial { possible: Mask, certain: Option<Mask>, doubtful: Vec<Mask> },
}

impl Access {
    /// One for each index of `index` that serves the AND of `expressions`.
    pub fn all(index: &Index<'_>, expressions: &[&Expression]) -> Result<Vec<Self>> {
        let mut accesses = Vec::new();
        for (position, stored) in index.whole()?.indexes.iter().enumerate() {
            let candidates = match stored.definition.is_unique() {
                true => look_up(index, stored, expressions)?,
                false => narrow(index, stored, expressions)?,
            };
            accesses.extend(candidates.map(|candidates| Self {
                name: stored.definition.name().into(),
                position,
                has_place: stored.has_place,
                candidates,
            }));
        }
        Ok(accesses)
    }

    /// The search of its tree under `mask`, unless it is a unique index and has none.
    pub fn searcher<'a>(&self, index: &'a Index<'a>, mask: &Mask) -> Result<Option<Searcher<'a>>> {
        let tree = index.whole()?.indexes.get(self.position).and_then(|it| it.tree.as_ref());
        Ok(tree.map(|tree| Searcher::masked(index, tree, mask.clone())))
    }

    /// The search of its tree for every entry that may meet the filters.
    pub fn possible<'a>(&self, index: &'a Index<'a>) -> Result<Option<Searcher<'a>>> {
        match &self.candidates {
            Reach::Ids(_) => Ok(None),
            Reach::Exact(possible) | Reach::Partial { possible, .. } => {
                self.searcher(index, possible)
            }
        }
    }

    pub fn is_exact(&self) -> bool {
        matches!(self.candidates, Reach::Exact(_))
    }
}

fn look_up(
    index: &Index<'_>,
    stored: &StoredIndex,
    expressions: &[&Expression],
) -> Result<Option<Reach>> {
    let mut combinations = vec![Vec::new()];
    for name in &stored.names {
        let lists = expressions.iter().filter_map(|expression| expression.possible_values(name));
        let Some(values) = lists.min_by_key(Vec::len) else { return Ok(None) };
        if combinations.len() > 1 && combinations.len() * values.len() > MAX_COMBINATIONS {
            return Ok(None);
        }
        let extend = |start: &Vec<u8>| {
            Vec::from_iter(values.iter().map(|value| [&start[..], value].concat()))
        };
        combinations = combinations.iter().flat_map(extend).collect();
    }
    let mut ids = Vec::new();
    for values in &combinations {
        ids.extend(stored.table.find(index.pages, values)?.number);
    }
    ids.sort_unstable();
    ids.dedup();
    Ok(Some(Reach::Ids(ids.into())))
}

fn narrow(
    index: &Index<'_>,
    stored: &StoredIndex,
    expressions: &[&Expression],
) -> Result<Option<Reach>> {
    // The index lacks the records with a null in any of its properties.
    if !stored.names.iter().all(|name| expressions.iter().any(|it| it.rejects_null(name))) {
        return Ok(None);
    }
    // Reading the dictionary can fail, which the filter has no way to say.
    let failure = RefCell::new(None);
    let code_of = |value: &[u8]| {
        let slot = stored
            .table
            .find(index.pages, value)
            .map_err(|error| failure.replace(Some(error)))
            .ok()?;
        slot.number.map(|_| slot.code as f64)
    };
    let mut axes = Vec::new();
    for ((name, property), oddities) in
        stored.names.iter().zip(stored.definition.properties()).zip(stored.oddities)
    {
        // An index whose types are not yet known is empty, so any type gives the right answer.
        let axis = property.property_type.unwrap_or(crate::PropertyType::Text);
        let axis =
            IndexedAxis { name, axis, has_irregular: oddities.irregular > 0, code_of: &code_of };
        let narrowed = Narrowed::all(expressions.iter().map(|expression| expression.narrow(&axis)));
        axes.push((narrowed, oddities.foreign > 0));
    }
    if let Some(error) = failure.into_inner() {
        return Err(error);
    }
    let is_settled = expressions.iter().all(|expression| expression.is_settled_by(&stored.names));
    Ok(Some(masks(&axes, is_settled)))
}

/// Each axis comes with whether any entry has its reserved coordinate.
fn masks(axes: &[(Narrowed, bool)], is_settled: bool) -> Reach {
    let possible: Vec<_> =
        axes.iter().map(|(it, has_foreign)| it.possible.to_vec(*has_foreign)).collect();
    if !is_settled {
        return Reach::Partial {
            possible: Mask::new(possible),
            certain: None,
            doubtful: Vec::new(),
        };
    }
    let certain: Vec<_> = axes.iter().map(|(it, _)| it.certain.to_vec(false)).collect();
    // Each entry in doubt falls to the first axis on which it is.
    let mut doubtful = Vec::new();
    for (axis, (narrowed, has_foreign)) in axes.iter().enumerate() {
        let own = Ranges::intersection([narrowed.possible.clone(), narrowed.certain.complement()])
            .to_vec(*has_foreign);
        if !own.is_empty() {
            doubtful.push(Mask::new([&certain[..axis], &[own], &possible[axis + 1..]].concat()));
        }
    }
    if doubtful.is_empty() {
        return Reach::Exact(Mask::new(certain));
    }
    Reach::Partial { possible: Mask::new(possible), certain: Some(Mask::new(certain)), doubtful }
}
