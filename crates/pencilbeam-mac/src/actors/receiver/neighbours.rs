//! Listening to the probes of neighbouring cells, while its own cell is silent for them.

use std::collections::VecDeque;

use pencilbeam_kernel::Time;
use pencilbeam_radio::LinkId;

use super::Receiver;
use crate::radio::{Off, Radio};
use crate::{Allocation, NeighbourSurvey};

#[derive(Default)]
pub(super) struct Neighbours {
    /// The surveys that have yet to begin, in order.
    ahead: VecDeque<NeighbourSurvey>,
    /// The superframe of the grant that named them.
    superframe: u64,
    inrs: Vec<(LinkId, f64)>,
}

impl Neighbours {
    pub fn expect(&mut self, link: LinkId, allocation: &Allocation) {
        let is_mine = |own: &&NeighbourSurvey| own.survey.reporters.contains(&link);
        let ahead = allocation.surveys.iter().filter(is_mine).cloned().collect();
        *self = Neighbours { ahead, superframe: allocation.superframe, inrs: Vec::new() };
    }

    pub fn next_start(&self) -> Option<Time> {
        self.ahead.front().map(|next| next.survey.probes_at)
    }

    /// The INRs to report in this superframe. Its turn has room only for those of the one before.
    pub fn take(&mut self, superframe: u64) -> Vec<(LinkId, f64)> {
        let mut inrs = std::mem::take(&mut self.inrs);
        inrs.retain(|_| self.superframe + 1 == superframe);
        inrs.sort_by_key(|&(link, _)| link);
        inrs
    }
}

impl Receiver {
    pub(super) async fn overhear(&mut self, radio: &mut Radio) -> Result<(), Off> {
        let Some(NeighbourSurvey { cell, survey }) = self.neighbours.ahead.pop_front() else { return Ok(()) };
        if radio.now() <= survey.probes_at {
            let measured = self.measure(radio, &survey, None, Some(cell)).await?;
            self.neighbours.inrs.extend(measured.inr);
        }
        Ok(())
    }
}
