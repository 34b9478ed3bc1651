//! Settings that are valid, and yet do not do what their author may expect.
//!
//! None is an error, so that one scenario can serve every scheduler and profile in a comparison.

use pencilbeam_formats::input::quoted;
use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_mac::{Access, FrameKind, Rules};
use pencilbeam_radio::{Antenna, Db, Degrees, DeviceId, Environment, Milliwatts, Moment, oxygen_db_per_km};
use pencilbeam_schedule::{Objective, Report, Search};

use super::overfull::micros;
use super::setup::frame_kind;
use crate::Scenario;
use crate::sections::events::Action;
use crate::sections::mac::MacSettings;
use crate::sections::profile;
use crate::sections::radio::RadioSettings;

/// Leaving oxygen out is worth a warning once it would take this much of a link's signal.
const NOTABLE_ABSORPTION: Db = Db(1.0);

/// Beams steer only in azimuth, so they model a link steeper than this poorly.
const STEEP: Degrees = Degrees(60.0);

impl Scenario {
    pub(super) fn setting_warnings(&self, rules: &Rules) -> Vec<String> {
        let environment = self.environment();
        let single = [
            self.contention_warning(rules),
            self.objective_warning(rules),
            self.facing_warning(rules),
            self.tilt_warning(),
            self.drop_warning(rules),
            self.noise_warning(),
            self.device_warning(rules),
            self.control_rate_warning(rules),
            self.slots_warning(rules),
            self.guard_warning(rules, &environment),
            self.array_warning(),
            self.clipping_warning(rules, &environment),
            self.oxygen_warning(&environment),
            self.fixed_rows_warning(&environment).or_else(|| self.elevation_warning(rules, &environment)),
        ];
        self.unused_setting_warnings(rules)
            .chain(single.into_iter().flatten())
            .chain(self.codebook_warnings())
            .collect()
    }

    /// For an objective that has nothing to share out while every flow is admitted.
    fn objective_warning(&self, rules: &Rules) -> Option<String> {
        let is_chosen = self.shared.document.gives("objective") && rules.objective != Objective::Demand;
        let is_all_finite = self.traffic().iter().all(|traffic| !traffic.is_saturated());
        (rules.access == Access::Hybrid && is_chosen && is_all_finite).then(|| {
            "objective ranks only the flows that are not admitted, since \"hybrid\" access serves the others by demand; \
             with mac.access=scheduled it deals every slot"
                .to_owned()
        })
    }

    fn tilt_warning(&self) -> Option<String> {
        let can_lean =
            |index: usize| matches!(self.antenna(DeviceId(index as u32)), Antenna::Planar(_) | Antenna::Codebook(_));
        let mut devices = self.network().devices.iter().enumerate();
        let (_, device) = devices.find(|(index, device)| device.tilt_deg.is_some() && !can_lean(*index))?;
        Some(format!(
            "tilt_deg has no effect on {}: only a planar array or an antenna from a file leans",
            quoted(&device.name)
        ))
    }

    /// For a `drop` of a kind of frame that nobody sends here.
    fn drop_warning(&self, rules: &Rules) -> Option<String> {
        let is_sent = |kind: FrameKind| match kind {
            FrameKind::BlockAck => rules.phy.is_some(),
            FrameKind::BlockAckRequest => {
                rules.phy.is_some() && rules.in_band.is_some() && rules.access != Access::Contention
            }
            FrameKind::Rts | FrameKind::DmgCts => rules.csma.rts && rules.access != Access::Scheduled,
            FrameKind::SectorSweep | FrameKind::SweepFeedback => rules.has_sweeps(),
            _ => rules.measures_beams || !kind.is_beamforming(),
        };
        self.events().iter().enumerate().find_map(|(index, event)| match event.action {
            Action::Drop { frame, .. } if !is_sent(frame_kind(frame)) => Some(format!(
                "events[{index}] does nothing: no {} is sent with these settings",
                frame_kind(frame).name()
            )),
            _ => None,
        })
    }

    /// For a contention period that takes airtime although nobody can register in it.
    fn contention_warning(&self, rules: &Rules) -> Option<String> {
        let [given, needed] = [rules.contention, rules.shortest_contention()].map(micros);
        (given > 0.0 && given < needed).then(|| {
            format!(
                "mac.contention_us ({given}) is too short for one request and its acknowledgement, \
                 so no link can register; that takes at least {needed}"
            )
        })
    }

    fn facing_warning(&self, rules: &Rules) -> Option<String> {
        let codebooks = rules.in_band.is_some() || rules.radios.iter().any(|radios| radios.search != Search::Exact);
        let turns_freely = |index: usize| {
            !codebooks && matches!(self.antenna(DeviceId(index as u32)), Antenna::Sectored(_) | Antenna::Conical(_))
        };
        let mut devices = self.network().devices.iter().enumerate();
        let (_, device) = devices.find(|(index, device)| device.facing_deg.is_some() && turns_freely(*index))?;
        Some(format!(
            "facing_deg has no effect on {}: a sectored antenna without a codebook points anywhere",
            quoted(&device.name)
        ))
    }

