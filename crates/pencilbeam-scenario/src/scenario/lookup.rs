//! Checking that what a user asks about exists.

use pencilbeam_radio::{CellId, DeviceId, LinkId};

use crate::sections::name_index::not_found;
use crate::{Error, Scenario};

impl Scenario {
    /// The link with this name, or the first hop of the connection that has it. The error suggests the nearest.
    pub fn find_link(&self, name: &str) -> Result<LinkId, Error> {
        let unknown = || Error::Usage(not_found("link", name, self.link_names().iter().map(String::as_str)));
        let first_hop = || Some(self.network().hops_of(self.shared.names.connections.get(name)?).start);
        self.shared.names.links.get(name).or_else(first_hop).map(|index| LinkId(index as u32)).ok_or_else(unknown)
    }

    /// Every hop of the connection with this name, in order, or else the one hop that has it. There is at least one.
    pub fn find_hops(&self, name: &str) -> Result<Vec<LinkId>, Error> {
        let first = self.find_link(name)?;
        let is_hop = self.link_name(first) == name;
        Ok(if is_hop { vec![first] } else { self.hops_of(self.hop(first).connection).collect() })
    }

    /// The cell whose coordinator has this name.
    pub fn find_cell(&self, name: &str) -> Result<CellId, Error> {
        let unknown = || Error::Usage(not_found("cell", name, self.cell_names().iter().map(String::as_str)));
        self.shared.names.cells.get(name).map(|index| CellId(index as u32)).ok_or_else(unknown)
    }

    /// The device with this name, or else that of the coordinator which has it. `coordinator` is the first's.
    pub fn find_device(&self, name: &str) -> Result<DeviceId, Error> {
        match self.shared.names.devices.get(name) {
            Some(index) => Ok(DeviceId(index as u32)),
            None if name == "coordinator" => Ok(self.coordinator_device()),
            None => self.find_cell(name).map(|cell| self.coordinator_of(cell)).map_err(|_| {
                let names = self.device_names().iter().chain(self.cell_names()).map(String::as_str);
                Error::Usage(not_found("device", name, names))
            }),
        }
    }

    /// Refuses the number of a superframe that a run does not reach.
    pub fn check_superframe(&self, number: u64) -> Result<(), Error> {
        if number < self.superframes() {
            return Ok(());
        }
        let last = self.superframes().saturating_sub(1);
        Err(Error::Usage(format!("there is no superframe {number}; the superframes are 0 to {last}")))
    }
}
