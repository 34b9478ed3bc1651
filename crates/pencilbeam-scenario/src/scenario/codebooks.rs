//! Checks and warnings for scenarios with fixed codebooks.

use pencilbeam_formats::input::{KeyPath, Problem, quoted};
use pencilbeam_mac::Rules;
use pencilbeam_radio::{Codebook, DeviceId, Moment};
use pencilbeam_schedule::BeamModel;

use crate::Scenario;

impl Scenario {
    /// Refuses a slot that even the shortest alignment would fill. A codebook cannot fall back on wider beams.
    pub(super) fn check_sweeps(&self, rules: &Rules) -> Result<(), Problem> {
        let mut links = self.link_names().iter().zip(&rules.radios);
        let widest = |beams: &BeamModel| beams.data_share(beams.tx.sector, beams.rx.sector);
        if let Some(beams) =
            rules.radios.iter().find(|beams| rules.measures_beams && !beams.has_codebook() && widest(beams) <= 0.0)
        {
            let needed = (beams.frame_shares[1]
                + beams.pilot_share * beams.most_pilots(beams.tx.sector, beams.rx.sector))
                * self.mac().slot_us;
            let message = format!(
                "a slot of {} µs has no room for data after the frames of a beam refinement, which can take {needed:.1} µs",
                self.mac().slot_us
            );
            let related = ["mac.beamforming", "mac.pilot_us", "profile"].map(KeyPath::of);
            return Err(related
                .into_iter()
                .fold(Problem::new(KeyPath::of("mac.slot_us"), message), Problem::with_related));
        }
        let Some((name, beams)) = links.find(|(_, beams)| beams.has_codebook() && widest(beams) <= 0.0) else {
            return Ok(());
        };
        let message = format!(
            "sweeping the fixed codebooks of {} can take {} pilots of {} µs, which fill a slot of {} µs\n\
             lengthen mac.slot_us, shorten mac.pilot_us, or use the mac.beam_search that is cheapest, \"two-stage\"",
            quoted(name),
            beams.most_pilots(beams.tx.sector, beams.rx.sector),
            self.mac().pilot_us,
            self.mac().slot_us,
        );
        let related = ["mac.slot_us", "mac.pilot_us", "antenna"].map(KeyPath::of);
        Err(related.into_iter().fold(Problem::new(KeyPath::of("mac.beam_search"), message), Problem::with_related))
    }

    /// For a `facing_deg` that a turning antenna ignores, and for links that start in an unmeasured rear.
    pub(super) fn codebook_warnings(&self) -> impl Iterator<Item = String> {
        let turns = |index: usize| self.antenna(DeviceId(index as u32)).codebook().is_some_and(Codebook::turns);
        let mut devices = self.network().devices.iter().enumerate();
        let ignored =
            devices.find(|(index, device)| device.facing_deg.is_some() && turns(*index)).map(|(_, device)| {
                let name = quoted(&device.name);
                format!(
                    r#"facing_deg has no effect on {name}: its antenna turns to its peer unless "pointing" is "fixed""#
                )
            });
        ignored.into_iter().chain(self.rear_warning())
    }

    fn rear_warning(&self) -> Option<String> {
        let rear = |device: DeviceId| self.antenna_entry(device)?.unmeasured();
        self.link_ends().find_map(|ends| rear(ends.tx).or(rear(ends.rx)))?;
        let environment = self.environment();
        let looks_back = |&(device, peer): &(DeviceId, DeviceId)| {
            let strongest =
                environment.at(Moment::default()).rays(device, peer).max_by(|a, b| a.gain.total_cmp(&b.gain));
            rear(device).zip(strongest).is_some_and(|([from, to], ray)| {
                let turn = ray.departure.azimuth().0 - environment.at(Moment::default()).facing(device).0 - from.0;
                turn.rem_euclid(360.0) < to.0 - from.0
            })
        };
        let ends = self.link_ends().flat_map(|ends| [(ends.tx, ends.rx), (ends.rx, ends.tx)]);
        let backward: Vec<_> = ends.filter(looks_back).collect();
        let name = |device: DeviceId| quoted(&self.device_names()[device.index()]);
        let &(device, peer) = backward.first()?;
        let others = if backward.len() > 1 { format!(" (one of {} such ends)", backward.len()) } else { String::new() };
        Some(format!(
            "{} has {} in its antenna's unmeasured rear{others}, where the lowest measured gain is assumed; \
             turn it with facing_deg, or with \"pointing\": \"peer\"",
            name(device),
            name(peer),
        ))
    }
}
