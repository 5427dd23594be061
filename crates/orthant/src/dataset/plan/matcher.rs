//! The filters of a query, bound to one dataset.

use std::cell::RefCell;
use std::fmt;
use std::sync::Arc;

use orthant_properties::filter::{
    Expression, Meaning, SpatialOperand, SpatialRelation, SpatialTest,
};

use super::{Access, Condition, KnownNames};
use crate::geometries::test_entry;
use crate::{
    DatasetRef, Filter, Geometry, GeometryQuery, Index, Kind, Region, Relation, Result, Shape,
    Window,
};

/// What a candidate must meet besides the conditions that the tree has tested.
#[derive(Clone, Debug, Default)]
pub(in crate::dataset) struct Matcher {
    tests: Vec<Test>,
    /// If given, the ids that a candidate must be among, in order.
    ids: Option<Vec<u64>>,
    /// Conditions on place, where the candidates come from an index that has none.
    places: Vec<PlaceTest>,
    accesses: Vec<Access>,
}

#[derive(Clone, Debug)]
struct Test {
    expression: Arc<Expression>,
    /// One for each pair of shapes that the expression asks about.
    place_tests: Vec<PlaceTest>,
}

#[derive(Clone)]
enum PlaceTest {
    /// The same for every candidate.
    Known(bool),
    /// Whether this matches a point or a box.
    WithRegion(Arc<dyn Region>),
    /// Whether a stored geometry meets this.
    WithShape(GeometryQuery),
}

impl Matcher {
    /// `None` if there are no filters. What the tree can test in their place is added to `conditions`.
    pub(super) fn new(
        known: &KnownNames<'_>,
        filters: &[Filter],
        conditions: &mut Vec<Condition>,
    ) -> Result<Option<Self>> {
        let mut tests = Vec::with_capacity(filters.len());
        for filter in filters {
            let meaning = Meaning::of(filter);
            if let Some(error) = &meaning.unbound {
                return Err(error.clone().into());
            }
            let expression = known.expression_of(meaning)?.clone();
            let mut place_tests = Vec::new();
            for position in 0..expression.spatial_tests().len() {
                place_tests.push(PlaceTest::new(known.dataset, &expression, position, conditions)?);
            }
            tests.push(Test { expression, place_tests });
        }
        if tests.is_empty() {
            return Ok(None);
        }
        let expressions = Vec::from_iter(tests.iter().map(|test| &*test.expression));
        let accesses = Access::all(known.dataset.index(), &expressions)?;
        Ok(Some(Self { tests, accesses, ..Self::default() }))
    }

    /// One that admits only these ids, which are in order.
    pub fn among(ids: Vec<u64>) -> Self {
        Self { ids: Some(ids), ..Self::default() }
    }

    /// The same, but it also tests `conditions`.
    pub fn with_places<'c>(
        &self,
        dataset: DatasetRef<'_>,
        conditions: impl Iterator<Item = &'c Condition>,
    ) -> Result<Self> {
        let places = conditions.map(|it| PlaceTest::with(dataset, it)).collect::<Result<_>>()?;
        Ok(Self { tests: self.tests.clone(), ids: self.ids.clone(), places, accesses: Vec::new() })
    }

    /// The property indexes that can give its candidates.
    pub fn accesses(&self) -> &[Access] {
        &self.accesses
    }

    /// Whether it needs the payload. A filter on `id` does, since a property may have that name.
    pub fn reads_payloads(&self) -> bool {
        self.tests.iter().any(|test| !test.expression.names().is_empty())
    }

    /// Whether it needs the coordinates.
    #[inline(always)]
    pub fn reads_places(&self) -> bool {
        !self.places.is_empty() || self.tests.iter().any(|test| !test.place_tests.is_empty())
    }

    #[inline(always)]
    pub fn admits(
        &self,
        index: &Index<'_>,
        id: u64,
        point: &[f64],
        payload: &[u8],
    ) -> Result<bool> {
        for test in &self.tests {
            let is_met = if test.place_tests.is_empty() {
                test.expression.admits(id, payload, &|_| false)
            } else {
                test.admits_with_place(index, id, point, payload)?
            };
            if !is_met {
                return Ok(false);
            }
        }
        for place in &self.places {
            if !place.holds(index, id, point)? {
                return Ok(false);
            }
        }
        Ok(self.ids.as_ref().is_none_or(|ids| ids.binary_search(&id).is_ok()))
    }
}

