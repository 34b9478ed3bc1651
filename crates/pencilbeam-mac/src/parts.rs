//! Which method each part of an actor uses. This is the one place where the [`Rules`] choose among them.
//!
//! A profile is only a set of defaults for the rules, so nothing here or below knows a profile's name.

use std::sync::Arc;

use pencilbeam_kernel::Stream;
use pencilbeam_radio::{LinkId, Role};
use pencilbeam_schedule::Search;

use crate::access::{ChannelAccess, CsmaCa, Tdma};
use crate::beamforming::{Beamforming, CodebookSweep, GenieAid, PerfectAlignment, SharedResult};
use crate::control_channel::{ControlChannel, SideChannel};
use crate::genie::Genie;
use crate::rate_control::{FixedRate, RateControl, SinrFeedback};
use crate::retry::{RetryLimit, RetryPolicy};
use crate::{Interference, Rules};

/// The parts of one transmitter.
pub(crate) struct TransmitterParts {
    pub beamforming: Box<dyn Beamforming>,
    /// For requests.
    pub contention: Box<dyn ChannelAccess>,
    /// For data.
    pub slot_access: Box<dyn ChannelAccess>,
    /// `None` at Shannon's rate, where the channel sets the rate.
    pub rate_control: Option<Box<dyn RateControl>>,
    pub retry: Arc<dyn RetryPolicy>,
    /// Whether it radiates on its data beam for the whole of a slot, as the paper's equation (4) assumes.
    pub holds_slot: bool,
}

pub(crate) fn control_channel(rules: &Arc<Rules>) -> Arc<dyn ControlChannel> {
    Arc::new(SideChannel(Arc::clone(rules)))
}

pub(crate) fn retry(rules: &Rules) -> Arc<dyn RetryPolicy> {
    Arc::new(RetryLimit(rules.timing.retries))
}

pub(crate) fn transmitter(
    rules: &Arc<Rules>,
    link: LinkId,
    beamforming: Box<dyn Beamforming>,
    retry: Arc<dyn RetryPolicy>,
    backoff: Stream,
) -> TransmitterParts {
    TransmitterParts {
        beamforming,
        contention: Box::new(CsmaCa::new(Arc::clone(rules), backoff)),
        slot_access: Box::new(Tdma),
        rate_control: rate_control(rules, link),
        retry,
        holds_slot: rules.interference == Interference::WholeSlot,
    }
}

fn rate_control(rules: &Arc<Rules>, link: LinkId) -> Option<Box<dyn RateControl>> {
    Some(match rules.phy_of(link)?.ladder[..] {
        [] => return None,
        [only] => Box::new(FixedRate(only)),
        [slowest, ..] => Box::new(SinrFeedback::new(Arc::clone(rules), link, slowest)),
    })
}

/// The beamforming of a link's transmitter and of its receiver. `genie` gives a handle on the link's genie.
pub(crate) fn beamforming(rules: &Arc<Rules>, link: LinkId, genie: impl Fn() -> Genie) -> [Box<dyn Beamforming>; 2] {
    let (ends, aid) = ([Role::Tx, Role::Rx], || GenieAid::new(Arc::clone(rules), link));
    if rules.beams(link).search == Search::Exact {
        return ends.map(|end| Box::new(PerfectAlignment::new(end, genie(), aid())) as _);
    }
    let last = SharedResult::default();
    ends.map(|end| Box::new(CodebookSweep::new(end, genie(), aid(), last.clone())) as _)
}
