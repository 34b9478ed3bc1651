//! The OFDM grid that 802.11ad and 802.15.3c share, and what several paths make of it.

use std::f64::consts::LN_2;
use std::ops::Range;

/// The width of the channel for which the standards give their rates.
pub const REFERENCE_BANDWIDTH_HZ: f64 = 2.16e9;

/// Data subcarriers in a symbol. A probe channel is a group of them, so this is also the most channels.
pub const DATA_SUBCARRIERS: u32 = 336;

/// From one subcarrier to the next, in a channel of 2,160 MHz.
pub const SPACING_HZ: f64 = 5.156_25e6;

/// The subcarriers of one of `of` groups that share the band as evenly as they can.
pub fn group(number: u32, of: u32) -> Range<u32> {
    number * DATA_SUBCARRIERS / of..(number + 1) * DATA_SUBCARRIERS / of
}

/// Where the data subcarriers lie: side by side, with the carrier in their middle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Band {
    carrier_hz: f64,
    pub(crate) spacing_hz: f64,
}

impl Band {
    /// The grid in a channel of this width. Its spacing follows the width.
    pub fn new(carrier_hz: f64, bandwidth_hz: f64) -> Band {
        Band { carrier_hz, spacing_hz: SPACING_HZ * bandwidth_hz / REFERENCE_BANDWIDTH_HZ }
    }

    /// The frequency of a subcarrier, counted from 0 at the lowest.
    pub fn frequency_hz(&self, subcarrier: u32) -> f64 {
        self.carrier_hz + (f64::from(subcarrier) - f64::from(DATA_SUBCARRIERS - 1) / 2.0) * self.spacing_hz
    }
}

/// The mean of the gains on some subcarriers.
pub fn mean(gains: &[f64]) -> f64 {
    gains.iter().sum::<f64>() / gains.len() as f64
}

/// How a receiver deals with a band that is not flat.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Equaliser {
    /// One code across all subcarriers, which carries their mean capacity.
    #[default]
    Ofdm,
    /// A single carrier, equalised in frequency for the least mean square error.
    SingleCarrier,
}

impl Equaliser {
    /// The SINR of a flat band that does as well as one whose subcarriers have `scale` times these gains as theirs.
    pub fn effective_sinr(self, gains: &[f64], scale: f64) -> f64 {
        let count = gains.len() as f64;
        match self {
            // `2^mean(log2(1 + γ)) − 1`. Four factors share a logarithm, which is most of the cost.
            Equaliser::Ofdm => {
                let excess = |some: &[f64]| some.iter().fold(0.0, |sum, gain| sum + scale * gain * (1.0 + sum));
                let bits: f64 = gains.chunks(4).map(|some| libm::log1p(excess(some)) / LN_2).sum();
                crate::shannon_sinr(bits / count)
            }
            // `1 / mean(1 / (1 + γ)) − 1`, written so that a small SINR keeps its digits.
            Equaliser::SingleCarrier => {
                let (signal, error) = gains.iter().fold((0.0, 0.0), |(signal, error), gain| {
                    let own_error = 1.0 / (1.0 + scale * gain);
                    (signal + scale * gain * own_error, error + own_error)
                });
                signal / error
            }
        }
    }
}
