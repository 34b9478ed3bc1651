//! The input of the joint search: links, and the paths between them. The Oracle fills it from the true channel, and the
//! adaptive scheduler from measurements.

use std::sync::Arc;

use pencilbeam_radio::{Antenna, Degrees, Ends, Milliwatts};

use crate::{Alignment, Aperture, BeamModel, Candidate, Grant};

/// A real beam count is set this share past a lobe's edge, so that rounding cannot put the path back in the main lobe.
const PAST_EDGE: f64 = 1e-7;

/// One end's gain along a path, for each number of beams `k` into which it may split its sector.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum GainCurve {
    /// The path is in a sectored antenna's main lobe up to this `k`, and outside it beyond.
    LobeEdge(f64),
    /// The gains for `k` = 1, 2, and so on. For whole pilots only.
    Table(Box<[f64]>),
    /// The gains for `k` = 1, 2, and so on, and one gain for every `k` beyond those.
    TableWithTail { gains: Box<[f64]>, beyond: f64 },
}

impl GainCurve {
    #[inline]
    pub(super) fn gain(&self, beam: &SectorSplit) -> f64 {
        match self {
            GainCurve::LobeEdge(edge) if beam.count <= *edge => beam.peak,
            GainCurve::LobeEdge(_) => beam.side,
            GainCurve::Table(gains) => gains.get(beam.count as usize - 1).copied().unwrap_or(0.0),
            GainCurve::TableWithTail { gains, beyond } => {
                gains.get(beam.count as usize - 1).copied().unwrap_or(*beyond)
            }
        }
    }

    /// The `k` beyond which the gain stays the same.
    #[inline]
    pub(super) fn constant_after(&self) -> f64 {
        match self {
            GainCurve::LobeEdge(edge) => *edge,
            GainCurve::Table(_) => f64::INFINITY,
            GainCurve::TableWithTail { gains, .. } => gains.len() as f64,
        }
    }
}

/// One propagation path from a transmitter to a receiver.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Path {
    /// The power that arrives at full transmit power, over the noise, with both antennas left out.
    pub gain: f64,
    pub tx: GainCurve,
    pub rx: GainCurve,
}

/// The power that arrives over these paths at full transmit power, over the noise.
#[inline]
pub(super) fn received(paths: &[Path], tx: &SectorSplit, rx: &SectorSplit) -> f64 {
    paths.iter().fold(0.0, |sum, path| sum + path.tx.gain(tx) * path.gain * path.rx.gain(rx))
}

/// A link that may be granted.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Link {
    /// What each bit/s/Hz of it is worth. Not negative.
    pub weight: f64,
    pub beams: Arc<BeamModel>,
    pub ends: Ends,
    /// From its transmitter to its own receiver.
    pub paths: Vec<Path>,
}

impl Link {
    /// Its weight times `1 − τ/T` on these beams: what multiplies its rate in the paper's objective (5a).
    #[inline]
    pub(super) fn rate_weight(&self, tx: &SectorSplit, rx: &SectorSplit) -> f64 {
        self.weight * self.beams.data_share(tx.width, rx.width)
    }
}

/// Links, and the paths by which each disturbs each other.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Model {
    pub(super) links: Vec<Link>,
    paths: Vec<Path>,
    /// Where each ordered pair's paths begin, row by row.
    starts: Vec<usize>,
}

impl Model {
    /// `between(from, to, paths)` adds the paths from one link's transmitter to another's receiver.
    pub fn new(links: Vec<Link>, mut between: impl FnMut(usize, usize, &mut Vec<Path>)) -> Model {
        let pairs = links.len() * links.len();
        let (mut paths, mut starts) = (Vec::with_capacity(pairs), Vec::with_capacity(pairs + 1));
        for (from, source) in links.iter().enumerate() {
            for (to, victim) in links.iter().enumerate() {
                starts.push(paths.len());
                // Links that share a device, as each does with itself, are never on together.
                if !source.ends.shares_device(victim.ends) {
                    between(from, to, &mut paths);
                }
            }
        }
        starts.push(paths.len());
        Model { links, paths, starts }
    }

    /// Gives each link another weight.
    pub fn reweigh(&mut self, weights: &[f64]) {
        self.links.iter_mut().zip(weights).for_each(|(link, &weight)| link.weight = weight);
    }

    #[inline]
    pub(super) fn between(&self, from: usize, to: usize) -> &[Path] {
        let pair = from * self.links.len() + to;
        &self.paths[self.starts[pair]..self.starts[pair + 1]]
    }
}

/// What one link does in a slot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Setting {
    /// `k_t`, the number of beams into which the transmitter splits its sector.
    pub tx_beams: f64,
    /// `k_r`, the same for the receiver.
    pub rx_beams: f64,
    /// As a share of the most allowed. At 0 the link is off.
    pub power: f64,
}

impl Setting {
    /// A link's best beams, at this share of its power.
    pub fn best(link: &Candidate, power: f64) -> Setting {
        let (beams, best) = (&link.beams, link.best);
        Setting { tx_beams: beams.tx.beams(best.tx_beam), rx_beams: beams.rx.beams(best.rx_beam), power }
    }

    /// This setting as a grant to a link.
    pub fn grant(&self, link: &Candidate) -> Grant {
        let beams = &link.beams;
        let power = Milliwatts(beams.max_power.0 * self.power);
        link.grant(beams.tx.width(self.tx_beams), beams.rx.width(self.rx_beams), power)
    }
}

/// A sector split into `count` beams.
#[derive(Clone, Copy, Debug)]
pub(super) struct SectorSplit {
    pub count: f64,
    pub width: Degrees,
    peak: f64,
    side: f64,
}

impl SectorSplit {
    /// The split nearest to `count` beams that this end can form.
    pub fn new(end: &Aperture, count: f64) -> SectorSplit {
        let count = if is_whole(end) { count.round() } else { count }.clamp(1.0, end.most_beams());
        let width = end.width(count);
        let side = match &end.antenna {
            Antenna::Sectored(antenna) => antenna.side_lobe_gain,
            _ => 0.0,
        };
        SectorSplit { count, width, peak: end.antenna.peak_gain(width), side }
    }
}

pub(super) fn is_whole(end: &Aperture) -> bool {
    end.alignment == Alignment::WholePilots
}

/// The least `k` that leaves a path with this edge outside the main lobe.
pub(super) fn just_past(end: &Aperture, edge: f64) -> f64 {
    if is_whole(end) { edge.floor() + 1.0 } else { edge * (1.0 + PAST_EDGE) }
}
