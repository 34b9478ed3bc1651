//! Laying charts out, and drawing their axes and data.

use super::scale::Scale;
use super::style::Style;
use super::svg::{Svg, shortened, text_width, wrapped};
use super::{Chart, Look, Series, legend};

const PLOT_WIDTH: f64 = 440.0;
const PLOT_HEIGHT: f64 = 300.0;
const GAP: f64 = 18.0;
const LINE_HEIGHT: f64 = 17.0;
const SLANT_DEGREES: u32 = 40;
const CENTRED: &str = r#"text-anchor="middle""#;
const AT_END: &str = r#"text-anchor="end""#;

/// How charts are set out, row by row.
#[derive(Clone, Copy)]
pub struct Layout {
    pub columns: usize,
    /// The size of each one's plotting area.
    pub width: f64,
    pub height: f64,
}

/// An SVG file of these charts, with a note under them.
pub fn figure(charts: &[Chart], note: &str) -> String {
    let columns = if charts.len() > 3 { 2 } else { 1 };
    figure_in(Layout { columns, width: PLOT_WIDTH, height: PLOT_HEIGHT }, charts, note)
}

/// The same in another layout.
pub fn figure_in(layout: Layout, charts: &[Chart], note: &str) -> String {
    let panels: Vec<Panel> = charts.iter().map(|chart| Panel::new(chart, layout)).collect();
    let most = |size: fn(&Panel) -> f64| panels.iter().map(size).fold(0.0, f64::max);
    let (left, top) = (most(|panel| panel.left_margin()), most(|panel| panel.top_margin()));
    let width = left + layout.width + 2.0 * GAP + most(|panel| legend::width(panel.chart));
    let height = top + most(|panel| panel.height + panel.bottom_margin());
    let columns = layout.columns;

    let mut svg = Svg::default();
    for (index, panel) in panels.iter().enumerate() {
        let (x, y) = ((index % columns) as f64 * width + left, (index / columns) as f64 * height + top);
        svg.raw(&format!(r#"<g transform="translate({x:.0} {y:.0})">"#));
        panel.draw(&mut svg);
        svg.raw("</g>");
    }
    let (width, mut bottom) = (width * columns as f64, height * panels.len().div_ceil(columns) as f64);
    for line in wrapped(note, width) {
        bottom += LINE_HEIGHT;
        svg.text((GAP, bottom - 4.0), &line, r##"font-size="11.5" fill="#444""##);
    }
    svg.finish(charts.first().map_or("", |chart| &chart.title), width, bottom + 8.0)
}

/// A chart whose origin is the top left corner of its plotting area.
struct Panel<'a> {
    chart: &'a Chart,
    title: Vec<String>,
    x: Scale,
    y: Scale,
    width: f64,
    height: f64,
}

impl Panel<'_> {
    fn new(chart: &Chart, Layout { width, height, .. }: Layout) -> Panel<'_> {
        let points = || chart.series.iter().flat_map(|series| &series.points);
        let xs: Vec<f64> = points().map(|point| point.x).collect();
        let ys: Vec<f64> = points().flat_map(|point| [point.y - point.error, point.y + point.error]).collect();
        let title_chars = (62.0 * width / PLOT_WIDTH) as usize;
        Panel {
            chart,
            title: wrapped(&chart.title, width).iter().take(6).map(|line| shortened(line, title_chars)).collect(),
            x: Scale::new(&chart.x.kind, &xs),
            y: Scale::new(&chart.y.kind, &ys),
            width,
            height: if chart.square { width } else { height },
        }
    }

    /// How far the x ticks' labels reach down, if they must slant to fit.
    fn slant_depth(&self) -> Option<f64> {
        let widest = widest_tick(&self.x);
        ((widest + 4.0) * self.x.ticks.len() as f64 > self.width).then_some(0.65 * widest)
    }

    fn left_margin(&self) -> f64 {
        (widest_tick(&self.y) + 46.0).max(self.slant_depth().map_or(0.0, |depth| 1.2 * depth))
    }

    fn top_margin(&self) -> f64 {
        GAP + LINE_HEIGHT * self.title.len() as f64
    }

    fn bottom_margin(&self) -> f64 {
        54.0 + self.slant_depth().unwrap_or(0.0)
    }

    fn at(&self, x: f64, y: f64) -> (f64, f64) {
        (self.x.share(x) * self.width, (1.0 - self.y.share(y)) * self.height)
    }

    fn draw(&self, svg: &mut Svg) {
        for (line, above) in self.title.iter().rev().zip(0..) {
            svg.text((0.0, -10.0 - LINE_HEIGHT * f64::from(above)), line, r#"font-weight="bold""#);
        }
        self.draw_x_axis(svg);
        self.draw_y_axis(svg);
        for region in &self.chart.regions {
            let outline: Vec<_> = region.outline.iter().map(|&(x, y)| self.at(x, y)).collect();
            svg.polygon(&outline, &format!(r##"fill="{}" stroke="#666" stroke-width="0.5""##, region.colour));
        }
        svg.rectangle((0.0, 0.0), (self.width, self.height), r##"fill="none" stroke="#000""##);
        self.chart.series.iter().for_each(|series| self.draw_series(svg, series));
        legend::draw(svg, self.chart, (self.width + GAP, 0.0));
    }

    fn draw_x_axis(&self, svg: &mut Svg) {
        let slanted = self.slant_depth().is_some();
        for (value, label) in &self.x.ticks {
            let x = self.x.share(*value) * self.width;
            svg.line(&[(x, 0.0), (x, self.height)], r##"stroke="#e6e6e6""##);
            svg.line(&[(x, self.height), (x, self.height + 4.0)], r##"stroke="#000""##);
            if slanted {
                svg.turned_text((x + 3.0, self.height + 16.0), SLANT_DEGREES, label, AT_END);
            } else {
                svg.text((x, self.height + 19.0), label, CENTRED);
            }
        }
        let below = self.height + self.bottom_margin() - 14.0;
        svg.text((self.width / 2.0, below), &shortened(&self.chart.x.label, 62), CENTRED);
    }

    fn draw_y_axis(&self, svg: &mut Svg) {
        for (value, label) in &self.y.ticks {
            let y = (1.0 - self.y.share(*value)) * self.height;
            svg.line(&[(0.0, y), (self.width, y)], r##"stroke="#e6e6e6""##);
            svg.line(&[(-4.0, y), (0.0, y)], r##"stroke="#000""##);
            svg.text((-8.0, y + 4.5), label, AT_END);
        }
        svg.turned_text((-widest_tick(&self.y) - 20.0, self.height / 2.0), 90, &self.chart.y.label, CENTRED);
    }

    fn draw_series(&self, svg: &mut Svg, series: &Series) {
        let style = Style::numbered(series.style);
        let places: Vec<_> = series.points.iter().map(|point| self.at(point.x, point.y)).collect();
        style.line(svg, series.look, &places);
        if matches!(series.look, Look::Markers | Look::Both) {
            places.iter().for_each(|&place| style.marker(svg, place));
        }
        for point in series.points.iter().filter(|point| point.error > 0.0) {
            let [(x, low), (_, high)] = [-point.error, point.error].map(|error| self.at(point.x, point.y + error));
            style.error_bar(svg, x, low, high);
        }
    }
}

fn widest_tick(scale: &Scale) -> f64 {
    scale.ticks.iter().map(|(_, label)| text_width(label)).fold(0.0, f64::max)
}
