//! What an actor knows of its own beams, going by the frames that have reached it.

use pencilbeam::mac::{Emission, HeardSector};
use pencilbeam::radio::Beam;
use pencilbeam::{Actor, Frame, Time};

/// Something that an actor learnt, and when.
pub type Learnt<T> = Option<(Time, T)>;

#[derive(Clone, Default)]
pub struct Beams {
    /// Its device's sector toward the coordinator.
    pub toward_coordinator: Learnt<HeardSector>,
    /// The coordinator's sector toward its device. It is the coordinator that knows this.
    pub from_coordinator: Learnt<usize>,
    /// What its latest sweep with its other end found: a beam, and the linear SNR.
    pub sector: Learnt<(Beam, f64)>,
    /// The same for its latest refinement since then.
    pub refined: Learnt<(Beam, f64)>,
    /// At a transmitter: the linear SINR in its latest block acknowledgement.
    pub acknowledged: Learnt<f64>,
    /// The latest frame that it sent in the band. A delivery does not repeat what its frame says.
    pub sent: Option<Frame>,
    /// The beams that it tried in its latest sweep or refinement, by which feedback names one.
    tried: Vec<Beam>,
    /// What its latest training fields were for.
    training: Option<Training>,
}

#[derive(Clone, Copy)]
enum Training {
    Sectors,
    Refinement,
}

impl Training {
    /// The first stage of a search tries none of the receiver's beams, and so settles nothing.
    fn of(frame: &Frame) -> Option<Training> {
        match frame {
            Frame::SweepFeedback { .. } => Some(Training::Sectors),
            Frame::Refinement(request) if request.rx_beams > 0 => Some(Training::Refinement),
            _ => None,
        }
    }
}

impl Beams {
    pub fn send(&mut self, frame: &Frame, emission: &Emission) {
        match frame {
            Frame::SectorSweep(_) => self.tried.clone_from(&emission.copies),
            Frame::Refinement(_) => (self.tried, self.training) = (emission.fields.clone(), Training::of(frame)),
            _ => {}
        }
        self.sent = Some(frame.clone());
    }

    /// Takes in a frame from its link's other end.
    pub fn hear(&mut self, frame: &Frame, own: Actor, now: Time) {
        match (frame, own) {
            (Frame::SectorSweep(sweep), Actor::Transmitter(_)) => {
                let found = |best: HeardSector| Some((now, (*self.tried.get(best.sector)?, best.snr)));
                (self.sector, self.refined) = (sweep.best.and_then(found), None);
            }
            (Frame::RefinementFeedback(feedback), _) if self.training.is_some() => {
                self.refined = self.tried.get(feedback.field).map(|&beam| (now, (beam, feedback.snr)));
            }
            (Frame::BlockAck { sinr, .. }, _) => self.acknowledged = Some((now, *sinr)),
            (_, Actor::Receiver(_)) => self.training = Training::of(frame),
            _ => {}
        }
    }

    /// At a receiver: takes in what it measured in training fields.
    pub fn train(&mut self, beam: Beam, snr: f64, now: Time) {
        let found = Some((now, (beam, snr)));
        match self.training {
            Some(Training::Sectors) => (self.sector, self.refined) = (found, None),
            Some(Training::Refinement) => self.refined = found,
            None => {}
        }
    }

    /// Forgets all but what its device and the coordinator hold.
    pub fn power_off(&mut self) {
        let Beams { toward_coordinator, from_coordinator, .. } = *self;
        *self = Beams { toward_coordinator, from_coordinator, ..Beams::default() };
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        size_of::<Beams>() + size_of_val(self.tried.as_slice())
    }
}
