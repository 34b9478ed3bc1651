//! The noise in a measurement of power.

use pencilbeam_kernel::Stream;

/// The power that a correlator finds for a known pilot: `|√S + w|²`.
///
/// `w` is complex Gaussian. Its power is that of the noise and interference over the number of `samples`, which is the
/// pilot's length times its bandwidth.
pub fn estimate_power(signal: f64, noise_and_interference: f64, samples: f64, random: &mut Stream) -> f64 {
    let spread = (noise_and_interference / samples.max(1.0) / 2.0).sqrt();
    let (in_phase, quadrature) = (signal.sqrt() + spread * random.normal(), spread * random.normal());
    in_phase * in_phase + quadrature * quadrature
}
