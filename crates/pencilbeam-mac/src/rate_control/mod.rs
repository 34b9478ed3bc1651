//! Which modulation and coding scheme a burst is sent in. A method is a file here, and a line in `parts.rs`.

mod fixed;
mod sinr_feedback;

pub(crate) use fixed::FixedRate;
use pencilbeam_radio::Mcs;
pub(crate) use sinr_feedback::SinrFeedback;

/// In each method, `snr` is the linear SNR that the slot's sweep measured.
pub(crate) trait RateControl: Send {
    /// The scheme of the next burst. `fits` says whether a scheme can carry the next packet within a slot.
    fn choose(&self, snr: f64, fits: &dyn Fn(Mcs) -> bool) -> Mcs;

    /// Takes the worst linear SINR of the last burst, or `None` if no block acknowledgement came.
    fn learn(&mut self, _snr: f64, _sinr: Option<f64>) {}

    /// Forgets what it has learnt, because the transmitter has been off.
    fn reset(&mut self) {}
}
