//! A stretch of the exchange as a Mermaid sequence diagram.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use pencilbeam_formats::escaped;
use pencilbeam_formats::input::quoted;
use pencilbeam_kernel::Time;
use pencilbeam_mac::{Actor, Event, EventId, What};
use pencilbeam_radio::{CellId, Db, LinkId};
use pencilbeam_run::describe::own_beam;
use pencilbeam_run::trace::Source;
use pencilbeam_run::{Description, Observer};
use pencilbeam_scenario::{Error, Scenario};

use crate::explain::RunContext;

/// Mermaid refuses more than 50,000 characters by default. The rest is room for the closing note.
const MOST_BYTES: usize = 49_000;

/// The part of a run to draw.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stretch {
    /// One superframe. Where there are several cells, it is the one with this number in each.
    Superframe(u64),
    /// From one time to another, both included.
    Between(Time, Time),
}

/// An observer that draws what it sees. `Display` gives the diagram.
///
/// An arrow is a frame's arrival, or with a cross its loss. The diagram ends with a note where it would grow past
/// what Mermaid draws by default, 50,000 characters.
pub struct Sequence {
    scenario: Scenario,
    stretch: Stretch,
    links: BTreeSet<LinkId>,
    /// The cells that are drawn.
    cells: BTreeMap<CellId, DrawnCell>,
    lanes: BTreeMap<Lane, String>,
    lines: Vec<String>,
    bytes: usize,
    passed: bool,
    cut_at: Option<Time>,
}

#[derive(Default)]
struct DrawnCell {
    superframe: u64,
    /// This superframe's frames. An arrival does not repeat what its frame says.
    sent: BTreeMap<EventId, Event>,
}

/// A participant. The coordinators come first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Lane(Actor, CellId);

/// Its identifier in the diagram.
impl fmt::Display for Lane {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Lane(Actor::Coordinator, CellId(cell @ 1..)) => write!(f, "c{cell}"),
            Lane(actor, _) => write!(f, "a{}", actor.index()),
        }
    }
}

impl Sequence {
    /// A diagram of these links and their coordinators, or of every link and coordinator if there are none.
    pub fn new(scenario: &Scenario, stretch: Stretch, links: &[LinkId]) -> Sequence {
        let known = links.iter().filter(|&&link| RunContext::check_link(scenario, link).is_ok());
        let mut cells: Vec<_> = known.map(|&link| scenario.hop(link).cell).collect();
        if cells.is_empty() {
            cells.extend(scenario.cells());
        }
        Sequence {
            scenario: scenario.clone(),
            stretch,
            links: links.iter().copied().collect(),
            cells: cells.into_iter().map(|cell| (cell, DrawnCell::default())).collect(),
            lanes: BTreeMap::new(),
            lines: Vec::new(),
            bytes: 0,
            passed: false,
            cut_at: None,
        }
    }

    /// The same for links given by name. A connection's name stands for all of its hops.
    pub fn named(scenario: &Scenario, stretch: Stretch, names: &[impl AsRef<str>]) -> Result<Sequence, Error> {
        let hops = names.iter().map(|name| scenario.find_hops(name.as_ref())).collect::<Result<Vec<_>, _>>()?;
        Ok(Sequence::new(scenario, stretch, &hops.concat()))
    }

    /// Draws only this cell. It is an error if one of the links has no part in it.
    pub fn in_cell(mut self, cell: CellId) -> Result<Sequence, Error> {
        let scenario = &self.scenario;
        RunContext::check_cell(scenario, cell)?;
        self.links.iter().try_for_each(|&link| RunContext::check_link(scenario, link))?;
        let inside = self.links.iter().map(|&link| scenario.hop(link)).filter(|hop| hop.cell == cell);
        let inside: BTreeSet<_> = inside.map(|hop| hop.connection).collect();
        if let Some(&link) = self.links.iter().find(|&&link| !inside.contains(&scenario.hop(link).connection)) {
            let [home, cell] = [scenario.hop(link).cell, cell].map(|cell| quoted(&scenario.cell_names()[cell.index()]));
            return Err(Error::Usage(format!(
                "{} is in cell {home}, not in {cell}",
                quoted(&scenario.link_name(link))
            )));
        }
        self.cells.retain(|&other, _| other == cell);
        Ok(self)
    }

    /// Runs or reads a source as far as the stretch goes. It is an error if nothing happens there.
    pub fn of(source: &Source, stretch: Stretch, links: &[LinkId]) -> Result<Sequence, Error> {
        Sequence::new(source.scenario(), stretch, links).drawn_from(source)
    }

    /// The same for a diagram that has been set up for the source's scenario.
    pub fn drawn_from(self, source: &Source) -> Result<Sequence, Error> {
        if let Stretch::Superframe(number) = self.stretch {
            source.scenario().check_superframe(number)?;
        }
        let mut events: Box<dyn Iterator<Item = Result<Event, Error>>> = match source {
            Source::Trace(trace) => Box::new(trace.clone().map(|event| Ok(event?))),
            Source::Scenario(_) => {
                let mut simulation = source.simulation()?;
                Box::new(std::iter::from_fn(move || simulation.step().transpose()))
            }
        };
        let (mut sequence, mut latest) = (self, Time::ZERO);
        while !sequence.is_finished()
            && let Some(event) = events.next().transpose()?
        {
            sequence.observe(&event)?;
            latest = event.time;
        }
        if sequence.lines.is_empty() {
            return Err(Error::Usage(format!(
                "there is nothing to draw in that stretch; there is an event at {latest}"
            )));
        }
        Ok(sequence)
    }

    /// Whether further events can add nothing.
    pub fn is_finished(&self) -> bool {
        self.passed || self.cut_at.is_some()
    }

