//! Each cause in words, and the overrides that remove it.

use std::collections::BTreeMap;

use pencilbeam_formats::Override;
use pencilbeam_mac::{Actor, Config, MAX_SLOTS};
use pencilbeam_radio::{CellId, Db, DeviceId, LinkId};
use pencilbeam_scenario::{MAX_POWER_MW, Scenario, SchedulerName};
use pencilbeam_schedule::{Objective, Report};
use serde_json::json;

use super::Cause;
use super::diagnosis::Diagnosis;
use super::evidence::LinkEvidence;
use crate::TrafficSummary;

/// A message, and overrides.
pub(super) type Advice = (String, Vec<String>);

/// How many devices are tried as a host for the coordinator.
const MOST_HOSTS: usize = 4;

/// The margin added to a suggested power. Data needs more, because the peer may lie between two beams.
const CONTROL_RESERVE: Db = Db(1.0);
const DATA_RESERVE: Db = Db(10.0);

pub(super) fn advice<const N: usize>(message: &str, remedy: [String; N]) -> Advice {
    (message.to_owned(), remedy.into())
}

impl Diagnosis<'_> {
    /// A remedy that the scenario would refuse is left out.
    pub fn advise(&self, cause: Cause, links: &[usize]) -> Advice {
        let (mac, percent) = (self.scenario.mac(), |share: f64| (100.0 * share).round());
        let (message, mut remedy) = match cause {
            Cause::WeakControl if self.rules.in_band.is_some() => self.weak_in_band(links),
            Cause::OutOfRange if links.iter().any(|&link| self.evidence.links[link].weak_sweeps > 0) => {
                self.weak_sweeps(links)
            }
            Cause::SlowAssociation => {
                let most = links.iter().map(|&link| self.evidence.links[link].unlisted).max().unwrap_or(0);
                let message = format!(
                    "associating took {}{most} of {} superframes, since stations contend for the A-BFT and then to register",
                    if links.len() > 1 { "up to " } else { "" },
                    self.summary.superframes
                );
                advice(&message, ["mac.start_registered=true".into()])
            }
            Cause::WeakControl => self.weak_control(links),
            Cause::OutOfRange => self.out_of_range(links),
            Cause::LateStart => self.late_start_advice(),
            Cause::OtherCell => self.other_cell_advice(),
            Cause::Backhaul => self.backhaul_advice(),
            Cause::NoContention => {
                let contention_us = (100.0 * self.summary.links.len() as f64).max(2.0 * mac.contention_us).max(500.0);
                let superframes = (self.summary.superframes < 4).then(|| "superframes=4".to_owned());
                let remedy = [format!("mac.contention_us={contention_us}")].into_iter().chain(superframes);
                ("no request to register got through in time".into(), remedy.collect())
            }
            Cause::ControlLoss => advice("lost too many control frames to chance", ["mac.control_loss=0".into()]),
            Cause::ShortSlot => {
                let slot_us = links.iter().map(|&link| 4.0 * self.slot_needed_us(link)).fold(0.0, f64::max).ceil();
                let remedy = [format!("mac.slot_us={slot_us}"), "mac.superframe_us=null".into()];
                let fixed = usize::from(mac.superframe_us.is_some_and(|period| period < 4.0 * slot_us));
                ("no packet fits a slot after the sweep".into(), remedy[..=fixed].into())
            }
            Cause::Interference => {
                let avoids_conflicts = self.scheduler() == Some(SchedulerName::Protocol1);
                let scheduler = if avoids_conflicts { SchedulerName::SingleLink } else { SchedulerName::Protocol1 };
                let remedy = [format!("scheduler={scheduler}"), self.fair_objective()];
                let mut message = "lost most of the planned rate to other links in the same slots".to_owned();
                if links.iter().map(|&link| &self.evidence.links[link]).any(|seen| seen.collided > seen.jammed) {
                    message += ", which drowned its acknowledgements or refinements; no probe foresees that";
                }
                advice(&message, remedy)
            }
            Cause::NoMargin => {
                advice("a negative margin chose schemes that the SINR cannot carry", ["phy.margin_db=1".into()])
            }
            Cause::Outranked => self.outranked(),
            Cause::ShortRun => {
                let superframes =
                    (3.0 * self.summary.links.len() as f64 / self.turns() * self.summary.superframes as f64).ceil();
                advice("the run ended before every link had a turn", [format!("superframes={superframes}")])
            }
            Cause::NotAdmitted => self.refusal_advice(links),
            Cause::HiddenSender | Cause::DeafReceiver | Cause::WeakData | Cause::Contended => {
                self.contention_advice(cause)
            }
            Cause::Deadline if self.rules.has_periods() => self.late_advice(links),
            Cause::Deadline => self.deadline(links),
            Cause::SmallQueue => {
                // A video frame arrives at once, and may be more than a superframe's mean.
                let batches =
                    |load: &TrafficSummary| Some(load.frames).filter(|&frames| frames > 0).unwrap_or(u64::MAX);
                let arrivals = |&link: &usize| {
                    self.load(link).map_or(0, |load| load.offered / self.summary.superframes.min(batches(load)))
                };
                let packets = 4 * (links.iter().map(arrivals).max().unwrap_or(0) + 1);
                let remedy =
                    links.iter().map(|&link| format!("{}.queue_packets={packets}", self.scenario.traffic_key(link)));
                ("the queue is too short for the wait between slots".into(), remedy.collect())
            }
            Cause::Overload => advice("more is offered than the air can carry; lower the traffic's mbps", []),
            Cause::ReportsClipped => {
                let step = self.rules.report_step.unwrap_or_default();
                let message = format!(
                    "reports clipped at {:.2}, the highest of their 256 levels, so the scheduler planned on wrong values",
                    Report::highest_level(step)
                );
                advice(&message, [format!("mac.report_step_db={}", (2.0 * step.0).max(1.0))])
            }
            Cause::IdleAirtime => {
                let free_us = 1e6 * self.superframe_s() * (1.0 - 1.5 * self.control_share()).max(0.0);
                let slots = (free_us / mac.slot_us).ceil().clamp(1.0, MAX_SLOTS.into());
                let message = format!(
                    "{}% of the time is idle, since the slots do not fill the superframe",
                    percent(self.summary.airtime.idle)
                );
                let filled_us = free_us
                    .max(1e6 * self.superframe_s() * (self.summary.airtime.slots + self.summary.airtime.idle / 2.0));
                advice(&message, [format!("mac.slots={slots}"), format!("mac.slot_us={}", (filled_us / slots).floor())])
            }
            Cause::ControlAirtime => {
                let message = format!("the control phases take {}% of the time", percent(self.control_share()));
                let factor = (4.0 * self.control_share() / self.summary.airtime.slots).ceil();
                let longer = mac.superframe_us.map(|period| format!("mac.superframe_us={}", factor * period));
                (message, [format!("mac.slot_us={}", factor * mac.slot_us)].into_iter().chain(longer).collect())
            }
        };
        let was_no_candidate = matches!(cause, Cause::WeakControl | Cause::OutOfRange | Cause::ControlLoss);
        if was_no_candidate && !remedy.is_empty() && self.would_be_outranked(links) {
            remedy.push(self.fair_objective());
        }
        // Validating builds a second scenario. Skip that for the usual remedy, a new objective, which is always valid.
        let is_valid = remedy.iter().all(|change| change.starts_with("objective=")) || self.changed(&remedy).is_some();
        (message, if is_valid { remedy } else { Vec::new() })
    }

    fn changed(&self, remedy: &[String]) -> Option<Scenario> {
        let overrides: Result<Vec<Override>, _> = remedy.iter().map(|change| change.parse()).collect();
        self.scenario.with(&overrides.ok()?).ok()
    }

    /// Whether one of these links shares a device, which the sum rate would always give to the same link.
    fn would_be_outranked(&self, links: &[usize]) -> bool {
        let sharing = self.scenario.network().sharing();
        self.rules.objective == Objective::SumRate && self.follows_objective && links.iter().any(|&link| sharing[link])
    }

    fn fair_objective(&self) -> String {
        format!("objective={}", if self.scenario.has_finite_traffic() { "demand" } else { "proportional-fair" })
    }

    /// Each sender of too weak control frames, with the factor by which it falls short. Only the moments of the first
    /// and the last loss are examined.
    fn control_deficits(&self, config: &Config, links: &[usize]) -> Vec<(DeviceId, f64)> {
        let mut deficits = Vec::new();
        for &link in links {
            for moment in self.evidence.links[link].weak_control.moments {
                for (end, from_coordinator) in
                    Actor::ends(LinkId(link as u32)).into_iter().flat_map(|end| [(end, true), (end, false)])
                {
                    let sender = config.device_of(config.address(
                        if from_coordinator { Actor::Coordinator } else { end },
                        config.address(end, CellId(0)).cell,
                    ));
                    let snr = config.control_snr(end, from_coordinator, moment);
                    deficits.push((sender, config.rules.control_threshold.unwrap_or(0.0) / snr));
                }
            }
        }
        deficits.retain(|&(_, deficit)| deficit > 1.0);
        deficits
    }

    fn weak_control(&self, links: &[usize]) -> Advice {
        let most = links.iter().map(|&link| self.evidence.links[link].weak_control.superframes).max().unwrap_or(0);
        let mut message = format!(
            "control frames were too weak in {}{most} of {} superframes: they use sector-level beams, without the \
             gain of the data beams",
            if links.len() > 1 { "up to " } else { "" },
            self.summary.superframes,
        );
        if !self.places_coordinator {
            let (network, everyone) = (self.scenario.network(), Vec::from_iter(0..self.summary.links.len()));
            let hosts = links.iter().flat_map(|&link| [network.links[link].tx, network.links[link].rx]);
            let reaches_all = |remedy: &Vec<String>| {
                self.changed(remedy).is_some_and(|moved| self.control_deficits(&moved.config(), &everyone).is_empty())
            };
            let on = |host: usize| vec![format!("coordinator={}", json!({ "device": network.devices[host].name }))];
            if let Some(remedy) = hosts.take(MOST_HOSTS).map(on).find(reaches_all) {
                let message = "the coordinator's default place, the mean of the devices' starting positions, is blocked \
                               or too far for control frames";
                return (message.into(), remedy);
            }
            message += ", and the coordinator stands at its default place, the mean of the devices' starting positions";
        }
        let config = self.scenario.config();
        // If the channel changed, some other moment may need more power than those two. Suggest unlimited range then.
        let is_steady = |&link: &usize| {
            let occurrences = self.evidence.links[link].weak_control;
            let [first, last] = occurrences.moments.map(|moment| config.environment.at(moment).era());
            occurrences.superframes == self.summary.superframes || first.is_some() && first == last
        };
        let deficits = self.control_deficits(&config, links).into_iter();
        let stronger = self.more_power(deficits.map(|(sender, deficit)| (sender, deficit * CONTROL_RESERVE.linear())));
        let stronger = stronger.filter(|remedy| !remedy.is_empty() && links.iter().all(is_steady));
        (message, stronger.unwrap_or_else(|| vec!["phy.control_sensitivity_dbm=null".into()]))
    }

    /// More power for both ends of these links and any `others`, by what lifts each link's SNR to the control PHY's.
    fn power_for_sweeps(
        &self,
        links: &[usize],
        others: &[DeviceId],
        snr: fn(&LinkEvidence) -> Option<f64>,
    ) -> Vec<String> {
        let factors = links.iter().filter_map(|&link| {
            let (ends, snr) = (&self.scenario.network().links[link], snr(&self.evidence.links[link])?);
            let factor = self.rules.control_threshold? / snr * DATA_RESERVE.linear();
            let devices = [ends.tx, ends.rx].map(|end| DeviceId(end as u32)).into_iter().chain(others.iter().copied());
            Some(devices.map(move |device| (device, factor)))
        });
        self.more_power(factors.flatten()).unwrap_or_default()
    }

    fn weak_in_band(&self, links: &[usize]) -> Advice {
        let mut message =
            "control frames were too weak between it and the coordinator: they go out on one sector of a \
                           sweep, and are heard quasi-omni"
                .to_owned();
        if !self.places_coordinator {
            message += ", and the coordinator stands at its default place, the mean of the devices' starting positions";
        }
        let snr = |link: &LinkEvidence| link.weakest_control.or(Some(link.unheard_sweeps.1));
        let coordinators: Vec<_> = self.scenario.cells().map(|cell| self.scenario.coordinator_of(cell)).collect();
        (message, self.power_for_sweeps(links, &coordinators, snr))
    }

    fn weak_sweeps(&self, links: &[usize]) -> Advice {
        let message = "its ends did not find each other: a sector sweep is heard quasi-omni, and was too weak";
        (message.into(), self.power_for_sweeps(links, &[], |link| link.weakest_sweep))
    }

    /// Raises each device's power by at least its factor, to two significant digits. `None` if that passes the limit.
    fn more_power(&self, factors: impl IntoIterator<Item = (DeviceId, f64)>) -> Option<Vec<String>> {
        let mut powers = BTreeMap::<String, f64>::new();
        for (id, factor) in factors {
            let own = self.scenario.network().devices.get(id.index()).and_then(|device| device.max_power_mw);
            let section = own.map_or("radio".to_owned(), |_| format!("devices[{}]", id.index()));
            let power = powers.entry(section).or_default();
            *power = power.max(factor * own.unwrap_or(self.scenario.radio().max_power_mw));
        }
        let raise = |(section, power): (String, f64)| {
            let rounded: f64 = format!("{:.1e}", power * 1.05).parse().ok()?;
            (rounded <= MAX_POWER_MW).then(|| format!("{section}.max_power_mw={rounded}"))
        };
        powers.into_iter().map(raise).collect()
    }

    fn out_of_range(&self, links: &[usize]) -> Advice {
        let deficit = |&link: &usize| {
            let (beams, snr) = (self.rules.beams(LinkId(link as u32)), self.evidence.links[link].weakest_snr?);
            let has_rate = |&factor: &f64| {
                let (tx, rx) = beams.best_widths(snr * factor);
                beams.planned_bps_hz(snr * factor, tx, rx, beams.max_power) > 0.0
            };
            let reserve = if self.rules.trains(LinkId(link as u32)) { DATA_RESERVE } else { CONTROL_RESERVE };
            let factor = (0..120).map(|db| Db(db.into()).linear()).find(has_rate)?;
            Some((DeviceId(self.scenario.network().links[link].tx as u32), factor * reserve.linear()))
        };
        let factors: Option<Vec<_>> = links.iter().map(deficit).collect();
        let is_fixed = |&link: &usize| self.rules.phy_of(LinkId(link as u32)).is_some_and(|phy| phy.ladder.len() == 1);
        let scheme = if links.iter().all(is_fixed) { "the fixed scheme" } else { "any scheme" };
        match factors.and_then(|factors| self.more_power(factors)) {
            Some(remedy) => (format!("the SNR is too low for {scheme}, even on the best beams"), remedy),
            None => advice("next to nothing arrives, at any power; bring the two ends nearer or clear the path", []),
        }
    }

    fn outranked(&self) -> Advice {
        let (objective, ranking) = (self.fair_objective(), format!("scheduler={}", SchedulerName::Protocol1));
        match self.rules.objective {
            _ if self.scheduler() == Some(SchedulerName::FlashLinq) => {
                advice("flashlinq's threshold, mac.flashlinq_sinr_db, refused most slots", [ranking, objective])
            }
            _ if self.scheduler().is_some() && !self.follows_objective => {
                advice("turns are dealt without regard to queues", [ranking, objective])
            }
            Objective::SumRate => advice("the sum rate lets the same other links keep winning", [objective]),
            _ if self.scheduler().is_none() => advice("the scheduler granted few slots or none", []),
            Objective::ProportionalFair if self.scenario.has_finite_traffic() => {
                advice("proportional fairness deals slots without regard to queues", [objective])
            }
            Objective::Demand if self.scenario.has_finite_traffic() => {
                advice("the admitted flows leave next to nothing for saturated links", [])
            }
            Objective::MaxWeight => {
                advice("max-weight serves the finite loads first", ["objective=proportional-fair".into()])
            }
            _ => advice("other links were worth more in nearly every slot", ["scheduler=round-robin".into()]),
        }
    }

    fn deadline(&self, links: &[usize]) -> Advice {
        let is_too_large = |&link: &usize| {
            let frame_mbit = |load: &TrafficSummary| load.offered_mbps * self.summary.simulated_s / load.frames as f64;
            let video = self.load(link).filter(|load| load.frames > 0);
            video.is_some_and(|load| frame_mbit(load) > self.alone_mbps(link) * self.deadline_s(link))
        };
        if links.iter().all(is_too_large) {
            return advice(
                "a video frame takes longer to send than its deadline allows; raise the traffic's deadline_ms",
                [],
            );
        }
        let message = "packets expired while they waited for a slot, since whole slots are not dealt by deadlines";
        advice(message, ["objective=demand".to_owned()])
    }

    /// Infinite for a link that has none.
    pub(super) fn deadline_s(&self, link: usize) -> f64 {
        self.scenario.traffic()[link].deadline.map_or(f64::INFINITY, |deadline| deadline.seconds())
    }
}
