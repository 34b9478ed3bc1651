//! Who takes part in a run.

use pencilbeam_air::StationId;
use pencilbeam_kernel::ActorId;
use pencilbeam_radio::{LinkId, Role};
use serde::{Deserialize, Serialize};

/// One of the protocol's participants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Actor {
    /// The coordinator.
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

    /// Its station on the air.
    #[doc(hidden)]
    pub fn station(self) -> StationId {
        StationId(self.index() as u32)
    }

    pub(crate) fn id(self) -> ActorId {
        ActorId(self.index() as u32)
    }
}