    /// The time of the first event that did not fit, if the diagram is full.
    pub fn cut_at(&self) -> Option<Time> {
        self.cut_at
    }

    fn shows(&self, link: LinkId) -> bool {
        self.links.is_empty() || self.links.contains(&link)
    }

    /// Whether the stretch has begun in a cell, and whether it has passed.
    fn progress(&self, cell: &DrawnCell, now: Time) -> (bool, bool) {
        match self.stretch {
            Stretch::Superframe(number) => (cell.superframe >= number, cell.superframe > number),
            Stretch::Between(from, to) => (now >= from, now > to),
        }
    }

    /// The lane on which an event begins, if it is drawn.
    fn origin(&self, event: &Event) -> Option<Lane> {
        let is_drawn =
            |cell| self.cells.get(&cell).is_some_and(|cell| self.progress(cell, event.time) == (true, false));
        let mut links = event.from.into_iter().chain(event.to).filter_map(Actor::link);
        if is_drawn(event.cell_id()) && links.all(|link| self.shows(link)) {
            return Some(Lane(event.from?, event.cell_id()));
        }
        // One station records a handover for all its links, and it matters as much in the cell that they leave.
        let What::Handover(handover) = &event.what else { return None };
        let mut hops =
            handover.links.iter().flat_map(|&link| self.scenario.hops_of(self.scenario.hop(link).connection));
        let cell = [event.cell_id(), handover.previous].into_iter().find(|&cell| is_drawn(cell))?;
        hops.any(|hop| self.shows(hop) && self.scenario.hop(hop).cell == cell).then_some(Lane(Actor::Coordinator, cell))
    }

    fn draw(&mut self, event: &Event) {
        let Some(from) = self.origin(event) else { return };
        let to = event.to.map(|actor| Lane(actor, event.cell_id()));
        let Some(line) = self.line(event, from, to) else { return };
        let declare = |lane: Lane| {
            let name = self.scenario.actor_name_in(lane.0, event.cell.and(Some(lane.1)));
            (lane, format!("participant {lane} as {}", text(&escaped(&name))))
        };
        let lanes: Vec<_> =
            [from].into_iter().chain(to).filter(|lane| !self.lanes.contains_key(lane)).map(declare).collect();
        self.bytes +=
            lanes.iter().map(|(_, lane)| lane).chain([&line]).map(|line| "\n  ".len() + line.len()).sum::<usize>();
        if self.bytes > MOST_BYTES {
            self.cut_at = Some(event.time);
            return;
        }
        self.lanes.extend(lanes);
        self.lines.push(line);
    }

    fn line(&self, event: &Event, from: Lane, to: Option<Lane>) -> Option<String> {
        let own = Description::new(event, &self.scenario);
        let say = |details: &str| text(format!("{} {} {details}", own.time, own.label).trim_end());
        Some(match (&event.what, to) {
            (What::Sent { .. }, _) => return None,
            (What::Registered { link, .. } | What::Deregistered { link, .. }, _) if !self.shows(*link) => return None,
            (What::Lost { .. }, Some(to)) => {
                format!("{from}--x{to}: {}", say(&format!("({})", own.details)))
            }
            (What::Delivered { control, via, .. }, Some(to)) => {
                // Data's arrival says more than its sending. A control frame's adds only how well it was heard.
                let sent = event.cause.and_then(|cause| self.cells.get(&from.1)?.sent.get(&cause));
                let sent = sent.filter(|_| own.details.is_empty() || control.is_some() || via.is_some());
                let mut details =
                    sent.map_or(own.details.clone(), |sent| Description::new(sent, &self.scenario).details);
                if via.is_some() && sent.is_some() {
                    details += &format!(", {}", own.details);
                } else if let Some(got) = control.as_ref().filter(|_| sent.is_some()) {
                    details += &format!(", heard with SINR {} on {}", Db::from_linear(got.sinr), own_beam(got.beam));
                }
                format!("{from}->>{to}: {}", say(&format!("({details})")))
            }
            _ if own.details.is_empty() => format!("Note over {from}: {}", say("")),
            _ => format!("Note over {from}: {}", say(&format!("({})", own.details))),
        })
    }
}

impl Observer for Sequence {
    fn observe(&mut self, event: &Event) -> Result<(), Error> {
        if self.is_finished() {
            return Ok(());
        }
        match (self.cells.get_mut(&event.cell_id()), event.superframe_started()) {
            (Some(cell), Some(superframe)) => *cell = DrawnCell { superframe, sent: BTreeMap::new() },
            (Some(cell), None) if matches!(event.what, What::Sent { .. }) => {
                drop(cell.sent.insert(event.id, event.clone()))
            }
            _ => {}
        }
        self.draw(event);
        self.passed = event.what == What::End || self.cells.values().all(|cell| self.progress(cell, event.time).1);
        Ok(())
    }
}

/// The lines, with no newline after the last.
impl fmt::Display for Sequence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("sequenceDiagram")?;
        self.lanes.values().chain(&self.lines).try_for_each(|line| write!(f, "\n  {line}"))?;
        if let Some((time, first)) = self.cut_at.zip(self.lanes.keys().next()) {
            write!(f, "\n  Note over {first}: The diagram is full. It stops at {time}.")?;
        }
        Ok(())
    }
}

/// Whatever Mermaid might take for syntax, markup, a directive or maths becomes a numbered entity.
fn text(label: &str) -> String {
    let plain = |c: char| c.is_alphanumeric() || " .,-+/()[]°".contains(c);
    label.chars().map(|c| if plain(c) { c.to_string() } else { format!("#{};", u32::from(c)) }).collect()
}
