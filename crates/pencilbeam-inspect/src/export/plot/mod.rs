//! A run's series as SVG.

mod bins;
mod marks;

use std::collections::BTreeMap;

use pencilbeam_run::plot::{Axis, AxisKind, Chart, Layout, figure_in, shortened, style};
use pencilbeam_scenario::Scenario;

use self::bins::{Bins, Quantity};
use super::SeriesRow;

/// Each column of panels has as many links as there are colours. Links that need more columns are shown as bands.
const MAX_COLUMNS: usize = 3;

/// Beside those bands, so many of the fastest links have a line, and so many of the slowest.
const NAMED_EXTREMES: usize = 2;

/// Draws the rows of a [`Series`](super::Series). It keeps at most 240 points of each link, by joining neighbours.
pub struct Plot {
    title: String,
    /// In the scenario's order.
    links: Vec<Link>,
    places: BTreeMap<String, usize>,
}

struct Link {
    name: String,
    is_saturated: bool,
    points: Bins,
}

impl Plot {
    /// An empty plot of a run of this scenario.
    pub fn new(scenario: &Scenario) -> Plot {
        let link = |(place, name): (usize, &String)| Link {
            name: name.clone(),
            is_saturated: scenario.hops_of(place).all(|hop| scenario.traffic()[hop.index()].is_saturated()),
            points: Bins::default(),
        };
        let (names, seed) = (scenario.connection_names(), scenario.seed());
        Plot {
            title: match scenario.name() {
                "" => format!("Seed {seed}"),
                name => format!("{}, seed {seed}", shortened(name, 44)),
            },
            links: names.iter().enumerate().map(link).collect(),
            places: names.iter().cloned().zip(0..).collect(),
        }
    }

    /// Takes a link's next row.
    pub fn add(&mut self, row: &SeriesRow<'_>) {
        if let Some(&place) = self.places.get(row.link) {
            self.links[place].points.add(row);
        }
    }

    /// The whole file, with a panel for each quantity that the run has.
    pub fn svg(&self) -> String {
        let columns = if self.has_bands() { 1 } else { self.links.len().div_ceil(style::COUNT).max(1) };
        let mut charts = Vec::new();
        for quantity in Quantity::ALL {
            let Some(frame) = self.frame(quantity) else { continue };
            if self.has_bands() {
                charts.push(self.banded(frame, quantity));
            } else {
                let groups = self.links.chunks(self.links.len().div_ceil(columns).max(1));
                charts.extend(groups.map(|group| lined(frame.clone(), group, quantity)));
            }
        }
        charts.iter_mut().take(1).for_each(|first| first.title.clone_from(&self.title));
        let width = if columns == 1 { 720.0 } else { 480.0 };
        figure_in(Layout { columns, width, height: 160.0 }, &charts, &self.note())
    }

    fn has_bands(&self) -> bool {
        self.links.len() > MAX_COLUMNS * style::COUNT
    }

    /// A panel with only its axes, which all links share. `None` if it would show nothing.
    fn frame(&self, quantity: Quantity) -> Option<Chart> {
        let shown = || self.links.iter().filter(|link| link.shows(quantity));
        let changes = |link: &Link| range(link.points.means(quantity)).is_some_and(|(low, high)| high - low > 1e-3);
        let (low, high) = match range(shown().flat_map(|link| link.points.means(quantity))) {
            None if quantity == Quantity::Goodput => (0.0, 0.0),
            _ if quantity.is_angle() && self.has_bands() => return None,
            _ if (quantity.is_angle() || quantity == Quantity::Distance) && !shown().any(changes) => return None,
            range => range?,
        };
        let from_zero = AxisKind::Spanning(0.0, high);
        let (label, kind) = match quantity {
            Quantity::Goodput => ("Goodput (Mb/s)", from_zero),
            // A margin keeps a steady SINR from looking unsteady.
            Quantity::Sinr => ("SINR (dB)", AxisKind::Whole(low - 1.0, high + 1.0)),
            Quantity::Mcs => ("MCS", AxisKind::Whole((low - 0.5).max(0.0), high + 0.5)),
            Quantity::Queue => ("Queue (packets)", AxisKind::Whole(0.0, high)),
            Quantity::Delay => ("Mean delay (ms)", from_zero),
            Quantity::Distance => ("Distance (m)", from_zero),
            Quantity::TxAzimuth => ("Tx beam azimuth (°)", AxisKind::Whole(low, high)),
            Quantity::RxAzimuth => ("Rx beam azimuth (°)", AxisKind::Whole(low, high)),
        };
        let end_s = self.links.iter().filter_map(|link| link.points.bins.last()).map(|bin| bin.end_s).reduce(f64::max);
        let x = Axis::new("Time (s)", AxisKind::UpTo(end_s.unwrap_or(1.0)));
        Some(Chart { x, y: Axis::new(label, kind), ..Chart::default() })
    }

    fn banded(&self, mut chart: Chart, quantity: Quantity) -> Chart {
        let all: Vec<_> = self.links.iter().filter(|link| link.shows(quantity)).map(|link| &link.points).collect();
        let (regions, median) = marks::spread(&all, quantity);
        let mut ranked: Vec<_> = self.links.iter().map(|link| (link.points.megabits(), link)).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let fastest = ranked.iter().take(NAMED_EXTREMES).map(|own| (own.1, "fast"));
        let slowest = ranked.iter().skip(ranked.len() - NAMED_EXTREMES).map(|own| (own.1, "slow"));
        for ((link, rank), style) in fastest.chain(slowest).zip(1..).filter(|((link, _), _)| link.shows(quantity)) {
            chart.series.extend(marks::line(&link.points, quantity, &format!("{} ({rank})", link.name), style));
        }
        chart.series.extend(median);
        Chart { regions, ..chart }
    }

    fn note(&self) -> String {
        let joined = self.links.iter().map(|link| &link.points).max_by_key(|points| points.intervals_in_each());
        let first = joined.and_then(|points| Some((points.intervals_in_each(), points.bins.first()?)));
        let mut note = match first.map(|(intervals, bin)| (intervals, (bin.end_s * 1e9).round() / 1e6)) {
            None => "No interval is complete.".to_owned(),
            Some((1, ms)) => format!("Each step is an interval of {ms} ms."),
            Some((intervals, ms)) => {
                format!("Each step joins {intervals} intervals, {ms} ms in all: it is their mean, or their last beam.")
            }
        };
        note.push_str(" A line has a gap where the link sent or delivered nothing.");
        if self.links.iter().any(|link| link.is_saturated) && self.links.iter().any(|link| !link.is_saturated) {
            note.push_str(" Queues and delays leave out the saturated links.");
        }
        if self.has_bands() {
            note += &format!(
                " The bands and the median are over those of the {} links that have a value. The {NAMED_EXTREMES} links \
                 with the most goodput and the {NAMED_EXTREMES} with the least are named.",
                self.links.len()
            );
        }
        note
    }
}

impl Link {
    /// A saturated link holds only what it has taken up, which says nothing of its backlog.
    fn shows(&self, quantity: Quantity) -> bool {
        quantity != Quantity::Queue || !self.is_saturated
    }
}

fn lined(mut chart: Chart, links: &[Link], quantity: Quantity) -> Chart {
    for (style, link) in links.iter().enumerate().filter(|(_, link)| link.shows(quantity)) {
        chart.series.extend(marks::line(&link.points, quantity, &link.name, style));
    }
    chart
}

fn range(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}
