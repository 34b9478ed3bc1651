//! An axis's range and ticks.

use super::AxisKind;
use super::svg::shortened;

const MOST_INTERVALS: f64 = 7.0;
const MOST_CATEGORY_LABELS: usize = 20;

pub struct Scale {
    /// The ends, as logarithms on a logarithmic scale.
    ends: (f64, f64),
    log: bool,
    pub ticks: Vec<(f64, String)>,
}

impl Scale {
    pub fn new(kind: &AxisKind, values: &[f64]) -> Scale {
        let low = values.iter().copied().reduce(f64::min).unwrap_or(1.0);
        let high = values.iter().copied().reduce(f64::max).unwrap_or(1.0);
        let whole = values.iter().all(|value| value.fract() == 0.0);
        match *kind {
            AxisKind::Linear => Scale::clear_around(low, high, if whole { 1.0 } else { 0.0 }),
            AxisKind::FromZero(top) => Scale::around(low.min(0.0), high.max(top), 0.0),
            AxisKind::Spanning(from, to) => Scale::clear_around(from, to, 0.0),
            AxisKind::Whole(from, to) => Scale::clear_around(from, to, 1.0),
            AxisKind::UpTo(end) => {
                let ticks = Scale::around(0.0, end, 0.0).ticks.into_iter().filter(|(at, _)| *at <= end * (1.0 + 1e-9));
                Scale { ends: (0.0, end), log: false, ticks: ticks.collect() }
            }
            AxisKind::Fixed { end, step } => Scale::stepped(0.0, (end / step).round(), step),
            AxisKind::Log => Scale::logarithmic(libm::log10(low), libm::log10(high)),
            AxisKind::Categories(ref names) => {
                let named = names.iter().enumerate().step_by(names.len().div_ceil(MOST_CATEGORY_LABELS).max(1));
                let ticks = named.map(|(index, name)| (index as f64, shortened(name, 36))).collect();
                Scale { ends: (-0.5, names.len() as f64 - 0.5), log: false, ticks }
            }
        }
    }

    /// From 0 at one end to 1 at the other.
    pub fn share(&self, value: f64) -> f64 {
        let value = if self.log { libm::log10(value) } else { value };
        (value - self.ends.0) / (self.ends.1 - self.ends.0)
    }

    fn around(low: f64, high: f64, least_step: f64) -> Scale {
        let too_narrow = high - low <= 1e-12 * high.abs().max(1e-200);
        let high = if too_narrow { low + low.abs().max(1.0) } else { high };
        let rough = ((high - low) / MOST_INTERVALS).max(least_step);
        let decade = libm::exp10(libm::log10(rough).floor());
        let step = [1.0, 2.0, 5.0].map(|m| m * decade).into_iter().find(|&step| step >= rough).unwrap_or(10.0 * decade);
        Scale::stepped((low / step + 1e-9).floor(), (high / step - 1e-9).ceil(), step)
    }

    /// Keeps the outermost markers and error bars off the frame.
    fn clear_around(low: f64, high: f64, least_step: f64) -> Scale {
        let scale = Scale::around(low, high, least_step);
        let margin = 0.025 * (scale.ends.1 - scale.ends.0);
        Scale { ends: (scale.ends.0.min(low - margin), scale.ends.1.max(high + margin)), ..scale }
    }

    /// From `first` steps to `last`.
    fn stepped(first: f64, last: f64, step: f64) -> Scale {
        let values = (0..=(last - first) as u32).map(|count| (first + f64::from(count)) * step);
        Scale { ends: (first * step, last * step), log: false, ticks: values.map(tick).collect() }
    }

    fn logarithmic(low: f64, high: f64) -> Scale {
        let margin = ((high - low) * 0.04).max(0.01);
        let ends = (low - margin, high + margin);
        let multiples: &[f64] = if high - low < 3.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let decades = (low.floor() as i32..=high.ceil() as i32).step_by(1 + ((high - low) / MOST_INTERVALS) as usize);
        let values = decades.flat_map(|power| multiples.iter().map(move |m| m * libm::exp10(power.into())));
        let ticks = values.filter(|&value| (ends.0..=ends.1).contains(&libm::log10(value))).map(tick).collect();
        Scale { ends, log: true, ticks }
    }
}

fn tick(value: f64) -> (f64, String) {
    // Fourteen digits hide the rounding in 3 × 0.1.
    let size: f64 = format!("{:.13e}", value.abs()).parse().unwrap_or_default();
    let digits = if size == 0.0 || (1e-4..1e7).contains(&size) { format!("{size}") } else { format!("{size:e}") };
    (value, format!("{}{digits}", if value < 0.0 { "-" } else { "" }).replace('-', "−"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(kind: AxisKind, values: &[f64]) -> String {
        Scale::new(&kind, values).ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_and_cover_the_data() {
        assert_eq!(labels(AxisKind::Linear, &[0.05, 0.45]), "0 0.1 0.2 0.3 0.4 0.5");
        assert_eq!(labels(AxisKind::Linear, &[1.0, 3.0]), "1 2 3");
        assert_eq!(labels(AxisKind::Linear, &[-112.0, -80.7]), "−115 −110 −105 −100 −95 −90 −85 −80");
        assert_eq!(labels(AxisKind::FromZero(0.0), &[0.0]), "0 0.2 0.4 0.6 0.8 1");
        assert_eq!(labels(AxisKind::Log, &[1.0, 100.0]), "1 2 5 10 20 50 100");
    }
}
