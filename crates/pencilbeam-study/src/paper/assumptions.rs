//! What is left of the gains as the paper's assumptions go, one at a time.

use pencilbeam_scenario::Error;
use serde_json::{Value, json};

use super::gains::LINKS;
use super::rooms::{ADAPTIVE, Contender, Effort, PROTOCOL_1, PROTOCOL_2, Runs, SINGLE_LINK};
use super::{Figure, csv, fit_note, fitted_room};
use crate::plot::{Axis, AxisKind, Chart, Look, Point, Series, figure};
use crate::study::Estimate;

/// Long enough for `adaptive` to learn, and for ten links to associate.
const SUPERFRAMES: u32 = 30;
/// Packets take far longer to simulate than Shannon's rate.
const THINNING: u32 = 5;

/// One assumption fewer.
struct Step {
    label: &'static str,
    /// The keys that differ from the step before. A null goes back to the default.
    changes: Value,
}

/// The first step alone leaves out the time of the control phases, as the paper does.
fn steps(fitted: &Value) -> [Step; 12] {
    let step = |label, changes| Step { label, changes };
    let (radio, mac) = (&fitted["radio"], &fitted["mac"]);
    [
        step(
            "Fitted room",
            json!({
                "radio": { "noise_dbm": radio["noise_dbm"], "side_lobe_gain": radio["side_lobe_gain"] },
                "mac": { "alignment": mac["alignment"] },
            }),
        ),
        step("Control takes time", json!({})),
        step("Higher side lobes", json!({ "radio": { "side_lobe_gain": null } })),
        step("Thermal noise", json!({ "radio": { "noise_dbm": null } })),
        step("Noise figure; 10 mW", json!({ "radio": { "noise_dbm": -70.7, "max_power_mw": 10 } })),
        step(
            "Codebook search",
            json!({ "mac": { "alignment": null, "beam_search": "two-stage", "interference": "timed" } }),
        ),
        step("802.11ad rates", json!({ "profile": "802.11ad" })),
        step(
            "Planar arrays",
            json!({ "antenna": { "kind": "planar-array", "top_and_bottom": true }, "radio": { "steering": "3d" } }),
        ),
        step("Control in the band", json!({ "mac": { "control": "in-band" } })),
        step(
            "Measured beams",
            json!({
                "profile": "802.11ad-full", "objective": "sum-rate",
                "mac": { "beam_search": null, "access": "scheduled", "start_registered": true },
            }),
        ),
        step("Periods by demand", json!({ "objective": null, "mac": { "access": null } })),
        step("Cold start: 802.11ad-full", json!({ "mac": { "start_registered": null } })),
    ]
}

/// JSON Merge Patch, as in RFC 7396.
fn merge(keys: &mut Value, changes: &Value) {
    let Some(changes) = changes.as_object() else { return keys.clone_from(changes) };
    for (key, change) in changes {
        match keys.as_object_mut() {
            Some(keys) if change.is_null() => drop(keys.shift_remove(key)),
            _ => merge(&mut keys[key], change),
        }
    }
}

/// One scheduler at one step.
struct Outcome {
    goodput_mbps: Option<Estimate>,
    /// Over a single link's at the same step.
    gain: Option<Estimate>,
}

