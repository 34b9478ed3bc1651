//! Where a received power came from. The medium works these out on request, for explanations.

use pencilbeam_radio::{LinkId, Milliwatts, Terms};

/// What one transmitter put into one receiver, term by term.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contribution {
    /// The transmitter's link.
    pub link: LinkId,
    /// The power sent.
    pub power: Milliwatts,
    /// What became of it on the way.
    pub terms: Terms,
    /// The power received.
    pub received: Milliwatts,
}

/// Which receivers' events carry their [`Contribution`]s. They change neither the run nor its fingerprint.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Budgets {
    /// No receiver's.
    #[default]
    None,
    /// One link's receiver's.
    Of(LinkId),
    /// Every receiver's.
    All,
}

impl Budgets {
    pub(crate) fn include(self, link: LinkId) -> bool {
        self == Budgets::All || self == Budgets::Of(link)
    }
}
