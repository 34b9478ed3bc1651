//! A transmitter's data path: its queue, and what it does with a slot once the beams are aligned.

use std::sync::Arc;

use pencilbeam_kernel::{Stream, Time};
use pencilbeam_radio::{LinkId, Mcs, Phy};
use pencilbeam_schedule::Backlog;

use crate::radio::{Heard, Off, Radio};
use crate::traffic::Queue;
use crate::{Frame, Rules, SlotId, Traffic, What};

/// After a burst without an answer, the SINR is taken to be 6 dB lower than was thought.
const SILENCE_PENALTY: f64 = 4.0;

pub(super) struct Sender {
    link: LinkId,
    rules: Arc<Rules>,
    /// `None` for a saturated link at Shannon's rate, which has no packets to count.
    queue: Option<Box<Queue>>,
    is_saturated: bool,
    has_deadline: bool,
    /// The SNR of the sweep over the SINR of the last burst: how much interference and drift have cost.
    shortfall: f64,
}

impl Sender {
    pub fn new(link: LinkId, rules: Arc<Rules>, traffic: &Traffic, random: impl FnOnce() -> Stream) -> Sender {
        let queue = rules.counts_packets(traffic).then(|| Box::new(Queue::new(traffic.clone(), random())));
        let (is_saturated, has_deadline) = (traffic.is_saturated(), traffic.deadline.is_some());
        Sender { link, rules, queue, is_saturated, has_deadline, shortfall: 1.0 }
    }

    pub fn power_on(&mut self, now: Time) {
        self.shortfall = 1.0;
        self.queue.iter_mut().for_each(|queue| queue.resume(now));
    }

    /// Records what has become of the packets since last time. Going off loses those that are held.
    pub fn give_account(&mut self, radio: &Radio, going_off: bool) {
        let Some(queue) = &mut self.queue else { return };
        queue.advance(radio.now());
        if going_off {
            queue.power_off();
        }
        radio.note_aside(What::Traffic(Box::new(queue.take_account())));
    }

    pub fn backlog(&mut self, now: Time) -> Backlog {
        let held = self.queue.as_mut().map_or(0, |queue| {
            queue.advance(now);
            queue.held_bytes()
        });
        let mut backlog = Backlog::new(self.link, held, self.is_saturated);
        backlog.delay_sensitive = self.has_deadline;
        backlog
    }

    /// Sends until `end`. `snr` is what the sweep measured, if the receiver was there to say.
    pub async fn send(&mut self, radio: &mut Radio, slot: SlotId, snr: Option<f64>, end: Time) -> Result<(), Off> {
        let rules = Arc::clone(&self.rules);
        match (rules.phy_of(self.link), snr) {
            (None, _) => self.stream(radio, slot, end).await,
            (Some(phy), Some(snr)) if phy.select(snr).is_some() => {
                Box::pin(self.send_bursts(radio, phy, slot, snr, end)).await
            }
            _ => Ok(()),
        }
    }

    /// At Shannon's rate the link holds the air for the whole slot, and carries what the SINR allows.
    async fn stream(&mut self, radio: &mut Radio, slot: SlotId, end: Time) -> Result<(), Off> {
        let start = radio.now();
        radio.stream(self.link, slot, end);
        let Some(queue) = &mut self.queue else { return Ok(()) };
        loop {
            if let Heard::Carried(bps_hz) = radio.recv().await? {
                queue.drain(start, end, bps_hz * self.rules.slot_bits());
                return Ok(());
            }
        }
    }

    /// Bursts and their block acknowledgements, for as long as one more exchange fits.
    async fn send_bursts(
        &mut self,
        radio: &mut Radio,
        phy: &Phy,
        slot: SlotId,
        snr: f64,
        end: Time,
    ) -> Result<(), Off> {
        let (rules, Some(queue), Some(&slowest)) = (&self.rules, &mut self.queue, phy.ladder.first()) else {
            return Ok(());
        };
        let turnaround = rules.gap() * 2 + phy.ack;
        let longest = end - radio.now() - turnaround;
        loop {
            let now = radio.now();
            queue.advance(now);
            // Only an acknowledgement can raise the rate again, so it never falls to where no packet fits a slot.
            let (chosen, packet) = (phy.select(snr / self.shortfall).unwrap_or(slowest), queue.least_burst_bytes());
            let fits = |mcs: &&Mcs| mcs.mbps >= chosen.mbps && phy.capacity(**mcs, longest) >= packet;
            let mcs = phy.ladder.iter().find(fits).filter(|&&mcs| snr >= phy.needs(mcs)).map_or(chosen, |&mcs| mcs);
            let room = phy.capacity(mcs, end - now - turnaround);
            if !self.is_saturated {
                // A burst waits a little for company, unless it is full or could then no longer end in the slot.
                let largest = phy.capacity(mcs, phy.longest_burst(mcs));
                let latest = |bytes: u64| {
                    let spare = end - now - turnaround - phy.preamble - mcs.airtime(bytes + 1);
                    if bytes >= largest { now } else { now + spare }
                };
                let Some(due) = queue.due(rules.aggregation_wait, latest).filter(|&due| due < end) else {
                    return Ok(());
                };
                if due > now {
                    radio.wait_until(due).await?;
                    continue;
                }
            }
            let subframes = queue.load(now, room);
            if subframes.is_empty() {
                return Ok(());
            }
            let airtime = phy.preamble + mcs.airtime(subframes.iter().map(|subframe| u64::from(subframe.bytes)).sum());
            let sent = now + airtime;
            radio.send_burst(self.link, slot, airtime, mcs, subframes.into());
            let answer = await_block_ack(radio, sent + turnaround).await?;
            queue.advance(radio.now());
            let arrived = |subframe| answer.as_ref().is_some_and(|(missing, _)| !missing.contains(&subframe));
            queue.settle(sent, arrived, rules.timing.retries);
            let slowest_shortfall = snr / slowest.threshold;
            self.shortfall =
                answer.map_or(self.shortfall * SILENCE_PENALTY, |(_, sinr)| snr / sinr).min(slowest_shortfall).max(1.0);
        }
    }
}

/// The subframes that went missing, and the worst SINR in the burst.
async fn await_block_ack(radio: &mut Radio, until: Time) -> Result<Option<(Vec<u8>, f64)>, Off> {
    let mut answer = None;
    while let Some(heard) = radio.recv_until(until).await? {
        if let Heard::Frame(Frame::BlockAck { missing, sinr }) = heard {
            answer = Some((missing, sinr));
        }
    }
    Ok(answer)
}
