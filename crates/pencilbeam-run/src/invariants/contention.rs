//! Data that goes by contention waits out a backoff, and follows its handshake where there is one.

use std::collections::BTreeMap;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_mac::{Actor, Event, Frame, FrameKind, Rules, What};
use pencilbeam_scenario::Invariant;

use super::failure::{FailedCheck, Require};
use super::state::ProtocolState;

/// What entitles an actor to its next frame.
#[derive(Clone, Copy, Debug)]
enum Entitlement {
    /// It has drawn a backoff, which cannot be over before this time.
    Backoff(Time),
    /// An RTS or a DMG CTS has reached it.
    Heard(FrameKind),
}

#[derive(Debug)]
pub(super) struct Accesses {
    step: Nanos,
    has_rts: bool,
    actors: BTreeMap<Actor, Entitlement>,
}

impl Accesses {
    pub fn new(rules: &Rules) -> Accesses {
        Accesses { step: rules.backoff_slot(), has_rts: rules.csma.rts, actors: BTreeMap::new() }
    }

    pub fn check(&mut self, state: &ProtocolState, event: &Event) -> Result<(), FailedCheck> {
        match (&event.what, event.from, event.to) {
            (What::Backoff { steps, .. }, Some(actor), _) => {
                // A frame that is sensed counts as one step, and none is shorter than DIFS.
                self.actors.insert(actor, Entitlement::Backoff(event.time + self.step * (u64::from(*steps) + 2)));
            }
            (What::Delivered { frame: frame @ (FrameKind::Rts | FrameKind::DmgCts), .. }, _, Some(to)) => {
                self.actors.insert(to, Entitlement::Heard(*frame));
            }
            (What::Sent { content, .. }, Some(from), _) => {
                let is_contended = content.slot().is_some_and(|slot| state.contends_in(slot));
                let verdict = match (content, is_contended.then(|| self.actors.remove(&from))) {
                    (Frame::Rts(_) | Frame::DmgCts(_), None) => Err("outside a period of contention"),
                    (_, None) => Ok(()),
                    (Frame::DmgCts(_), Some(Some(Entitlement::Heard(FrameKind::Rts)))) => Ok(()),
                    (Frame::DmgCts(_), _) => Err("without an RTS to answer"),
                    (Frame::Data { .. }, Some(Some(Entitlement::Heard(FrameKind::DmgCts)))) => Ok(()),
                    (Frame::Data { .. }, _) if self.has_rts => Err("without a DMG CTS"),
                    (Frame::Data { .. } | Frame::Rts(_), Some(Some(Entitlement::Backoff(earliest)))) => {
                        (event.time >= earliest).then_some(()).ok_or("before its backoff can be over")
                    }
                    (Frame::Data { .. } | Frame::Rts(_), _) => Err("without a backoff"),
                    _ => Err("in a period of contention"),
                };
                return Invariant::Turn.require(verdict.is_ok(), || {
                    let why = verdict.err().unwrap_or_default();
                    format!("{} sends its {} {why}", state.actor_name(from), content.kind().name())
                });
            }
            _ => {}
        }
        Ok(())
    }
}
