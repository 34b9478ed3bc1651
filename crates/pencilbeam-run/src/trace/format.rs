//! The three kinds of line in a trace: the header, an event and the summary.

use std::borrow::Cow;
use std::collections::BTreeMap;

use pencilbeam_formats::input::quoted;
use pencilbeam_kernel::Time;
use pencilbeam_mac::{Actor, Event, EventId, What};
use pencilbeam_radio::CellId;
use pencilbeam_scenario::Scenario;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::files::FileEntry;
use crate::simulation::SchedulerLabel;

/// The longest line of a trace, written or read.
pub const MAX_LINE_BYTES: u64 = 64 << 20;

/// The most JSON values and keys in a line. Parsing takes up to some 300 bytes for each.
const MAX_LINE_VALUES: usize = 2_000_000;

/// If the line has too many JSON values, the limit in words. This overcounts, by punctuation inside strings.
pub(super) fn exceeded_value_limit(line: &[u8]) -> Option<String> {
    let values = || line.iter().filter(|byte| b",:[{".contains(byte)).count();
    (line.len() > MAX_LINE_VALUES && values() > MAX_LINE_VALUES)
        .then(|| format!("the limit of {MAX_LINE_VALUES} JSON values and keys"))
}

/// What tells a trace from any other JSON.
pub(super) const FORMAT: &str = "pencilbeam-trace";

/// The newest format that this release reads, and the one it writes.
pub(super) const VERSION: u32 = 1;

/// The first line.
#[derive(Serialize, Deserialize)]
pub(super) struct HeaderLine {
    pub format: String,
    pub version: u32,
    pub release: String,
    #[serde(flatten)]
    pub scheduler: SchedulerLabel,
    pub scenario: Value,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub files: Vec<FileEntry>,
}

/// A line between the first and the last.
#[derive(Serialize, Deserialize)]
pub(super) struct EventLine<'a> {
    id: EventId,
    t_ns: Time,
    #[serde(skip_serializing_if = "Option::is_none")]
    cell: Option<Cow<'a, str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    from: Option<Cow<'a, str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    to: Option<Cow<'a, str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cause: Option<EventId>,
    #[serde(flatten)]
    what: Cow<'a, What>,
}

/// The last line.
#[derive(Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub(super) enum LastLine<S> {
    Summary { summary: S },
}

/// The actors' names, which turn events into lines and back.
pub(super) struct ActorNames {
    names: Vec<String>,
    actors: BTreeMap<String, Actor>,
    cells: Vec<String>,
}

impl ActorNames {
    pub fn of(scenario: &Scenario) -> ActorNames {
        let actors = (0..=2 * scenario.link_names().len()).map(Actor::from_index);
        let names: Vec<_> = actors.clone().map(|actor| scenario.actor_name(actor)).collect();
        ActorNames { actors: names.iter().cloned().zip(actors).collect(), names, cells: scenario.cell_names().to_vec() }
    }

    pub fn line<'a>(&'a self, event: &'a Event) -> EventLine<'a> {
        let name = |actor: Option<Actor>| self.names.get(actor?.index()).map(Cow::from);
        let (from, to, what) = (name(event.from), name(event.to), Cow::Borrowed(&event.what));
        let cell = event.cell.and_then(|cell| self.cells.get(cell.index())).map(Cow::from);
        EventLine { id: event.id, t_ns: event.time, cell, from, to, cause: event.cause, what }
    }

    pub fn event(&self, line: EventLine<'_>) -> Result<Event, String> {
        let actor = |name: Cow<'_, str>| {
            self.actors.get(&*name).copied().ok_or_else(|| format!("the scenario has no actor named {}", quoted(&name)))
        };
        let cell = |name: Cow<'_, str>| {
            let place = self.cells.iter().position(|own| *own == name).filter(|_| self.cells.len() > 1);
            place
                .map(|place| CellId(place as u32))
                .ok_or_else(|| format!("the scenario has no cell named {}", quoted(&name)))
        };
        let mut event = Event::new(line.id, line.t_ns, line.what.into_owned());
        event.cause = line.cause;
        event.cell = line.cell.map(cell).transpose()?;
        event.from = line.from.map(actor).transpose()?;
        event.to = line.to.map(actor).transpose()?;
        Ok(event)
    }
}
