//! The golden file: a run's decisions, rounded and with repeated slots merged, so that a reviewer can read them.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use pencilbeam_formats::input::{Document, InputError, KeyPath, Problem, Text, quoted, schema_of};
use pencilbeam_kernel::Nanos;
use pencilbeam_run::{GrantRecord, SlotRecord};
use pencilbeam_scenario::release::{RELEASE, first_release};
use pencilbeam_schedule::{Period, PeriodKind};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::SlotId;

const VERSION: u32 = 1;
const SUFFIX: &str = ".golden.json";

static SCHEMA: LazyLock<Value> = LazyLock::new(schema_of::<Golden>);

/// A scenario's golden decisions, as `check --bless` writes them.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Golden {
    /// The version of the golden format.
    #[schemars(range(min = 1, max = VERSION))]
    version: u32,
    /// The release that wrote it.
    #[serde(default = "first_release")]
    #[schemars(length(max = 100))]
    pub(super) release: String,
    /// The most slots in a superframe.
    #[schemars(range(min = 1, max = 1_000_000))]
    slots: u32,
    /// Stretches of slots with the same decision, in order within each cell.
    #[schemars(length(min = 1))]
    pub(super) decisions: Vec<Stretch>,
}

/// Consecutive slots with the same decision.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Stretch {
    /// Where there are several cells: the one whose slots they are.
    pub(super) cell: Option<String>,
    /// The first, as [superframe, slot].
    #[schemars(inner(range(max = 1_000_000_000)))]
    from: [u32; 2],
    /// The last, as [superframe, slot].
    #[schemars(inner(range(max = 1_000_000_000)))]
    to: [u32; 2],
    /// Where airtime goes by demand: the slot's use, and its length in nanoseconds.
    period: Option<(PeriodName, u64)>,
    /// Whether the set was proved best.
    pub(super) optimal: Option<bool>,
    /// The conflict graph's edges.
    pub(super) conflicts: Option<Vec<[String; 2]>>,
    /// The granted links.
    pub(super) grants: Vec<Grant>,
}

/// What a slot is for.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum PeriodName {
    Service,
    Alignment,
    Contention,
}

/// One link's grant.
#[derive(Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Grant {
    pub(super) link: String,
    pub(super) tx_beam_deg: f64,
    pub(super) rx_beam_deg: f64,
    pub(super) power_mw: f64,
    pub(super) planned_bps_hz: f64,
    pub(super) sinr_db: Option<f64>,
    pub(super) achieved_bps_hz: f64,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) mcs: Vec<u8>,
}

/// `room.golden.json` for `room.json`. Any other name is kept whole.
pub(super) fn beside(scenario: &Path) -> PathBuf {
    let is_json = scenario.extension().is_some_and(|extension| extension == "json");
    let mut name = if is_json { scenario.with_extension("") } else { scenario.to_owned() }.into_os_string();
    name.push(SUFFIX);
    name.into()
}

/// For a golden file's path, the two that its scenario could have.
pub(super) fn scenarios_beside(golden: &Path) -> Option<[PathBuf; 2]> {
    let is_golden = golden.as_os_str().as_encoded_bytes().ends_with(SUFFIX.as_bytes());
    let dotted = golden.with_extension("");
    is_golden.then(|| [dotted.with_extension("json"), dotted.with_extension("")])
}

/// Whether [`Golden::read`] refused a file for its version.
pub(super) fn is_newer(error: &InputError) -> bool {
    error.key_path() == "version"
}

impl Golden {
    pub(super) fn new(slots: u32) -> Golden {
        Golden { version: VERSION, release: RELEASE.to_owned(), slots, decisions: Vec::new() }
    }

    pub(crate) fn read(text: Text) -> Result<Golden, InputError> {
        let mut document = Document::parse(text)?;
        document.refuse_newer_than(VERSION)?;
        let golden: Golden = document.read(&SCHEMA)?;
        golden.validate().map_err(|problem| document.error(problem))?;
        Ok(golden)
    }

    fn validate(&self) -> Result<(), Problem> {
        let mut next_slots = BTreeMap::new();
        for (index, stretch) in self.decisions.iter().enumerate() {
            let refuse = |key, message| Err(Problem::new(KeyPath::of("decisions").index(index).key(key), message));
            let free = next_slots.entry(&stretch.cell).or_insert((0, 0));
            for (key, slot, earliest) in [("from", stretch.first(), *free), ("to", stretch.last(), stretch.first())] {
                if slot.1 >= self.slots {
                    return refuse(key, format!("there is no slot {}; expected 0 to {}", slot.1, self.slots - 1));
                }
                if slot < earliest {
                    return refuse(key, format!("out of order; expected [{}, {}] or later", earliest.0, earliest.1));
                }
            }
            let mut links = BTreeSet::new();
            if let Some(grant) = stretch.grants.iter().find(|grant| !links.insert(&grant.link)) {
                return refuse("grants", format!("{} is listed twice", quoted(&grant.link)));
            }
            *free = self.after(stretch.last());
        }
        Ok(())
    }

