//! A chart's legend, which stands beside the data and so covers none.

use super::style::Style;
use super::svg::{Svg, shortened, text_width};
use super::{Chart, Look, Series};

const SAMPLE_WIDTH: f64 = 44.0;
const TEXT_OFFSET: f64 = SAMPLE_WIDTH + 8.0;
const ROW_HEIGHT: f64 = 21.0;
const LABEL_CHARS: usize = 48;

fn listed(chart: &Chart) -> impl Iterator<Item = &Series> {
    chart.series.iter().filter(|series| !series.label.is_empty())
}

pub fn width(chart: &Chart) -> f64 {
    let labels = listed(chart).map(|series| &series.label).chain(chart.regions.iter().map(|region| &region.label));
    let widths = labels.map(|label| TEXT_OFFSET + text_width(&shortened(label, LABEL_CHARS)));
    widths.fold(text_width(&shortened(&chart.legend_title, LABEL_CHARS)), f64::max)
}

pub fn draw(svg: &mut Svg, chart: &Chart, (x, top): (f64, f64)) {
    let mut rows = (0..).map(|row| top + 8.0 + f64::from(row) * ROW_HEIGHT);
    let label = |svg: &mut Svg, x, y: f64, text| svg.text((x, y + 4.5), &shortened(text, LABEL_CHARS), "");
    if !chart.legend_title.is_empty() {
        label(svg, x, rows.next().unwrap_or(top), &chart.legend_title);
    }
    for (region, y) in chart.regions.iter().rev().zip(&mut rows) {
        let look = format!(r##"fill="{}" stroke="#666" stroke-width="0.5""##, region.colour);
        svg.rectangle((x, y - 8.0), (SAMPLE_WIDTH, 16.0), &look);
        label(svg, x + TEXT_OFFSET, y, &region.label);
    }
    for (series, y) in listed(chart).zip(rows) {
        let style = Style::numbered(series.style);
        style.line(svg, series.look, &[(x, y), (x + SAMPLE_WIDTH, y)]);
        if matches!(series.look, Look::Markers | Look::Both) {
            style.marker(svg, (x + SAMPLE_WIDTH / 2.0, y));
        }
        label(svg, x + TEXT_OFFSET, y, &series.label);
    }
}