pub fn dropped(effort: Effort) -> Result<Figure, Error> {
    let contenders = [ADAPTIVE, PROTOCOL_2, PROTOCOL_1, SINGLE_LINK].map(|contender| Contender {
        superframes: SUPERFRAMES,
        thinning: THINNING,
        ..contender
    });
    let fitted = fitted_room()?.resolved();
    let (steps, bandwidth_mhz) = (steps(&fitted), fitted["radio"]["bandwidth_mhz"].as_f64().unwrap_or(f64::NAN));
    let (mut keys, mut runs, mut outcomes) = (json!({}), Vec::new(), Vec::new());
    for step in &steps {
        // A step that changes no key reads the same runs another way.
        if step.changes != json!({}) {
            merge(&mut keys, &step.changes);
            let measure = |&contender| Runs::measure(contender, &keys, &[LINKS], effort);
            runs = contenders.iter().map(measure).collect::<Result<_, _>>()?;
        }
        let metric = if outcomes.is_empty() { "slot_bps_hz" } else { "net_bps_hz" };
        let in_mbps = |runs: &Runs| runs.samples(0, metric).into_iter().map(|rate| rate * bandwidth_mhz).collect();
        let goodputs: Vec<Vec<f64>> = runs.iter().map(in_mbps).collect();
        let outcome = |own: &Vec<f64>| Outcome {
            goodput_mbps: Estimate::mean(own),
            gain: goodputs.last().and_then(|single_link| Estimate::ratio(own, single_link)),
        };
        outcomes.push(goodputs.iter().map(outcome).collect());
    }
    let results = Results { topologies: contenders[0].topologies(effort.topologies), contenders, steps, outcomes };
    Ok(Figure { svg: results.svg()?, csv: results.csv() })
}

struct Results {
    contenders: [Contender; 4],
    steps: [Step; 12],
    /// By step, and then by contender.
    outcomes: Vec<Vec<Outcome>>,
    topologies: u32,
}

impl Results {
    fn svg(&self) -> Result<String, Error> {
        let charts = [
            self.chart(
                "The gain as the paper's assumptions go",
                Axis::new("Throughput over a single link's", AxisKind::FromZero(LINKS.into())),
                |outcome| outcome.gain,
            ),
            self.chart("The throughput itself", Axis::new("Goodput (Mb/s)", AxisKind::Log), |outcome| {
                outcome.goodput_mbps
            }),
        ];
        let note = format!(
            "Each step keeps the changes to its left. Means over {} topologies of {LINKS} links in an empty 10 × 10 m room, \
             for {SUPERFRAMES} superframes each, with 95% confidence intervals. * Not in the paper. The first steps are \
             those of the fitted room. {}",
            self.topologies,
            fit_note()?
        );
        Ok(figure(&charts, &note))
    }

    fn chart(&self, title: &str, y: Axis, pick: fn(&Outcome) -> Option<Estimate>) -> Chart {
        let series = |(place, contender): (usize, &Contender)| {
            let point = |(x, outcomes): (u32, &Vec<Outcome>)| {
                pick(&outcomes[place]).map(|found| Point::with_error(x.into(), found.value, found.ci95))
            };
            let points = (0..).zip(&self.outcomes).filter_map(point).collect();
            Series { label: contender.legend(), style: contender.style, look: Look::Both, points }
        };
        let labels = self.steps.iter().map(|step| step.label.to_owned()).collect();
        Chart {
            title: title.to_owned(),
            x: Axis::new("What has changed", AxisKind::Categories(labels)),
            y,
            series: self.contenders.iter().enumerate().map(series).collect(),
            ..Chart::default()
        }
    }

    fn csv(&self) -> String {
        let mut rows = Vec::new();
        for (place, (step, outcomes)) in self.steps.iter().zip(&self.outcomes).enumerate() {
            for (contender, Outcome { goodput_mbps, gain }) in self.contenders.iter().zip(outcomes) {
                let [[goodput, goodput_ci95], [gain, gain_ci95]] =
                    [goodput_mbps, gain].map(|found| [found.map(|e| e.value), found.and_then(|e| e.ci95)]);
                let (label, scheduler) = (step.label, contender.scheduler);
                rows.push(json!([
                    place,
                    label,
                    scheduler,
                    LINKS,
                    self.topologies,
                    goodput,
                    goodput_ci95,
                    gain,
                    gain_ci95
                ]));
            }
        }
        csv("step,change,scheduler,links,topologies,goodput_mbps_mean,goodput_mbps_ci95,gain,gain_ci95", rows)
    }
}