    /// The slot that follows in an unbroken run.
    pub(super) fn after(&self, (superframe, slot): SlotId) -> SlotId {
        if slot + 1 < self.slots { (superframe, slot + 1) } else { (superframe + 1, 0) }
    }

    /// The slot that precedes any but the very first.
    pub(super) fn before(&self, (superframe, slot): SlotId) -> SlotId {
        if slot > 0 { (superframe, slot.min(self.slots) - 1) } else { (superframe.saturating_sub(1), self.slots - 1) }
    }

    /// The number of slots from one to another, both included.
    pub(super) fn count(&self, from: SlotId, to: SlotId) -> u64 {
        let place = |(superframe, slot): SlotId| superframe * u64::from(self.slots) + u64::from(slot);
        place(to) - place(from) + 1
    }

    /// The number of slots that it holds.
    pub(super) fn len(&self) -> u64 {
        self.decisions.iter().map(|stretch| self.count(stretch.first(), stretch.last())).sum()
    }

    /// JSON with a line for each grant and each conflict, so that a change shows as a short diff.
    pub(super) fn text(&self) -> io::Result<String> {
        let stretches = self.decisions.iter().map(Stretch::text).collect::<io::Result<Vec<_>>>()?.join(",\n");
        let Golden { version, release, slots, .. } = self;
        let head = format!("\"version\": {version},\n  \"release\": \"{release}\",\n  \"slots\": {slots}");
        Ok(format!("{{\n  {head},\n  \"decisions\": [\n{stretches}\n  ]\n}}\n"))
    }
}

impl Stretch {
    /// One slot, with nothing decided yet.
    pub(super) fn at(cell: Option<String>, slot: SlotId) -> Stretch {
        let (from, to) = (pair(slot), pair(slot));
        Stretch { cell, from, to, period: None, optimal: None, conflicts: None, grants: Vec::new() }
    }

    pub(super) fn period(&self) -> Option<Period> {
        self.period.map(|(name, nanos)| match name {
            PeriodName::Service => Period::service(Nanos(nanos)),
            PeriodName::Alignment => Period::alignment(Nanos(nanos)),
            PeriodName::Contention => Period::contention(Nanos(nanos)),
        })
    }

    pub(super) fn set_period(&mut self, period: Option<Period>) {
        self.period = period.map(|period| match period.kind {
            PeriodKind::Alignment => (PeriodName::Alignment, period.length.0),
            PeriodKind::Contention => (PeriodName::Contention, period.length.0),
            _ => (PeriodName::Service, period.length.0),
        });
    }

    pub(super) fn first(&self) -> SlotId {
        (self.from[0].into(), self.from[1])
    }

    pub(super) fn last(&self) -> SlotId {
        (self.to[0].into(), self.to[1])
    }

    pub(super) fn extend_to(&mut self, slot: SlotId) {
        self.to = pair(slot);
    }

    /// Its first slot.
    pub(super) fn record(&self) -> SlotRecord {
        let grant = |grant: &Grant| {
            let mut record = GrantRecord::default();
            (record.link, record.mcs) = (grant.link.clone(), grant.mcs.clone());
            (record.tx_beam_deg, record.rx_beam_deg) = (grant.tx_beam_deg, grant.rx_beam_deg);
            (record.power_mw, record.sinr_db) = (grant.power_mw, grant.sinr_db);
            (record.planned_bps_hz, record.achieved_bps_hz) = (grant.planned_bps_hz, grant.achieved_bps_hz);
            record
        };
        let mut record = SlotRecord::default();
        (record.superframe, record.slot) = self.first();
        (record.conflicts, record.optimal) = (self.conflicts.as_deref().map(Into::into), self.optimal);
        (record.cell, record.period) = (self.cell.clone(), self.period());
        record.grants = self.grants.iter().map(grant).collect();
        record
    }

    fn text(&self) -> io::Result<String> {
        let cell = self.cell.as_ref().map(serde_json::to_string).transpose()?;
        let cell = cell.map(|name| format!("\"cell\": {name}, ")).unwrap_or_default();
        let mut members = vec![format!("{cell}\"from\": {:?}, \"to\": {:?}", self.from, self.to)];
        members.extend(
            self.period.as_ref().map(serde_json::to_string).transpose()?.map(|own| format!("\"period\": {own}")),
        );
        members.extend(self.optimal.map(|optimal| format!("\"optimal\": {optimal}")));
        members.extend(self.conflicts.as_ref().map(|pairs| list("conflicts", pairs)).transpose()?);
        members.push(list("grants", &self.grants)?);
        Ok(format!("    {{\n      {}\n    }}", members.join(",\n      ")))
    }
}

/// A scenario has at most 10⁹ superframes, so the number fits.
fn pair((superframe, slot): SlotId) -> [u32; 2] {
    [u32::try_from(superframe).unwrap_or(u32::MAX), slot]
}

fn list(key: &str, items: &[impl Serialize]) -> io::Result<String> {
    if items.is_empty() {
        return Ok(format!("\"{key}\": []"));
    }
    let lines = items.iter().map(serde_json::to_string).collect::<Result<Vec<_>, _>>()?;
    Ok(format!("\"{key}\": [\n        {}\n      ]", lines.join(",\n        ")))
}
