//! A transmitter's data path: its queue, and what it does with a slot once the beams are aligned.

use std::ops::Range;
use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{LinkId, Mcs, Milliwatts, Phy};
use pencilbeam_schedule::Backlog;
use tracing::debug;

use super::declaration::Declaration;
use crate::beamforming::{Aligned, Turn};
use crate::logging::{self, db};
use crate::radio::{Off, OffReason, Radio};
use crate::rate_control::RateControl;
use crate::retry::RetryPolicy;
use crate::signal::{Coding, Format, Heard, Signal};
use crate::traffic::{SharedQueue, SourceState};
use crate::{Actor, Arrivals, Frame, HopKind, Rules, SlotId, Subframe, Traffic, What};

/// So many bursts in a row without an acknowledgement mean that the beam may be lost.
const SILENT_BURSTS: u32 = 2;

/// A slot whose beams have been aligned.
pub(super) struct SlotUse {
    pub slot: SlotId,
    pub span: Range<Time>,
    pub power: Milliwatts,
    pub aligned: Aligned,
    /// Whether it is worth stopping to align again.
    pub can_realign: bool,
}

/// Why a transmitter has stopped sending.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stop {
    /// It has no further use for the slot.
    Done,
    /// Its bursts get no answer.
    Unanswered,
}

impl SlotUse {
    pub fn new(slot: SlotId, turn: &Turn, aligned: Aligned, can_realign: bool) -> SlotUse {
        SlotUse { slot, span: turn.span.clone(), power: turn.grant.power, aligned, can_realign }
    }

    fn length(&self) -> Nanos {
        self.span.end - self.span.start
    }

    /// The airtime and the coding of a burst of these subframes.
    pub fn burst(radio: &Radio, phy: &Phy, mcs: Mcs, snr: f64, subframes: Vec<Subframe>) -> (Nanos, Coding) {
        let bytes = subframes.iter().map(|subframe| u64::from(subframe.bytes)).sum();
        debug!(target: logging::RATE, t_ns = radio.now().0, mcs = mcs.index, snr_db = db(snr), bytes, "chooses a scheme");
        (
            phy.preamble + mcs.airtime(bytes),
            Coding::Packets { mcs, preamble: phy.preamble, subframes: subframes.into() },
        )
    }

    /// Tells the queue what became of the burst that ended at `sent`. Gives the payload that arrived.
    pub fn settle(
        radio: &Radio,
        queue: &SharedQueue,
        sent: Time,
        answer: Option<&Answer>,
        retry: &dyn RetryPolicy,
    ) -> u64 {
        let mut queue = queue.lock();
        queue.advance(radio.now());
        let (failed, sinr) = answer.map(|(missing, sinr)| (missing.len(), *sinr)).unzip();
        let outcome = if sinr.is_some() { "gets a block acknowledgement" } else { "gets no answer" };
        debug!(target: logging::RATE, t_ns = radio.now().0, failed, sinr_db = sinr.map(db), "{outcome}");
        queue.settle(sent, |subframe| answer.is_some_and(|(missing, _)| !missing.contains(&subframe)), retry)
    }

    pub fn transmit(&self, radio: &Radio, link: LinkId, airtime: Nanos, coding: Coding) {
        let (slot, power) = (self.slot, self.power);
        let frame = match &coding {
            Coding::Shannon { .. } => Frame::Data { slot, power, mcs: None, subframes: None },
            Coding::Packets { mcs, subframes, .. } => {
                Frame::Data { slot, power, mcs: Some(mcs.index), subframes: Some(Arc::clone(subframes)) }
            }
        };
        let format = Format::Data { beam: self.aligned.beam.clone(), power, slot: (slot, self.length()), coding };
        radio.transmit(Signal { frame, to: Actor::Receiver(link).into(), airtime, format });
    }

