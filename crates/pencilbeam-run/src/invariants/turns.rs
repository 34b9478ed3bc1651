//! Everyone keeps to the timetable of a beacon or a trial that they have heard.

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_mac::{Actor, Beacon, Event, Frame, Survey, Sweeper, TrialCall, What};
use pencilbeam_scenario::Invariant;

use super::failure::{FailedCheck, Require};
use super::state::ProtocolState;

pub(super) fn check(state: &ProtocolState, event: &Event) -> Result<(), FailedCheck> {
    match (&event.what, event.from, event.to) {
        (What::Sent { content, airtime, .. }, Some(from), _) => {
            let (who, frame) = (|| state.actor_name(from), content.kind().name());
            may_send(state, event, from, content, *airtime)
                .map_err(|why| Invariant::Turn.broken(format!("{} sends its {frame} {why}", who())))
        }
        (What::Sent { frame, .. }, None, _) => {
            Err(Invariant::Turn.broken(format!("nobody sent this {}", frame.name())))
        }
        (&What::Measured { neighbour: Some(cell), .. }, _, Some(to)) if state.survey(to, Some(cell)).is_none() => {
            Err(Invariant::Turn.broken(format!(
                "{} measures probes of {} that no grant has told it of",
                state.actor_name(to),
                state.cell_name(cell)
            )))
        }
        (What::Delivered { .. } | What::Measured { .. }, _, Some(to)) => {
            Invariant::Turn.require(state.is_on(to), || format!("{} hears while off", state.actor_name(to)))
        }
        _ => Ok(()),
    }
}

/// The error ends a sentence that begins "it sends its frame".
fn may_send(state: &ProtocolState, event: &Event, from: Actor, frame: &Frame, airtime: Nanos) -> Result<(), String> {
    if !state.is_on(from) {
        return Err("while off".into());
    }
    match (frame, from) {
        // The airtime and grant checks cover the timing of these frames.
        (Frame::Beacon(_), Actor::Coordinator) => return Ok(()),
        (Frame::BlockAck { .. }, _) => {
            return state.unanswered(from).map(drop).ok_or("without a burst to answer".into());
        }
        _ if frame.slot().is_some() => return Ok(()),
        (Frame::Ack { link, .. }, _)
            if event.to.is_none_or(|asker| !state.has_requested(asker) || asker.link() != Some(*link)) =>
        {
            return Err(format!("without a request from {}", state.link_name(*link)));
        }
        _ => {}
    }
    let (start, end) = match frame {
        Frame::SectorSweep(_) | Frame::SweepFeedback { .. } | Frame::SweepAck { .. } => {
            let beacon = state.beacon(from).ok_or("without this superframe's beacon")?;
            sweep_turn(state, beacon, event).ok_or("although the beacon gives it no such turn")?
        }
        Frame::Probe { .. }
        | Frame::Report(_)
        | Frame::TrialPilots { .. }
        | Frame::Refinement(_)
        | Frame::RefinementFeedback(_)
            if state.latest_trial().is_some() =>
        {
            let call = state.trial(from).ok_or("without this trial's call")?;
            trial_turn(call, from, frame).ok_or("although the trial gives it no such turn")?
        }
        _ => {
            let beacon = state.beacon(from).ok_or("without this superframe's beacon")?;
            turn(beacon, state.latest_trial(), from, frame).ok_or("although the beacon gives it no such turn")?
        }
    };
    let until = event.time + airtime;
    if start <= event.time && until <= end {
        Ok(())
    } else {
        Err(format!("until {until}, outside its turn from {start} to {end}"))
    }
}

