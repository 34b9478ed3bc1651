//! Charts as SVG, for the plots of one run and of many.

mod draw;
mod legend;
mod scale;
pub mod style;
mod svg;

pub use draw::{Layout, figure, figure_in};
pub use svg::shortened;

/// One panel of a figure.
#[derive(Clone, Default)]
pub struct Chart {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub legend_title: String,
    pub series: Vec<Series>,
    /// Drawn in order, under the series.
    pub regions: Vec<Region>,
    /// Whether the plotting area is square.
    pub square: bool,
}

#[derive(Clone, Default)]
pub struct Axis {
    /// With its unit.
    pub label: String,
    pub kind: AxisKind,
}

impl Axis {
    pub fn new(label: impl Into<String>, kind: AxisKind) -> Axis {
        Axis { label: label.into(), kind }
    }
}

#[derive(Clone, Default)]
pub enum AxisKind {
    /// From one round number to another, around the data.
    #[default]
    Linear,
    /// The same, and reaching from zero to at least this.
    FromZero(f64),
    /// From one round number to another, around these two values. Charts share a scale that way.
    Spanning(f64, f64),
    /// The same, with ticks only at whole numbers.
    Whole(f64, f64),
    /// From zero to exactly this.
    UpTo(f64),
    /// From zero to `end`, with a tick at each `step`.
    Fixed { end: f64, step: f64 },
    /// For positive data.
    Log,
    /// Names at 0, 1, 2 and so on.
    Categories(Vec<String>),
}

#[derive(Clone)]
pub struct Series {
    /// Empty for a series that the legend leaves out.
    pub label: String,
    /// Chooses the colour, marker and dashes together. There are [`style::COUNT`].
    pub style: usize,
    pub look: Look,
    pub points: Vec<Point>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Look {
    Line,
    /// A thin line without dashes, which would hide the detail of dense data.
    Solid,
    Markers,
    Both,
}

#[derive(Clone, Copy)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    /// Half the height of the error bar, or 0.
    pub error: f64,
}

impl Point {
    pub fn exact(x: f64, y: f64) -> Point {
        Point { x, y, error: 0.0 }
    }

    /// With the half-width of a confidence interval, where there is one.
    pub fn with_error(x: f64, y: f64, error: Option<f64>) -> Point {
        Point { x, y, error: error.unwrap_or(0.0) }
    }
}

/// A filled area.
#[derive(Clone)]
pub struct Region {
    pub label: String,
    pub colour: &'static str,
    pub outline: Vec<(f64, f64)>,
}
