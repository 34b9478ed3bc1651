//! The numerical codebooks of ns-3's WiGig module: a value a line, with gains as linear power.

use std::ops::RangeInclusive;

use pencilbeam_radio::{Codebook, Cut, Db, Degrees, Pattern};

use super::{MAX_LEVEL_DB, MAX_PATTERNS, Measured, error_at, lines, number, warning};
use crate::input::{InputError, Text, quoted};

const LAYOUT: &str = "a numerical codebook has one number a line: the counts of RF chains and of arrays, then each \
                      array's id, chain, orientation, 361 quasi-omni gains and sectors; analytical and parametric \
                      codebooks are not read";
/// A spike is above 30 dBi, and 20 dB above the samples on both sides of it.
const SPIKE_GAIN: f64 = 1e3;
const SPIKE_RISE: f64 = 1e2;

pub fn parse(text: &Text) -> Result<Measured, InputError> {
    let points = lines(text).any(|(_, line)| line.contains('.'));
    let mut values = Values { text, lines: lines(text), line: 0, points, patterns: 0, spikes: Vec::new() };
    let (mut tx, mut rx, mut beacons, mut quasi_omni) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    values.whole("the number of RF chains", 1..=255)?;
    let arrays = values.whole("the number of arrays", 1..=255)?;
    for _ in 0..arrays {
        let id = values.whole("an array's id", 0..=255)?;
        let array = if arrays > 1 { format!("array {id} ") } else { String::new() };
        values.whole("the array's RF chain", 0..=255)?;
        let orientation = values.within("the array's orientation in degrees", -360.0..=360.0)?;
        quasi_omni.push(values.pattern(format!("{array}quasi-omni"), orientation)?);
        for _ in 0..values.whole("the array's number of sectors", 0..=MAX_PATTERNS as u32)? {
            let id = values.whole("a sector's id", 0..=65_535)?;
            let kind = values.whole("the sector's type (0 TX, 1 RX, 2 both)", 0..=2)?;
            let usage = values.whole("the sector's usage (0 beacons, 1 sweeps, 2 both)", 0..=2)?;
            let pattern = values.pattern(format!("{array}sector {id}"), orientation)?;
            if kind != 0 && usage != 0 {
                rx.push(pattern.clone());
            }
            if kind != 1 {
                if usage == 0 { &mut beacons } else { &mut tx }.push(pattern);
            }
        }
    }
    if let Some((line, _)) = values.lines.next() {
        return Err(error_at(text, line, format!("the file goes on after its last array\n{LAYOUT}")));
    }
    let warnings = values.spikes.first().map(|first| {
        let count = values.spikes.len();
        warning(
            text,
            format!(
                "took {count} lone gains above 30 dBi for faults and interpolated over them, first {first}; \
                 correct them in the file"
            ),
        )
    });
    let codebook = Codebook::new(if tx.is_empty() { beacons } else { tx }, rx, quasi_omni);
    let codebook = codebook.ok_or_else(|| InputError::new(&text.name, "it has no pattern"))?;
    Ok(Measured { codebook, unmeasured: None, warnings: warnings.into_iter().collect() })
}

struct Values<'a, L> {
    text: &'a Text,
    lines: L,
    /// The line number of the last value read.
    line: usize,
    /// Whether the file has decimal points, so that a comma cannot be a decimal mark.
    points: bool,
    patterns: usize,
    spikes: Vec<String>,
}

impl<'a, L: Iterator<Item = (usize, &'a str)>> Values<'a, L> {
    fn next(
        &mut self,
        what: &str,
        allowed: impl Fn() -> String,
        fits: impl Fn(f64) -> bool,
    ) -> Result<f64, InputError> {
        let Some((line, word)) = self.lines.next() else {
            let message = format!("it ends after line {}, where {what} should follow\n{LAYOUT}", self.line);
            return Err(InputError::new(&self.text.name, message));
        };
        self.line = line;
        number(word).filter(|&value| fits(value) && !(self.points && word.contains(','))).ok_or_else(|| {
            error_at(self.text, line, format!("expected {what}, {}, not {}\n{LAYOUT}", allowed(), quoted(word)))
        })
    }

    fn within(&mut self, what: &str, range: RangeInclusive<f64>) -> Result<f64, InputError> {
        self.next(what, || format!("from {} to {}", range.start(), range.end()), |value| range.contains(&value))
    }

    fn whole(&mut self, what: &str, range: RangeInclusive<u32>) -> Result<u32, InputError> {
        let allowed = || format!("a whole number from {} to {}", range.start(), range.end());
        let fits = |value: f64| f64::from(value as u32) == value && range.contains(&(value as u32));
        Ok(self.next(what, allowed, fits)? as u32)
    }

    fn pattern(&mut self, name: String, orientation: f64) -> Result<Pattern, InputError> {
        self.patterns += 1;
        if self.patterns > MAX_PATTERNS {
            return Err(error_at(self.text, self.line, format!("more than the limit of {MAX_PATTERNS} patterns")));
        }
        let (what, range) = (format!("a gain of {name}"), 0.0..=Db(MAX_LEVEL_DB).linear());
        let allowed = || "as linear power from 0 to 1e30".to_owned();
        let gains = (0..=360).map(|_| self.next(&what, allowed, |gain| range.contains(&gain)));
        let mut gains: Vec<f64> = gains.collect::<Result<_, _>>()?;
        // 360° is 0° again.
        gains.pop();
        let (spikes, sound): (Vec<_>, Vec<_>) = (0..360).partition(|&angle| is_spike(&gains, angle));
        let describe = |&angle: &usize| format!("{} at {angle}° of {name}", Db::from_linear(gains[angle]));
        self.spikes.extend(spikes.iter().map(describe));
        // ns-3 shifts the table towards its start, which turns the array clockwise.
        let cut = Cut::new(sound.into_iter().map(|angle| (Degrees(angle as f64 - orientation), gains[angle])));
        Ok(Pattern::flat(name, cut.ok_or_else(|| error_at(self.text, self.line, "this pattern has no usable gain"))?))
    }
}

/// Whether this sample, alone or with one neighbour, is a spike. Published codebooks have some at the seam of their scan.
fn is_spike(gains: &[f64], angle: usize) -> bool {
    let at = |offset: isize| gains[(angle + gains.len()).wrapping_add_signed(offset) % gains.len()];
    [(0, 0), (-1, 0), (0, 1)]
        .into_iter()
        .any(|(first, last)| at(first).min(at(last)) > SPIKE_GAIN.max(SPIKE_RISE * at(first - 1).max(at(last + 1))))
}
