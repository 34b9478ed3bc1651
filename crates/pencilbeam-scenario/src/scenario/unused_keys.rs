//! Warnings for keys that nothing in a scenario uses.

use pencilbeam_mac::{Access, Coordination, Rules};
use pencilbeam_radio::{Antenna, oxygen_db_per_km};
use pencilbeam_schedule::Objective;

use crate::sections::cells::CellSettings;
use crate::sections::channel::{BlockageName, PathsName};
use crate::sections::mac::MacSettings;
use crate::sections::profile;
use crate::sections::radio::RadioSettings;
use crate::{Scenario, SchedulerName};

impl Scenario {
    /// For each key that was changed and that nothing in this scenario uses.
    pub(super) fn unused_setting_warnings(&self, rules: &Rules) -> impl Iterator<Item = String> {
        use SchedulerName::{Adaptive, FlashLinq, Oracle, Protocol1};
        let (file, mac, scheduler) = (&self.shared.file, self.mac(), self.scheduler());
        let (usual, usual_radio) = (MacSettings::default(), RadioSettings::default());
        let because = |holds: bool, reason: &str| holds.then(|| reason.to_owned());
        let unscheduled = || because(rules.access == Access::Contention, "nothing is scheduled under contention");
        let uncontended =
            || because(rules.access == Access::Scheduled, "no data contends while mac.access is \"scheduled\"");
        let unless = |schedulers: &[SchedulerName]| {
            let names: Vec<_> = schedulers.iter().map(|name| name.as_str()).collect();
            let reason = format!("{scheduler} does not use it; it is for {}", names.join(", "));
            unscheduled().or(because(!schedulers.contains(&scheduler), &reason))
        };
        let fixed_beams = || {
            let all_fixed = rules
                .radios
                .iter()
                .all(|beams| [&beams.tx, &beams.rx].iter().all(|end| end.antenna.codebook().is_some()));
            because(all_fixed, "every link has fixed codebooks")
        };
        let no_abft = || because(rules.in_band.is_none(), "there is no A-BFT unless mac.control is \"in-band\"");
        let links = || file.links.iter().flatten();
        let devices = || self.network().devices.iter();
        let own_radios = |has: fn(&crate::sections::network::Device) -> bool| {
            because(
                self.network().cells.iter().all(|cell| cell.host.is_some()) && devices().all(has),
                "every device has its own",
            )
        };
        let (cells, usual_cells) = (&file.cells, CellSettings::default());
        let no_neighbours =
            || because(self.nearest_cells(1).iter().all(|own| own.is_empty()), "no two cells share a channel");
        let no_plans = || {
            because(rules.coordination != Coordination::Coordinated, "only \"coordinated\" cells exchange plans")
                .or_else(no_neighbours)
        };
        let no_choice = || because(self.network().roamers.is_empty(), "no station has a choice of cells");
        let keys = [
            ("cells.coordination", cells.coordination() != Coordination::Uncoordinated, no_neighbours()),
            (
                "cells.neighbours",
                cells.neighbours != usual_cells.neighbours,
                because(rules.coordination == Coordination::Uncoordinated, "the cells form no cluster"),
            ),
            (
                "cells.backhaul_delay_ms",
                cells.backhaul_delay_ms != usual_cells.backhaul_delay_ms,
                no_choice().and(no_plans()),
            ),
            ("cells.backhaul_jitter_ms", cells.backhaul_jitter_ms > 0.0, no_plans()),
            ("cells.backhaul_loss", cells.backhaul_loss > 0.0, no_plans()),
            ("cells.near_cells", cells.near_cells != usual_cells.near_cells, no_neighbours()),
            ("cells.hysteresis_db", cells.hysteresis_db != usual_cells.hysteresis_db, no_choice()),
            (
                "radio.bonding",
                file.radio.bonding() > 1,
                because(
                    self.cells().all(|cell| self.channel_of(cell).bonding() != file.radio.bonding()),
                    "every coordinator names a bonded channel of its own",
                ),
            ),
            (
                "objective",
                rules.objective != Objective::SumRate && self.is_changed("objective"),
                unscheduled().or(because(
                    !self.ranks_links() && (rules.objective != Objective::Demand || rules.access == Access::Hybrid),
                    &format!("{scheduler} does not rank these links; protocol-1 does"),
                )),
            ),
            ("scheduler", scheduler != SchedulerName::default(), unscheduled()),
            ("mac.rts", rules.csma.rts, uncontended()),
            ("mac.cca_dbm", self.is_changed("mac.cca_dbm"), uncontended()),
            (
                "mac.cbap_share",
                self.is_changed("mac.cbap_share"),
                because(rules.access != Access::Hybrid, "time is set aside only where mac.access is \"hybrid\""),
            ),
            (
                "mac.traffic_start",
                self.is_changed("mac.traffic_start"),
                because(!self.has_finite_traffic(), "a saturated link always has packets"),
            ),
            ("mac.inr_floor_db", mac.inr_floor_db.is_some(), unless(&[Protocol1, Adaptive])),
            ("mac.search_budget", mac.search_budget.is_some(), unless(&[Protocol1, Oracle, Adaptive])),
            ("mac.flashlinq_sinr_db", mac.flashlinq_sinr_db != usual.flashlinq_sinr_db, unless(&[FlashLinq, Oracle])),
            ("mac.beam_margin_db", mac.beam_margin_db > 0.0 && self.is_changed("mac.beam_margin_db"), fixed_beams()),
            ("radio.min_beam_deg", file.radio.min_beam_deg != usual_radio.min_beam_deg, fixed_beams()),
            (
                "radio.max_power_mw",
                file.radio.max_power_mw != usual_radio.max_power_mw && self.is_changed("radio.max_power_mw"),
                own_radios(|device| device.max_power_mw.is_some()),
            ),
            (
                "radio.noise_figure_db",
                file.radio.noise_figure_db.is_some(),
                own_radios(|device| device.noise_figure_db.is_some()),
            ),
            (
                "phy.aggregation_wait_us",
                file.phy.aggregation_wait_us.is_some(),
                because(!self.has_finite_traffic(), "a saturated link never waits for packets"),
            ),
            (
                "phy.mcs",
                file.phy.mcs.is_some(),
                because(
                    file.links.is_some() && links().all(|link| link.fixed_mcs().is_some()),
                    "every link has its own",
                ),
            ),
            (
                "channel.oxygen",
                file.channel.oxygen == Some(true) && self.is_changed("channel.oxygen"),
                because(oxygen_db_per_km(file.radio.carrier_ghz * 1e9) == 0.0, "oxygen absorbs only from 52 to 68 GHz"),
            ),
            (
                "channel.paths",
                file.channel.paths == Some(PathsName::Coherent) && self.is_changed("channel.paths"),
                because(!rules.multipath, "there is only one path between any two devices"),
            ),
            (
                "channel.blockage",
                file.channel.blockage == Some(BlockageName::KnifeEdge) && self.is_changed("channel.blockage"),
                because(file.people.is_empty(), "there are no people"),
            ),
            (
                "radio.side_lobe_gain",
                file.radio.side_lobe_gain != usual_radio.side_lobe_gain,
                because(
                    self.link_ends()
                        .flat_map(|ends| [ends.tx, ends.rx])
                        .chain(self.cells().map(|cell| self.coordinator_of(cell)))
                        .all(|end| matches!(self.antenna(end), Antenna::Planar(_))),
                    "a planar array has the side lobes of its elements and its array factor",
                ),
            ),
            ("mac.abft_slots", self.is_changed("mac.abft_slots"), no_abft()),
            ("mac.abft_frames", self.is_changed("mac.abft_frames"), no_abft()),
            (
                "mac.sweep_every",
                self.is_changed("mac.sweep_every"),
                because(!rules.measures_beams, "the genie gives each link its sectors"),
            ),
            (
                "mac.sweep_sectors",
                self.is_changed("mac.sweep_sectors"),
                because(!rules.has_sweeps(), "no device sweeps its sectors").or_else(fixed_beams),
            ),
        ];
        let idle = keys.into_iter().filter(|(_, is_given, _)| *is_given);
        idle.filter_map(|(key, _, reason)| Some(format!("{key} does not change the schedule: {}", reason?)))
    }

    /// Whether a key is given, and not as the profile has it.
    fn is_changed(&self, key: &str) -> bool {
        let (document, pointer) = (self.shared.document.value(), format!("/{}", key.replace('.', "/")));
        let usual = profile::defaults(document);
        document.pointer(&pointer).filter(|given| !given.is_null()).is_some_and(|given| {
            usual
                .pointer(&pointer)
                .is_none_or(|usual| usual != given && (usual.as_f64().is_none() || usual.as_f64() != given.as_f64()))
        })
    }
}
