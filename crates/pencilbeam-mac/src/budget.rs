//! Where a received power came from. The air works these out on request, for explanations.

use pencilbeam_air::{PathBudget, StationId};
use pencilbeam_radio::{Beam, CellId, Ends, LinkId, Lobe, Milliwatts, Role, Snapshot, Terms};

use crate::Config;

/// What one transmitter put into one receiver, term by term.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contribution {
    /// The transmitter's link. For another cell's coordinator, it is the link that listened.
    pub link: LinkId,
    /// The power sent.
    pub power: Milliwatts,
    /// What became of it on the way.
    pub terms: Terms,
    /// The power received.
    pub received: Milliwatts,
    /// The end of the link that sent. A receiver sends acknowledgements, feedback and sweeps.
    pub end: Role,
    /// The beam that it sent on.
    pub beam: Beam,
    /// Given if the sender was the coordinator of this cell.
    pub coordinator: Option<CellId>,
}

impl Contribution {
    /// The factor for the share of a burst during which an interferer was on its data beam.
    pub const ON_AIR: &str = PathBudget::ON_AIR;
    /// The factor for the share during which it swept its sector.
    pub const SWEEPING: &str = PathBudget::SWEEPING;

    /// What a link's transmitter puts through the channel between these devices, on these beams.
    pub fn new(link: LinkId, power: Milliwatts, channel: Snapshot<'_>, way: Ends, tx: &Lobe, rx: &Lobe) -> Self {
        Contribution::of(link, Role::Tx, PathBudget::new(power, channel, way, tx, rx))
    }

    fn of(link: LinkId, end: Role, PathBudget { power, terms, received, beam }: PathBudget) -> Contribution {
        Contribution { link, power, terms, received, end, beam, coordinator: None }
    }

    /// The air's paths into one link's receiver, each under its station's link.
    #[doc(hidden)]
    pub fn from_paths(config: &Config, listener: LinkId, paths: Vec<(StationId, PathBudget)>) -> Vec<Contribution> {
        let of_station = |(station, path): (StationId, _)| {
            let sender = config.at_station(station);
            let own =
                Contribution::of(sender.link().unwrap_or(listener), sender.actor.role().unwrap_or(Role::Tx), path);
            Contribution { coordinator: sender.is_coordinator().then_some(sender.cell), ..own }
        };
        paths.into_iter().map(of_station).collect()
    }

    /// The same with one more factor.
    #[must_use]
    pub fn times(self, name: &'static str, factor: f64) -> Contribution {
        let Contribution { link, power, terms, received, end, beam, coordinator } = self;
        let path = PathBudget { power, terms, received, beam }.times(name, factor);
        Contribution { coordinator, ..Contribution::of(link, end, path) }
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
    /// Whether this link's budgets are kept.
    #[doc(hidden)]
    pub fn include(self, link: LinkId) -> bool {
        self == Budgets::All || self == Budgets::Of(link)
    }
}
