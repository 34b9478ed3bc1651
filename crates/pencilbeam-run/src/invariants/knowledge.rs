//! Where actors find their own beams, each uses only the beams and SNRs that it measured or that a frame gave it.

use std::collections::{BTreeMap, BTreeSet};

use pencilbeam_mac::{
    Actor, Emission, Event, EventId, Frame, FrameKind, HeardSector, RefinementFeedback, Rules, SlotId, What,
};
use pencilbeam_radio::{Beam, DeviceId};
use pencilbeam_scenario::Invariant;

use super::failure::{FailedCheck, Require};
use super::state::ProtocolState;

/// A reported SNR is a measured power over the noise, so the two agree up to rounding.
const TOLERANCE: f64 = 1e-12;

/// What one actor has learnt since it was last switched on.
#[derive(Debug, Default)]
struct Learnt {
    /// The best sector, with its SNR, in the latest sweep or beacon that it heard from each other actor.
    heard: BTreeMap<Actor, (usize, f64)>,
    /// Whether a sweep has given it a sector toward its link's other end.
    has_sector: bool,
    /// At a transmitter: the beams of its latest training fields, and what feedback said of them.
    fields: Vec<Beam>,
    feedback: Option<(Beam, RefinementFeedback)>,
    /// At a receiver: its beam, the field that it picked and that field's SNR, from its latest training.
    trained: Option<(Beam, usize, f64)>,
    /// At a receiver: the SNRs that it has measured since its last report.
    probes: Vec<f64>,
}

#[derive(Debug)]
pub(super) struct Knowledge {
    rules: Rules,
    actors: BTreeMap<Actor, Learnt>,
    /// Each actor's latest frame that names a beam.
    sent: BTreeMap<Actor, (EventId, Frame)>,
    /// For each device, the sectors of its own that have been named to it for control frames.
    named: BTreeMap<DeviceId, BTreeSet<usize>>,
}

impl Knowledge {
    pub fn new(rules: Rules) -> Knowledge {
        Knowledge { rules, actors: BTreeMap::new(), sent: BTreeMap::new(), named: BTreeMap::new() }
    }

    pub fn check(&mut self, state: &ProtocolState, event: &Event) -> Result<(), FailedCheck> {
        let (actor, verdict) = match (&event.what, event.from, event.to) {
            (What::Sent { content, beam, emission, .. }, Some(from), to) => {
                let verdict = self.sends(state, (from, to), content, *beam, emission.as_deref());
                if named_sector(content).is_some() || matches!(content, Frame::RefinementFeedback(_)) {
                    self.sent.insert(from, (event.id, content.clone()));
                }
                (from, verdict)
            }
            (What::Delivered { reception: Some(got), .. } | What::Lost { reception: Some(got), .. }, _, Some(to)) => {
                let is_known =
                    got.beam.is_quasi_omni() || self.of(to).trained.is_some_and(|(beam, ..)| beam == got.beam);
                (
                    to,
                    (is_known || !self.rules.measures_beams)
                        .then_some(())
                        .ok_or("listens on a beam that it has not measured"),
                )
            }
            (What::Measured { readings, estimates, .. }, _, Some(to)) => {
                let noise = state.device(to).map_or(1.0, |device| self.rules.noise_at(device).0);
                let found = estimates.as_ref().unwrap_or(readings).iter().map(|reading| reading.power.0 / noise);
                self.of(to).probes.extend(found);
                (to, self.has_sector(to))
            }
            _ => {
                self.learn(state, event);
                return Ok(());
            }
        };
        verdict.map_err(|fault| Invariant::Knowledge.broken(format!("{} {fault}", state.actor_name(actor))))
    }

    fn of(&mut self, actor: Actor) -> &mut Learnt {
        self.actors.entry(actor).or_default()
    }

