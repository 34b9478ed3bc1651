//! Counts from the events that help to explain each link's poor result.

use pencilbeam_kernel::Nanos;
use pencilbeam_mac::{Actor, Decision, Event, Frame, FrameKind, Loss, Reception, Rules, Skip, What, Withheld};
use pencilbeam_radio::{CellId, LinkId, Moment};
use pencilbeam_scenario::Scenario;
use pencilbeam_schedule::Report;

use crate::observers::latest::Latest;
use crate::observers::why_zero::is_between_ends;

/// Interference of this many times the noise costs 6 dB.
const JAMMING: f64 = 3.0;

/// The superframes in which something happened, and the first and last moments at which it did.
#[derive(Clone, Copy, Default)]
pub(super) struct Occurrences {
    pub superframes: u64,
    pub moments: [Moment; 2],
}

impl Occurrences {
    fn note(&mut self, moment: Moment) {
        let [first, last] = self.moments;
        self.moments = [if self.superframes == 0 { moment } else { first }, moment];
        self.superframes += u64::from(self.superframes == 0 || last.superframe != moment.superframe);
    }
}

#[derive(Clone, Default)]
pub(super) struct LinkEvidence {
    pub heard_a_beacon: bool,
    pub was_listed: bool,
    /// The superframes that went by before it was first listed, from the first beacon that it heard.
    pub unlisted: u64,
    pub weak_control: Occurrences,
    /// In the band: the lowest SNR of a control frame that was too weak.
    pub weakest_control: Option<f64>,
    /// Its sweeps that were too weak at the coordinator, and the highest SNR among them.
    pub unheard_sweeps: (u64, f64),
    /// The sector sweeps of its transmitter that were too weak at its receiver, and the lowest SNR among them.
    pub weak_sweeps: u64,
    pub weakest_sweep: Option<f64>,
    /// Its block acknowledgements and refinement frames that were lost to other links' signals.
    pub collided: u64,
    pub control_loss: Occurrences,
    pub out_of_range: u64,
    /// The SNR in its latest report, and the lowest with which it was out of range.
    snr: f64,
    pub weakest_snr: Option<f64>,
    /// The slots for which it was a candidate.
    pub candidacies: u64,
    /// Where slots have any length: the time in those slots, and in the service periods that it was granted.
    pub offered: Nanos,
    pub granted: Nanos,
    /// The time in which it was withheld for want of another cell's plan.
    pub without_plan: Nanos,
    /// The sweeps that opened a slot and found a scheme's SNR.
    pub usable_sweeps: u64,
    /// Whether its latest burst went by contention, of which the summary has its own count.
    contends: bool,
    /// The bursts that it sent in service periods, and those that met strong interference.
    pub bursts: u64,
    pub jammed: u64,
    /// The subframes that it sent, and those that failed while its receiver listened.
    subframes: u64,
    failed: u64,
}

pub(crate) struct Evidence {
    pub(super) links: Vec<LinkEvidence>,
    /// The most slots in any cell.
    pub(super) slots: u64,
    pub(super) coordinator_crashed: bool,
    pub(super) clipped_reports: u64,
    /// The linear value at which reports clip, and each link's least SNR for data.
    ceiling: f64,
    least_snrs: Vec<f64>,
    /// Each cell's links, and its count of slots.
    cells: Vec<(Vec<LinkId>, u64)>,
}

impl Evidence {
    pub fn new(scenario: &Scenario, rules: &Rules) -> Evidence {
        let mut cells = vec![(Vec::new(), 0); scenario.cells().len()];
        (0..rules.radios.len() as u32).map(LinkId).for_each(|link| cells[rules.hop(link).cell.index()].0.push(link));
        let least_snr = |link| Some(rules.phy_of(LinkId(link))?.least_sinr());
        Evidence {
            links: vec![LinkEvidence::default(); rules.radios.len()],
            slots: 0,
            coordinator_crashed: false,
            clipped_reports: 0,
            ceiling: rules.report_step.map_or(f64::INFINITY, |step| Report::highest_level(step).linear()),
            least_snrs: (0..rules.radios.len() as u32).map_while(least_snr).collect(),
            cells,
        }
    }

