//! What a scheduler that learns can say of its knowledge.

use pencilbeam_radio::{Degrees, LinkId};
use serde::{Deserialize, Serialize};

/// A summary of the model behind one superframe's plans.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Learnt {
    /// The share of the model that rests on trusted measurements, from 0 to 1. The rest is estimated.
    pub known: f64,
    /// The pairs that would do most harm on their best beams: a few for each receiver, in link order.
    pub pairs: Vec<LearntPair>,
    /// For each slot, the linear SINR that the model forecasts for each granted link, in link order.
    pub forecasts: Vec<Vec<(LinkId, f64)>>,
}

impl Learnt {
    /// The linear SINR that was forecast for a link in a slot, if it was granted.
    pub fn forecast(&self, slot: u32, link: LinkId) -> Option<f64> {
        let forecasts = self.forecasts.get(slot as usize)?;
        forecasts.iter().find(|(other, _)| *other == link).map(|&(_, sinr)| sinr)
    }
}

/// How one link's transmitter reaches another's receiver.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LearntPair {
    /// The link that interferes.
    pub source: LinkId,
    /// The link that suffers.
    pub victim: LinkId,
    /// The linear INR if both used their best beams at full power.
    pub inr: f64,
    /// The widest transmit beam that was seen to leave the victim outside its main lobe, if any was.
    #[serde(rename = "tx_clear_deg")]
    pub tx_clear: Option<Degrees>,
    /// The widest receive beam that was seen to leave the source outside its main lobe, if any was.
    #[serde(rename = "rx_clear_deg")]
    pub rx_clear: Option<Degrees>,
}
