//! A coupling between two antennas, factor by factor.

use crate::{Degrees, Position};

/// The linear factors whose product is the share of the power sent that is received.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Terms {
    /// The transmitter's gain along the path.
    pub tx_gain: f64,
    /// How far off the transmitter's boresight the path leaves.
    pub tx_offset: Degrees,
    /// The path's length.
    pub distance_m: f64,
    /// The gain that its length gives.
    pub path_gain: f64,
    /// Further factors, each with a name to show, where the scenario has them.
    pub others: Vec<(&'static str, f64)>,
    /// The receiver's gain along the path.
    pub rx_gain: f64,
    /// How far off the receiver's boresight the path arrives.
    pub rx_offset: Degrees,
    /// The transmitter's and the receiver's entry, for an end with a fixed codebook.
    pub entries: [Option<String>; 2],
    /// Where the path is reflected off a wall, the floor or the ceiling, if it is.
    pub via: Option<Position>,
}
