//! How data gets the air.

use pencilbeam_radio::{Milliwatts, Phy};

/// The most slots in a superframe.
pub const MAX_SLOTS: u32 = 1024;

/// The ways in which data may get the air.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Access {
    /// Only in slots that the scheduler grants.
    #[default]
    Scheduled,
    /// Only by CSMA/CA.
    Contention,
    /// In service periods that fit the declared flows, and by CSMA/CA in time that is set aside or left over.
    Hybrid,
}

/// The settings of data that goes by contention.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Csma {
    /// Whether an RTS and a DMG CTS come before each burst.
    pub rts: bool,
    /// A frame that arrives with this power makes the channel busy: the threshold of clear channel assessment (CCA).
    pub cca: Milliwatts,
    /// Under [`Access::Hybrid`]: the share of the time for data that is set aside for contention.
    pub cbap_share: f64,
}

impl Default for Csma {
    /// The threshold is the sensitivity of 802.11ad's MCS 1.
    fn default() -> Csma {
        Csma { rts: false, cca: Milliwatts::from_dbm(-68.0), cbap_share: 0.0 }
    }
}

/// The linear SINR that a PHY header or a block acknowledgement needs: that of the most robust data scheme.
#[doc(hidden)]
pub fn header_threshold(phy: &Phy) -> Option<f64> {
    phy.schemes().iter().map(|mcs| mcs.threshold.max(mcs.shannon_limit)).reduce(f64::min)
}
