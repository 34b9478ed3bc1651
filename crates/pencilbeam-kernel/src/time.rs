//! Instants and durations on the virtual clock, in whole nanoseconds.

use std::fmt;
use std::ops::{Add, AddAssign, Mul, Sub};

use serde::{Deserialize, Serialize};

/// An instant, in nanoseconds since the run began. Arithmetic saturates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Time(pub u64);

/// A duration in nanoseconds. Arithmetic saturates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Nanos(pub u64);

impl Time {
    /// The start of a run.
    pub const ZERO: Time = Time(0);

    /// Seconds since the run began.
    pub fn seconds(self) -> f64 {
        Nanos(self.0).seconds()
    }
}

impl Nanos {
    /// No time at all.
    pub const ZERO: Nanos = Nanos(0);

    /// The nearest duration to so many microseconds.
    pub fn from_micros(micros: f64) -> Nanos {
        Nanos((micros * 1e3).round() as u64)
    }

    /// The nearest duration to so many milliseconds.
    pub fn from_millis(millis: f64) -> Nanos {
        Nanos((millis * 1e6).round() as u64)
    }

    /// The shortest duration that covers so many seconds.
    pub fn covering(seconds: f64) -> Nanos {
        Nanos::at_least(seconds * 1e9)
    }

    /// So many nanoseconds, rounded up. On most targets `f64::ceil` is a call, and this is on every frame's path.
    #[doc(hidden)]
    #[inline]
    pub fn at_least(nanos: f64) -> Nanos {
        let whole = nanos as u64;
        Nanos(whole.saturating_add(u64::from((whole as f64) < nanos)))
    }

    /// This duration in seconds.
    pub fn seconds(self) -> f64 {
        self.0 as f64 / 1e9
    }
}

impl Add<Nanos> for Time {
    type Output = Time;
    fn add(self, span: Nanos) -> Time {
        Time(self.0.saturating_add(span.0))
    }
}

impl AddAssign<Nanos> for Time {
    fn add_assign(&mut self, span: Nanos) {
        *self = *self + span;
    }
}

impl Sub for Time {
    type Output = Nanos;
    fn sub(self, earlier: Time) -> Nanos {
        Nanos(self.0.saturating_sub(earlier.0))
    }
}

impl Add for Nanos {
    type Output = Nanos;
    fn add(self, other: Nanos) -> Nanos {
        Nanos(self.0.saturating_add(other.0))
    }
}

impl AddAssign for Nanos {
    fn add_assign(&mut self, other: Nanos) {
        *self = *self + other;
    }
}

impl Sub for Nanos {
    type Output = Nanos;
    fn sub(self, other: Nanos) -> Nanos {
        Nanos(self.0.saturating_sub(other.0))
    }
}

impl Mul<u64> for Nanos {
    type Output = Nanos;
    fn mul(self, times: u64) -> Nanos {
        Nanos(self.0.saturating_mul(times))
    }
}

/// Milliseconds with every nanosecond shown, as in `61.004250 ms`.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{}.{:06} ms", self.0 / 1_000_000, self.0 % 1_000_000))
    }
}

/// Microseconds with every nanosecond shown, as in `14.909 µs`.
impl fmt::Display for Nanos {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{}.{:03} µs", self.0 / 1000, self.0 % 1000))
    }
}
