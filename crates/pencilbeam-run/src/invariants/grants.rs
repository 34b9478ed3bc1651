//! Slots are used only as a delivered grant allows, and a trial only on the beams that it names.

use std::ops::Range;

use pencilbeam_kernel::Nanos;
use pencilbeam_mac::{Actor, Allocation, Event, Frame, SlotId, What};
use pencilbeam_radio::{Beam, Degrees};
use pencilbeam_scenario::Invariant;
use pencilbeam_schedule::{Grant, PeriodKind};

use super::failure::{FailedCheck, Require};
use super::state::ProtocolState;

pub(super) fn check(state: &ProtocolState, event: &Event) -> Result<(), FailedCheck> {
    match (&event.what, event.from, event.to) {
        (What::Sent { content: Frame::Grant(allocation), .. }, ..) => as_decided(state, allocation),
        (What::Sent { content: Frame::Pilots { slot, .. }, airtime, .. }, Some(from), _) => {
            sends_in_slot(state, event, from, *slot, *airtime).map(|_| ())
        }
        (What::Sent { content: Frame::Data { slot, power, .. }, airtime, beam, .. }, Some(from), _) => {
            let grant = sends_in_slot(state, event, from, *slot, *airtime)?;
            let kind = held(state, from, *slot)?.0.periods.get(slot.slot as usize).map(|period| period.kind);
            Invariant::Grant.require(kind != Some(PeriodKind::Alignment), || {
                format!("{} sends data in slot {}, which is only for aligning", state.actor_name(from), slot.slot)
            })?;
            let width = beam.map_or(360.0, |beam| beam.width.0);
            Invariant::Grant.require(*power <= grant.power && width == grant.tx_beam.0, || {
                let (who, allowed) = (state.actor_name(from), format!("{} mW on {}°", grant.power.0, grant.tx_beam.0));
                format!("{who} sends {} mW on {width}°, but was granted {allowed}", power.0)
            })
        }
        (What::Delivered { reception: Some(reception), .. }, _, Some(to)) => {
            held(state, to, reception.slot).map(|_| ())
        }
        (What::Sent { content: Frame::BlockAck { .. }, airtime, .. }, Some(from), _) => {
            let Some(slot) = state.unanswered(from) else { return Ok(()) };
            let end = state.slot_span(held(state, from, slot)?.0, slot).end;
            let until = event.time + *airtime;
            Invariant::Grant.require(until <= end, || {
                format!("{} acknowledges until {until}, but slot {} ends at {end}", state.actor_name(from), slot.slot)
            })
        }
        (What::Sent { content, airtime, emission: Some(emission), .. }, Some(from), _) => {
            let Some(slot) = content.slot() else { return Ok(()) };
            let grant = within_slot(state, event, from, slot, *airtime)?;
            let tracks = matches!(content, Frame::Refinement(request) if request.is_tracking);
            Invariant::Grant.require(!tracks || emission.power <= grant.power, || {
                format!(
                    "{} tracks at {} mW, but was granted {} mW",
                    state.actor_name(from),
                    emission.power.0,
                    grant.power.0
                )
            })
        }
        (What::Sent { content: Frame::Probe { .. }, beam, .. }, Some(from), _) => {
            on_trial_beam(state, from, *beam, |grant| grant.tx_beam)
        }
        (What::Measured { beam, neighbour: None, .. }, _, Some(to)) => {
            on_trial_beam(state, to, Some(*beam), |grant| grant.rx_beam)
        }
        _ => Ok(()),
    }
}

fn on_trial_beam(
    state: &ProtocolState,
    end: Actor,
    beam: Option<Beam>,
    named: fn(&Grant) -> Degrees,
) -> Result<(), FailedCheck> {
    let Some(call) = state.latest_trial() else { return Ok(()) };
    let named = call.grants.iter().find(|grant| Some(grant.link) == end.link()).map(named);
    let width = beam.map_or(Degrees(360.0), |beam| beam.width);
    Invariant::Grant.require(named == Some(width), || {
        let named = named.map_or("none".into(), |named| format!("{}°", named.0));
        format!("{} uses a beam of {}°, but the trial names {named} for it", state.actor_name(end), width.0)
    })
}

fn as_decided(state: &ProtocolState, allocation: &Allocation) -> Result<(), FailedCheck> {
    let same = state.decision().is_some_and(|decision| {
        decision.superframe == allocation.superframe
            && decision.slots.iter().map(|plan| &plan.grants).eq(&allocation.slots)
            && decision.slots.iter().filter_map(|plan| plan.period.as_ref()).eq(&allocation.periods)
    });
    Invariant::Grant.require(same, || "the grant frame is not what the coordinator decided".into())
}

fn sends_in_slot(
    state: &ProtocolState,
    event: &Event,
    from: Actor,
    slot: SlotId,
    airtime: Nanos,
) -> Result<Grant, FailedCheck> {
    let grant = within_slot(state, event, from, slot, airtime)?;
    Invariant::Grant.require(matches!(from, Actor::Transmitter(_)), || {
        format!("{} sends in slot {}, which is the transmitter's", state.actor_name(from), slot.slot)
    })?;
    Ok(grant)
}

fn within_slot(
    state: &ProtocolState,
    event: &Event,
    from: Actor,
    slot: SlotId,
    airtime: Nanos,
) -> Result<Grant, FailedCheck> {
    let (allocation, grant) = held(state, from, slot)?;
    let (Range { start, end }, until) = (state.slot_span(allocation, slot), event.time + airtime);
    Invariant::Grant.require(start <= event.time && until <= end, || {
        format!(
            "{} sends until {until}, but slot {} is the link's from {start} to {end}",
            state.actor_name(from),
            slot.slot
        )
    })?;
    Ok(grant)
}

/// The grant for this slot that one end of a link has in hand.
fn held(state: &ProtocolState, end: Actor, slot: SlotId) -> Result<(&Allocation, Grant), FailedCheck> {
    let find = || {
        let allocation = state.grant(end).filter(|allocation| allocation.superframe == slot.superframe)?;
        let grants = allocation.slots.get(slot.slot as usize)?;
        let place = grants.binary_search_by_key(&end.link(), |grant| Some(grant.link)).ok()?;
        Some((allocation, grants[place]))
    };
    find().ok_or_else(|| {
        let (who, SlotId { superframe, slot }) = (state.actor_name(end), slot);
        Invariant::Grant.broken(format!("{who} uses slot {slot} of superframe {superframe} and holds no grant for it"))
    })
}
