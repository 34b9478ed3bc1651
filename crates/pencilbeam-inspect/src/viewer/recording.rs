//! One superframe's events. Times count from its start, so that identical superframes share their data.

use std::collections::BTreeSet;
use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_mac::{Actor, Event, EventId, FrameKind, Loss, Phase, What};
use pencilbeam_run::Description;
use serde::Serialize;
use serde_json::json;

use super::beams::{self, BeamRow};
use super::cast::Cast;
use super::graph;
use super::pool::{Item, Pool};
use super::room::Room;
use super::slots::Slots;
use crate::explain::{RunContext, Superframe, Whereabouts};

/// Events are stored in runs of this many.
const RUN: usize = 64;
/// Positions are taken at the ends of a superframe, and at up to this many multiples of a whole slot.
const SAMPLES: u64 = 16;

/// `EventRow` in `format.js`.
#[derive(Serialize)]
struct Row(
    u64,
    u8,
    Option<&'static str>,
    Option<usize>,
    Option<usize>,
    u64,
    u64,
    Option<BeamRow>,
    String,
    String,
    Option<Item>,
    Option<Loss>,
);

pub(super) struct Recording {
    context: Arc<RunContext>,
    pub number: u64,
    start: Time,
    /// The id and the time of each event. Those of other cells come between them.
    events: Vec<(EventId, Time)>,
    probed_at: Time,
    rows: Vec<Row>,
    runs: Vec<Item>,
    phases: Vec<(Phase, u64, u64)>,
    /// Each actor's switching on or off.
    power: Vec<(u64, usize, bool)>,
    /// The first loss of each actor in each phase.
    losses: Vec<(u64, usize)>,
    lost_in_phase: BTreeSet<Actor>,
    traffic: Vec<(u64, usize, u64, u64, u64, Option<f64>)>,
    slots: Slots,
    /// Where stations were as it began, and where they have moved since.
    pub whereabouts: Whereabouts,
}

impl Recording {
    pub fn new(
        context: &Arc<RunContext>,
        number: u64,
        start: Time,
        off: &BTreeSet<Actor>,
        whereabouts: Whereabouts,
    ) -> Recording {
        Recording {
            context: Arc::clone(context),
            whereabouts,
            number,
            start,
            events: Vec::new(),
            probed_at: start,
            rows: Vec::new(),
            runs: Vec::new(),
            phases: Vec::new(),
            power: off.iter().filter_map(|&actor| Some((0, Cast(context).actor(actor)?, false))).collect(),
            losses: Vec::new(),
            lost_in_phase: BTreeSet::new(),
            traffic: Vec::new(),
            slots: Slots::default(),
        }
    }

    pub fn latest(&self) -> Time {
        self.events.last().map_or(self.start, |&(_, time)| time)
    }

    pub fn note(&mut self, event: &Event, pool: &mut Pool) {
        // The page searches by time, so not even a damaged trace may go back in it.
        let now = event.time.max(self.latest());
        let (at, cast) = ((now - self.start).0, Cast(&self.context));
        match (&event.what, event.from) {
            (&What::Phase { phase, until, .. }, _) => {
                self.phases.push((phase, at, (until - self.start).0));
                self.lost_in_phase.clear();
            }
            (What::Sent { frame: FrameKind::Probe, .. }, _) => self.probed_at = now,
            (What::Decision(decision), _) => self.slots.decision = Some(Arc::clone(decision)),
            (What::PowerOn, Some(actor)) => self.power.extend(cast.actor(actor).map(|actor| (at, actor, true))),
            (What::PowerOff, Some(actor)) => self.power.extend(cast.actor(actor).map(|actor| (at, actor, false))),
            (What::Lost { .. }, _) => {
                let first = event.to.filter(|&to| self.lost_in_phase.insert(to));
                self.losses.extend(first.and_then(|to| Some((at, cast.actor(to)?))));
            }
            (What::Traffic(account), Some(Actor::Transmitter(link))) if !self.context.is_saturated(link) => {
                let drops = account.dropped;
                let dropped = [drops.overflow, drops.deadline, drops.retries, drops.power_off];
                let dropped = dropped.into_iter().fold(0, u64::saturating_add);
                let delay_ms = account.delays.mean().map(|mean| mean.0 as f64 / 1e6);
                // A station takes its queue with it to another cell.
                let is_away = self.whereabouts.is_away(self.context.scenario.hop(link), now);
                let queued = if is_away { 0 } else { account.queued };
                self.traffic
                    .extend(cast.lead(link).map(|lead| (at, lead, queued, account.delivered, dropped, delay_ms)));
            }
            _ => {}
        }
        self.slots.add_reception(event);
        let row = self.row(event, now, pool);
        self.rows.push(row);
        self.events.push((event.id, now));
        if self.rows.len() == RUN {
            self.runs.push(pool.add(&std::mem::take(&mut self.rows)));
        }
    }

