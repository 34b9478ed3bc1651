//! Everyone keeps to the timetable of a beacon or a trial that they have heard.

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_mac::{Actor, Beacon, Event, Frame, Survey, TrialCall, What};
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
        (Frame::Beacon(_), Actor::Coordinator) | (Frame::Pilots { .. } | Frame::Data { .. }, _) => return Ok(()),
        (Frame::BlockAck { .. }, _) => {
            return state.unanswered(from).map(drop).ok_or("without a burst to answer".into());
        }
        (Frame::Ack { link, .. }, _) if state.requester() != Some(Actor::Transmitter(*link)) => {
            return Err(format!("without a request from {}", state.link_name(*link)));
        }
        _ => {}
    }
    let (start, end) = match frame {
        Frame::Probe { .. } | Frame::Report(_) | Frame::TrialPilots { .. } if state.latest_trial().is_some() => {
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
        (Frame::Request { link, .. }, Actor::Transmitter(own)) if *link == own => {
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

fn trial_turn(call: &TrialCall, from: Actor, frame: &Frame) -> Option<(Time, Time)> {
    match (frame, from) {
        (Frame::TrialPilots { .. }, Actor::Transmitter(own)) => {
            call.sweeping.contains(&own).then_some((call.sweeps_at, call.survey.probes_at))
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