    /// Asks again in the control PHY, which bears far more interference than an ordinary acknowledgement does.
    async fn request_block_ack(&self, radio: &mut Radio, link: LinkId, rules: &Rules) -> Result<Option<Answer>, Off> {
        let [request, answer] = rules.block_ack_request_times();
        let end = radio.now() + request + answer;
        if rules.in_band.is_none() || end > self.span.end {
            return Ok(None);
        }
        let (frame, to) = (Frame::BlockAckRequest { slot: self.slot }, Actor::Receiver(link).into());
        radio.transmit(Signal::in_band(frame, to, vec![self.aligned.beam.clone()], self.power, rules));
        await_block_ack(radio, end).await
    }
}

pub(super) struct DataPath {
    pub link: LinkId,
    pub rules: Arc<Rules>,
    /// `None` for a saturated link at Shannon's rate, which has no packets to count.
    pub queue: Option<SharedQueue>,
    hop: HopKind,
    /// Whether its connection is saturated. A relay may run out of packets all the same.
    is_saturated: bool,
    /// At an access point that its station may leave: how long the queue takes to follow.
    backhaul_delay: Option<Nanos>,
    has_deadline: bool,
    rate_control: Option<Box<dyn RateControl>>,
    pub retry: Arc<dyn RetryPolicy>,
    /// What it declares, if the coordinator reserves time.
    pub declaration: Option<Box<Declaration>>,
    /// Whether its source starts only once the link is connected. A file's arrivals keep their own times.
    awaits_link: bool,
    /// While the source waits for that: the beacons that have listed the link.
    listings: u32,
}

/// What a transmitter has to send.
pub(crate) struct Load<'a> {
    pub traffic: &'a Traffic,
    pub queue: Option<SharedQueue>,
    /// At an access point that its station may leave: how long the queue takes to follow.
    pub backhaul_delay: Option<Nanos>,
}

impl DataPath {
    pub fn new(
        link: LinkId,
        rules: Arc<Rules>,
        Load { traffic, queue, backhaul_delay }: Load<'_>,
        rate_control: Option<Box<dyn RateControl>>,
        retry: Arc<dyn RetryPolicy>,
    ) -> DataPath {
        let (hop, is_saturated, has_deadline) =
            (rules.hop(link).kind, traffic.is_saturated(), traffic.deadline.is_some());
        let mut flow = rules.reserves().then(|| traffic.flow()).flatten();
        // Half of the time is left for the second hop.
        if let (Some(flow), HopKind::ToRelay(_)) = (&mut flow, hop) {
            flow.deadline = flow.deadline.map(|deadline| Nanos(deadline.0.div_ceil(2)));
        }
        let declaration = flow.map(Declaration::new).map(Box::new);
        let awaits_link = rules.traffic_awaits_link && !matches!(traffic.arrivals, Arrivals::Listed(_));
        let queue = queue.map(|queue| queue.for_hop(hop));
        DataPath {
            link,
            rules,
            queue,
            hop,
            is_saturated,
            backhaul_delay,
            has_deadline,
            rate_control,
            retry,
            declaration,
            awaits_link,
            listings: 0,
        }
    }

    fn is_relay(&self) -> bool {
        matches!(self.hop, HopKind::FromRelay(_))
    }

    /// Whether it has a packet whenever it can send one.
    pub fn is_never_empty(&self) -> bool {
        self.is_saturated && !self.is_relay()
    }

    /// Brings the queue up to now, and then changes the state of the source. A relay has no say in that.
    fn change_source(&self, now: Time, change: impl FnOnce(SourceState) -> SourceState) {
        let Some(mut queue) = self.queue.as_ref().map(SharedQueue::lock) else { return };
        queue.advance(now);
        if !self.is_relay() {
            queue.state = change(queue.state);
        }
    }

