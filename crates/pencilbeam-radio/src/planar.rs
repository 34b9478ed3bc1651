//! A planar array of 3GPP's elements, half a wavelength apart: one panel for each sector.

use crate::array::{WIDTH_TIMES_ELEMENTS, array_factor};
use crate::geometry::{Axes, sectors_round};
use crate::{Db, Degrees, Heading};

/// 3GPP TR 38.901, table 7.3-1: the element's peak gain, its half-power width, and the most that it falls off.
const ELEMENT_PEAK: Db = Db(8.0);
const ELEMENT_WIDTH_DEG: f64 = 65.0;
const ELEMENT_FLOOR_DB: f64 = 30.0;

/// The half-power width of a beam in sines of the angle from broadside, times the number of elements.
const SINE_WIDTH_TIMES_ELEMENTS: f64 = 1.772;

/// A lone panel has no neighbour to take over, so its beams reach this far from broadside.
const LONE_REACH: Degrees = Degrees(70.0);

/// A ring of rectangular panels. A wider beam uses fewer of a panel's rows and columns.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlanarArray {
    /// The elements from a panel's bottom to its top.
    pub rows: u32,
    /// The elements from its one side to the other.
    pub columns: u32,
    /// The angle from one panel to the next, at most 180°.
    pub sector: Degrees,
    /// How far each panel leans above the horizon. Panels that would all face the floor or the ceiling are one panel.
    pub tilt: Degrees,
    /// Whether its beams steer up and down as well as sideways.
    pub steers_elevation: bool,
    /// Whether two more panels face straight up and straight down.
    pub has_top_and_bottom: bool,
}

impl PlanarArray {
    /// Upright panels of this size, this angle apart, that steer in both planes.
    pub fn new(rows: u32, columns: u32, sector: Degrees) -> PlanarArray {
        PlanarArray { rows, columns, sector, tilt: Degrees(0.0), steers_elevation: true, has_top_and_bottom: false }
    }

    /// The widest beam that splits a sector evenly and takes all the elements.
    pub fn narrowest(self) -> Degrees {
        let most = f64::from(if self.steers_elevation { self.rows.max(self.columns) } else { self.columns });
        let least = if self.steers_elevation && self.rows > 1 { 2.0 } else { 1.0 };
        Degrees(self.sector.0 / ((most - 0.5) * self.sector.0 / WIDTH_TIMES_ELEMENTS.0).ceil().max(least))
    }

    /// The rows and the columns whose beam comes nearest to this width.
    ///
    /// A whole sector is one row, so that it takes in every elevation. Rows that do not steer are all fed alike.
    pub fn elements_in_use(self, width: Degrees) -> [f64; 2] {
        let needed = |most: u32| (WIDTH_TIMES_ELEMENTS.0 / width.0).round().min(most.into()).max(1.0);
        let rows = match self.steers_elevation {
            false => self.rows.into(),
            true if width >= self.sector => 1.0,
            true => needed(self.rows),
        };
        [rows, needed(self.columns)]
    }

    /// How far above or below its broadside a path may lie before rows that do not steer cost it 3 dB.
    pub fn fixed_half_height(self) -> Option<Degrees> {
        (!self.steers_elevation && self.rows > 1).then(|| Degrees(WIDTH_TIMES_ELEMENTS.0 / f64::from(2 * self.rows)))
    }

    pub(crate) fn peak_gain(self, width: Degrees) -> f64 {
        let [rows, columns] = self.elements_in_use(width);
        ELEMENT_PEAK.linear() * rows * columns
    }

    pub(crate) fn is_lone(self) -> bool {
        self.tilt.0.abs() >= 90.0
    }

    fn ring(self) -> usize {
        if self.is_lone() { 1 } else { sectors_round(self.sector) }
    }

    pub(crate) fn panels(self) -> usize {
        self.ring() + 2 * usize::from(self.has_top_and_bottom)
    }

    /// Where a panel faces: its azimuth from the device's front, and its elevation.
    pub(crate) fn normal(self, panel: usize) -> [Degrees; 2] {
        match panel.checked_sub(self.ring()) {
            None => [Degrees(panel as f64 * self.sector.0), self.tilt],
            Some(end) => [Degrees(0.0), Degrees(if end == 0 { -90.0 } else { 90.0 })],
        }
    }

