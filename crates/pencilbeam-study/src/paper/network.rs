//! The two figures of throughput against the number of links.

use pencilbeam_scenario::Error;
use serde_json::{Value, json};

use super::rooms::{ADAPTIVE, Contender, Effort, FLASHLINQ, ORACLE, PROTOCOL_1, PROTOCOL_2, Runs, SINGLE_LINK, STDMA};
use super::{Figure, csv, fit_note};
use crate::plot::{Axis, AxisKind, Chart, Look, Point, Series, figure};
use crate::study::Estimate;

const DENSE_LINKS: [u32; 9] = [1, 5, 10, 20, 30, 40, 60, 80, 100];

/// The paper's comparison, in the fitted room.
pub fn fitted(effort: Effort) -> Result<Figure, Error> {
    let contenders = [ORACLE, PROTOCOL_2, PROTOCOL_1, SINGLE_LINK];
    let curves = Curves::measure(&contenders, &json!({}), (1..=20).collect(), effort)?;
    let chart = curves.chart(
        "Network throughput in the fitted room",
        "Throughput in a slot (bit/s/Hz)",
        "slot_bps_hz",
        |rate| rate,
    );
    let note = format!("{} {}", curves.note(), fit_note()?);
    Ok(Figure { svg: figure(&[chart], &note), csv: curves.csv(&["slot_bps_hz"]) })
}

/// The same room with nothing fitted and the control traffic paid for.
pub fn thermal(effort: Effort) -> Result<Figure, Error> {
    let contenders = [ORACLE, PROTOCOL_2, PROTOCOL_1, SINGLE_LINK, STDMA, FLASHLINQ, ADAPTIVE];
    let curves = Curves::measure(&contenders, &json!({ "radio": {}, "mac": {} }), DENSE_LINKS.into(), effort)?;
    let mut charts = [
        curves.chart(
            "Throughput with thermal noise and control traffic",
            "Net throughput (bit/s/Hz)",
            "net_bps_hz",
            |rate| rate,
        ),
        curves.chart("What the control traffic costs", "Airtime outside the slots (%)", "slot_airtime", |share| {
            100.0 * (1.0 - share)
        }),
    ];
    for (series, runs) in charts[0].series.iter_mut().zip(&curves.runs) {
        let rates: Vec<_> = (0..curves.links.len()).map(|point| runs.samples(point, "net_bps_hz")).collect();
        series.label.extend(peak(&rates).map(|point| format!(", peak at {}", curves.links[point])));
    }
    let note = format!(
        "{} Default radio and MAC; nothing is fitted. The Oracle knows the channel at no cost. A peak is named where \
         more links then lower the throughput. Adaptive is not from the paper: its mean is over its first {} \
         superframes, learning included, in the first {} topologies.",
        curves.note(),
        ADAPTIVE.superframes,
        ADAPTIVE.topologies(effort.topologies)
    );
    let csv = curves.csv(&["net_bps_hz", "slot_bps_hz", "slot_airtime", "unproved_slots"]);
    Ok(Figure { svg: figure(&charts, &note), csv })
}

/// The point with the highest mean, if the fall from there to the last is more than sampling error.
fn peak(samples: &[Vec<f64>]) -> Option<usize> {
    let total = |point: usize| samples[point].iter().sum::<f64>();
    let highest = (0..samples.len()).max_by(|&a, &b| total(a).total_cmp(&total(b)))?;
    let falls: Vec<f64> = samples[highest].iter().zip(samples.last()?).map(|(top, last)| top - last).collect();
    let fall = Estimate::mean(&falls)?;
    (fall.value > fall.ci95?).then_some(highest)
}

struct Curves {
    links: Vec<u32>,
    topologies: u32,
    runs: Vec<Runs>,
}

impl Curves {
    fn measure(contenders: &[Contender], changes: &Value, links: Vec<u32>, effort: Effort) -> Result<Curves, Error> {
        let runs = contenders.iter().map(|&contender| Runs::measure(contender, changes, &links, effort));
        Ok(Curves { runs: runs.collect::<Result<_, _>>()?, links, topologies: effort.topologies })
    }

    fn note(&self) -> String {
        let others = self.runs.iter().any(|runs| !runs.contender.in_paper);
        let mark = if others { " * Not in the paper's figures." } else { "" };
        format!("Means over {} topologies in a 10 × 10 m room, with 95% confidence intervals.{mark}", self.topologies)
    }

    fn chart(&self, title: &str, y_label: &str, metric: &str, convert: fn(f64) -> f64) -> Chart {
        let series = |runs: &Runs| {
            let point = |(point, &links): (usize, &u32)| {
                let samples: Vec<f64> = runs.samples(point, metric).into_iter().map(convert).collect();
                Estimate::mean(&samples).map(|mean| Point::with_error(links.into(), mean.value, mean.ci95))
            };
            let (label, style) = (runs.contender.legend(), runs.contender.style);
            Series { label, style, look: Look::Both, points: self.links.iter().enumerate().filter_map(point).collect() }
        };
        Chart {
            title: title.to_owned(),
            x: Axis::new("Number of links", AxisKind::Linear),
            y: Axis::new(y_label, AxisKind::FromZero(0.0)),
            series: self.runs.iter().map(series).collect(),
            ..Chart::default()
        }
    }

    fn csv(&self, metrics: &[&str]) -> String {
        let pairs: String = metrics.iter().map(|name| format!(",{name}_mean,{name}_ci95")).collect();
        let row = |runs: &Runs, point: usize| {
            let estimates = metrics.iter().map(|metric| Estimate::mean(&runs.samples(point, metric)));
            let pairs = estimates.flat_map(|found| [json!(found.map(|e| e.value)), json!(found.and_then(|e| e.ci95))]);
            [
                json!(runs.contender.scheduler),
                json!(self.links[point]),
                json!(runs.contender.topologies(self.topologies)),
            ]
            .into_iter()
            .chain(pairs)
            .collect()
        };
        let rows = self.runs.iter().flat_map(|runs| (0..self.links.len()).map(move |point| row(runs, point)));
        csv(&format!("scheduler,links,topologies{pairs}"), rows)
    }
}

#[cfg(test)]
mod tests {
    use super::peak;

    #[test]
    fn a_peak_needs_a_clear_fall_after_it() {
        let ending = |last: [f64; 3]| peak(&[vec![1.0, 2.0, 3.0], vec![5.0, 6.0, 7.0], last.into()]);
        assert_eq!(ending([4.0, 5.1, 5.9]), Some(1));
        assert_eq!(ending([3.0, 7.0, 7.0]), None);
        assert_eq!(ending([6.0, 7.0, 8.0]), None);
    }
}
