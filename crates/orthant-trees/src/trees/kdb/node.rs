//! The two kinds of page, both in the format of [`crate::trees::kd::paged`].

use orthant_pager::PageKind;

use crate::trees::kd::paged::Format;

pub(super) const POINT_PAGE: PageKind = PageKind(36);
pub(super) const REGION_PAGE: PageKind = PageKind(37);
pub(super) const FORMAT: Format = Format {
    leaf: POINT_PAGE,
    directory: REGION_PAGE,
    leaf_name: "point page",
    directory_name: "region page",
};
