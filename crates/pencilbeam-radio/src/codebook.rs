//! A fixed codebook: an antenna that switches among given patterns, and cannot choose a width.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::geometry::Axes;
use crate::{Degrees, Heading, Pattern};

/// The least gain, −100 dBi. It keeps a table's zeros from wiping out every measurement of a sweep.
const LEAST_GAIN: f64 = 1e-10;

/// What an end of a link does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    /// It sends.
    Tx,
    /// It receives.
    Rx,
}

/// The patterns among which an antenna switches. It is cheap to clone.
#[derive(Clone, Debug, PartialEq)]
pub struct Codebook {
    /// For each role, in order of their peaks' azimuths. Never empty.
    entries: [Arc<[Pattern]>; 2],
    widths: [Degrees; 2],
    quasi_omni: Arc<[Pattern]>,
    /// A factor on every pattern.
    scale: f64,
    turns: bool,
    tilt: Degrees,
}

impl Codebook {
    /// A codebook with these entries for sending and for receiving, and the quasi-omni patterns on which it listens to
    /// a sweep.
    ///
    /// A role without entries uses the quasi-omni patterns. `None` if that leaves it nothing.
    pub fn new(tx: Vec<Pattern>, rx: Vec<Pattern>, quasi_omni: Vec<Pattern>) -> Option<Codebook> {
        let entries: [Arc<[Pattern]>; 2] = [tx, rx].map(|own| {
            let mut entries = if own.is_empty() { quasi_omni.clone() } else { own };
            let from_rear = |entry: &Pattern| (entry.peak_azimuth().0 + 180.0) % 360.0;
            entries.sort_by(|a, b| from_rear(a).total_cmp(&from_rear(b)));
            entries.into()
        });
        let widths = [median_width(&entries[0])?, median_width(&entries[1])?];
        let quasi_omni = if quasi_omni.is_empty() { Arc::clone(&entries[1]) } else { quasi_omni.into() };
        Some(Codebook { entries, widths, quasi_omni, scale: 1.0, turns: false, tilt: Degrees(0.0) })
    }

    /// This codebook on a mount that turns its front along the strongest path to its peer.
    #[must_use]
    pub fn turning(self) -> Codebook {
        Codebook { turns: true, ..self }
    }

    /// This codebook on a mount that leans its front so far above the horizon.
    #[must_use]
    pub fn tilted(self, tilt: Degrees) -> Codebook {
        Codebook { tilt, ..self }
    }

    /// Whether it is on a [turning](Self::turning) mount.
    pub fn turns(&self) -> bool {
        self.turns
    }

    /// This codebook with every pattern scaled alike, so that the strongest entry for sending has this linear gain.
    #[must_use]
    pub fn with_peak_gain(self, gain: f64) -> Codebook {
        Codebook { scale: self.scale * gain / self.peak_gain(), ..self }
    }

    /// The highest linear gain on which it can send.
    pub fn peak_gain(&self) -> f64 {
        self.scale * self.entries(Role::Tx).iter().map(Pattern::peak_gain).fold(LEAST_GAIN, f64::max)
    }

    /// The patterns that it sweeps in this role, before any [scaling](Self::with_peak_gain).
    pub fn entries(&self, role: Role) -> &[Pattern] {
        &self.entries[role as usize]
    }

    /// The median half-power width of a role's entries. Grants name it, but no gain depends on it.
    pub fn width(&self, role: Role) -> Degrees {
        self.widths[role as usize]
    }

    /// One entry, with the antenna's front in this direction.
    pub(crate) fn entry(&self, role: Role, place: usize, front: Degrees) -> MountedPattern {
        MountedPattern {
            patterns: Arc::clone(&self.entries[role as usize]),
            place: Some(place),
            scale: self.scale,
            front,
            tilt: self.tilt,
        }
    }

    /// The pattern during a sweep: for a transmitter the mean of its entries, and for a receiver the quasi-omni
    /// pattern.
    pub(crate) fn wide_pattern(&self, role: Role, front: Degrees) -> MountedPattern {
        let patterns = if role == Role::Tx { &self.entries[0] } else { &self.quasi_omni };
        MountedPattern { patterns: Arc::clone(patterns), place: None, scale: self.scale, front, tilt: self.tilt }
    }
}

fn median_width(entries: &[Pattern]) -> Option<Degrees> {
    let mut widths: Vec<_> = entries.iter().map(Pattern::half_power_width).collect();
    widths.sort_by(|a, b| a.0.total_cmp(&b.0));
    widths.get(widths.len() / 2).copied()
}

/// A codebook's pattern as a device points it: the entry at `place`, or the mean of all if that is `None`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct MountedPattern {
    patterns: Arc<[Pattern]>,
    pub place: Option<usize>,
    scale: f64,
    front: Degrees,
    tilt: Degrees,
}

impl MountedPattern {
    pub fn gain(&self, toward: Heading) -> f64 {
        let (azimuth, elevation) = if self.tilt.0 == 0.0 {
            (Degrees(toward.azimuth().0 - self.front.0), toward.elevation())
        } else {
            let local = Heading::of(Axes::new(self.front, self.tilt).local(toward));
            (local.azimuth(), local.elevation())
        };
        let patterns = self.place.map_or(&self.patterns[..], |place| &self.patterns[place..=place]);
        let sum: f64 = patterns.iter().map(|pattern| pattern.gain(azimuth, elevation)).sum();
        (self.scale * sum / patterns.len() as f64).max(LEAST_GAIN)
    }

    /// Where an entry peaks.
    pub fn boresight(&self) -> Heading {
        Heading::at(Degrees(self.front.0 + self.place.map_or(0.0, |place| self.patterns[place].peak_azimuth().0)))
    }

    pub fn name(&self) -> &str {
        self.place.map_or("all entries", |place| self.patterns[place].name())
    }
}