fn turn(beacon: &Beacon, latest_trial: Option<&TrialCall>, from: Actor, frame: &Frame) -> Option<(Time, Time)> {
    let contention = (beacon.contention_at, beacon.survey.probes_at);
    let survey = latest_trial.map_or(&beacon.survey, |call| &call.survey);
    let end_of = |survey: &Survey| after_turns(survey, survey.reporters.len());
    let backlog_at = |place: usize| end_of(&beacon.survey) + beacon.backlog_turn.unwrap_or_default() * place as u64;
    let reports_end = end_of(survey).max(backlog_at(beacon.links.len()));
    match (frame, from) {
        (Frame::Request { link, association, .. }, _)
            if from == Actor::ends(*link)[association.as_ref().map_or(0, |request| request.end as usize)] =>
        {
            beacon.links.binary_search(link).is_err().then_some(contention)
        }
        (Frame::Ack { .. }, Actor::Coordinator) => Some(contention),
        (Frame::Backlog(backlog), Actor::Transmitter(own)) if backlog.link == own => {
            let place = beacon.backlog_turn.and(beacon.links.binary_search(&own).ok())?;
            Some((backlog_at(place), backlog_at(place + 1)))
        }
        (Frame::Trial(call), Actor::Coordinator) if call.superframe == beacon.superframe => {
            Some((reports_end, call.sweeps_at))
        }
        (Frame::Grant(allocation), Actor::Coordinator) if allocation.superframe == beacon.superframe => {
            Some((reports_end, allocation.slots_at))
        }
        _ => survey_turn(&beacon.survey, from, frame),
    }
}

/// A link's ends keep to its turn. A station and the coordinator keep to the station's, or to one slot of the A-BFT.
fn sweep_turn(state: &ProtocolState, beacon: &Beacon, event: &Event) -> Option<(Time, Time)> {
    let period = beacon.training.as_ref()?;
    let sweeper = match [event.from?, event.to?] {
        [Actor::Coordinator, station] | [station, Actor::Coordinator] => Sweeper::Station(state.device(station)?),
        [end, _] => Sweeper::Link(end.link()?),
    };
    let slot = (event.time - period.starts_at).0.checked_div(period.abft_slot.0);
    match slot.filter(|&slot| slot < period.abft_slots.into() && matches!(sweeper, Sweeper::Station(_))) {
        Some(slot) => {
            Some((period.starts_at + period.abft_slot * slot, period.starts_at + period.abft_slot * (slot + 1)))
        }
        None => period.turns.iter().find(|turn| turn.sweeper == sweeper).map(|turn| (turn.start, turn.end)),
    }
}

fn trial_turn(call: &TrialCall, from: Actor, frame: &Frame) -> Option<(Time, Time)> {
    match (frame, from) {
        (Frame::TrialPilots { .. } | Frame::Refinement(_), Actor::Transmitter(own))
        | (Frame::RefinementFeedback(_), Actor::Receiver(own)) => {
            let place = call.sweeping.iter().position(|&link| link == own)?;
            let start = call.sweep_ends.iter().take(place).next_back().unwrap_or(&call.sweeps_at);
            Some((*start, *call.sweep_ends.get(place).unwrap_or(&call.survey.probes_at)))
        }
        _ => survey_turn(&call.survey, from, frame),
    }
}

fn survey_turn(survey: &Survey, from: Actor, frame: &Frame) -> Option<(Time, Time)> {
    let nth = |first: Time, length: Nanos, n: usize| (first + length * n as u64, first + length * (n as u64 + 1));
    match (frame, from) {
        (Frame::Probe { round, channel, .. }, Actor::Transmitter(own)) => {
            let owner = survey.rounds.get(*round as usize)?.probes.get(*channel as usize)?;
            (*owner == own).then(|| nth(survey.probes_at, survey.round, *round as usize))
        }
        (Frame::Report(report), Actor::Receiver(own)) if report.link == own => {
            let place = survey.reporters.binary_search(&own).ok()?;
            Some((after_turns(survey, place), after_turns(survey, place + 1)))
        }
        _ => None,
    }
}

/// The time at which the first `count` report turns are over.
fn after_turns(survey: &Survey, count: usize) -> Time {
    let listed = survey.turn_ends.iter().take(count).next_back().copied();
    survey.probes_at + survey.round * survey.rounds.len() as u64 + listed.unwrap_or(survey.turn * count as u64)
}
