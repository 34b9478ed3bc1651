//! What a link's name stands for.

use pencilbeam_radio::LinkId;
use pencilbeam_scenario::{Error, Scenario};

/// Every hop of the connection with this name, in order, or else the one hop that has it. There is at least one.
pub fn hops_named(scenario: &Scenario, name: &str) -> Result<Vec<LinkId>, Error> {
    let first = scenario.find_link(name)?;
    let is_hop = scenario.link_name(first) == name;
    Ok(if is_hop { vec![first] } else { scenario.hops_of(scenario.hop(first).connection).collect() })
}
