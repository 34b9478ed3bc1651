//! What came of the attempts to send data by contention.

use pencilbeam_kernel::Nanos;
use pencilbeam_mac::{Actor, Event, Frame, Loss, What};
use pencilbeam_radio::LinkId;
use serde::{Deserialize, Serialize};

use super::latest::Latest;

/// The contention of a link or of the network. An attempt is one access to the channel: any RTS, a burst and its answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ContentionSummary {
    /// The share of the simulated time that was open to contention. It is a part of the slots' airtime.
    pub airtime: f64,
    /// The attempts.
    pub attempts: u64,
    /// Those that lost a frame or a subframe.
    pub failed: u64,
    /// The same, by the cause of the first loss.
    pub failed_by: Failures,
}

/// Failed attempts, by cause.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Failures {
    /// Another sender began in the same backoff step.
    pub collision: u64,
    /// Another sender began earlier or later, so one of the two did not sense the other.
    pub hidden_sender: u64,
    /// The receiver was sending, was turned to another link, or had missed the grant.
    pub deaf_receiver: u64,
    /// The signal was too weak even without interference.
    pub weak_signal: u64,
    /// An end was off, or the scenario dropped the frame.
    pub other: u64,
}

impl ContentionSummary {
    fn fail(&mut self, loss: Loss) {
        let by = &mut self.failed_by;
        *match loss {
            Loss::Collision => &mut by.collision,
            Loss::HiddenSender => &mut by.hidden_sender,
            Loss::Deaf | Loss::NotListening => &mut by.deaf_receiver,
            Loss::Weak => &mut by.weak_signal,
            _ => &mut by.other,
        } += 1;
        self.failed += 1;
    }
}

#[derive(Clone, Copy, Default)]
struct Tally {
    counts: ContentionSummary,
    time: Nanos,
    /// Whether its latest exchange is an attempt that has lost nothing so far.
    is_intact: bool,
}

pub(super) struct Attempts {
    links: Vec<Tally>,
    all: Tally,
    has_rts: bool,
}

impl Attempts {
    pub fn new(links: usize, has_rts: bool) -> Attempts {
        Attempts { links: vec![Tally::default(); links], all: Tally::default(), has_rts }
    }

    pub fn follow(&mut self, event: &Event, latest: &Latest) {
        if let What::Decision(decision) = &event.what {
            for (plan, period) in decision.slots.iter().filter_map(|plan| Some((plan, plan.period?))) {
                let time = if period.is_contention() && !plan.grants.is_empty() { period.length } else { continue };
                self.all.time += time;
                plan.grants.iter().for_each(|grant| self.links[grant.link.index()].time += time);
            }
            return;
        }
        let Some(link) = event.from.and_then(Actor::link).map(|link| &mut self.links[link.index()]) else { return };
        if let What::Sent { content, .. } = &event.what {
            let is_contended = content.slot().is_some_and(|slot| latest.contends_in(slot));
            match content {
                Frame::BlockAck { .. } | Frame::DmgCts(_) => {}
                Frame::Data { .. } if is_contended && self.has_rts => {}
                _ => {
                    link.is_intact = is_contended;
                    link.counts.attempts += u64::from(is_contended);
                    self.all.counts.attempts += u64::from(is_contended);
                }
            }
        }
        if let Some(loss) = event.exchange_loss().filter(|_| std::mem::take(&mut link.is_intact)) {
            link.counts.fail(loss);
            self.all.counts.fail(loss);
        }
    }

    /// For the hops of one connection, in a run of this length.
    pub fn of_links(&self, hops: impl Iterator<Item = LinkId>, elapsed: Nanos) -> ContentionSummary {
        let mut sum = ContentionSummary::default();
        for Tally { counts, time, .. } in hops.map(|link| &self.links[link.index()]) {
            let (by, own) = (&mut sum.failed_by, counts.failed_by);
            by.collision += own.collision;
            by.hidden_sender += own.hidden_sender;
            by.deaf_receiver += own.deaf_receiver;
            by.weak_signal += own.weak_signal;
            by.other += own.other;
            (sum.attempts, sum.failed) = (sum.attempts + counts.attempts, sum.failed + counts.failed);
            // Two hops contend in the same periods.
            sum.airtime = sum.airtime.max(time.0 as f64 / elapsed.0.max(1) as f64);
        }
        sum
    }

    /// For all the links of so many cells.
    pub fn of_all(&self, cells: usize, elapsed: Nanos) -> ContentionSummary {
        ContentionSummary {
            airtime: self.all.time.0 as f64 / elapsed.0.max(1) as f64 / cells as f64,
            ..self.all.counts
        }
    }
}
