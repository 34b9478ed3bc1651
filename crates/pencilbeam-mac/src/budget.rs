//! Where a received power came from. The medium works these out on request, for explanations.

use pencilbeam_radio::{Ends, LinkId, Lobe, Milliwatts, Snapshot, Terms};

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

impl Contribution {
    /// The factor for the share of a burst during which an interferer was on its data beam.
    pub const ON_AIR: &str = "time on air";
    /// The factor for the share during which it swept its sector.
    pub const SWEEPING: &str = "time sweeping";

    /// What a link's transmitter puts through the channel between these devices, on these beams.
    pub fn new(link: LinkId, power: Milliwatts, channel: Snapshot<'_>, way: Ends, tx: &Lobe, rx: &Lobe) -> Self {
        let received = Milliwatts(power.0 * channel.coupling(way.tx, tx, way.rx, rx));
        Contribution { link, power, terms: channel.terms(way.tx, tx, way.rx, rx), received }
    }

    /// The same with one more factor.
    #[must_use]
    pub fn times(mut self, name: &'static str, factor: f64) -> Contribution {
        self.terms.others.push((name, factor));
        self.received.0 *= factor;
        self
    }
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
