//! What to tell a user whose control phases do not fit the superframe.

use pencilbeam_formats::InputError;
use pencilbeam_formats::input::{KeyPath, Problem};
use pencilbeam_kernel::Nanos;
use pencilbeam_mac::{Overfull, Rules};
use pencilbeam_radio::Db;

use crate::Scenario;
use crate::sections::mac::MAX_SUPERFRAME_US;

impl Scenario {
    /// Refuses a fixed superframe with no room for a slot. `needs_inr` says whether reports must carry INRs.
    #[doc(hidden)]
    pub fn check_room(&self, needs_inr: bool) -> Result<(), InputError> {
        if self.mac().superframe_us.is_none() {
            return Ok(());
        }
        let Err(overfull) = self.config().check_room(needs_inr) else { return Ok(()) };
        let Overfull { superframe, needed, beacon, contention, probe, report, grant, slot, .. } = overfull;
        let [superframe, needed, beacon, contention, probe, report, grant, slot] =
            [superframe, needed, beacon, contention, probe, report, grant, slot].map(micros);
        let training =
            if overfull.training.0 > 0 { format!(", sweeps {}", micros(overfull.training)) } else { String::new() };
        let remedies = self.remedies(&overfull, needs_inr);
        let advice = if remedies.is_empty() { "use fewer links".to_owned() } else { remedies.join("\n") };
        let message = format!(
            "the control phases and one slot need {needed} µs, and the superframe has {superframe} µs\n\
             (beacon {beacon}{training}, contention {contention}, probes {probe}, reports {report}, grant {grant}, slot {slot})\n\
             any one of these lines would make room:\n{advice}"
        );
        let related = ["profile", "mac.slot_us", "topology.links"].map(KeyPath::of);
        Err(self.error(
            related.into_iter().fold(Problem::new(KeyPath::of("mac.superframe_us"), message), Problem::with_related),
        ))
    }

    /// Overrides that have each been tried and found to fit.
    fn remedies(&self, overfull: &Overfull, needs_inr: bool) -> Vec<String> {
        let config = self.config();
        let fits = |change: &dyn Fn(&mut Rules)| {
            let mut config = config.clone();
            change(&mut config.rules);
            config.check_room(needs_inr).is_ok()
        };
        let mut remedies = Vec::new();
        let turns: Vec<u32> = (2..=config.links.len() as u32).collect();
        let too_often = turns.partition_point(|&every| !fits(&|rules| rules.probe_every = every));
        if let Some(every) = turns.get(too_often).filter(|&&every| fits(&|rules| rules.probe_every = every)) {
            remedies.push(format!("--set mac.probe_every={every} (each link reports in one superframe of {every})"));
        }
        if fits(&|rules| rules.inr_floor = Some(1.0)) {
            remedies.push("--set mac.inr_floor_db=0 (reports leave out interference under the noise)".to_owned());
        }
        if fits(&|rules| rules.report_step = Some(Db(1.0))) {
            remedies.push("--set mac.report_step_db=1 (reported values take one byte, not two)".to_owned());
        }
        let shorter = micros(overfull.slot - (overfull.needed - overfull.superframe)).floor();
        if shorter > 10.0 * self.mac().pilot_us && fits(&|rules| rules.slot = Nanos::from_micros(shorter)) {
            remedies.push(format!("--set mac.slot_us={shorter} (or less)"));
        }
        let longer = micros(overfull.needed).ceil();
        if longer <= MAX_SUPERFRAME_US && fits(&|rules| rules.superframe = Some(Nanos::from_micros(longer))) {
            remedies.push(format!("--set mac.superframe_us={longer} (or more)"));
        }
        remedies
    }
}

pub(super) fn micros(time: Nanos) -> f64 {
    time.0 as f64 / 1e3
}
