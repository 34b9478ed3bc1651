//! How each end of a link comes by its beams. A method is a folder here, and a line in `parts.rs`.

pub(crate) mod genie_aided;
pub(crate) mod measured;

use std::ops::Range;
use std::pin::Pin;

use pencilbeam_air::SteeredBeam;
use pencilbeam_kernel::Time;
use pencilbeam_schedule::Grant;

use crate::radio::{Off, Radio};
use crate::signal::SweepMeasurement;
use crate::{Frame, SlotId};

/// An exchange that takes time. It is boxed so that the traits here can be trait objects.
pub(crate) type Step<'a, T> = Pin<Box<dyn Future<Output = Result<T, Off>> + Send + 'a>>;

/// A time in which a link may align for a grant: a slot, or the sweeps of a trial.
#[derive(Clone)]
pub(crate) struct Turn {
    /// `None` in a trial.
    pub slot: Option<SlotId>,
    pub grant: Grant,
    pub span: Range<Time>,
}

/// What a transmitter has once it is aligned.
#[derive(Clone)]
pub(crate) struct Aligned {
    pub beam: SteeredBeam,
    /// The linear SNR on the pair of beams, if the receiver has said.
    pub snr: Option<f64>,
    /// The share of the slot that is left for data.
    pub data_share: f64,
}

/// What both ends do.
pub(crate) trait Beamforming: Send {
    /// This end's sector at this time, if it has found one.
    fn sector(&mut self, radio: &Radio, time: Time) -> Option<SteeredBeam>;

    /// This end's beam at this time for the widths of a grant, if it has found one.
    fn refined(&mut self, radio: &Radio, grant: &Grant, time: Time) -> Option<SteeredBeam>;

    /// Takes part in a sector sweep that the coordinator has scheduled for this span.
    fn sweep_sectors<'a>(&'a mut self, _radio: &'a mut Radio, _span: Range<Time>) -> Step<'a, ()> {
        Box::pin(async { Ok(()) })
    }

    /// Whether the ends align by frames. A transmitter can then align again within a slot.
    fn exchanges_frames(&self) -> bool {
        false
    }

    /// Forgets its beams, because the actor has been off.
    fn reset(&mut self) {}
}

pub(crate) trait TxBeamforming: Beamforming {
    /// Aligns, beginning now. Gives `None` if the receiver was not found.
    fn align<'a>(&'a mut self, radio: &'a mut Radio, turn: &'a Turn) -> Step<'a, Option<Aligned>>;
}

pub(crate) trait RxBeamforming: Beamforming {
    /// Gets ready for these turns, which lie ahead in order of time.
    fn expect(&mut self, radio: &Radio, turns: &mut dyn Iterator<Item = Turn>);

    /// Answers a frame from its transmitter. Gives what it measured, if the frame ended an alignment.
    fn answer<'a>(&'a mut self, _radio: &'a mut Radio, _frame: Frame) -> Step<'a, Option<Box<SweepMeasurement>>> {
        Box::pin(async { Ok(None) })
    }

    /// Notes a burst, and whether any of it was intact.
    fn note_burst(&mut self, _radio: &Radio, _is_intact: bool) {}

    /// Whether its latest slot went by without an alignment, or was too short for a sweep that it needs.
    fn is_unaligned(&self) -> bool {
        false
    }
}
