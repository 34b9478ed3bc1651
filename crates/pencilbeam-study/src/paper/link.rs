//! The two figures of a single link, from the rate formula that the coordinator plans with.

use pencilbeam_formats::Override;
use pencilbeam_radio::{Degrees, DeviceId, LinkId, Moment};
use pencilbeam_run::Simulation;
use pencilbeam_scenario::Error;
use pencilbeam_schedule::BeamModel;
use serde_json::{Value, json};

use super::{Figure, csv, fit_note, fitted_room};
use crate::plot::{Axis, AxisKind, Chart, Look, Point, Region, Series, figure};

/// The median distance between two uniform points in a 10 m square.
pub const LENGTH_M: f64 = 5.12;

/// `T_p / T`. The paper does not give its three, so these lie a decade to each side of the fitted room's.
const PILOT_SHARES: [f64; 3] = [0.0002, 0.002, 0.02];

/// In bit/s/Hz.
const CONTOUR_STEP: f64 = 0.5;

/// One hue that darkens, which reads the same in grey.
const SHADES: [&str; 7] = ["#f2f7fc", "#deebf7", "#c6dbef", "#a9cfe5", "#85bcdb", "#62a8d3", "#3f8fc5"];

/// A link alone in the fitted room.
pub struct Link {
    model: BeamModel,
    sector_snr: f64,
}

impl Link {
    pub fn median() -> Result<Link, Error> {
        let ends = json!([{ "tx": [0, 0], "rx": [LENGTH_M, 0] }]);
        let changes = [("topology", Value::Null), ("expect", json!([])), ("links", ends)];
        let changes = changes.into_iter().map(|(key, value)| Override::new(key, value));
        let scenario = fitted_room()?.with(&changes.collect::<Result<Vec<_>, _>>()?)?;
        let simulation = Simulation::new(&scenario)?;
        let (rules, environment) = (simulation.rules(), scenario.environment());
        let model = BeamModel::clone(rules.beams(LinkId(0)));
        let (room, tx, rx) = (environment.at(Moment::default()), DeviceId(0), DeviceId(1));
        let gain = room.coupling(tx, &room.aim(tx, rx, rules.sector), rx, &room.aim(rx, tx, rules.sector));
        Ok(Link { sector_snr: model.max_power.0 * gain / rules.noise.0, model })
    }

    /// The best product of the two beamwidths, in square degrees.
    pub fn best_product(&self) -> f64 {
        self.best_width() * self.best_width()
    }

    fn best_width(&self) -> f64 {
        self.model.tx.width(self.model.best_beams(self.sector_snr)).0
    }

    fn rate(&self, tx: f64, rx: f64) -> f64 {
        self.model.planned_bps_hz(self.sector_snr, Degrees(tx), Degrees(rx), self.model.max_power)
    }

    fn sector(&self) -> f64 {
        self.model.tx.sector.0
    }

    fn axis(&self, label: &str) -> Axis {
        Axis::new(format!("{label} (degrees)"), AxisKind::Fixed { end: self.sector(), step: 15.0 })
    }

    /// Widths from `narrowest` to the sector's, closest together where the rate changes fastest.
    fn widths_from(&self, narrowest: f64) -> impl DoubleEndedIterator<Item = f64> + Clone {
        (0..=400).map(move |step| narrowest * libm::pow(self.sector() / narrowest, f64::from(step) / 400.0))
    }

    /// The outline of the widths that give at least this rate. Along `rx` the rate has one peak, so each `tx`
    /// has one interval.
    fn region_above(&self, level: f64) -> Vec<(f64, f64)> {
        let (narrowest, sector) = (self.model.rx.min_beam.0, self.sector());
        let interval = |tx: f64| {
            let peak = (self.best_product() / tx).clamp(narrowest, sector);
            let reaches = |rx| self.rate(tx, rx) >= level;
            reaches(peak).then(|| (tx, edge(peak, narrowest, reaches), edge(peak, sector, reaches)))
        };
        let first = edge(self.best_width(), narrowest, |tx| interval(tx).is_some());
        let intervals: Vec<_> = self.widths_from(first).filter_map(interval).collect();
        let upper = intervals.iter().rev().map(|&(tx, _, high)| (tx, high));
        intervals.iter().map(|&(tx, low, _)| (tx, low)).chain(upper).collect()
    }
}