    fn row(&self, event: &Event, now: Time, pool: &mut Pool) -> Row {
        let cause = event.cause.and_then(|cause| self.events.binary_search_by_key(&cause, |&(id, _)| id).ok());
        let since_cause = cause.map_or(Nanos::ZERO, |place| now - self.events[place].1);
        let loss = if let What::Lost { reason, .. } = event.what { Some(reason) } else { None };
        let emission = if let What::Sent { emission, .. } = &event.what { emission.as_deref() } else { None };
        let (kind, frame, span, beam) = match &event.what {
            &What::Sent { frame, airtime, beam, .. } => (1, Some(frame), airtime, beam),
            What::Delivered { frame, reception, control, .. } | What::Lost { frame, reception, control, .. } => {
                let beam = reception.as_ref().map(|got| got.beam).or(control.as_ref().map(|got| got.beam));
                (if loss.is_some() { 3 } else { 2 }, Some(*frame), since_cause, beam)
            }
            &What::Measured { beam, neighbour: Some(_), .. } => {
                (4, Some(FrameKind::Probe), self.context.rules.probe_time(), Some(beam))
            }
            &What::Measured { beam, .. } => (4, Some(FrameKind::Probe), now - self.probed_at, Some(beam)),
            What::Phase { .. } => (5, None, Nanos::ZERO, None),
            _ => (0, None, Nanos::ZERO, None),
        };
        let Description { label, details, .. } = Description::new(event, &self.context.scenario);
        let [from, to] = [event.from, event.to].map(|actor| Cast(&self.context).actor(actor?));
        Row(
            (now - self.start).0,
            kind,
            frame.map(FrameKind::name),
            from,
            to,
            span.0,
            event.cause.filter(|_| cause.is_some()).map_or(0, |cause| event.id.0.saturating_sub(cause.0)),
            beam.as_ref().map(BeamRow::new),
            label,
            details,
            emission.map(|emission| beams::emission(emission, pool)),
            loss,
        )
    }

    /// Stores the rest, stopping early once the pool is past `max_bytes`. Only a whole superframe is explained.
    pub fn finish(
        mut self,
        mut explained: Option<Superframe>,
        end: Time,
        is_whole: bool,
        room: &mut Room,
        pool: &mut Pool,
        max_bytes: usize,
    ) -> Item {
        self.runs.push(pool.add(&self.rows));
        let length = (end.max(self.latest()) - self.start).0.max(1);
        let samples = self.samples(length);
        let times: Vec<_> = samples.iter().map(|&at| Time(self.start.0.saturating_add(at))).collect();
        let (cast, first) = (Cast(&self.context), self.events.first().map(|&(id, _)| id));
        let stays = self.whereabouts.stays().map(|(connection, stay)| (stay.since, connection, stay.cell));
        let outline = json!({
            "number": self.number,
            "start": self.start.0,
            "length": length,
            "firstEvent": first,
            "skips": pool.add(&self.skips()),
            "stays": pool.add(&stays.collect::<Vec<_>>()),
            "events": pool.add(&self.runs),
            "phases": pool.add(&self.phases),
            "power": pool.add(&self.power),
            "losses": pool.add(&self.losses),
            "traffic": pool.add(&self.traffic),
            "movements": pool.add(&(samples, room.movements(&times))),
            "graph": explained.as_ref().map(|explained| graph::describe(explained, pool)),
            "reflections": explained.as_ref().map(|explained| beams::reflections(explained, self.start, pool)),
            "learnt": self.slots.learnt(cast, pool),
            "slots": self.slots.describe(cast, explained.as_mut().filter(|_| is_whole), pool, max_bytes),
        });
        pool.add(&outline)
    }

    /// The place of each event whose id does not follow that of the one before, and how far its id is from the first.
    fn skips(&self) -> Vec<(usize, u64)> {
        let skip = |(pair, place): (&[(EventId, Time)], usize)| {
            let [before, id, first] = [pair[0], pair[1], self.events[0]].map(|(id, _)| id.0);
            (id.saturating_sub(before) > 1).then(|| (place, id.saturating_sub(first)))
        };
        self.events.windows(2).zip(1..).filter_map(skip).collect()
    }

    fn samples(&self, length: u64) -> Vec<u64> {
        let slot = Nanos::from_micros(self.context.scenario.mac().slot_us).0.max(1);
        let slots = self.phases.iter().find(|(phase, ..)| *phase == Phase::Slots).map(|&(_, from, until)| {
            let stride = (until.saturating_sub(from) / slot).div_ceil(SAMPLES).max(1) * slot;
            (from..until.min(length)).step_by(stride as usize)
        });
        let within = slots.into_iter().flatten();
        let mut samples: Vec<_> = [0].into_iter().chain(within).chain([length]).collect();
        samples.dedup();
        samples
    }
}
