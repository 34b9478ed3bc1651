//! A stretch of the exchange as a Mermaid sequence diagram.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use pencilbeam_formats::escaped;
use pencilbeam_kernel::Time;
use pencilbeam_mac::{Actor, Event, EventId, Phase, What};
use pencilbeam_radio::{Db, LinkId};
use pencilbeam_run::describe::own_beam;
use pencilbeam_run::trace::Source;
use pencilbeam_run::{Description, Observer};
use pencilbeam_scenario::{Error, Scenario};

/// Mermaid refuses more than 50,000 characters by default. The rest is room for the closing note.
const MOST_BYTES: usize = 49_000;

/// The part of a run to draw.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stretch {
    /// One superframe.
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
    superframe: u64,
    /// This superframe's frames. An arrival does not repeat what its frame says.
    sent: BTreeMap<EventId, Event>,
    lanes: BTreeMap<Actor, String>,
    lines: Vec<String>,
    bytes: usize,
    passed: bool,
    cut_at: Option<Time>,
}

impl Sequence {
    /// A diagram of the coordinator and these links, or of every link if there are none.
    pub fn new(scenario: &Scenario, stretch: Stretch, links: &[LinkId]) -> Sequence {
        Sequence {
            scenario: scenario.clone(),
            stretch,
            links: links.iter().copied().collect(),
            superframe: 0,
            sent: BTreeMap::new(),
            lanes: BTreeMap::new(),
            lines: Vec::new(),
            bytes: 0,
            passed: false,
            cut_at: None,
        }
    }

    /// Runs or reads a source as far as the stretch goes. It is an error if nothing happens there.
    pub fn of(source: &Source, stretch: Stretch, links: &[LinkId]) -> Result<Sequence, Error> {
        if let Stretch::Superframe(number) = stretch {
            source.scenario().check_superframe(number)?;
        }
        let mut events: Box<dyn Iterator<Item = Result<Event, Error>>> = match source {
            Source::Trace(trace) => Box::new(trace.clone().map(|event| Ok(event?))),
            Source::Scenario(_) => {
                let mut simulation = source.simulation()?;
                Box::new(std::iter::from_fn(move || simulation.step().transpose()))
            }
        };
        let (mut sequence, mut latest) = (Sequence::new(source.scenario(), stretch, links), Time::ZERO);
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

    fn draw(&mut self, event: &Event) {
        let Some(line) = self.line(event) else { return };
        let lane = |actor| (actor, text(&escaped(&self.scenario.actor_name(actor))));
        let declare = |(actor, name): (Actor, String)| (actor, format!("participant a{} as {name}", actor.index()));
        let newcomers = event.from.into_iter().chain(event.to).filter(|actor| !self.lanes.contains_key(actor));
        let lanes: Vec<_> = newcomers.map(lane).map(declare).collect();
        self.bytes +=
            lanes.iter().map(|(_, lane)| lane).chain([&line]).map(|line| "\n  ".len() + line.len()).sum::<usize>();
        if self.bytes > MOST_BYTES {
            self.cut_at = Some(event.time);
            return;
        }
        self.lanes.extend(lanes);
        self.lines.push(line);
    }

    fn line(&self, event: &Event) -> Option<String> {
        let shown = |link| self.links.is_empty() || self.links.contains(&link);
        if !event.from.into_iter().chain(event.to).filter_map(Actor::link).all(shown) {
            return None;
        }
        let (from, own) = (event.from?.index(), Description::new(event, &self.scenario));
        let say = |details: &str| text(format!("{} {} {details}", own.time, own.label).trim_end());
        Some(match (&event.what, event.to) {
            (What::Sent { .. }, _) => return None,
            (What::Registered { link, .. } | What::Deregistered { link, .. }, _) if !shown(*link) => return None,
            (What::Lost { .. }, Some(to)) => {
                format!("a{from}--xa{}: {}", to.index(), say(&format!("({})", own.details)))
            }
            (What::Delivered { control, .. }, Some(to)) => {
                // Data's arrival says more than its sending. A control frame's adds only how well it was heard.
                let sent = event.cause.and_then(|cause| self.sent.get(&cause));
                let sent = sent.filter(|_| own.details.is_empty() || control.is_some());
                let mut details =
                    sent.map_or(own.details.clone(), |sent| Description::new(sent, &self.scenario).details);
                if let Some(got) = control.as_ref().filter(|_| sent.is_some()) {
                    details += &format!(", heard with SINR {} on {}", Db::from_linear(got.sinr), own_beam(got.beam));
                }
                format!("a{from}->>a{}: {}", to.index(), say(&format!("({details})")))
            }
            _ if own.details.is_empty() => format!("Note over a{from}: {}", say("")),
            _ => format!("Note over a{from}: {}", say(&format!("({})", own.details))),
        })
    }
}

impl Observer for Sequence {
    fn observe(&mut self, event: &Event) -> Result<(), Error> {
        match event.what {
            _ if self.is_finished() => return Ok(()),
            What::Phase { superframe, phase: Phase::Beacon, .. } => {
                self.superframe = superframe;
                self.sent.clear();
            }
            What::Sent { .. } => drop(self.sent.insert(event.id, event.clone())),
            _ => {}
        }
        let (begun, passed) = match self.stretch {
            Stretch::Superframe(number) => (self.superframe >= number, self.superframe > number),
            Stretch::Between(from, to) => (event.time >= from, event.time > to),
        };
        if begun && !passed {
            self.draw(event);
        }
        self.passed = passed || event.what == What::End;
        Ok(())
    }
}

/// The lines, with no newline after the last.
impl fmt::Display for Sequence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("sequenceDiagram")?;
        self.lanes.values().chain(&self.lines).try_for_each(|line| write!(f, "\n  {line}"))?;
        if let Some((time, first)) = self.cut_at.zip(self.lanes.keys().next()) {
            write!(f, "\n  Note over a{}: The diagram is full. It stops at {time}.", first.index())?;
        }
        Ok(())
    }
}

/// Whatever Mermaid might take for syntax, markup, a directive or maths becomes a numbered entity.
fn text(label: &str) -> String {
    let plain = |c: char| c.is_alphanumeric() || " .,-+/()[]°".contains(c);
    label.chars().map(|c| if plain(c) { c.to_string() } else { format!("#{};", u32::from(c)) }).collect()
}
