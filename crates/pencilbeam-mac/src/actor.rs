//! Who takes part in a run.

use pencilbeam_air::StationId;
use pencilbeam_kernel::ActorId;
use pencilbeam_radio::{CellId, LinkId, Role};
use serde::{Deserialize, Serialize};

/// One of the protocol's participants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Actor {
    /// The coordinator. Where there are several, it is that of the event's [cell](crate::Event::cell).
    Coordinator,
    /// A link's transmitter.
    Transmitter(LinkId),
    /// A link's receiver.
    Receiver(LinkId),
}

impl Actor {
    /// A link's transmitter and receiver.
    pub fn ends(link: LinkId) -> [Actor; 2] {
        [Actor::Transmitter(link), Actor::Receiver(link)]
    }

    /// The link that it is one end of.
    pub fn link(self) -> Option<LinkId> {
        match self {
            Actor::Coordinator => None,
            Actor::Transmitter(link) | Actor::Receiver(link) => Some(link),
        }
    }

    /// Which end of that link it is.
    pub fn role(self) -> Option<Role> {
        self.link().map(|link| if self == Actor::Transmitter(link) { Role::Tx } else { Role::Rx })
    }

    /// Its place in the list of all actors: the coordinator, then each link's transmitter and receiver.
    pub fn index(self) -> usize {
        match self {
            Actor::Coordinator => 0,
            Actor::Transmitter(link) => 1 + 2 * link.index(),
            Actor::Receiver(link) => 2 + 2 * link.index(),
        }
    }

    /// The actor with this [`index`](Self::index).
    pub fn from_index(index: usize) -> Actor {
        let Some(end) = index.checked_sub(1) else { return Actor::Coordinator };
        let link = LinkId((end / 2) as u32);
        if end % 2 == 0 { Actor::Transmitter(link) } else { Actor::Receiver(link) }
    }

    /// Its station on the air. That of any coordinator but the first comes from its [`Address`].
    #[doc(hidden)]
    pub fn station(self) -> StationId {
        StationId(self.index() as u32)
    }
}

/// An actor in its cell, which tells one coordinator from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[doc(hidden)]
pub struct Address {
    /// The actors come in the order of [`Actor::index`], and then the other coordinators.
    pub station: StationId,
    pub actor: Actor,
    pub cell: CellId,
}

impl Address {
    pub(crate) fn index(self) -> usize {
        self.station.index()
    }

    pub(crate) fn id(self) -> ActorId {
        ActorId(self.station.0)
    }

    pub(crate) fn link(self) -> Option<LinkId> {
        self.actor.link()
    }

    pub(crate) fn is_coordinator(self) -> bool {
        self.actor == Actor::Coordinator
    }
}
