//! The name of a slot, which the frames in it carry.

use serde::{Deserialize, Serialize};

/// One time slot of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct SlotId {
    /// The superframe, from 0.
    pub superframe: u64,
    /// The slot within it, from 0.
    pub slot: u32,
}
