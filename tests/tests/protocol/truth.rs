//! The model's formulas at the default settings, written out again without the radio crate.

use std::f64::consts::{PI, TAU};

use serde_json::Value;

pub const SECTOR: f64 = PI / 2.0;
const SIDE_LOBE: f64 = 0.05;

type Point = [f64; 2];

fn point(link: &Value, end: &str) -> Point {
    [0, 1].map(|axis| link[end][axis].as_f64().unwrap())
}

fn antenna(at: Point, aim: Point, toward: Point, width: f64) -> f64 {
    let bearing = |to: Point| libm::atan2(to[1] - at[1], to[0] - at[0]);
    let off_axis = ((bearing(toward) - bearing(aim) + PI).rem_euclid(TAU) - PI).abs();
    if off_axis <= width / 2.0 { (TAU - (TAU - width) * SIDE_LOBE) / width } else { SIDE_LOBE }
}

/// The power from one link's transmitter at another's receiver, over the noise.
pub fn over_noise(source: &Value, victim: &Value, width: f64) -> f64 {
    on_beams(source, width, victim, width)
}

/// The same where the two links have beams of different widths.
pub fn on_beams(source: &Value, tx_width: f64, victim: &Value, rx_width: f64) -> f64 {
    let (tx, rx) = (point(source, "tx"), point(victim, "rx"));
    let metres = libm::hypot(tx[0] - rx[0], tx[1] - rx[1]).max(0.1);
    let channel = libm::pow(299_792_458.0 / 60e9 / (4.0 * PI * metres), 2.0);
    let gains = antenna(tx, point(source, "rx"), rx, tx_width) * antenna(rx, point(victim, "tx"), tx, rx_width);
    2.5 * gains * channel / libm::exp10(-8.07)
}

pub fn conflict(a: &Value, b: &Value) -> bool {
    let ratio = |source, victim| over_noise(source, victim, SECTOR);
    ratio(a, b).max(ratio(b, a)) > ratio(a, a).min(ratio(b, b)).sqrt()
}

/// The rate of a link alone, with each sector split into `beams`.
pub fn rate(link: &Value, beams: f64, pilot_share: f64) -> f64 {
    (1.0 - beams * beams * pilot_share) * libm::log2(1.0 + over_noise(link, link, SECTOR / beams))
}