impl Test {
    #[inline(never)]
    fn admits_with_place(
        &self,
        index: &Index<'_>,
        id: u64,
        point: &[f64],
        payload: &[u8],
    ) -> Result<bool> {
        // Reading a stored shape can fail, which the expression has no way to say.
        let failure = RefCell::new(None);
        let passes = |position: usize| {
            self.place_tests[position].holds(index, id, point).unwrap_or_else(|error| {
                failure.replace(Some(error));
                false
            })
        };
        let is_met = self.expression.admits(id, payload, &passes);
        failure.into_inner().map_or(Ok(is_met), Err)
    }
}

impl PlaceTest {
    fn new(
        dataset: DatasetRef<'_>,
        expression: &Expression,
        position: usize,
        conditions: &mut Vec<Condition>,
    ) -> Result<Self> {
        let SpatialTest { relation, operands: [left, right] } =
            &expression.spatial_tests()[position];
        let relation = relation_of(*relation);
        let place_first = condition(dataset, relation, right)?;
        let Some(condition) = place_first.xor(condition(dataset, relation.converse(), left)?)
        else {
            // Either both are literals, or both are the record's place. Any shape stands to itself as a point does.
            let itself = Geometry::point([0.0; 2])?;
            let (left, right) = shape(left)?.zip(shape(right)?).unwrap_or((itself.clone(), itself));
            return Ok(Self::Known(left.relates(relation, &right)));
        };
        if expression.requires_spatial_test(position) {
            conditions.push(condition);
            return Ok(Self::Known(true));
        }
        Self::with(dataset, &condition)
    }

    fn with(dataset: DatasetRef<'_>, condition: &Condition) -> Result<Self> {
        Ok(match dataset.kind() {
            Kind::Geometries => Self::WithShape(condition.exact_query()?),
            _ => Self::WithRegion(condition.region().into()),
        })
    }

    fn holds(&self, index: &Index<'_>, id: u64, point: &[f64]) -> Result<bool> {
        let schema = index.schema();
        Ok(match self {
            Self::Known(truth) => *truth,
            Self::WithRegion(region) if schema.shape() == Shape::Point => {
                region.contains(schema.space(), point)
            }
            Self::WithRegion(region) => {
                let (low, high) = point.split_at(schema.dims());
                region.matches_box(schema.space(), low, high)
            }
            Self::WithShape(query) => {
                test_entry(index, id, point, None, |shape| query.admits(shape, schema.space()))?
            }
        })
    }
}

fn relation_of(relation: SpatialRelation) -> Relation {
    match relation {
        SpatialRelation::Contains => Relation::OgcContains,
        SpatialRelation::Crosses => Relation::Crosses,
        SpatialRelation::Equals => Relation::Equals,
        SpatialRelation::Intersects => Relation::Intersects,
        SpatialRelation::Overlaps => Relation::Overlaps,
        SpatialRelation::Touches => Relation::Touches,
        SpatialRelation::Within => Relation::OgcWithin,
    }
}

/// The condition that a record stands in `relation` to `operand`; `None` if that is the record's own place.
fn condition(
    dataset: DatasetRef<'_>,
    relation: Relation,
    operand: &SpatialOperand,
) -> Result<Option<Condition>> {
    let schema = dataset.schema();
    let condition = match operand {
        SpatialOperand::Place => return Ok(None),
        SpatialOperand::Box(corners) => {
            let (low, high) = corners.split_at(corners.len() / 2);
            // Data in two dimensions has no heights, so a box's heights leave nothing out.
            let axes = if schema.dims() == 2 { 2 } else { low.len() };
            Condition::Window(Window::new(&low[..axes], &high[..axes]).with_relation(relation))
        }
        SpatialOperand::Wkb(wkb) => Condition::Related(relation, Geometry::from_wkb(wkb)?),
    };
    condition.region().validate(schema.space(), schema.dims())?;
    Ok(Some(condition))
}

/// A literal as a geometry in two dimensions; `None` for the record's own place.
fn shape(operand: &SpatialOperand) -> Result<Option<Geometry>> {
    Ok(match operand {
        SpatialOperand::Place => None,
        SpatialOperand::Box(corners) => {
            let (low, high) = corners.split_at(corners.len() / 2);
            Some(Geometry::covered_by_entry(&[low[0], low[1], high[0], high[1]])?)
        }
        SpatialOperand::Wkb(wkb) => Some(Geometry::from_wkb(wkb)?),
    })
}

impl fmt::Debug for PlaceTest {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("PlaceTest").finish_non_exhaustive()
    }
}
