//! The way to the entries at one point, for a query.

use super::pages::Format;
use crate::error::{Error, Result};
use crate::search::{Descent, Link};
use crate::trees::kd::route_by_id;

impl Format {
    /// Follows the planes, and stops early at a link whose bounds do not hold the point.
    pub fn steer(self, descent: &mut Descent<'_, '_>, mut link: Link) -> Result<()> {
        let entry = descent.entry;
        loop {
            let page = descent.read(link)?;
            if page.kind() == self.leaf {
                break;
            }
            page.prefetch_structure();
            let words = descent.nodes().structure(&page)?;
            let index = route_by_id(&words, entry, |id| descent.part_at(id)).ok_or_else(|| {
                Error::corrupt(page.id(), "it does not hold a k-d tree of its children")
            })?;
            let child = descent.child(&page, index, |lanes, lane| {
                lanes.holds(lane, entry.point).then(|| (Link::to(lanes, lane), lanes.tag(lane)))
            })?;
            let Some((child, tag)) = child else { return Ok(()) };
            link = child;
            // Both trees tag a link to a leaf page with 0.
            if tag == 0 {
                break;
            }
        }
        descent.end_at(link);
        Ok(())
    }
}
