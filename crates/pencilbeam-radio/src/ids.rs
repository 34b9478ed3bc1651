//! Links, the devices at their ends, and cells.

use serde::{Deserialize, Serialize};

use crate::Role;

/// A link's place in the scenario's list of links.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct LinkId(pub u32);

/// A device's place in the scenario's list of devices. A device is one radio.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct DeviceId(pub u32);

/// A coordinator's place in the scenario's list of coordinators. Its cell is that coordinator with its links.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct CellId(pub u32);

impl CellId {
    /// As an index.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl LinkId {
    /// As an index.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl DeviceId {
    /// As an index.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The two devices of a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ends {
    /// The transmitting device.
    pub tx: DeviceId,
    /// The receiving device.
    pub rx: DeviceId,
}

impl Ends {
    /// The device at one end.
    pub fn at(self, end: Role) -> DeviceId {
        [self.tx, self.rx][end as usize]
    }

    /// Whether this device is one of the two.
    pub fn uses(self, device: DeviceId) -> bool {
        self.tx == device || self.rx == device
    }

    /// Whether the two links need the same radio.
    pub fn shares_device(self, other: Ends) -> bool {
        self.uses(other.tx) || self.uses(other.rx)
    }
}
