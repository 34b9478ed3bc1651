//! What a scheduler that learns knew about a link.

use std::fmt::{self, Display, Formatter};

use pencilbeam_formats::escaped;
use pencilbeam_radio::LinkId;
use serde::Serialize;

use super::Superframe;
use super::explanation::level;

/// The part of a learnt model that bears on one link.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Lessons {
    /// The share of the whole model that rests on trusted measurements, from 0 to 1.
    pub known: f64,
    /// The trials of this superframe.
    pub trials: usize,
    /// The SINR that the model forecast, if the link was granted.
    pub forecast_sinr_db: Option<f64>,
    /// The link's chief interferers, and then the links of which it is one.
    pub pairs: Vec<Lesson>,
}

/// How one link's transmitter reaches another's receiver.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Lesson {
    /// The link that interferes.
    pub from: String,
    /// The link that suffers.
    pub at: String,
    /// The INR if both used about their best beams, at full power.
    pub inr_db: Option<f64>,
    /// The widest transmit beam that was seen to keep the path out of its main lobe, if any was.
    pub tx_clear_deg: Option<f64>,
    /// The same for the receive beam.
    pub rx_clear_deg: Option<f64>,
}

impl Superframe {
    pub(super) fn lessons(&self, link: LinkId, slot: u32) -> Option<Lessons> {
        let learnt = self.decision.as_ref()?.learnt.as_ref()?;
        let suffered = learnt.pairs.iter().filter(|pair| pair.victim == link);
        let pairs = suffered.chain(learnt.pairs.iter().filter(|pair| pair.source == link)).map(|pair| Lesson {
            from: self.name(pair.source),
            at: self.name(pair.victim),
            inr_db: level(pair.inr),
            tx_clear_deg: pair.tx_clear.map(|width| width.0),
            rx_clear_deg: pair.rx_clear.map(|width| width.0),
        });
        let forecast_sinr_db = learnt.forecast(slot, link).and_then(level);
        Some(Lessons { known: learnt.known, trials: self.trials.len(), forecast_sinr_db, pairs: pairs.collect() })
    }
}

impl Display for Lessons {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let trials = pencilbeam_run::describe::counted(self.trials, "trial");
        write!(
            f,
            "What it has learnt: {:.0}% of its model is measured; {trials} in this superframe",
            self.known * 100.0
        )?;
        if let Some(forecast) = self.forecast_sinr_db {
            write!(f, "\n  forecast SINR {forecast:.2} dB")?;
        }
        let clear = |end: &str, width: Option<f64>| match width {
            Some(width) => format!("outside the {end} main lobe at {width:.1}° or less"),
            None => format!("not seen outside the {end} main lobe"),
        };
        for Lesson { from, at, inr_db, tx_clear_deg, rx_clear_deg } in &self.pairs {
            let inr = inr_db.map_or("-∞".into(), |inr| format!("{inr:.2}"));
            write!(f, "\n  {} at {}: INR {inr} dB on their best beams", escaped(from), escaped(at))?;
            write!(f, "\n    {}, {}", clear("tx", *tx_clear_deg), clear("rx", *rx_clear_deg))?;
        }
        Ok(())
    }
}