    /// For a bandwidth that was changed while the noise stayed that of the profile's band.
    fn noise_warning(&self) -> Option<String> {
        let (radio, usual, document) = (self.radio(), RadioSettings::default(), &self.shared.document);
        let profile_dbm = profile::defaults(document.value())["radio"]["noise_dbm"].as_f64().unwrap_or(usual.noise_dbm);
        let is_left = radio.noise_figure_db.is_none() && !document.gives("radio.noise_dbm");
        let is_used = self.network().devices.iter().any(|device| device.noise_figure_db.is_none());
        (is_left && is_used && radio.bandwidth_mhz != usual.bandwidth_mhz).then(|| {
            let figure_db = (profile_dbm - usual.noise_dbm).round();
            format!(
                "radio.bandwidth_mhz is {}, but the noise is still {profile_dbm} dBm, as for {} MHz; \
                 radio.noise_figure_db={figure_db} makes it follow the bandwidth, to {:.1} dBm",
                radio.bandwidth_mhz,
                usual.bandwidth_mhz,
                radio.noise_with(figure_db).dbm(),
            )
        })
    }

    /// Where control frames have no range, only a transmitter's power and a receiver's noise count.
    fn device_warning(&self, rules: &Rules) -> Option<String> {
        let idle = self.network().uses().find_map(|(device, roles)| {
            // A device that takes no part at all has a warning of its own.
            let [sending, receiving] = roles?;
            let power = (device.max_power_mw.is_some() && sending == 0).then_some(("max_power_mw", "sends"));
            let noise = (device.noise_figure_db.is_some() && receiving == 0).then_some(("noise_figure_db", "receives"));
            Some((&device.name, power.or(noise)?))
        });
        idle.filter(|_| rules.control_threshold.is_none() && !rules.has_sweeps()).map(|(name, (key, verb))| {
            format!(
                "{key} has no effect on {}: it {verb} only control frames, whose range is unlimited here",
                quoted(name)
            )
        })
    }

    fn control_rate_warning(&self, rules: &Rules) -> Option<String> {
        let [set, limit] = self.shared.file.phy.control_thresholds(rules.bandwidth_hz)?.map(Db::from_linear);
        (limit.0 > set.0 + 1.0).then(|| {
            format!(
                "control frames of {} Mb/s need an SNR of {limit} in {} MHz by Shannon's limit, and not the {set} of \
                 phy.control_sensitivity_dbm; lower phy.control_mbps to give them their range",
                rules.timing.control_mbps,
                self.radio().bandwidth_mhz,
            )
        })
    }

    fn slots_warning(&self, rules: &Rules) -> Option<String> {
        let (period, slots) = (rules.superframe?, rules.slots);
        let whole = slots - u32::from(rules.has_periods());
        (self.shared.document.gives("mac.slots") && rules.slot * whole.into() > period).then(|| {
            format!(
                "mac.slots ({slots}) is more than a superframe of {} µs holds, which is at most {}; \
                 shorten mac.slot_us or lengthen mac.superframe_us",
                micros(period),
                period.0 / rules.slot.0,
            )
        })
    }

    /// For a guard or a backoff step that was set shorter than the cell allows.
    fn guard_warning(&self, rules: &Rules, environment: &Environment) -> Option<String> {
        let (mac, usual, mut rules) = (self.mac(), MacSettings::default(), rules.clone());
        rules.cover(environment);
        let raised = [
            (
                "mac.guard_us",
                mac.guard_us,
                usual.guard_us,
                rules.timing.guard,
                "the time that light takes to cross the network",
            ),
            (
                "mac.backoff_slot_us",
                mac.backoff_slot_us,
                usual.backoff_slot_us,
                rules.backoff_slot(),
                "twice the guard",
            ),
        ];
        let (key, set, _, used, reason) = raised.into_iter().find(|&(key, set, usual, used, _)| {
            self.shared.document.gives(key) && set != usual && Nanos::from_micros(set) < used
        })?;
        Some(format!("{key} ({set}) is raised to {}, {reason}", micros(used)))
    }

    /// For an array whose elements `min_beam_deg` leaves idle, and for a `min_beam_deg` that no array can reach.
    fn array_warning(&self) -> Option<String> {
        let (least, mut narrowest) = (Degrees(self.radio().min_beam_deg), f64::INFINITY);
        for device in self.link_ends().flat_map(|ends| [ends.tx, ends.rx]) {
            let antenna = self.antenna(device);
            narrowest = narrowest.min(antenna.narrowest().0);
            let Antenna::Array(array) = antenna else { continue };
            let elements = array.elements;
            if array.elements_in_use(least) < elements.into() && !self.shared.document.gives("radio.min_beam_deg") {
                return Some(format!(
                    "only {} of an array's {elements} elements are used, because radio.min_beam_deg is {}; \
                     radio.min_beam_deg={} allows them all",
                    array.elements_in_use(least),
                    least.0,
                    (array.narrowest().0 * 100.0).floor() / 100.0,
                ));
            }
        }
        let has_arrays =
            self.link_ends().any(|ends| matches!(self.antenna(ends.tx), Antenna::Array(_) | Antenna::Planar(_)));
        (has_arrays && least.0 != RadioSettings::default().min_beam_deg && least.0 < 0.9 * narrowest).then(|| {
            format!("radio.min_beam_deg ({}) is raised to {narrowest:.2}, the narrowest beam that an antenna here forms; an array needs more elements", least.0)
        })
    }

