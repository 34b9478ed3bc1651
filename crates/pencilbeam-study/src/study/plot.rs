//! The plot of a study, for a grid of any shape.
//!
//! One key runs along the x axis, one tells the series apart, and the others make panels.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;

use pencilbeam_run::OutputFile;
use pencilbeam_scenario::Error;

use crate::plot::{Axis, AxisKind, Chart, Look, Point, Series, figure, style};
use crate::study::{self, PointSummary, Study};

const MOST_PANELS: usize = 24;

/// Numbers that span this ratio go on a logarithmic axis, unless they are evenly spaced.
const LOG_RATIO: f64 = 50.0;

/// Units, by the endings of keys.
const UNITS: [(&str, &str); 11] = [
    ("_dbm", "dBm"),
    ("_db", "dB"),
    ("_mw", "mW"),
    ("_ghz", "GHz"),
    ("_mhz", "MHz"),
    ("_deg", "degrees"),
    ("_us", "µs"),
    ("_ms", "ms"),
    ("_m", "m"),
    ("_mps", "m/s"),
    ("mbps", "Mb/s"),
];

impl Study {
    /// The study's main metric, and its axis's title.
    #[doc(hidden)]
    pub fn headline(&self) -> (&'static str, &'static str) {
        if self.has_finite_traffic() {
            ("goodput_mbps", "Goodput (Mb/s)")
        } else {
            ("slot_bps_hz", "Throughput in a slot (bit/s/Hz)")
        }
    }
}

pub(super) fn write(folder: &Path, study: &Study, results: &[PointSummary]) -> Result<(), Error> {
    let mut file = OutputFile::create(folder.join("plot.svg"))?;
    file.write_all(plot(study, results).as_bytes())?;
    file.commit()
}

fn plot(study: &Study, results: &[PointSummary]) -> String {
    let (roles, (metric, title)) = (Roles::new(study.axes()), study.headline());
    // Keyed by the values of the panel's keys, and then by batch: a panel holds only as many series as there are
    // styles.
    let mut panels: BTreeMap<(Vec<usize>, usize), BTreeMap<usize, Vec<Point>>> = BTreeMap::new();
    let mut top = 0.0_f64;
    for (point, result) in results.iter().enumerate() {
        let Some(&estimate) = result.metrics.get(metric) else { continue };
        let at = study.coordinates(point);
        let series = roles.series.map_or(0, |axis| at[axis]);
        let panel = (roles.panels().map(|axis| at[axis]).collect(), series / style::COUNT);
        let point = Point::with_error(roles.place(&at, series), estimate.value, estimate.ci95);
        top = top.max(point.y + point.error);
        panels.entry(panel).or_default().entry(series).or_default().push(point);
    }
    let mut note = match study.runs() {
        1 => "One run a point, so there are no intervals.".to_owned(),
        runs => format!("Means of {runs} runs, with 95% confidence intervals."),
    };
    if panels.len() > MOST_PANELS {
        note += &format!(" These are the first {MOST_PANELS} of {} panels; summary.csv has every point.", panels.len());
    }
    let y = || Axis::new(title, AxisKind::FromZero(top));
    let charts = panels.into_iter().take(MOST_PANELS).map(|((at, _), series)| roles.chart(&at, series, y()));
    figure(&charts.collect::<Vec<_>>(), &note)
}

/// Which varied key does what, as indices into `axes`.
struct Roles<'a> {
    axes: &'a [study::Axis],
    x: Option<usize>,
    series: Option<usize>,
    /// The x axis's values, if they are numbers and more than one.
    numbers: Option<Vec<f64>>,
}

impl Roles<'_> {
    fn new(axes: &[study::Axis]) -> Roles<'_> {
        let length = |axis: usize| axes[axis].values.len();
        let numbers = |axis: usize| {
            let numbers: Option<Vec<f64>> = axes[axis].values.iter().map(|value| value.as_f64()).collect();
            numbers.filter(|numbers| numbers.len() > 1)
        };
        // In reverse, so that the first key wins a tie.
        let all = || (0..axes.len()).rev();
        let x = all().max_by_key(|&axis| (numbers(axis).is_some(), length(axis)));
        let others = all().filter(|&axis| Some(axis) != x && length(axis) > 1);
        let series = others.max_by_key(|&axis| (axes[axis].key == "scheduler", length(axis)));
        Roles { axes, x, series, numbers: x.and_then(numbers) }
    }

    fn panels(&self) -> impl Iterator<Item = usize> {
        (0..self.axes.len()).filter(|&axis| Some(axis) != self.x && Some(axis) != self.series)
    }

    /// Within a category the series stand side by side, so that their error bars do not overlap.
    fn place(&self, at: &[usize], series: usize) -> f64 {
        let index = self.x.map_or(0, |axis| at[axis]);
        let count = self.series.map_or(1, |axis| self.axes[axis].values.len()).min(style::COUNT) as f64;
        let aside = ((series % style::COUNT) as f64 - (count - 1.0) / 2.0) * 0.1;
        self.numbers.as_ref().map_or(index as f64 + aside, |numbers| numbers[index])
    }

    fn chart(&self, at: &[usize], series: BTreeMap<usize, Vec<Point>>, y: Axis) -> Chart {
        let setting =
            |(axis, &index): (usize, &usize)| format!("{} = {}", self.axes[axis].key, self.axes[axis].labels[index]);
        let series_axis = self.series.map(|axis| &self.axes[axis]);
        let to_series = |(index, mut points): (usize, Vec<Point>)| {
            points.sort_by(|a, b| a.x.total_cmp(&b.x));
            let label = series_axis.map(|axis| axis.labels[index].clone()).unwrap_or_default();
            let label = if series_axis.is_some() && label.is_empty() { "\"\"".to_owned() } else { label };
            Series {
                label,
                style: index,
                look: if self.numbers.is_some() { Look::Both } else { Look::Markers },
                points,
            }
        };
        Chart {
            title: self.panels().zip(at).map(setting).collect::<Vec<_>>().join(", "),
            x: self.x_axis(),
            y,
            legend_title: series_axis.map(with_unit).unwrap_or_default(),
            series: series.into_iter().map(to_series).collect(),
            ..Chart::default()
        }
    }

    fn x_axis(&self) -> Axis {
        let Some(axis) = self.x.map(|axis| &self.axes[axis]) else {
            return Axis::new("", AxisKind::Categories(vec!["all runs".to_owned()]));
        };
        let kind = match &self.numbers {
            Some(numbers) if suits_logarithms(numbers.clone()) => AxisKind::Log,
            Some(_) => AxisKind::Linear,
            None => AxisKind::Categories(axis.labels.clone()),
        };
        Axis::new(with_unit(axis), kind)
    }
}

fn suits_logarithms(mut numbers: Vec<f64>) -> bool {
    numbers.sort_by(f64::total_cmp);
    let (low, middle, high) = (numbers[0], numbers[(numbers.len() - 1) / 2], numbers[numbers.len() - 1]);
    low > 0.0 && high >= LOG_RATIO * low && middle < high / 4.0
}

fn with_unit(axis: &study::Axis) -> String {
    let unit = UNITS.iter().find(|(ending, _)| axis.key.ends_with(ending));
    unit.map_or_else(|| axis.key.clone(), |(_, unit)| format!("{} ({unit})", axis.key))
}
