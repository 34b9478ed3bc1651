//! The indoor-office model of 3GPP TR 38.901: the chance of a line of sight, the path loss and the shadowing.

use crate::Db;
use crate::propagation::NEAREST_M;

/// How an office is furnished, which decides how far a line of sight is likely to reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OfficeLayout {
    /// An open plan.
    Open,
    /// Rooms, cubicles and corridors.
    Mixed,
}

/// The model for one layout and carrier.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct IndoorOffice {
    layout: OfficeLayout,
    carrier_ghz: f64,
}

impl IndoorOffice {
    /// The model for this layout and carrier frequency.
    pub fn new(layout: OfficeLayout, carrier_hz: f64) -> IndoorOffice {
        IndoorOffice { layout, carrier_ghz: carrier_hz / 1e9 }
    }

    /// The chance of a line of sight over this distance on the floor plan.
    pub fn line_of_sight_chance(&self, metres: f64) -> f64 {
        let ([near, middle], [first_decay, second_decay], beyond) = match self.layout {
            OfficeLayout::Open => ([5.0, 49.0], [70.8, 211.7], 0.54),
            OfficeLayout::Mixed => ([1.2, 6.5], [4.7, 32.6], 0.32),
        };
        if metres <= middle {
            libm::exp(-(metres - near).max(0.0) / first_decay)
        } else {
            beyond * libm::exp(-(metres - middle) / second_decay)
        }
    }

    /// The loss over this distance in space, and the standard deviation of its shadowing.
    pub fn loss(&self, metres: f64, has_line_of_sight: bool) -> (Db, Db) {
        let [distance, carrier] = [metres.max(NEAREST_M), self.carrier_ghz].map(libm::log10);
        let clear = 32.4 + 17.3 * distance + 20.0 * carrier;
        if has_line_of_sight {
            (Db(clear), Db(3.0))
        } else {
            (Db(clear.max(17.3 + 38.3 * distance + 24.9 * carrier)), Db(8.03))
        }
    }
}