    /// For steps so fine that a report cannot hold the SNR that some link starts with.
    fn clipping_warning(&self, rules: &Rules, environment: &Environment) -> Option<String> {
        let (step, channel) = (rules.report_step?, environment.at(Moment::default()));
        let snrs = self.link_ends().zip(&rules.radios).map(|(ends, beams)| {
            let [tx, rx] = beams.sectors(channel, ends);
            let Milliwatts(noise) = rules.noise_at(ends.rx);
            beams.max_power.0 * channel.coupling(ends.tx, &tx, ends.rx, &rx) / noise
        });
        let (strongest, highest) = (Db::from_linear(snrs.fold(0.0, f64::max)), Report::highest_level(step));
        (strongest.0 >= highest.0 + step.0).then(|| {
            format!(
                "with mac.report_step_db at {}, a report's 256 levels clip at {highest:.2}, and SNRs here reach \
                 {strongest}; mac.report_step_db={} holds them",
                step.0,
                Report::step_to_hold(strongest).0,
            )
        })
    }

    /// Judges the links at the start, and as each scripted move or the run ends.
    fn oxygen_warning(&self, environment: &Environment) -> Option<String> {
        let db_per_km = oxygen_db_per_km(self.radio().carrier_ghz * 1e9);
        let reach_m = 1e3 * NOTABLE_ABSORPTION.0 / db_per_km;
        if self.channel().oxygen.is_some() || environment.extent() <= reach_m {
            return None;
        }
        let end =
            self.shared.file.until().unwrap_or(Time::ZERO + self.mac().shortest_superframe() * self.superframes());
        let arrivals = self.events().iter().filter(|event| event.time() < end).filter_map(|event| match event.action {
            Action::Move { over_ms, .. } => Some(end.min(event.time() + Nanos::from_millis(over_ms))),
            _ => None,
        });
        let channels =
            arrivals.chain([Time::ZERO]).rev().take(100).map(|time| environment.at(Moment { time, superframe: 0 }));
        let lengths = channels.flat_map(|channel| {
            let length =
                move |ends: pencilbeam_radio::Ends| channel.position(ends.tx).distance(channel.position(ends.rx));
            self.link_ends().map(length).zip(self.link_names())
        });
        let (metres, name) = lengths.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|&(metres, _)| metres > reach_m)?;
        Some(format!(
            "oxygen is left out, and would take {} from {} over {metres:.0} m; \
             set channel.oxygen to true, or to false to go without it",
            Db(db_per_km * metres / 1e3),
            quoted(name),
        ))
    }

    /// For a link that runs steeply up or down, where another link's interference depends on its beams.
    fn fixed_rows_warning(&self, environment: &Environment) -> Option<String> {
        let channel = environment.at(Moment::default());
        let missed = |own: DeviceId, peer: DeviceId| {
            let Antenna::Planar(array) = self.antenna(own) else { return None };
            let off = (channel.position(own).heading(channel.position(peer)).elevation().0 - array.tilt.0).abs();
            array.fixed_half_height().filter(|half| off > half.0).map(|half| (Degrees(off), half))
        };
        self.link_ends().zip(self.link_names()).find_map(|(ends, name)| {
            let (off, half) = missed(ends.tx, ends.rx).or(missed(ends.rx, ends.tx))?;
            Some(format!(
                "{} runs {off:.0} above or below a planar array's broadside, and its beams reach only {half:.0}, since \
                 they steer only in azimuth; set radio.steering to \"3d\", or give the device a tilt_deg",
                quoted(name)
            ))
        })
    }

    fn elevation_warning(&self, rules: &Rules, environment: &Environment) -> Option<String> {
        let channel = environment.at(Moment::default());
        let steep = self.link_ends().zip(&rules.radios).zip(self.link_names()).find_map(|((ends, beams), name)| {
            let is_flat = !self.radio().steers_in_space()
                && [&beams.tx, &beams.rx].iter().any(|end| end.antenna.codebook().is_none());
            let [tx, rx] = [ends.tx, ends.rx].map(|end| channel.position(end));
            let elevation = Degrees(tx.heading(rx).elevation().0.abs());
            let has_company = || self.link_ends().any(|other| !other.shares_device(ends));
            (is_flat && elevation > STEEP && has_company()).then_some((name, elevation))
        });
        steep.map(|(name, elevation)| {
            format!(
                "{} runs {elevation:.0} from the horizontal, but its beams have no elevation and steer only in \
                 azimuth, so interference to and from it is not to be trusted; set radio.steering to \"3d\"",
                quoted(name)
            )
        })
    }
}
