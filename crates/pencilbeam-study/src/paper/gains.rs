//! Published against measured gains over a single link.

use pencilbeam_scenario::Error;
use serde_json::json;

use super::link::{LENGTH_M, Link};
use super::rooms::{Contender, Effort, ORACLE, PROTOCOL_1, PROTOCOL_2, Runs, SINGLE_LINK};
use super::{csv, fit_note};
use crate::study::Estimate;

pub(super) const LINKS: u32 = 10;

/// The paper's gains of 177%, 401% and 525%, as ratios.
const PUBLISHED: [(Contender, f64); 3] = [(PROTOCOL_1, 2.77), (PROTOCOL_2, 5.01), (ORACLE, 6.25)];
const PUBLISHED_PRODUCT_DEG2: f64 = 240.0;

pub struct Gains {
    topologies: u32,
    rows: Vec<Gain>,
}

/// The gains in words, for a person.
pub struct GainsTable {
    pub title: String,
    pub header: [&'static str; 5],
    pub rows: Vec<[String; 5]>,
    pub notes: Vec<String>,
}

struct Gain {
    contender: Contender,
    published: f64,
    measured: Estimate,
}

impl Gain {
    /// The measured ratio's distance from the published one, as a percentage of that.
    fn difference(&self) -> f64 {
        100.0 * (self.measured.value / self.published - 1.0)
    }

    fn covers_published(&self) -> Option<bool> {
        self.measured.ci95.map(|ci95| (self.measured.value - self.published).abs() <= ci95)
    }
}

impl Gains {
    pub fn measure(effort: Effort) -> Result<Gains, Error> {
        let rates = |contender| {
            Runs::measure(contender, &json!({}), &[LINKS], effort).map(|runs| runs.samples(0, "slot_bps_hz"))
        };
        let baseline = rates(SINGLE_LINK)?;
        let gain = |(contender, published)| {
            let measured = Estimate::ratio(&rates(contender)?, &baseline);
            let measured = measured.ok_or_else(|| Error::Run("the single link carried nothing".to_owned()))?;
            Ok(Gain { contender, published, measured })
        };
        Ok(Gains {
            topologies: effort.topologies,
            rows: PUBLISHED.into_iter().map(gain).collect::<Result<_, Error>>()?,
        })
    }

    pub fn csv(&self) -> String {
        let row = |gain: &Gain| {
            let Gain { contender, published, measured } = gain;
            json!([
                contender.scheduler,
                LINKS,
                self.topologies,
                published,
                measured.value,
                measured.ci95,
                gain.difference(),
                "noise_dbm side_lobe_gain"
            ])
        };
        let header =
            "scheduler,links,topologies,published_ratio,measured_ratio,measured_ci95,difference_percent,fitted";
        csv(header, self.rows.iter().map(row))
    }

    pub fn table(&self) -> Result<GainsTable, Error> {
        let (header, mut rows) = (["Scheduler", "Published", "Measured", "95% interval", "Difference"], Vec::new());
        let ratio = |ratio: f64| format!("{ratio:.2}× ({:+.0}%)", 100.0 * (ratio - 1.0));
        let mut notes = vec![fit_note()?];
        for gain in &self.rows {
            let (label, Estimate { value, ci95, .. }) = (gain.contender.label, gain.measured);
            let interval = ci95.map_or("-".to_owned(), |ci95| format!("{:.2} to {:.2}", value - ci95, value + ci95));
            rows.push([
                label.to_owned(),
                ratio(gain.published),
                ratio(value),
                interval,
                format!("{:+.1}%", gain.difference()),
            ]);
            if gain.covers_published() == Some(false) {
                let side = if gain.published > value { "above" } else { "below" };
                notes.push(format!("{label} differs: the published gain lies {side} the interval."));
            }
        }
        notes.push("The published gains are means of 100 topologies, so they have sampling error too.".to_owned());
        notes.push(format!(
            "Best product of beamwidths: {PUBLISHED_PRODUCT_DEG2} deg² published, {:.0} deg² measured on a {LENGTH_M} m link.",
            Link::median()?.best_product()
        ));
        let title = format!("Throughput over a single link's, with {LINKS} links in {} topologies", self.topologies);
        Ok(GainsTable { title, header, rows, notes })
    }
}
