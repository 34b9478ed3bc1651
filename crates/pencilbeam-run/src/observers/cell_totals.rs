//! Counting what belongs to a cell as a whole: its superframes, its airtime, its bursts and its plans.

use pencilbeam_kernel::Nanos;
use pencilbeam_mac::{Event, FrameKind, Phase, What};

use super::latest::Latest;
use super::summary_builder::ratio;
use super::{Airtime, BurstCounts, MessageCounts};

#[derive(Clone, Default)]
pub(super) struct CellTotals {
    pub latest: Latest,
    pub offset: Nanos,
    pub superframes: u64,
    /// The time in slots, counted in whole ones.
    pub slots: f64,
    /// The same for each slot of the latest decision.
    weights: Vec<f64>,
    /// Indexed by [`Phase`].
    phases: [Nanos; Phase::Training as usize + 1],
    pub bursts: BurstCounts,
    pub plans: MessageCounts,
}

impl CellTotals {
    pub fn new(offset: Nanos) -> CellTotals {
        CellTotals { offset, ..CellTotals::default() }
    }

    #[inline]
    pub fn follow(&mut self, event: &Event, slot_length: Nanos) {
        self.latest.follow(event);
        match &event.what {
            What::Phase { phase, until, .. } => {
                self.superframes += u64::from(*phase == Phase::Beacon);
                self.phases[*phase as usize] += *until - event.time;
            }
            What::Decision(decision) => {
                self.weights.clear();
                self.weights.extend(
                    decision
                        .slots
                        .iter()
                        .map(|plan| plan.period_or(slot_length).length.0 as f64 / slot_length.0 as f64),
                );
                self.weights.iter().for_each(|weight| self.slots += weight);
            }
            What::Sent { frame: FrameKind::Data, .. } => self.bursts.sent += 1,
            What::Lost { frame: FrameKind::Data, .. } => self.bursts.lost += 1,
            What::Delivered { reception: Some(burst), .. } => {
                self.bursts.damaged += u64::from(burst.decoded.as_ref().is_some_and(|got| !got.missing.is_empty()));
            }
            What::Backhaul { arrives, .. } => {
                self.plans.sent += 1;
                *if arrives.is_some() { &mut self.plans.delivered } else { &mut self.plans.lost } += 1;
            }
            _ => {}
        }
    }

    /// The length of a slot of the latest decision, in whole ones.
    pub fn weight(&self, slot: usize) -> f64 {
        self.weights.get(slot).copied().unwrap_or(1.0)
    }
}

/// The mean shares of these cells, in a run of this length.
pub(super) fn airtime(cells: &[CellTotals], elapsed: Nanos, has_sweeps: bool) -> Airtime {
    let mean = |time: &dyn Fn(&CellTotals) -> Nanos| {
        cells.iter().map(|cell| ratio(time(cell).0 as f64, elapsed.0 as f64)).sum::<f64>() / cells.len() as f64
    };
    let phase = |phase: Phase| mean(&|cell| cell.phases[phase as usize]);
    Airtime {
        beacon: phase(Phase::Beacon),
        training: has_sweeps.then(|| phase(Phase::Training)),
        contention: phase(Phase::Contention),
        probe: phase(Phase::Probe) + phase(Phase::Trial),
        report: phase(Phase::Report),
        grant: phase(Phase::Grant),
        slots: phase(Phase::Slots),
        idle: mean(&|cell| cell.phases.iter().fold(elapsed, |left, &used| left - used)),
    }
}
