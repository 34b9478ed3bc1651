//! Checking a run against its `expect` list.

use std::collections::{BTreeMap, BTreeSet};

use pencilbeam_formats::escaped;
use pencilbeam_formats::input::{KeyPath, Problem};
use pencilbeam_kernel::Nanos;
use pencilbeam_mac::{Event, Frame, What};
use pencilbeam_radio::CellId;
use pencilbeam_run::describe::counted;
use pencilbeam_run::{Simulation, SlotRecord, Summary};
use pencilbeam_scenario::{Error, Expectation, Scenario, SlotRule, Slots};
use pencilbeam_schedule::Period;

use super::metric::Metrics;
use super::overlaps::{Overlaps, Turn};
use super::{SlotId, span};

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
    /// One for each expectation that is about slots.
    checks: Vec<Option<SlotCheck>>,
}

/// A rule for slots, and how it has fared.
struct SlotCheck {
    slots: Slots,
    /// The rule for each cell that it is about, with the links of that cell only.
    rules: BTreeMap<CellId, SlotRule>,
    /// Only where it keeps links of different cells apart.
    overlaps: Option<Overlaps>,
    /// The cells of its links in which no slot has been checked yet.
    unchecked: BTreeSet<CellId>,
    is_checked: bool,
    failed: u64,
    first_fault: Option<String>,
}

impl<'a> ExpectationChecker<'a> {
    pub(super) fn new(scenario: &'a Scenario) -> Self {
        let check = |expectation: &Expectation| match expectation {
            Expectation::Slots(slots, rule) => Some(SlotCheck::new(scenario, *slots, rule)),
            _ => None,
        };
        ExpectationChecker { scenario, checks: scenario.expectations().iter().map(check).collect() }
    }

    pub(super) fn check_slot(&mut self, record: &SlotRecord) {
        let granted: BTreeSet<&String> = record.grants.iter().map(|grant| &grant.link).collect();
        let (name, slot) = (record.cell.as_deref(), (record.superframe, record.slot));
        let cell = name.and_then(|name| self.scenario.find_cell(name).ok()).unwrap_or_default();
        for check in self.checks.iter_mut().flatten().filter(|check| covers(check.slots, slot, record.period)) {
            let Some(rule) = check.rules.get(&cell) else { continue };
            check.is_checked = true;
            check.unchecked.remove(&cell);
            if !holds(rule, &granted) {
                check.failed += 1;
                check
                    .first_fault
                    .get_or_insert_with(|| format!("{}: {}", span(name, slot, slot), fault(rule, &granted)));
            }
        }
    }

    /// A slot's record has no time, so overlaps between cells are found from the grant frames.
    pub(super) fn check_event(&mut self, event: &Event) {
        let What::Sent { content: Frame::Grant(allocation), .. } = &event.what else { return };
        for check in self.checks.iter_mut().flatten() {
            let Some(overlaps) = &mut check.overlaps else { continue };
            for turns in overlaps.add(event.cell_id(), allocation, event.time) {
                check.failed += 1;
                check.first_fault.get_or_insert_with(|| overlap(self.scenario, &turns));
            }
        }
    }

    /// A line for each expectation that failed. A metric that the summary lacks is bad input.
    pub(super) fn failures(self, summary: &Summary) -> Result<Vec<String>, Error> {
        let metrics = Metrics::new(summary, self.scenario).map_err(std::io::Error::from)?;
        let mut lines = Vec::new();
        for (index, (expectation, check)) in self.scenario.expectations().iter().zip(self.checks).enumerate() {
            let key = KeyPath::of("expect").index(index);
            let failure = match expectation {
                Expectation::Slots(..) => check.and_then(|check| check.failure(self.scenario)),
                Expectation::Inapplicable(error) => {
                    let reason = error.to_string();
                    Some(format!("cannot be evaluated: {}", reason.lines().next().unwrap_or_default()))
                }
                Expectation::Metric { path, min, max } => {
                    let unknown = |message| self.scenario.error(Problem::new(key.key("metric"), message));
                    out_of_bounds(&escaped(path), metrics.read(path).map_err(unknown)?, *min, *max)
                }
            };
            lines.extend(failure.map(|failure| format!("{key}: {failure}")));
        }
        Ok(lines)
    }
}

impl SlotCheck {
    fn new(scenario: &Scenario, slots: Slots, rule: &SlotRule) -> SlotCheck {
        let (names, kind): (_, fn(_) -> _) = match rule {
            SlotRule::Granted(names) => (names, SlotRule::Granted),
            SlotRule::NeverTogether(names) => (names, SlotRule::NeverTogether),
        };
        let links: BTreeSet<_> = names.iter().filter_map(|name| scenario.find_link(name).ok()).collect();
        let mut cells = BTreeMap::<_, BTreeSet<_>>::new();
        for &link in &links {
            cells.entry(scenario.hop(link).cell).or_default().insert(scenario.link_name(link).into_owned());
        }
        let unchecked: BTreeSet<_> = cells.keys().copied().collect();
        if cells.is_empty() {
            cells.extend(scenario.cells().map(|cell| (cell, BTreeSet::new())));
        }
        let overlaps = (unchecked.len() > 1 && matches!(rule, SlotRule::NeverTogether(_)))
            .then(|| Overlaps::new(slots, links, Nanos::from_micros(scenario.mac().slot_us)));
        let rules = cells.into_iter().map(|(cell, names)| (cell, kind(names))).collect();
        SlotCheck { slots, rules, overlaps, unchecked, is_checked: false, failed: 0, first_fault: None }
    }

    fn failure(self, scenario: &Scenario) -> Option<String> {
        let Some(fault) = self.first_fault else {
            let cell = self.unchecked.first().filter(|_| scenario.cells().len() > 1);
            let place = cell.map(|cell| format!(" in cell {}", escaped(&scenario.cell_names()[cell.index()])));
            return (!self.is_checked || place.is_some())
                .then(|| format!("cannot be evaluated: no such slot took place{}", place.unwrap_or_default()));
        };
        Some(match self.failed - 1 {
            0 => fault,
            others => format!("{fault} (and fails in {})", counted(others, "later slot")),
        })
    }
}

/// A rule for every slot is about what the scheduler grants, so it passes over alignment and contention.
pub(super) fn covers(slots: Slots, (superframe, slot): SlotId, period: Option<Period>) -> bool {
    slots.superframe.is_none_or(|named| named == superframe)
        && slots.slot.map_or(period.is_none_or(|period| period.is_service()), |named| named == slot)
}

fn overlap(scenario: &Scenario, [own, other]: &[Turn; 2]) -> String {
    let place = |turn: &Turn| span(Some(&scenario.cell_names()[turn.cell.index()]), turn.slot, turn.slot);
    let link = |turn: &Turn| escaped(&scenario.link_name(turn.link));
    let (from, until) = (own.span.start.max(other.span.start), own.span.end.min(other.span.end));
    format!(
        "{}: {} should not be granted together with {}, which has {}; they overlap for {} from {from}",
        place(own),
        link(own),
        link(other),
        place(other),
        until - from
    )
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
