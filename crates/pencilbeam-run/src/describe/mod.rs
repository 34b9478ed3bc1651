//! Events in words, one line each.

mod beams;
mod cells;
mod demand;
mod words;

use std::fmt;

use pencilbeam_formats::escaped;
use pencilbeam_kernel::Time;
use pencilbeam_mac::{
    Allocation, Beacon, ControlReception, Decision, Event, Frame, Reading, Reception, Skip, Sweep, SweepTurn, Sweeper,
    TrafficAccount, TrainingPeriod, TrialCall, What, Withheld,
};
use pencilbeam_radio::{Beam, Db, LinkId};
use pencilbeam_scenario::Scenario;
use pencilbeam_schedule::figure;
use pencilbeam_schedule::{Cutoff, Feedback, Grant, Refusal, Report};
use unicode_width::UnicodeWidthStr;

pub use self::beams::own_beam;
use self::beams::pointing;
pub use self::words::counted;
use self::words::{dbm, listed, shortened};
pub use demand::{period, refusal};

/// An event as a protocol analyser would show it. `Display` joins the parts into one line.
///
/// Control characters in names are escaped. Markup is not.
///
/// ```
/// use pencilbeam::{Description, Event, Scenario, Simulation};
///
/// let scenario = Scenario::builtin("one-link")?;
/// let mut print = |event: &Event| println!("{}", Description::new(event, &scenario));
/// Simulation::new(&scenario)?.run_with(&mut [&mut print])?;
/// # Ok::<(), pencilbeam::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Description {
    /// When it happened.
    pub time: Time,
    /// Who acted or sent. `None` for a round of probes, and for the end of the run.
    pub from: Option<String>,
    /// Whom it was for: `all` for a broadcast, `None` where nothing travels.
    pub to: Option<String>,
    /// What happened, in a word or two: `beacon`, `report received`, `grant lost`.
    pub label: String,
    /// The main fields, with their units. It may be empty.
    pub details: String,
}

impl Description {
    /// Describes an event of a run of this scenario.
    pub fn new(event: &Event, scenario: &Scenario) -> Description {
        let name = |actor| escaped(&scenario.actor_name_in(actor, event.cell));
        let broadcast = matches!(event.what, What::Sent { .. }).then(|| "all".to_owned());
        let (label, details) = Describer(scenario).what(&event.what);
        Description {
            time: event.time,
            from: event.from.map(name),
            to: event.to.map(name).or(broadcast),
            label,
            details,
        }
    }

    /// A beam as descriptions name it where actors choose their own.
    #[doc(hidden)]
    pub fn beam(beam: Beam) -> String {
        own_beam(beam)
    }

    /// Why a flow was not admitted, as a clause.
    #[doc(hidden)]
    pub fn refusal(why: Refusal) -> String {
        refusal(why)
    }

    /// Why the coordinator kept a link out of a slot, as a clause.
    #[doc(hidden)]
    pub fn withheld(why: Withheld, scenario: &Scenario) -> String {
        Describer(scenario).withheld(why)
    }

    /// `sender → receiver`, or the one who acted.
    pub fn route(&self) -> String {
        match (&self.from, &self.to) {
            (from, Some(to)) => format!("{} → {to}", from.as_deref().unwrap_or("air")),
            (from, None) => from.clone().unwrap_or_default(),
        }
    }
}

impl fmt::Display for Description {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let route = self.route();
        // A Chinese, Japanese or Korean character fills two columns.
        let gap = " ".repeat(30_usize.saturating_sub(route.width()));
        let line = format!("{:>14}  {route}{gap}  {:<16}  {}", self.time, self.label, self.details);
        f.write_str(line.trim_end())
    }
}

/// Puts the contents of events into words, with the scenario's names for links.
struct Describer<'a>(&'a Scenario);

