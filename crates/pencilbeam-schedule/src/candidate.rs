//! A link that may be granted a slot, as the coordinator knows it.

use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{Degrees, Ends, LinkId, Milliwatts};

use crate::{BeamModel, Demand, Grant, Report};

/// A link whose report arrived with an SNR in it, and which may therefore be granted.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Candidate {
    /// The link.
    pub link: LinkId,
    /// The devices that it named when it registered.
    pub ends: Ends,
    /// Its radios' beams and the cost of aligning them.
    pub beams: Arc<BeamModel>,
    /// Its linear SNR on sector beams at full power.
    pub snr: f64,
    /// Its grant at full power on its best beam.
    pub best: Grant,
    /// What each bit/s/Hz of it is worth in this slot, under the objective.
    pub priority: f64,
    /// Its latest report.
    pub report: Arc<Report>,
    /// Where airtime goes by demand: what it needs in this slot.
    pub demand: Option<Demand>,
    /// The other hop of its connection, while that has the turn. This one then has no priority, and a grant to it passes
    /// to that hop.
    pub waits_for: Option<LinkId>,
}

impl Candidate {
    /// The candidate that a report makes, or `None` if it holds no SNR.
    pub fn new(report: Arc<Report>, ends: Ends, beams: Arc<BeamModel>) -> Option<Candidate> {
        Candidate::recalling(report, ends, beams, &mut None)
    }

    /// Like [`new`](Self::new), with a cache. `last` holds this link's previous SNR and best grant, which is reused if
    /// the SNR has not changed.
    pub fn recalling(
        report: Arc<Report>,
        ends: Ends,
        beams: Arc<BeamModel>,
        last: &mut Option<(f64, Grant)>,
    ) -> Option<Candidate> {
        // A link that is alone does best at full power: the paper's Proposition I.
        let (link, snr, power) = (report.link, report.snr?, beams.max_power);
        last.take_if(|(earlier, _)| *earlier != snr);
        let (_, best) = *last.get_or_insert_with(|| {
            let (tx_beam, rx_beam) = beams.best_widths(snr);
            let planned_bps_hz = beams.planned_bps_hz(snr, tx_beam, rx_beam, power);
            (snr, Grant { link, tx_beam, rx_beam, power, planned_bps_hz })
        });
        Some(Candidate { link, ends, beams, snr, best, priority: 1.0, report, demand: None, waits_for: None })
    }

    /// What its best grant adds to the objective.
    pub fn weight(&self) -> f64 {
        self.priority * self.best.planned_bps_hz
    }

    /// Whether it has a use for time in which nothing of its own is due. In whole slots, every link is taken to.
    pub(crate) fn wants_more(&self) -> bool {
        self.demand.is_none_or(|demand| demand.wants_more)
    }

    /// What ranks it if it has payload due, the least first. At the same deadline the shorter goes first, so that a long
    /// frame that is late takes no others with it.
    pub(crate) fn urgency(&self) -> Option<(Time, Nanos)> {
        Some((self.demand?.due_by?, self.demand?.airtime))
    }

    /// A grant to this link on other beams or at another power.
    pub fn grant(&self, tx_beam: Degrees, rx_beam: Degrees, power: Milliwatts) -> Grant {
        let planned_bps_hz = self.beams.planned_bps_hz(self.snr, tx_beam, rx_beam, power);
        Grant { link: self.link, tx_beam, rx_beam, power, planned_bps_hz }
    }

    /// Checks a grant against constraints (5b) to (5e) of the paper. Returns it with its planned rate worked out again,
    /// or else says what is wrong with it.
    pub(crate) fn validate(&self, grant: &Grant) -> Result<Grant, String> {
        let beams = &self.beams;
        for (end, width) in [(&beams.tx, grant.tx_beam), (&beams.rx, grant.rx_beam)] {
            if !end.allows(width) {
                let (sector, most) = (end.sector.0, end.most_beams());
                return Err(format!(
                    "has a beam of {}°; a width is {sector}° divided by 1 to {most}, a whole number with whole pilots",
                    width.0
                ));
            }
        }
        if !(grant.power.0 > 0.0 && grant.power <= beams.max_power) {
            return Err(format!("has {} mW; a power is above 0 and at most {} mW", grant.power.0, beams.max_power.0));
        }
        if beams.data_share(grant.tx_beam, grant.rx_beam) <= 0.0 {
            return Err("has beams so narrow that their pilots fill the slot".into());
        }
        Ok(self.grant(grant.tx_beam, grant.rx_beam, grant.power))
    }
}
