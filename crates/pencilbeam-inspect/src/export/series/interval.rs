//! Cutting a run's time into equal intervals.

use std::ops::Range;
use std::str::FromStr;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_scenario::Error;

/// From a microsecond to about four months.
const LIMITS_MS: (f64, f64) = (0.001, 1e10);

/// The length of a series' intervals, by default 100 ms. Each holds its end, and the first also holds time zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval(u64);

impl Interval {
    /// So many milliseconds, to the nearest nanosecond.
    pub fn from_millis(millis: f64) -> Result<Interval, Error> {
        if !(LIMITS_MS.0..=LIMITS_MS.1).contains(&millis) {
            let (least, most) = LIMITS_MS;
            return Err(Error::Usage(format!(
                "the interval must be a number of milliseconds from {least} to {most:e}"
            )));
        }
        Ok(Interval(Nanos::from_millis(millis).0))
    }

    /// Its length in milliseconds.
    pub fn millis(self) -> f64 {
        self.0 as f64 / 1e6
    }

    /// The number of the interval that holds this time, from 0.
    pub(super) fn holding(self, time: Time) -> u64 {
        time.0.saturating_sub(1) / self.0
    }

    pub(super) fn span(self, number: u64) -> Range<Time> {
        let start = Time::ZERO + Nanos(self.0) * number;
        start..start + Nanos(self.0)
    }

    /// The intervals that a span overlaps, each with its time in that one. An instant counts as a nanosecond.
    pub(super) fn split(self, span: Range<Time>) -> impl Iterator<Item = (u64, f64)> {
        let last = self.holding(span.end);
        ((span.start.0 / self.0).min(last)..=last).map(move |number| {
            let own = self.span(number);
            (number, (own.end.min(span.end) - own.start.max(span.start)).0.max(1) as f64)
        })
    }
}

impl Default for Interval {
    fn default() -> Interval {
        Interval(100_000_000)
    }
}

/// Reads milliseconds.
impl FromStr for Interval {
    type Err = Error;

    fn from_str(text: &str) -> Result<Interval, Error> {
        Interval::from_millis(text.trim().parse().unwrap_or(f64::NAN))
    }
}