impl Describer<'_> {
    fn what(&self, what: &What) -> (String, String) {
        match what {
            What::Phase { superframe, phase, until, .. } => {
                (format!("{} phase", phase.name()), format!("superframe {superframe}, until {until}"))
            }
            What::Sent { frame, bytes, airtime, beam, content, emission, .. } => {
                let size = (*bytes > 0).then(|| format!("{bytes} B"));
                let sent_on = emission.as_deref().map(beams::emission).or_else(|| beam.map(|beam| self.beam(beam)));
                let parts = [self.frame(content), sent_on, size, Some(airtime.to_string())];
                (frame.name().into(), parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
            }
            What::Delivered { frame, reception, control, via, .. } => {
                let relay = via.and_then(|relay| self.0.device_names().get(relay.index()));
                let parts = [
                    relay.map(|name| format!("repeated by {}", escaped(name))),
                    self.arrival(reception.as_deref(), control.as_deref()),
                ];
                (format!("{} received", frame.name()), parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
            }
            What::Lost { frame, reason, reception, control, .. } => {
                let how = self.arrival(reception.as_deref(), control.as_deref()).map(|how| format!(", {how}"));
                (format!("{} lost", frame.name()), format!("{}{}", reason.name(), how.unwrap_or_default()))
            }
            What::Traffic(account) => ("traffic".into(), traffic(account)),
            What::Measured { round, beam, readings, estimates, neighbour, .. } => {
                let whose = neighbour.map(|cell| format!(" of {}", self.cell(cell))).unwrap_or_default();
                let taken = estimates.as_deref().map(|found| format!(", estimated as {}", strongest(found)));
                let (beam, taken) = (self.beam(*beam), taken.unwrap_or_default());
                ("measured".into(), format!("round {round}{whose}, {beam}, channels {}{taken}", strongest(readings)))
            }
            What::Trained { snrs, field, beam, .. } => ("trained".into(), beams::trained(snrs, *field, *beam)),
            What::Backoff { steps, window, .. } => ("backoff".into(), format!("{steps} of at most {window} steps")),
            What::Decision(decision) => ("decision".into(), self.decision(decision)),
            What::Registered { link, .. } => ("registered".into(), self.link(*link)),
            What::Deregistered { link, .. } => ("deregistered".into(), self.link(*link)),
            What::CellChosen { links, .. } => ("cell chosen".into(), self.switched_on(links)),
            What::Handover(handover) => ("handover".into(), self.handover(handover)),
            &What::Backhaul { neighbour, superframe, arrives, .. } => {
                ("backhaul".into(), self.backhaul(neighbour, superframe, arrives))
            }
            What::PowerOn => ("power on".into(), String::new()),
            What::PowerOff => ("power off".into(), String::new()),
            What::End => ("end".into(), String::new()),
            other => ("event".into(), format!("{other:?}")),
        }
    }

    fn has_sweeps(&self) -> bool {
        self.0.mac().has_sweeps()
    }

    fn beam(&self, beam: Beam) -> String {
        if self.has_sweeps() { own_beam(beam) } else { format!("beam {}", pointing(beam)) }
    }

    fn arrival(&self, data: Option<&Reception>, control: Option<&ControlReception>) -> Option<String> {
        let Some(data) = data else { return control.map(beams::control_reception) };
        let heard_on = self.has_sweeps().then(|| format!(", listening on {}", own_beam(data.beam)));
        Some(received(data) + &heard_on.unwrap_or_default())
    }

    fn frame(&self, frame: &Frame) -> Option<String> {
        Some(match frame {
            Frame::Beacon(beacon) => self.beacon(beacon),
            Frame::Request { link, association: Some(request), .. } => {
                format!("link {}, {}", self.link(*link), beams::association(request))
            }
            Frame::Request { link, .. } | Frame::Ack { link, .. } => format!("link {}", self.link(*link)),
            Frame::Probe { round, channel, .. } => format!("round {round}, channel {channel}"),
            Frame::Report(report) => self.report(report),
            Frame::Grant(allocation) => self.allocation(allocation),
            Frame::Trial(call) => self.trial(call),
            Frame::TrialPilots { count, .. } => format!("trial, {}", pilots(*count)),
            Frame::Pilots { slot, count, found, .. } => {
                format!("slot {}, {}{}", slot.slot, pilots(*count), found.as_deref().map(sweep).unwrap_or_default())
            }
            Frame::Data { slot, power, mcs: Some(mcs), subframes: Some(subframes), .. } => {
                format!("slot {}, {}, MCS {mcs}, {}", slot.slot, dbm(*power), counted(subframes.len(), "subframe"))
            }
            Frame::Data { slot, power, .. } => format!("slot {}, {}", slot.slot, dbm(*power)),
            Frame::Backlog(backlog) if backlog.saturated => "saturated".into(),
            Frame::Backlog(backlog) => demand::backlog(backlog),
            Frame::Rts(asked) | Frame::DmgCts(asked) => format!("slot {}, until {}", asked.slot.slot, asked.until),
            Frame::BlockAck { missing, sinr, .. } => {
                let which = if self.has_sweeps() { "usual" } else { "worst" };
                format!("missing {}, {which} SINR {}", listed(missing.iter(), u8::to_string), Db::from_linear(*sinr))
            }
            _ => return beams::frame(frame),
        })
    }

    fn beacon(&self, beacon: &Beacon) -> String {
        let links = listed(beacon.links.iter(), |&link| self.link(link));
        let rounds = counted(beacon.survey.rounds.len(), "probe round");
        let mut parts = vec![format!("superframe {}, registered {links}, {rounds}", beacon.superframe)];
        if beacon.survey.reporters != beacon.links {
            parts.push(format!("polled {}", listed(beacon.survey.reporters.iter(), |&link| self.link(link))));
        }
        parts.extend(beacon.backlog_turn.map(|_| "asks for backlogs".into()));
        parts.extend(beacon.training.iter().flat_map(|period| self.training(period)));
        parts.join(", ")
    }

    fn training(&self, period: &TrainingPeriod) -> impl Iterator<Item = String> {
        let sweeper = |turn: &SweepTurn| match turn.sweeper {
            Sweeper::Link(link) => format!("link {}", self.link(link)),
            Sweeper::Station(device) => {
                format!("station {}", escaped(self.0.device_names().get(device.index()).map_or("?", String::as_str)))
            }
            other => format!("{other:?}"),
        };
        let abft = (period.abft_slots > 0).then(|| counted(period.abft_slots, "A-BFT slot"));
        let turns = (!period.turns.is_empty()).then(|| format!("sweep turns {}", listed(period.turns.iter(), sweeper)));
        abft.into_iter().chain(turns)
    }

    fn report(&self, report: &Report) -> String {
        let snr = report.snr.map_or("own probe missed".into(), |snr| format!("SNR {}", Db::from_linear(snr)));
        if let Some(sinr) = report.sinr {
            return format!("{snr}, SINR {}", Db::from_linear(sinr));
        }
        let snr = snr + &report.feedback.as_deref().map(feedback).unwrap_or_default();
        if report.inr.is_empty() && report.cutoff.is_none() {
            return snr;
        }
        let mut worst_first = report.inr.clone();
        worst_first.sort_by(|a, b| b.1.total_cmp(&a.1));
        let inrs = listed(worst_first.iter(), |&(link, inr)| format!("{} {}", self.link(link), Db::from_linear(inr)));
        let rest = match &report.cutoff {
            None => String::new(),
            Some(cutoff) if cutoff.floor >= Cutoff::UNKNOWN => ", too many missed to name".into(),
            Some(Cutoff { floor, missed, .. }) => {
                let names = (!missed.is_empty()).then(|| listed(missed.iter(), |&link| self.link(link)));
                let missed = names.map(|names| format!(", missed {names}")).unwrap_or_default();
                format!("{missed}, others at most {}", Db::from_linear(*floor))
            }
        };
        format!("{snr}, INR {inrs}{rest}")
    }

    fn trial(&self, call: &TrialCall) -> String {
        let purpose = if call.is_training() { "train" } else { "try" };
        let order = if call.sweep_ends.len() > 1 { " in turn" } else { "" };
        format!(
            "{purpose} {}, align {}{order}",
            self.grants(&call.grants),
            listed(call.sweeping.iter(), |&link| self.link(link))
        )
    }

    fn grants(&self, grants: &[Grant]) -> String {
        listed(grants.iter(), |grant| format!("{} {}/{}", self.link(grant.link), grant.tx_beam, grant.rx_beam))
    }

    fn allocation(&self, allocation: &Allocation) -> String {
        if !allocation.periods.is_empty() {
            let slots: Vec<_> = allocation.slots.iter().zip(&allocation.periods).enumerate().collect();
            return shortened(slots.iter(), |&(slot, (grants, &own))| {
                format!("slot {slot} ({}) {}", period(own), self.grants(grants))
            });
        }
        let runs: Vec<_> = allocation.slots.chunk_by(|a, b| a == b).collect();
        let mut next = 0;
        shortened(runs.iter(), |run| {
            let first = next;
            next += run.len();
            let slots = if run.len() == 1 { format!("slot {first}") } else { format!("slots {first}-{}", next - 1) };
            format!("{slots} {}", self.grants(&run[0]))
        })
    }

    fn decision(&self, decision: &Decision) -> String {
        let mut granted: Vec<_> = decision.slots.iter().flat_map(|plan| plan.grants.iter()).map(|g| g.link).collect();
        granted.sort_unstable();
        granted.dedup();
        let mut parts = vec![
            format!("superframe {}", decision.superframe),
            format!("granted {}", listed(granted.iter(), |&link| self.link(link))),
        ];
        parts.extend(decision.conflicts.as_ref().map(|pairs| counted(pairs.len(), "conflict")));
        if !decision.skipped.is_empty() {
            let skipped =
                listed(decision.skipped.iter(), |&(link, why)| format!("{} ({})", self.link(link), skip(why)));
            parts.push(format!("skipped {skipped}"));
        }
        if !decision.refused.is_empty() {
            parts.push(format!("not admitted {}", listed(decision.refused.iter(), |&(link, _)| self.link(link))));
        }
        if let Some(first) = decision.priorities.first() {
            let mut ranked = first.clone();
            ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
            let shown = listed(ranked.iter(), |&(link, priority)| format!("{} {}", self.link(link), figure(priority)));
            parts.push(format!("first priorities {shown}"));
        }
        parts.extend(decision.learnt.as_ref().map(|learnt| format!("model {:.0}% measured", learnt.known * 100.0)));
        if decision.slots.iter().any(|plan| plan.optimal == Some(false)) {
            parts.push("not proved optimal".into());
        }
        parts.join(", ")
    }

    fn link(&self, link: LinkId) -> String {
        escaped(&self.0.link_name(link))
    }
}

fn received(reception: &Reception) -> String {
    let interference = if reception.interference.0 > 0.0 { dbm(reception.interference) } else { "none".into() };
    let carried = reception.decoded.as_ref().map_or_else(
        || format!("{:.2} bit/s/Hz", reception.achieved_bps_hz),
        |got| {
            let usual = got.usual_sinr.map(|usual| {
                format!("usual SINR {}, worst {}, ", Db::from_linear(usual), Db::from_linear(got.worst_sinr))
            });
            format!(
                "{}MCS {}, {} B intact, {} failed{}",
                usual.unwrap_or_default(),
                got.mcs,
                got.payload_bytes,
                counted(got.missing.len(), "subframe"),
                got.cause.map(|cause| format!(" ({})", cause.name())).unwrap_or_default()
            )
        },
    );
    let (signal, sinr) = (dbm(reception.signal), Db::from_linear(reception.sinr));
    format!("slot {}, signal {signal}, interference {interference}, SINR {sinr}, {carried}", reception.slot.slot)
}

fn sweep(found: &Sweep) -> String {
    let snr = found.snr.map(|snr| format!(" with SNR {}", Db::from_linear(snr))).unwrap_or_default();
    format!(", found {}/{}{snr}", found.tx.azimuth, found.rx.azimuth)
}

fn feedback(feedback: &Feedback) -> String {
    let sweep = feedback.sweep.map(|sweep| {
        let [tx, rx] = sweep.widths;
        format!(", {tx}/{rx} gained {}", Db::from_linear(sweep.gain))
    });
    let shortfall = feedback.shortfall.map(|ratio| format!(", SINR short by {}", Db::from_linear(ratio.max(1.0))));
    sweep.into_iter().chain(shortfall).collect()
}

fn traffic(account: &TrafficAccount) -> String {
    let TrafficAccount { offered, delivered, dropped, queued, queued_bytes, .. } = account;
    let mut parts = vec![format!("{} offered, {delivered} delivered", counted(offered, "packet"))];
    let causes = [
        ("overflow", dropped.overflow),
        ("deadline", dropped.deadline),
        ("retries", dropped.retries),
        ("power off", dropped.power_off),
    ];
    parts.extend(
        causes.iter().filter(|(_, count)| *count > 0).map(|(cause, count)| format!("{count} dropped ({cause})")),
    );
    parts.push(format!("{queued} queued ({queued_bytes} B)"));
    parts.extend(account.delays.mean().map(|mean| format!("mean delay {mean}")));
    parts.join(", ")
}

fn strongest(readings: &[Reading]) -> String {
    let mut readings = readings.to_vec();
    readings.sort_by(|a, b| b.power.0.total_cmp(&a.power.0));
    listed(readings.iter(), |reading| format!("{}: {}", reading.channel, dbm(reading.power)))
}

fn skip(why: Skip) -> &'static str {
    match why {
        Skip::NoReport => "no report",
        Skip::NoProbe => "no probe",
        Skip::OutOfRange => "out of range",
        Skip::NotPolled => "not polled yet",
        Skip::OtherRoute => "another route",
        _ => "not a candidate",
    }
}

fn pilots(count: f64) -> String {
    counted((count * 10.0).round() / 10.0, "pilot")
}
