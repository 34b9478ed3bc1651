//! Checking that what a user asks about exists.

use pencilbeam_radio::{DeviceId, LinkId};

use crate::sections::name_index::not_found;
use crate::{Error, Scenario};

impl Scenario {
    /// The link with this name. The error suggests the nearest.
    pub fn find_link(&self, name: &str) -> Result<LinkId, Error> {
        let unknown = || Error::Usage(not_found("link", name, self.link_names().iter().map(String::as_str)));
        self.shared.names.links.get(name).map(|index| LinkId(index as u32)).ok_or_else(unknown)
    }

    /// The device with this name. `coordinator` is the coordinator's, unless another has that name.
    pub fn find_device(&self, name: &str) -> Result<DeviceId, Error> {
        match self.shared.names.devices.get(name) {
            Some(index) => Ok(DeviceId(index as u32)),
            None if name == "coordinator" => Ok(self.coordinator_device()),
            None => Err(Error::Usage(not_found("device", name, self.device_names().iter().map(String::as_str)))),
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