    fn has_sector(&mut self, end: Actor) -> Result<(), &'static str> {
        (self.of(end).has_sector || !self.rules.measures_beams)
            .then_some(())
            .ok_or("uses a sector that no sweep gave it")
    }

    fn learn(&mut self, state: &ProtocolState, event: &Event) {
        match (&event.what, event.from, event.to) {
            (What::Delivered { control, .. }, Some(from), Some(to)) => {
                let heard = control.as_ref().and_then(|got| Some((got.sent_on.entry?, got.snr)));
                let is_swept =
                    matches!(event.what, What::Delivered { frame: FrameKind::Beacon | FrameKind::SectorSweep, .. });
                if let Some((sector, snr)) = heard.filter(|_| is_swept) {
                    self.of(to).heard.insert(from, (sector, snr));
                }
                if let Some((_, frame)) = self.sent.get(&from).filter(|(id, _)| Some(*id) == event.cause).cloned() {
                    self.is_told(state, [from, to], &frame);
                }
            }
            (What::Trained { snrs, field, beam, .. }, Some(receiver), _) => {
                let learnt = self.of(receiver);
                (learnt.trained, learnt.has_sector) = (snrs.get(*field).map(|&snr| (*beam, *field, snr)), true);
            }
            (What::PowerOff, Some(actor), _) => _ = self.actors.remove(&actor),
            _ => {}
        }
        // A device's table of sectors goes with its last actor, and the coordinator's with the coordinator.
        if let (What::PowerOn, Some(actor)) = (&event.what, event.from)
            && let Some(device) =
                state.device(actor).filter(|&device| actor == Actor::Coordinator || state.is_dark(device))
        {
            self.named.remove(&device);
        }
    }

    fn is_told(&mut self, state: &ProtocolState, [from, to]: [Actor; 2], frame: &Frame) {
        match (frame, named_sector(frame).zip(state.device(to))) {
            (Frame::RefinementFeedback(feedback), _) => {
                let learnt = self.of(to);
                learnt.feedback = learnt.fields.get(feedback.field).map(|&beam| (beam, **feedback));
            }
            (_, Some((best, device))) if from == Actor::Coordinator || to == Actor::Coordinator => {
                self.named.entry(device).or_default().insert(best.sector);
            }
            (Frame::SectorSweep(_), Some(_)) => self.of(to).has_sector = true,
            _ => {}
        }
    }

    /// The error ends a sentence that begins with the sender's name.
    fn sends(
        &mut self,
        state: &ProtocolState,
        (from, to): (Actor, Option<Actor>),
        frame: &Frame,
        beam: Option<Beam>,
        emission: Option<&Emission>,
    ) -> Result<(), &'static str> {
        let require = |holds: bool, fault| holds.then_some(()).ok_or(fault);
        if let Some((best, to)) = named_sector(frame).zip(to) {
            let is_heard = self.of(from).heard.get(&to) == Some(&(best.sector, best.snr));
            require(is_heard, "names a sector or an SNR that it did not measure")?;
        }
        match frame {
            Frame::Refinement(_) => {
                self.of(from).fields = emission.map(|emission| emission.fields.clone()).unwrap_or_default();
                self.has_sector(from)
            }
            Frame::RefinementFeedback(feedback) => {
                let measured = self.of(from).trained.map(|(_, field, snr)| (field, snr));
                require(measured == Some((feedback.field, feedback.snr)), "feeds back what it did not measure")
            }
            Frame::Probe { .. } if state.latest_trial().is_none() => self.has_sector(from),
            Frame::Probe { .. } => self.is_fed_back(from, beam, None).map(drop),
            Frame::BlockAckRequest { slot, .. } => self.is_fed_back(from, beam, Some(*slot)).map(drop),
            Frame::Rts(asked) => self.is_fed_back(from, beam, self.aligned_in(state, from, asked.slot)).map(drop),
            Frame::DmgCts(_) => {
                let is_known = |beam: Beam| {
                    beam.is_quasi_omni()
                        || self.actors.get(&from).and_then(|own| own.trained).is_some_and(|(own, ..)| own == beam)
                };
                require(
                    !self.rules.measures_beams || beam.is_some_and(is_known),
                    "answers on a beam that it has not measured",
                )
            }
            Frame::Data { slot, mcs, .. } => {
                let snr = self.is_fed_back(from, beam, self.aligned_in(state, from, *slot))?;
                let phy = from.link().and_then(|link| self.rules.phy_of(link));
                let scheme =
                    phy.and_then(|phy| phy.schemes().iter().find(|scheme| Some(scheme.index) == *mcs).zip(Some(phy)));
                let is_allowed = scheme.is_none_or(|(scheme, phy)| {
                    snr >= if phy.ladder.first() == Some(scheme) {
                        phy.least_sinr()
                    } else {
                        phy.needs(*scheme).min(scheme.threshold)
                    }
                });
                require(is_allowed, "uses a scheme that the SNR fed back to it does not allow")
            }
            Frame::Beacon(_) | Frame::BlockAck { .. } | Frame::SectorSweep(_) | Frame::SweepAck { .. } => Ok(()),
            Frame::SweepFeedback { .. } if from != Actor::Coordinator => self.has_sector(from),
            _ => {
                if let Frame::Report(report) = frame {
                    let (probes, step) = (std::mem::take(&mut self.of(from).probes), self.rules.report_step);
                    // Rounding only ever lowers an SNR.
                    let fits = |snr: f64, found: f64| {
                        snr <= found * (1.0 + TOLERANCE) && (step.is_some() || snr >= found * (1.0 - TOLERANCE))
                    };
                    require(
                        report.snr.is_none_or(|snr| probes.iter().any(|&found| fits(snr, found))),
                        "reports an SNR that it did not measure",
                    )?;
                }
                let named = state.device(from).and_then(|device| self.named.get(&device));
                let is_named = |copy: &Beam| {
                    copy.is_quasi_omni() || named.zip(copy.entry).is_some_and(|(named, sector)| named.contains(&sector))
                };
                require(
                    emission.is_none_or(|emission| emission.copies.iter().all(is_named)),
                    "sends in a sector that no frame named to it",
                )
            }
        }
    }

    /// The slot whose feedback may be used in this one: the same, or in contention any earlier one of its superframe.
    fn aligned_in(&self, state: &ProtocolState, from: Actor, slot: SlotId) -> Option<SlotId> {
        let latest = self.actors.get(&from).and_then(|own| own.feedback?.1.slot);
        latest.filter(|latest| state.contends_in(slot) && latest.superframe == slot.superframe).or(Some(slot))
    }

    /// Gives the SNR that came with the beam. With the genie, nothing is fed back and any SNR will do.
    fn is_fed_back(&mut self, from: Actor, beam: Option<Beam>, slot: Option<SlotId>) -> Result<f64, &'static str> {
        if !self.rules.measures_beams {
            return Ok(f64::INFINITY);
        }
        match self.of(from).feedback {
            Some((named, feedback)) if Some(named) == beam && feedback.slot == slot => Ok(feedback.snr),
            _ => Err("sends on a beam that no feedback named to it"),
        }
    }
}

/// The sector of its recipient's that a frame names as the best.
fn named_sector(frame: &Frame) -> Option<HeardSector> {
    match frame {
        Frame::SectorSweep(sweep) => sweep.best,
        Frame::SweepFeedback { best, .. } => Some(*best),
        Frame::Request { association, .. } => association.as_ref()?.best,
        _ => None,
    }
}
