//! What a receiver notes of its sweeps and bursts, to feed back in its next report.

use std::sync::Arc;

use pencilbeam_radio::{Degrees, Role};
use pencilbeam_schedule::{BeamModel, Feedback, Grant, SweepReport};

use crate::signal::{Neighbours, SweepMeasurement};

#[derive(Default)]
pub(super) struct FeedbackLog {
    /// The latest sector-level probe: its superframe and its SNR.
    probe: Option<(u64, f64)>,
    /// The latest sweep of that superframe. A later one would meet other fading.
    sweep: Option<Box<SweepMeasurement>>,
    /// The first sweep on the grant in use, with its superframe.
    reference: Option<(u64, Grant, f64)>,
    /// For each burst since then, that sweep's SNR over the burst's SINR.
    shortfalls: Vec<f64>,
    /// The angles of the path as estimated from these pilots, cached while the pilots stay the same.
    located: Option<(Arc<Neighbours>, [Option<Degrees>; 2])>,
}

impl FeedbackLog {
    pub fn probed(&mut self, superframe: u64, snr: Option<f64>) {
        self.probe = snr.filter(|&snr| snr > 0.0).map(|snr| (superframe, snr));
    }

    pub fn swept(&mut self, swept: Box<SweepMeasurement>) {
        let Some(slot) = swept.slot else { return };
        let same = |&(superframe, grant, _): &(u64, Grant, f64)| superframe == slot.superframe && grant == swept.grant;
        if !self.reference.as_ref().is_some_and(same) {
            self.reference = Some((slot.superframe, swept.grant, swept.snr));
            self.shortfalls.clear();
        }
        if self.probe.is_some_and(|(superframe, _)| superframe == slot.superframe) {
            self.sweep = Some(swept);
        }
    }

    pub fn burst(&mut self, sinr: f64) {
        self.shortfalls.extend(self.reference.map(|(_, _, snr)| snr / sinr).filter(|ratio| ratio.is_finite()));
    }

    /// What there is to tell since the last report. `trained` are the link's radios, if its beams are trained.
    pub fn take(&mut self, trained: Option<&BeamModel>) -> Option<Box<Feedback>> {
        let sweep = self.sweep.take().zip(trained).and_then(|(swept, beams)| self.describe(&swept, beams));
        // The upper quartile and not the worst: a neighbour's sweep spoils one burst in a slot, which is no reason for
        // narrower beams.
        let place = 3 * self.shortfalls.len() / 4;
        let shortfall =
            (!self.shortfalls.is_empty()).then(|| *self.shortfalls.select_nth_unstable_by(place, f64::total_cmp).1);
        self.shortfalls.clear();
        (sweep.is_some() || shortfall.is_some()).then(|| Box::new(Feedback::new(sweep, shortfall)))
    }

    /// A sweep's gain over the latest probe, and the angles of its path.
    pub fn describe(&mut self, swept: &SweepMeasurement, beams: &BeamModel) -> Option<SweepReport> {
        let widths = [swept.grant.tx_beam, swept.grant.rx_beam];
        let gain = swept.snr * (beams.max_power.0 / swept.grant.power.0) / self.probe?.1;
        let angles = swept.neighbours.as_ref().map_or([None; 2], |pilots| {
            self.located.take_if(|(earlier, _)| !Arc::ptr_eq(earlier, pilots));
            let locate = |role: Role| {
                let end = beams.straddles(role).then(|| beams.end(role))?;
                end.locate(widths[role as usize], &pilots[role as usize])
            };
            self.located.get_or_insert_with(|| (Arc::clone(pilots), [Role::Tx, Role::Rx].map(locate))).1
        });
        (gain.is_finite() && gain > 0.0).then(|| SweepReport::new(widths, gain, angles))
    }
}