    pub fn power_on(&mut self, now: Time) {
        self.rate_control.iter_mut().for_each(|rate_control| rate_control.reset());
        self.declaration.iter_mut().for_each(|own| own.reset());
        self.listings = 0;
        self.change_source(now, |state| match state {
            SourceState::Stopped | SourceState::Waiting if self.awaits_link => SourceState::Waiting,
            _ => SourceState::Running,
        });
    }

    /// The link has a grant, so a source that was waiting for it starts.
    pub fn connect(&mut self, now: Time) {
        self.change_source(now, |_| SourceState::Running);
    }

    pub fn awaits_connection(&self) -> bool {
        self.queue.as_ref().is_some_and(|queue| queue.lock().state == SourceState::Waiting)
    }

    /// The link is listed and has a sector. If it is passed over for long, its source starts all the same.
    pub fn note_listing(&mut self, now: Time) {
        self.listings += 1;
        if self.listings > self.rules.timeout_superframes {
            self.connect(now);
        }
    }

    /// At a beacon: records what has become of the connection's packets since last time. The direct hop does so for all.
    pub fn give_account(&mut self, radio: &Radio) {
        self.change_source(radio.now(), |state| state);
        if self.hop == HopKind::Direct {
            self.record_account(radio);
        }
    }

    /// The same as it goes off or the run ends. Going off loses the packets that it holds, except in a handover.
    pub fn close_account(&mut self, radio: &Radio) {
        let (now, reason) = (radio.now(), (!radio.run_is_over()).then(|| radio.off_reason()));
        self.change_source(now, |state| match (reason, state) {
            (None | Some(OffReason::Handover), _) => state,
            (Some(OffReason::Crash), SourceState::Running | SourceState::Orphaned) if self.backhaul_delay.is_some() => {
                SourceState::Orphaned
            }
            _ => SourceState::Stopped,
        });
        match reason.zip(self.queue.as_ref()) {
            Some((OffReason::Handover, queue)) => queue.lock().hand_over(now + self.backhaul_delay.unwrap_or_default()),
            Some((_, queue)) => queue.lock().power_off(),
            None => {}
        }
        self.record_account(radio);
    }

    fn record_account(&self, radio: &Radio) {
        if let Some(account) = self.queue.as_ref().map(|queue| queue.lock().take_account(radio.run_is_over())) {
            radio.record_aside(What::Traffic(Box::new(account)));
        }
    }

    pub fn backlog(&mut self, now: Time) -> Backlog {
        self.change_source(now, |state| state);
        let queue = self.queue.as_ref().map(SharedQueue::lock);
        let (held, next) = queue.map_or((0, None), |queue| (queue.held_bytes(), queue.next_arrival()));
        let mut backlog = Backlog::new(self.link, held, self.is_saturated);
        backlog.delay_sensitive = self.has_deadline;
        self.declaration.iter_mut().for_each(|own| own.add_to(&mut backlog, next));
        backlog
    }

    /// Sends until the end of the slot.
    pub async fn send(&mut self, radio: &mut Radio, slot: &SlotUse) -> Result<Stop, Off> {
        match (self.rules.phy_of(self.link), slot.aligned.snr) {
            (None, _) => self.stream(radio, slot).await.map(|()| Stop::Done),
            (Some(phy), Some(snr)) if phy.select(snr).is_some() => Box::pin(self.send_bursts(radio, slot, snr)).await,
            (Some(_), snr) => {
                debug!(target: logging::RATE, t_ns = radio.now().0, snr_db = snr.map(db), "finds no scheme");
                Ok(Stop::Done)
            }
        }
    }

    /// At Shannon's rate the link holds the air for the whole slot, and carries what the SINR allows.
    async fn stream(&mut self, radio: &mut Radio, slot: &SlotUse) -> Result<(), Off> {
        let (start, data_share) = (radio.now(), slot.aligned.data_share);
        slot.transmit(
            radio,
            self.link,
            slot.span.end - start,
            Coding::Shannon { data_share, tells_sender: self.queue.is_some() },
        );
        let Some(queue) = &self.queue else { return Ok(()) };
        loop {
            if let Heard::Carried(bps_hz) = radio.recv().await? {
                let bits = bps_hz * self.rules.slot_bits(slot.length());
                queue.lock().drain(start, slot.span.end, bits);
                self.declaration
                    .iter_mut()
                    .for_each(|own| own.note_carried(bits / 8.0, (slot.span.end - start).0 as f64));
                return Ok(());
            }
        }
    }

