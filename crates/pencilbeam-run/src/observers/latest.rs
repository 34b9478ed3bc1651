//! What a cell's coordinator has last announced, which several parts of the summary go by.

use std::sync::Arc;

use pencilbeam_mac::{Beacon, Decision, Event, Frame, SlotId, What};

#[derive(Clone, Default)]
pub(super) struct Latest {
    pub beacon: Option<Arc<Beacon>>,
    decision: Option<Arc<Decision>>,
}

impl Latest {
    #[inline]
    pub fn follow(&mut self, event: &Event) {
        match &event.what {
            What::Sent { content: Frame::Beacon(beacon), .. } => self.beacon = Some(Arc::clone(beacon)),
            What::Decision(decision) => self.decision = Some(Arc::clone(decision)),
            _ => {}
        }
    }

    pub fn contends_in(&self, slot: SlotId) -> bool {
        self.decision.as_ref().is_some_and(|decision| decision.contends_in(slot))
    }
}