    /// The sine of the widest angle to the side that a codebook covers.
    fn reach(self) -> f64 {
        let half_sector = Degrees(self.sector.0 / 2.0);
        libm::sin(if self.is_lone() && half_sector < LONE_REACH { LONE_REACH } else { half_sector }.radians())
    }

    /// The rows of beams that cover one panel's field, with its sector split so many ways. Each is the sine of its
    /// elevation and its number of beams.
    ///
    /// They are odd in number, so that one lies level with broadside, and grow shorter toward the panel's poles.
    pub(crate) fn beam_rows(self, split: usize) -> impl ExactSizeIterator<Item = (f64, usize)> {
        let [elements, _] = self.elements_in_use(Degrees(self.sector.0 / split as f64));
        let wanted = 2.0 * elements / SINE_WIDTH_TIMES_ELEMENTS - 0.5;
        let rows = if self.steers_elevation && split > 1 { wanted.ceil() as usize | 1 } else { 1 };
        let widening =
            if self.is_lone() && split > 1 { self.reach() / libm::sin(self.sector.radians() / 2.0) } else { 1.0 };
        (0..rows).map(move |row| {
            let top = (2 * row + 1) as f64 / rows as f64 - 1.0;
            (top, (split as f64 * widening * (1.0 - top * top).sqrt()).round().max(1.0) as usize)
        })
    }

    /// The boresight, in a panel's own axes, of the beam with this number among those rows.
    pub(crate) fn boresight(self, split: usize, mut beam: usize) -> [f64; 3] {
        for (top, beams) in self.beam_rows(split) {
            if beam < beams {
                let left = ((2 * beam + 1) as f64 / beams as f64 - 1.0) * self.reach() * (1.0 - top * top).sqrt();
                return [(1.0 - left * left - top * top).max(0.0).sqrt(), left, top];
            }
            beam -= beams;
        }
        [1.0, 0.0, 0.0]
    }

    /// The step from one beam to the next in a row, over the step from one row to the next.
    pub(crate) fn aspect(self, split: usize) -> f64 {
        let rows = self.beam_rows(split).len();
        if rows > 1 { libm::sin(self.sector.radians() / 2.0) * rows as f64 / split as f64 } else { 1.0 }
    }

    /// A beam from the panel with these axes, toward a direction in them.
    pub(crate) fn steer_panel(self, axes: Axes, [_, left, top]: [f64; 3], width: Degrees) -> SteeredPlane {
        let sines = [if self.steers_elevation { top } else { 0.0 }, left];
        SteeredPlane { axes, sines, elements: self.elements_in_use(width) }
    }
}

/// One panel with its phases set. Each pair is for its rows and then its columns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SteeredPlane {
    axes: Axes,
    /// The direction cosines of the boresight.
    sines: [f64; 2],
    elements: [f64; 2],
}

impl SteeredPlane {
    /// Where its phases point, in front of the panel.
    pub fn boresight(&self) -> Heading {
        let [top, left] = self.sines;
        self.axes.heading([(1.0 - left * left - top * top).max(0.0).sqrt(), left, top])
    }

    /// The element's gain times the array factor of the rows and that of the columns.
    pub fn gain(&self, toward: Heading) -> f64 {
        let [front, left, top] = self.axes.local(toward);
        let fall = |radians: f64| {
            let widths = radians.to_degrees() / ELEMENT_WIDTH_DEG;
            12.0 * widths * widths
        };
        // At the panel's poles the azimuth is only rounding.
        let azimuth = if libm::hypot(front, left) < 1e-9 { 0.0 } else { libm::atan2(left, front) };
        let loss = (fall(libm::asin(top.clamp(-1.0, 1.0))) + fall(azimuth)).min(ELEMENT_FLOOR_DB);
        Db(ELEMENT_PEAK.0 - loss).linear()
            * array_factor(self.elements[0], top - self.sines[0])
            * array_factor(self.elements[1], left - self.sines[1])
    }
}