    /// Bursts and their block acknowledgements, for as long as one more exchange fits.
    async fn send_bursts(&mut self, radio: &mut Radio, slot: &SlotUse, snr: f64) -> Result<Stop, Off> {
        let is_never_empty = self.is_never_empty();
        let (Some(phy), Some(queue), Some(rate_control)) =
            (self.rules.phy_of(self.link), &self.queue, &mut self.rate_control)
        else {
            return Ok(Stop::Done);
        };
        let (end, turnaround) = (slot.span.end, self.rules.turnaround());
        let (longest, mut silences) = (end - radio.now() - turnaround, 0);
        if self.rules.in_band.is_some() {
            radio.listen(Some(slot.aligned.beam.clone()), radio.now()..end);
        }
        loop {
            let now = radio.now();
            queue.lock().advance(now);
            let packet = queue.lock().least_burst_bytes();
            let mcs = rate_control.choose(snr, &|mcs| phy.capacity(mcs, longest) >= packet);
            if !is_never_empty {
                // A burst waits a little for more packets, unless it is full or could then no longer end in the slot.
                let largest = phy.capacity(mcs, phy.longest_burst(mcs));
                let latest = |bytes: u64| {
                    let spare = end - now - turnaround - phy.preamble - mcs.airtime(bytes + 1);
                    if bytes >= largest { now } else { now + spare }
                };
                let Some(due) = queue.lock().due(self.rules.aggregation_wait, latest).filter(|&due| due < end) else {
                    return Ok(Stop::Done);
                };
                if due > now {
                    radio.wait_until(due).await?;
                    continue;
                }
            }
            let subframes = queue.lock().load(now, phy.capacity(mcs, end - now - turnaround));
            if subframes.is_empty() {
                return Ok(Stop::Done);
            }
            let (airtime, coding) = SlotUse::burst(radio, phy, mcs, snr, subframes);
            slot.transmit(radio, self.link, airtime, coding);
            let answer = match await_block_ack(radio, now + airtime + turnaround).await? {
                None => slot.request_block_ack(radio, self.link, &self.rules).await?,
                answer => answer,
            };
            let carried = SlotUse::settle(radio, queue, now + airtime, answer.as_ref(), &*self.retry);
            if let Some(declaration) = &mut self.declaration {
                // A short burst is charged its share of a full one's overhead, so that the rate is that of a busy link.
                let full = mcs.airtime(phy.capacity(mcs, phy.longest_burst(mcs)));
                let overhead = (radio.now() - now - (airtime - phy.preamble)).0 as f64 / full.0 as f64;
                declaration.note_carried(carried as f64, (airtime - phy.preamble).0 as f64 * (1.0 + overhead));
            }
            let sinr = answer.map(|(_, sinr)| sinr);
            rate_control.learn(snr, sinr);
            silences = if sinr.is_some() { 0 } else { silences + 1 };
            if slot.can_realign && silences == SILENT_BURSTS {
                return Ok(Stop::Unanswered);
            }
        }
    }
}

/// The subframes that went missing, and the SINR of the burst.
pub(super) type Answer = (Vec<u8>, f64);

pub(super) async fn await_block_ack(radio: &mut Radio, until: Time) -> Result<Option<Answer>, Off> {
    let mut answer = None;
    while let Some(heard) = radio.recv_until(until).await? {
        if let Heard::Frame(Frame::BlockAck { missing, sinr }) = heard {
            answer = Some((missing, sinr));
        }
    }
    Ok(answer)
}
