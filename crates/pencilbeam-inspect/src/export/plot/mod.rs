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

/// Links often share a scheme, so their lines are set this far apart.
const MCS_SPACING: f64 = 0.06;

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
    pub fn svg(mut self) -> String {
        self.links.iter_mut().for_each(|link| link.points.join_remainder());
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
        let mut ranked: Vec<_> = self.links.iter().map(|link| (link.points.goodput_mbps(), link)).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let fastest = ranked.iter().take(NAMED_EXTREMES);
        let slowest = ranked.iter().skip(ranked.len() - NAMED_EXTREMES);
        for ((_, link), style) in fastest.chain(slowest).zip(1..).filter(|((_, link), _)| link.shows(quantity)) {
            chart.series.extend(marks::line(&link.points, quantity, 0.0, &link.label(quantity), style));
        }
        chart.series.extend(median);
        Chart { regions, ..chart }
    }

    fn note(&self) -> String {
        let joined = self.links.iter().map(|link| &link.points).max_by_key(|points| points.intervals_in_each());
        let step = |points: &Bins| Some((points.intervals_in_each(), (points.interval_s? * 1e9).round() / 1e6));
        let mut note = match joined.and_then(step) {
            None => "No interval is complete.".to_owned(),
            Some((1, ms)) => format!("Each step is an interval of {ms} ms."),
            Some((intervals, ms)) => {
                format!("Each step joins {intervals} intervals of {ms} ms, and shows their mean, or their last beam.")
            }
        };
        note.push_str(" A gap means that the link had no value, as when it sent nothing.");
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
    /// Its mean goodput shows where its line is, if another's covers that.
    fn label(&self, quantity: Quantity) -> String {
        let (name, mbps) = (shortened(&self.name, 30), self.points.goodput_mbps());
        let decimals = if mbps > 0.0 && mbps < 10.0 { 2 } else { 0 };
        if quantity == Quantity::Goodput { format!("{name}: {mbps:.decimals$} Mb/s") } else { name }
    }

    /// A saturated link holds only what it has taken up, which says nothing of its backlog.
    fn shows(&self, quantity: Quantity) -> bool {
        quantity != Quantity::Queue || !self.is_saturated
    }
}

fn lined(mut chart: Chart, links: &[Link], quantity: Quantity) -> Chart {
    for (style, link) in links.iter().enumerate().filter(|(_, link)| link.shows(quantity)) {
        let place = style as f64 - (links.len() - 1) as f64 / 2.0;
        let shift = if quantity == Quantity::Mcs { MCS_SPACING * place } else { 0.0 };
        chart.series.extend(marks::line(&link.points, quantity, shift, &link.label(quantity), style));
    }
    chart
}

fn range(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}
