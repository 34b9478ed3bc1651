//! The model's formulas, written out again without the radio and schedule crates.

use std::f64::consts::{PI, TAU};

use serde_json::Value;

const SECTOR: f64 = PI / 2.0;

type Point = [f64; 2];

pub struct Formulas {
    /// Each link's transmitter and receiver.
    pub links: Vec<[Point; 2]>,
    pub most_beams: f64,
    pub pilot_share: f64,
    pub whole: bool,
    side_lobe: f64,
    power_over_noise: f64,
}

impl Formulas {
    pub fn of(file: &Value) -> Formulas {
        let number = |value: &Value| value.as_f64().unwrap();
        let ends = |link: &Value| ["tx", "rx"].map(|end| [0, 1].map(|axis| number(&link[end][axis])));
        Formulas {
            links: file["links"].as_array().unwrap().iter().map(ends).collect(),
            most_beams: 90.0 / number(&file["radio"]["min_beam_deg"]),
            pilot_share: number(&file["mac"]["pilot_us"]) / 1e4,
            whole: file["mac"]["alignment"] == "whole-pilots",
            side_lobe: number(&file["radio"]["side_lobe_gain"]),
            power_over_noise: 2.5 / libm::exp10(number(&file["radio"]["noise_dbm"]) / 10.0),
        }
    }

    /// How far off the boresight of one end (0 sends, 1 receives) of a link the facing end of another lies.
    fn off_axis(&self, link: usize, end: usize, other: usize) -> f64 {
        let at = self.links[link][end];
        let bearing = |of: usize| libm::atan2(self.links[of][1 - end][1] - at[1], self.links[of][1 - end][0] - at[0]);
        ((bearing(other) - bearing(link) + PI).rem_euclid(TAU) - PI).abs()
    }

    pub fn antenna(&self, link: usize, end: usize, other: usize, beams: f64) -> f64 {
        let (width, z) = (SECTOR / beams, self.side_lobe);
        if self.off_axis(link, end, other) <= width / 2.0 { (TAU - (TAU - width) * z) / width } else { z }
    }

    /// Full power over the noise after the path, without antennas.
    pub fn channel(&self, from: usize, to: usize) -> f64 {
        let (tx, rx) = (self.links[from][0], self.links[to][1]);
        let metres = libm::hypot(tx[0] - rx[0], tx[1] - rx[1]).max(0.1);
        self.power_over_noise * libm::pow(299_792_458.0 / 60e9 / (4.0 * PI * metres), 2.0)
    }

    pub fn rate(&self, pilots: f64, sinr: f64) -> f64 {
        (1.0 - pilots * self.pilot_share).max(0.0) * libm::log2(1.0 + sinr)
    }

    /// The first link's rate with the slot to itself.
    pub fn alone(&self, tx: f64, rx: f64, power: f64) -> f64 {
        self.rate(tx * rx, power * self.antenna(0, 0, 0, tx) * self.channel(0, 0) * self.antenna(0, 1, 0, rx))
    }

    /// Every whole count for one end, or else counts 6% apart (20% for three links) and those just past each edge. Ascending.
    pub fn counts(&self, link: usize, end: usize) -> Vec<f64> {
        let step = if self.links.len() > 2 { 1.2 } else { 1.06 };
        let next = |count: &f64| Some(if self.whole { count + 1.0 } else { count * step });
        let mut counts: Vec<_> = std::iter::successors(Some(1.0), next).take_while(|&k| k < self.most_beams).collect();
        counts.push(self.most_beams);
        if !self.whole {
            let edges = (0..self.links.len()).map(|other| SECTOR / (2.0 * self.off_axis(link, end, other)) * 1.000_01);
            counts.extend(edges.filter(|edge| (1.0..self.most_beams).contains(edge)));
        }
        counts.sort_by(f64::total_cmp);
        counts
    }
}
