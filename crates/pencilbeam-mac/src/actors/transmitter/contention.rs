//! Data by contention: 802.11's DCF, with one burst for each access to the channel.

use std::ops::Range;
use std::sync::Arc;

use pencilbeam_kernel::Time;
use pencilbeam_radio::LinkId;
use tracing::debug;

use super::data_path::{DataPath, SlotUse, await_block_ack};
use crate::access::{Attempt, ChannelAccess};
use crate::radio::{Off, Radio};
use crate::rate_control::RateControl;
use crate::retry::RetryPolicy;
use crate::signal::Signal;
use crate::{Actor, Frame, Reservation, Rules, logging};

/// What a transmitter keeps from one period of contention to the next.
pub(crate) struct Contender {
    access: Box<dyn ChannelAccess>,
    /// Its receiver may listen quasi-omni, so what it learns here does not hold in a service period.
    rate_control: Box<dyn RateControl>,
    /// Decides on packets. The window goes back to its least by the data path's own policy.
    retry: Arc<dyn RetryPolicy>,
    /// The attempts in a row that got no answer.
    failures: u32,
}

impl Contender {
    pub fn new(
        access: Box<dyn ChannelAccess>,
        rate_control: Box<dyn RateControl>,
        retry: Arc<dyn RetryPolicy>,
    ) -> Contender {
        Contender { access, rate_control, retry, failures: 0 }
    }

    pub fn reset(&mut self) {
        self.access.reset();
        self.rate_control.reset();
        self.failures = 0;
    }
}

impl DataPath {
    /// Contends for as long as one more exchange fits the period.
    pub async fn contend(&mut self, radio: &mut Radio, slot: &SlotUse, own: &mut Contender) -> Result<(), Off> {
        let (rules, link) = (&*self.rules, self.link);
        let (Some(phy), Some(queue), Some(snr)) = (rules.phy_of(link), &self.queue, slot.aligned.snr) else {
            return Ok(());
        };
        let (end, turnaround, handshake) = (slot.span.end, rules.turnaround(), rules.handshake_time());
        radio.contend_until(end);
        while phy.select(snr).is_some() {
            queue.lock().advance(radio.now());
            let (mcs, least) = (own.rate_control.choose(snr, &|_| true), queue.lock().least_burst_bytes());
            if !self.is_never_empty() {
                let (now, largest) = (radio.now(), phy.capacity(mcs, phy.longest_burst(mcs)));
                let due = queue.lock().due(rules.aggregation_wait, |bytes| if bytes >= largest { now } else { end });
                let Some(due) = due.filter(|&due| due < end) else { break };
                if due > now {
                    radio.wait_until(due).await?;
                    continue;
                }
            }
            let needs = handshake + phy.preamble + mcs.airtime(least + 1) + turnaround;
            if !own.access.acquire(radio, Attempt { period: radio.now()..end, needs, failures: own.failures }).await? {
                break;
            }
            // EDCA's internal collision: of one radio's links, the first sends and the others back off.
            let mut is_answered = false;
            if !radio.is_in_use() {
                let start = radio.now() + handshake;
                queue.lock().advance(radio.now());
                let subframes = queue.lock().load(radio.now(), phy.capacity(mcs, end - start - turnaround));
                if subframes.is_empty() {
                    continue;
                }
                let (airtime, coding) = SlotUse::burst(radio, phy, mcs, snr, subframes);
                let (sent, mut answer) = (start + airtime, None);
                if !rules.csma.rts
                    || Self::request_to_send(radio, slot, (link, rules), start..sent + turnaround).await?
                {
                    slot.transmit(radio, link, airtime, coding);
                    radio.listen(Some(slot.aligned.beam.clone()), sent..sent + turnaround);
                    answer = await_block_ack(radio, sent + turnaround).await?;
                    own.rate_control.learn(snr, answer.as_ref().map(|&(_, sinr)| sinr));
                }
                SlotUse::settle(radio, queue, sent, answer.as_ref(), &*own.retry);
                is_answered = answer.is_some();
            }
            own.failures = if is_answered || !self.retry.allows(own.failures + 1) { 0 } else { own.failures + 1 };
        }
        Ok(())
    }

    /// Asks for this span, which begins once the answer is due. Says whether a DMG CTS came.
    async fn request_to_send(
        radio: &mut Radio,
        slot: &SlotUse,
        (link, rules): (LinkId, &Rules),
        wanted: Range<Time>,
    ) -> Result<bool, Off> {
        let (now, beam) = (radio.now(), &slot.aligned.beam);
        let frame = Frame::Rts(Reservation { slot: slot.slot, until: wanted.end });
        let signal = Signal::in_band(frame, Actor::Receiver(link).into(), vec![beam.clone()], slot.power, rules);
        radio.listen(Some(beam.clone()), now + signal.airtime..wanted.start);
        // Those who hear it keep off only until the burst is due, as if they reset their NAV when none follows.
        radio.transmit(signal.with(rules, |usage| usage.reserves = wanted.start - now));
        let answer = radio.expect(wanted.start, |frame| matches!(frame, Frame::DmgCts(_)).then_some(())).await?;
        radio.wait_until(wanted.start).await?;
        debug!(target: logging::ACCESS, t_ns = now.0, is_answered = answer.is_some(), "requests to send");
        Ok(answer.is_some())
    }
}
