//! Points as lines and bands. A value is level over its own stretch of time, and one that is missing leaves a gap.

use pencilbeam_run::plot::{Look, Point, Region, Series};

use super::bins::{Bin, Bins, Quantity};

/// A stretch of time, and what holds in it.
type Step<T> = (f64, f64, T);

/// The bands of many links: a label, a colour, and the shares of the links that lie under each edge.
const BANDS: [(&str, &str, [f64; 2]); 2] =
    [("all links", "#ececec", [0.0, 1.0]), ("middle half", "#c8c8c8", [0.25, 0.75])];

/// One link's line, raised by `shift`.
pub(super) fn line(link: &Bins, quantity: Quantity, shift: f64, label: &str, style: usize) -> Vec<Series> {
    let step = |bin: &Bin| Some((bin.start_s, bin.end_s, bin.mean(quantity)? + shift));
    stepped(&link.bins.iter().filter_map(step).collect::<Vec<_>>(), label, style)
}

/// The spread of many links' values, and their median.
pub(super) fn spread(links: &[&Bins], quantity: Quantity) -> (Vec<Region>, Vec<Series>) {
    let longest = links.iter().map(|link| link.bins.as_slice()).max_by_key(|bins| bins.len()).unwrap_or_default();
    let step = |(place, bin): (usize, &Bin)| {
        let alike = links.iter().filter_map(|link| link.bins.get(place)).filter(|own| own.start_s == bin.start_s);
        let mut values: Vec<f64> = alike.filter_map(|own| own.mean(quantity)).collect();
        values.sort_by(f64::total_cmp);
        (!values.is_empty()).then_some((bin.start_s, bin.end_s, values))
    };
    let steps: Vec<Step<Vec<f64>>> = longest.iter().enumerate().filter_map(step).collect();
    let at = |share: f64| -> Vec<Step<f64>> {
        steps.iter().map(|(start, end, values)| (*start, *end, quantile(values, share))).collect()
    };
    let band = |(label, colour, [low, high]): (&str, _, [f64; 2])| {
        // One outline for all pieces: across a gap, it goes out and back along the same line.
        let (low, high) = (at(low), at(high));
        let mut outline = Vec::new();
        for (low, high) in unbroken(&low).zip(unbroken(&high)) {
            outline.extend(corners(low).take(1).chain(corners(high)).chain(corners(low).last()));
        }
        outline.extend(corners(&low).rev());
        Region { label: label.to_owned(), colour, outline }
    };
    (BANDS.map(band).into(), stepped(&at(0.5), "median", 0))
}

/// Of values in order, interpolated.
fn quantile(values: &[f64], share: f64) -> f64 {
    let place = share * (values.len() - 1) as f64;
    let (below, above) = (values[place.floor() as usize], values[place.ceil() as usize]);
    below + (above - below) * place.fract()
}

fn stepped(steps: &[Step<f64>], label: &str, style: usize) -> Vec<Series> {
    let piece = |(place, steps): (usize, &[Step<f64>])| Series {
        label: if place == 0 { label.to_owned() } else { String::new() },
        style,
        look: Look::Solid,
        points: corners(steps).map(|(x, y)| Point::exact(x, y)).collect(),
    };
    unbroken(steps).enumerate().map(piece).collect()
}

fn unbroken(steps: &[Step<f64>]) -> impl Iterator<Item = &[Step<f64>]> {
    steps.chunk_by(|before, after| before.1 == after.0)
}

fn corners(steps: &[Step<f64>]) -> impl DoubleEndedIterator<Item = (f64, f64)> {
    steps.iter().flat_map(|&(start, end, value)| [(start, value), (end, value)])
}