    pub(in crate::observers) fn follow(&mut self, event: &Event, latest: &Latest) {
        let Some(place) = event.from.and_then(Actor::link).or(event.to.and_then(Actor::link)).map(|link| link.index())
        else {
            return self.follow_coordinator(event, latest);
        };
        let superframe = latest.beacon.as_ref().map_or(0, |beacon| beacon.superframe);
        let (link, moment) = (&mut self.links[place], Moment { time: event.time, superframe });
        if let What::Sent { content: Frame::Data { slot, .. }, .. } = &event.what {
            link.contends = latest.contends_in(*slot);
        }
        match &event.what {
            What::Lost { frame: FrameKind::Rts | FrameKind::DmgCts, .. } => {}
            What::Sent { frame: FrameKind::Data, .. }
            | What::Delivered { frame: FrameKind::Data, .. }
            | What::Lost { frame: FrameKind::Data | FrameKind::BlockAck, .. }
                if link.contends => {}
            What::Sent { content: Frame::Data { subframes, .. }, .. } => {
                link.bursts += 1;
                link.subframes += subframes.as_ref().map_or(0, |subframes| subframes.len() as u64);
            }
            What::Sent { content: Frame::Pilots { found: Some(found), .. }, .. } => {
                link.usable_sweeps += u64::from(found.snr.is_some_and(|snr| snr >= self.least_snrs[place]));
            }
            What::Sent { content: Frame::Report(report), .. } => {
                if self.ceiling.is_finite() {
                    let mut values = report.snr.into_iter().chain(report.inr.iter().map(|&(_, inr)| inr));
                    self.clipped_reports += u64::from(values.any(|value| value >= self.ceiling));
                }
                if latest.beacon.as_ref().is_some_and(|beacon| event.time < beacon.end()) {
                    link.snr = report.snr.unwrap_or(link.snr);
                }
            }
            What::Delivered { reception: Some(burst), .. } | What::Lost { reception: Some(burst), .. } => {
                link.hear(burst)
            }
            What::Delivered { frame: FrameKind::Beacon, .. } => link.heard_a_beacon = true,
            What::Lost { frame: FrameKind::SectorSweep, reason: Loss::Weak, control: Some(got), .. }
                if is_between_ends(event) =>
            {
                link.weak_sweeps += 1;
                link.weakest_sweep = Some(link.weakest_sweep.map_or(got.snr, |snr| snr.min(got.snr)));
            }
            What::Lost { reason, control: Some(_), .. } if is_between_ends(event) => {
                link.collided += u64::from(*reason == Loss::Collision);
            }
            // A sweep in the A-BFT may hold only sectors that point the wrong way, so its best so far is what counts.
            What::Lost { frame: FrameKind::SectorSweep, reason: Loss::Weak, control: Some(got), .. } => {
                link.unheard_sweeps.0 += 1;
                link.unheard_sweeps.1 = link.unheard_sweeps.1.max(got.snr);
            }
            What::Lost { reason: Loss::Weak, control, .. } => {
                link.weak_control.note(moment);
                link.weakest_control = control.iter().map(|got| got.snr).chain(link.weakest_control).reduce(f64::min);
            }
            What::Lost { reason: Loss::ControlLoss, .. } => link.control_loss.note(moment),
            _ => {}
        }
    }

    fn follow_coordinator(&mut self, event: &Event, latest: &Latest) {
        match &event.what {
            What::Decision(decision) => self.follow_decision(decision, latest, event.cell_id()),
            What::PowerOff => self.coordinator_crashed = true,
            _ => {}
        }
    }

    fn follow_decision(&mut self, decision: &Decision, latest: &Latest, cell: CellId) {
        for &(slot, link, _) in decision.withheld.iter().filter(|(.., why)| matches!(why, Withheld::NoPlan(_))) {
            let period = decision.slots.get(slot as usize).and_then(|plan| plan.period);
            self.links[link.index()].without_plan += period.map_or(Nanos::ZERO, |own| own.length);
        }
        let mut time = Nanos::ZERO;
        for (plan, period) in decision.slots.iter().filter_map(|plan| Some((plan, plan.period?))) {
            time += period.length;
            for grant in plan.grants.iter().filter(|_| period.is_service()) {
                self.links[grant.link.index()].granted += period.length;
            }
        }
        let slots = decision.slots.len() as u64;
        let (members, total) = &mut self.cells[cell.index()];
        *total += slots;
        self.slots = self.slots.max(*total);
        for id in latest.beacon.iter().flat_map(|beacon| beacon.links.iter()) {
            let link = &mut self.links[id.index()];
            link.was_listed = true;
            match decision.skipped.binary_search_by_key(id, |&(link, _)| link).map(|place| decision.skipped[place].1) {
                Ok(Skip::OutOfRange) => {
                    link.out_of_range += 1;
                    link.weakest_snr = Some(link.weakest_snr.map_or(link.snr, |snr| snr.min(link.snr)));
                }
                Ok(_) => {}
                Err(_) => (link.candidacies, link.offered) = (link.candidacies + slots, link.offered + time),
            }
        }
        for id in members {
            let link = &mut self.links[id.index()];
            link.unlisted += u64::from(link.heard_a_beacon && !link.was_listed);
        }
    }
}

impl LinkEvidence {
    fn hear(&mut self, burst: &Reception) {
        // The SINR is the signal over noise and interference, which gives the noise.
        let is_jammed = burst.interference.0 * burst.sinr * (1.0 + JAMMING) > JAMMING * burst.signal.0;
        self.jammed += u64::from(is_jammed);
        self.failed += burst.decoded.as_ref().map_or(0, |decoded| decoded.missing.len() as u64);
    }

    pub fn error_rate(&self) -> f64 {
        self.failed as f64 / self.subframes.max(1) as f64
    }
}
