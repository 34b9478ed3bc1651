//! A radio that follows a script, and beamforming that needs no channel.

use std::collections::VecDeque;
use std::ops::Range;
use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};

use pencilbeam_air::{Air, BeamLevel, SteeredBeam};
use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{BeamId, Degrees, Environment, Heading, Milliwatts, PathLoss, Sectored};
use pencilbeam_schedule::Grant;

use crate::beamforming::genie_aided::{Alignment, Method};
use crate::control_channel::SideChannel;
use crate::radio::{OffReason, ProbeRound, Radio, Transceiver};
use crate::signal::{Heard, RxVector, Signal};
use crate::{Frame, FrameKind, MacError, Phase, Reading, Rules, What};

type Reply = Box<dyn FnMut(&Signal) -> Option<(Nanos, Heard)> + Send>;

/// What an actor will hear, and then what it did.
#[derive(Default)]
pub(super) struct Script {
    now: Time,
    /// In order of time.
    to_hear: VecDeque<(Time, Heard)>,
    readings: Vec<Reading>,
    reply: Option<Reply>,
    is_in_use: bool,
    sent: Vec<(Time, Signal)>,
    pub carriers_until: Vec<Time>,
    pub listened: Vec<Range<Time>>,
    pub recorded: Vec<What>,
}

impl Script {
    pub fn hears(mut self, time: Time, heard: Heard) -> Script {
        self.schedule(time, heard);
        self
    }

    pub fn hears_frame(self, time: Time, frame: Frame) -> Script {
        self.hears(time, Heard::Frame(frame))
    }

    /// Every round of probes brings these powers, each with its channel.
    pub fn measures(self, powers: &[(u32, f64)]) -> Script {
        let readings = powers.iter().map(|&(channel, power)| Reading { channel, power: Milliwatts(power) }).collect();
        Script { readings, ..self }
    }

    /// For each signal sent, `reply` may give something to hear so long after its end.
    pub fn replies(self, reply: impl FnMut(&Signal) -> Option<(Nanos, Heard)> + Send + 'static) -> Script {
        Script { reply: Some(Box::new(reply)), ..self }
    }

    /// Another link on the same device always has the radio.
    pub fn with_radio_in_use(self) -> Script {
        Script { is_in_use: true, ..self }
    }

    /// Runs an actor until it returns, or waits for more than the script holds.
    pub fn run<F: Future<Output = Result<(), MacError>>>(
        self,
        rules: &Arc<Rules>,
        actor: impl FnOnce(Radio) -> F,
    ) -> Script {
        let script = Arc::new(Mutex::new(self));
        let radio =
            Radio::new(Box::new(ScriptedRadio(Arc::clone(&script))), Arc::new(SideChannel(Arc::clone(rules))), true);
        if let Poll::Ready(outcome) = pin!(actor(radio)).poll(&mut Context::from_waker(Waker::noop())) {
            outcome.unwrap();
        }
        std::mem::take(&mut script.lock().unwrap())
    }

    fn schedule(&mut self, time: Time, heard: Heard) {
        self.to_hear.insert(self.to_hear.partition_point(|(other, _)| *other <= time), (time, heard));
    }

    pub fn sent(&self) -> Vec<(Time, &Signal)> {
        self.sent.iter().map(|(time, signal)| (*time, signal)).collect()
    }

    pub fn sent_of(&self, kind: FrameKind) -> Vec<(Time, &Signal)> {
        self.sent().into_iter().filter(|(_, signal)| signal.frame.kind() == kind).collect()
    }

    pub fn kinds_sent(&self) -> Vec<(Time, FrameKind)> {
        self.sent().iter().map(|(time, signal)| (*time, signal.frame.kind())).collect()
    }
}

struct ScriptedRadio(Arc<Mutex<Script>>);

impl Transceiver for ScriptedRadio {
    fn now(&self) -> Time {
        self.0.lock().unwrap().now
    }

    fn poll_recv(&mut self, _: &mut Context<'_>, deadline: Option<Time>) -> Poll<Option<Heard>> {
        let script = &mut *self.0.lock().unwrap();
        let next = script.to_hear.pop_front_if(|(time, _)| deadline.is_none_or(|deadline| *time <= deadline));
        let (time, heard) = next.unzip();
        let Some(time) = time.or(deadline) else { return Poll::Pending };
        script.now = script.now.max(time);
        Poll::Ready(heard)
    }

    fn transmit(&self, signal: Signal) {
        let script = &mut *self.0.lock().unwrap();
        if let Some((delay, heard)) = script.reply.as_mut().and_then(|reply| reply(&signal)) {
            script.schedule(script.now + signal.airtime + delay, heard);
        }
        script.sent.push((script.now, signal));
    }

    fn hold_carrier(&self, _: SteeredBeam, _: Milliwatts, until: Time) {
        self.0.lock().unwrap().carriers_until.push(until);
    }

    fn steer(&self, sector: Degrees, _: BeamId) -> SteeredBeam {
        beam(sector)
    }

    fn listening_beam(&self) -> SteeredBeam {
        beam(Degrees(360.0))
    }

    fn rx_vector(&self) -> Option<RxVector> {
        None
    }

    fn measure_training(&self, _: &[SteeredBeam]) -> Vec<f64> {
        Vec::new()
    }

    fn listen(&self, _: Option<SteeredBeam>, span: Range<Time>) {
        self.0.lock().unwrap().listened.push(span);
    }

    fn record(&self, what: What) {
        self.0.lock().unwrap().recorded.push(what);
    }

    fn record_aside(&self, what: What) {
        self.record(what);
    }

    fn sense_carrier(&self, _: bool) {}

    fn announce(&self, _: u64, _: Phase, _: Range<Time>) {}

    fn contend_until(&self, _: Time) {}

    fn busy_until(&self) -> Time {
        Time::ZERO
    }

    fn off_reason(&self) -> OffReason {
        OffReason::Crash
    }

    fn announce_end(&self) -> bool {
        true
    }

    fn measure(&self, _: ProbeRound, _: Range<Time>, _: &SteeredBeam) -> Arc<[Reading]> {
        self.0.lock().unwrap().readings.as_slice().into()
    }

    fn is_in_use(&self) -> bool {
        self.0.lock().unwrap().is_in_use
    }
}

/// Beams that point along the x axis. Every alignment takes the paper's pilots, and measures this SNR.
pub(super) struct FixedBeams {
    pub snr: Option<f64>,
}

fn beam(width: Degrees) -> SteeredBeam {
    let nowhere = Arc::new(Environment::new(Vec::new(), PathLoss::new(60e9, 2.0)));
    let lobe = Sectored { side_lobe_gain: 0.05 }.lobe(Heading::at(Degrees(0.0)), width);
    Air::new(nowhere, std::iter::empty(), Nanos::ZERO).steer(lobe, BeamLevel::Refined)
}

impl Method for FixedBeams {
    fn sector(&mut self, _: Time) -> SteeredBeam {
        beam(Degrees(90.0))
    }

    fn refined(&mut self, grant: &Grant, _: Time) -> SteeredBeam {
        beam(grant.tx_beam)
    }

    fn align(&mut self, grant: &Grant) -> Alignment {
        let (tx, rx) = (beam(grant.tx_beam), beam(grant.rx_beam).beam());
        let (wide, pilots) = (self.sector(Time::ZERO), 90.0 / grant.tx_beam.0 * 90.0 / grant.rx_beam.0);
        Alignment {
            tx,
            rx,
            wide,
            pilots,
            wide_pilots: pilots,
            snr: self.snr,
            neighbours: None,
            is_from_codebooks: false,
        }
    }
}
