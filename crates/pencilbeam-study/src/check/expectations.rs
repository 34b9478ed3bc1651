//! Checking a run against its `expect` list.

use std::collections::BTreeSet;

use pencilbeam_formats::escaped;
use pencilbeam_formats::input::{KeyPath, Problem};
use pencilbeam_run::describe::counted;
use pencilbeam_run::{Simulation, SlotRecord, Summary};
use pencilbeam_scenario::{Error, Expectation, Scenario, SlotRule, Slots};

use super::{SlotId, metric, span};

/// The names that a message lists before it counts the rest.
const LISTED: usize = 12;

/// Refuses a metric in `expect` that the scenario's summary will not have, without running it.
pub fn validate_metrics(scenario: &Scenario) -> Result<(), Error> {
    let mut summary = Simulation::new(scenario)?.summary();
    // Fill in the delays, which are null before the run. Otherwise any misspelt path below `delay_ms` would pass.
    let accounts = summary.links.iter_mut().map(|link| &mut link.traffic).chain([&mut summary.traffic]).flatten();
    accounts.for_each(|traffic| traffic.delay_ms = Some(Default::default()));
    ExpectationChecker::new(scenario).failures(&summary).map(drop)
}

pub(super) struct ExpectationChecker<'a> {
    scenario: &'a Scenario,
    /// One for each expectation.
    scores: Vec<Score>,
}

#[derive(Clone, Default)]
struct Score {
    checked: u64,
    failed: u64,
    first_fault: Option<(SlotId, String)>,
}

impl<'a> ExpectationChecker<'a> {
    pub(super) fn new(scenario: &'a Scenario) -> Self {
        ExpectationChecker { scenario, scores: vec![Score::default(); scenario.expectations().len()] }
    }

    pub(super) fn check_slot(&mut self, record: &SlotRecord) {
        let granted: BTreeSet<&String> = record.grants.iter().map(|grant| &grant.link).collect();
        for (expectation, score) in self.scenario.expectations().iter().zip(&mut self.scores) {
            let Expectation::Slots(slots, rule) = expectation else { continue };
            if !covers(*slots, record) {
                continue;
            }
            score.checked += 1;
            if !holds(rule, &granted) {
                score.failed += 1;
                score.first_fault.get_or_insert_with(|| ((record.superframe, record.slot), fault(rule, &granted)));
            }
        }
    }

    /// A line for each expectation that failed. A metric that the summary lacks is bad input.
    pub(super) fn failures(self, summary: &Summary) -> Result<Vec<String>, Error> {
        let summary = serde_json::to_value(summary).map_err(std::io::Error::from)?;
        let mut lines = Vec::new();
        for (index, (expectation, score)) in self.scenario.expectations().iter().zip(self.scores).enumerate() {
            let key = KeyPath::of("expect").index(index);
            let failure = match expectation {
                Expectation::Slots(..) => score.failure(),
                Expectation::Inapplicable(error) => {
                    let reason = error.to_string();
                    Some(format!("cannot be evaluated: {}", reason.lines().next().unwrap_or_default()))
                }
                Expectation::Metric { path, min, max } => {
                    let unknown = |message| self.scenario.error(Problem::new(key.key("metric"), message));
                    out_of_bounds(&escaped(path), metric::read(&summary, path).map_err(unknown)?, *min, *max)
                }
            };
            lines.extend(failure.map(|failure| format!("{key}: {failure}")));
        }
        Ok(lines)
    }
}

impl Score {
    fn failure(self) -> Option<String> {
        if self.checked == 0 {
            return Some("cannot be evaluated: no such slot took place".to_owned());
        }
        let (slot, fault) = self.first_fault?;
        let others = match self.failed - 1 {
            0 => String::new(),
            others => format!(" (and fails in {})", counted(others, "later slot")),
        };
        Some(format!("{}: {fault}{others}", span(slot, slot)))
    }
}

/// A rule for every slot is about what the scheduler grants, so it passes over alignment and contention.
fn covers(slots: Slots, record: &SlotRecord) -> bool {
    slots.superframe.is_none_or(|superframe| superframe == record.superframe)
        && slots.slot.map_or(record.period.is_none_or(|period| period.is_service()), |slot| slot == record.slot)
}

fn holds(rule: &SlotRule, granted: &BTreeSet<&String>) -> bool {
    match rule {
        SlotRule::Granted(expected) => expected.iter().eq(granted.iter().copied()),
        SlotRule::NeverTogether(apart) => apart.iter().filter(|name| granted.contains(name)).count() < 2,
    }
}

fn fault(rule: &SlotRule, granted: &BTreeSet<&String>) -> String {
    match rule {
        SlotRule::Granted(expected) => {
            let missing = list(expected.iter().filter(|name| !granted.contains(name)));
            let extra = list(granted.iter().copied().filter(|name| !expected.contains(*name)));
            let faults = [
                missing.map(|names| format!("{names} should be granted")),
                extra.map(|names| format!("{names} should not be granted")),
            ];
            faults.into_iter().flatten().collect::<Vec<_>>().join("; ")
        }
        SlotRule::NeverTogether(apart) => {
            let together = list(apart.iter().filter(|name| granted.contains(name))).unwrap_or_default();
            format!("{together} should not be granted together")
        }
    }
}

/// `a, b and c`, or `None` for no names.
fn list<'a>(mut names: impl Iterator<Item = &'a String>) -> Option<String> {
    let mut listed: Vec<String> = names.by_ref().take(LISTED).map(|name| escaped(name)).collect();
    let last = match names.count() {
        0 => listed.pop()?,
        more => format!("{more} more"),
    };
    Some(if listed.is_empty() { last } else { format!("{} and {last}", listed.join(", ")) })
}

fn out_of_bounds(name: &str, value: Option<f64>, min: Option<f64>, max: Option<f64>) -> Option<String> {
    let Some(value) = value else { return Some(format!("cannot be evaluated: {name} has no value in this run")) };
    let below = min.filter(|&min| value < min).map(|min| ("at least", min));
    let (side, bound) = below.or(max.filter(|&max| value > max).map(|max| ("at most", max)))?;
    let short = super::recorder::rounded(value);
    let still_outside = short != bound && (short < bound) == (value < bound);
    Some(format!("{name} is {}, and should be {side} {bound}", if still_outside { short } else { value }))
}
