//! How series are told apart: by colour, and without it by marker and dashes.

use super::Look;
use super::svg::Svg;

pub const COUNT: usize = STYLES.len();

pub struct Style {
    colour: &'static str,
    dashes: &'static str,
    /// Path data around the origin.
    marker: &'static str,
    hollow: bool,
}

const CIRCLE: &str = "M-3.4 0a3.4 3.4 0 1 0 6.8 0a3.4 3.4 0 1 0-6.8 0z";
const SQUARE: &str = "M-3-3h6v6h-6z";
const TRIANGLE: &str = "M0-4.2l3.9 6.8h-7.8z";
const DIAMOND: &str = "M0-4.2l4.2 4.2-4.2 4.2-4.2-4.2z";
/// Large enough to show behind a circle, where two series coincide.
const WEDGE: &str = "M0 6.6l5.8-10h-11.6z";

/// Okabe and Ito's palette, without the yellow that is too faint on white.
const STYLES: [Style; 7] = [
    Style { colour: "#000000", dashes: "none", marker: CIRCLE, hollow: false },
    Style { colour: "#0072B2", dashes: "8 3", marker: SQUARE, hollow: false },
    Style { colour: "#D55E00", dashes: "8 3 2 3", marker: TRIANGLE, hollow: false },
    Style { colour: "#009E73", dashes: "2 3", marker: DIAMOND, hollow: false },
    Style { colour: "#CC79A7", dashes: "14 4", marker: WEDGE, hollow: true },
    Style { colour: "#E69F00", dashes: "4 4", marker: CIRCLE, hollow: true },
    Style { colour: "#56B4E9", dashes: "10 3 2 3 2 3", marker: SQUARE, hollow: true },
];

impl Style {
    pub fn numbered(number: usize) -> &'static Style {
        &STYLES[number % COUNT]
    }

    /// The line of a series with this look, if it has one.
    pub(super) fn line(&self, svg: &mut Svg, look: Look, points: &[(f64, f64)]) {
        let Style { colour, dashes, .. } = self;
        let stroke = match look {
            Look::Markers => return,
            Look::Solid => r#"stroke-width="1.4" stroke-linecap="square""#.to_owned(),
            Look::Line | Look::Both => format!(r#"stroke-width="1.8" stroke-dasharray="{dashes}""#),
        };
        svg.line(points, &format!(r#"stroke="{colour}" {stroke}"#));
    }

    pub(super) fn marker(&self, svg: &mut Svg, (x, y): (f64, f64)) {
        let Style { colour, marker, .. } = self;
        let fill = if self.hollow { "#fff" } else { colour };
        svg.raw(&format!(
            r#"<path d="{marker}" transform="translate({x:.2} {y:.2})" fill="{fill}" stroke="{colour}"/>"#
        ));
    }

    pub(super) fn error_bar(&self, svg: &mut Svg, x: f64, low: f64, high: f64) {
        svg.raw(&format!(
            r#"<path d="M{x:.2} {low:.2}h-4h8h-4V{high:.2}h-4h8" fill="none" stroke="{}" class="error"/>"#,
            self.colour
        ));
    }
}