/// The farthest value from `inside` toward `limit` that still `holds`.
fn edge(mut inside: f64, mut limit: f64, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..40 {
        let middle = (inside + limit) / 2.0;
        if holds(middle) { inside = middle } else { limit = middle }
    }
    inside
}

/// Throughput over both beamwidths, with the optimal hyperbola.
pub fn contours() -> Result<Figure, Error> {
    let link = Link::median()?;
    let (best, product) = (link.best_width(), link.best_product());
    let highest = (link.rate(best, best) / CONTOUR_STEP).floor() * CONTOUR_STEP;
    let region = |(index, colour)| {
        let level = highest - (SHADES.len() - 1 - index) as f64 * CONTOUR_STEP;
        let upper = if level < highest { level + CONTOUR_STEP } else { link.rate(best, best) };
        Region { label: format!("{level:.1} to {upper:.1}"), colour, outline: link.region_above(level) }
    };
    let mut regions: Vec<Region> = SHADES.into_iter().enumerate().map(region).collect();
    let label = format!("below {:.1}", highest - (SHADES.len() - 1) as f64 * CONTOUR_STEP);
    let sector = link.sector();
    regions.insert(
        0,
        Region { label, colour: "#fff", outline: vec![(0.0, 0.0), (sector, 0.0), (sector, sector), (0.0, sector)] },
    );
    let points = link.widths_from(product / sector).map(|tx| Point::exact(tx, product / tx)).collect();
    let chart = Chart {
        title: "Throughput of one link over its two beamwidths".to_owned(),
        x: link.axis("Transmit beamwidth"),
        y: link.axis("Receive beamwidth"),
        legend_title: "Throughput (bit/s/Hz)".to_owned(),
        series: vec![Series {
            label: format!("Optimum: product {product:.0} deg²"),
            style: 0,
            look: Look::Line,
            points,
        }],
        regions,
        square: true,
    };
    let degrees = || (1..=sector as u32).map(f64::from);
    let rows =
        degrees().flat_map(|tx| degrees().map(move |rx| (tx, rx))).map(|(tx, rx)| json!([tx, rx, link.rate(tx, rx)]));
    let note =
        format!("A {LENGTH_M} m link, with a pilot taking {} of a slot. {}", link.model.pilot_share, fit_note()?);
    Ok(Figure { svg: figure(&[chart], &note), csv: csv("tx_beam_deg,rx_beam_deg,slot_bps_hz", rows) })
}

/// Throughput against a beamwidth that both ends share, for three lengths of pilot.
pub fn beamwidth() -> Result<Figure, Error> {
    let mut link = Link::median()?;
    let (mut series, mut rows) = (Vec::new(), Vec::new());
    for (style, share) in PILOT_SHARES.into_iter().enumerate() {
        link.model.pilot_share = share;
        let point = |width| Point::exact(width, link.rate(width, width));
        // At this width the sweep fills the slot.
        let mut points: Vec<Point> = link.widths_from(link.sector() * share.sqrt()).map(point).collect();
        let best = point(link.best_width());
        points.insert(points.partition_point(|other| other.x < best.x), best);
        rows.extend(points.iter().map(|point| json!([share, point.x, point.y, point.x == best.x])));
        series.push(Series { label: format!("{share}, best at {:.1}°", best.x), style, look: Look::Line, points });
        series.push(Series { label: String::new(), style, look: Look::Markers, points: vec![best] });
    }
    let chart = Chart {
        title: "Alignment time against antenna gain".to_owned(),
        x: link.axis("Beamwidth at both ends"),
        y: Axis::new("Throughput (bit/s/Hz)", AxisKind::FromZero(0.0)),
        legend_title: "Pilot time over slot time, Tp/T".to_owned(),
        series,
        ..Chart::default()
    };
    let note = format!("A {LENGTH_M} m link. Markers show the best widths. {}", fit_note()?);
    Ok(Figure { svg: figure(&[chart], &note), csv: csv("pilot_share,beam_deg,slot_bps_hz,best", rows) })
}
