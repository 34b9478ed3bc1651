//! Where `continue` stops.

use pencilbeam::mac::Loss;
use pencilbeam::{CellId, Error, Event, FrameKind, Scenario, What, escaped};

use super::command::first_word;
use super::names::{self, Link, link};

/// An event must match every part that is given.
#[derive(Default, PartialEq)]
pub struct Breakpoint {
    kind: Option<Kind>,
    loss: bool,
    /// What the frame must have been lost to.
    cause: Option<Loss>,
    cell: Option<CellId>,
    link: Option<Link>,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Frame(FrameKind),
    Handover,
    Backhaul,
}

impl Kind {
    /// Those that a scenario can have.
    fn all(scenario: &Scenario) -> impl Iterator<Item = Kind> {
        let between_cells = (scenario.cells().len() > 1).then_some([Kind::Handover, Kind::Backhaul]);
        FrameKind::ALL.iter().copied().map(Kind::Frame).chain(between_cells.into_iter().flatten())
    }

    fn name(self) -> &'static str {
        match self {
            Kind::Frame(frame) => frame.name(),
            Kind::Handover => "handover",
            Kind::Backhaul => "backhaul",
        }
    }
}

impl Breakpoint {
    /// The cell and the link come last. The word `link` is needed only after a cell, or before a name that reads as
    /// something else.
    pub fn parse(mut text: &str, scenario: &Scenario) -> Result<Breakpoint, Error> {
        let mut point = Breakpoint::default();
        while !text.is_empty() {
            let (word, mut rest) = first_word(text);
            match Kind::all(scenario).find(|kind| kind.name() == word) {
                Some(_) if point.kind.is_some() => return Err(Error::Usage("give each kind its own break".into())),
                Some(kind) => point.kind = Some(kind),
                None if word == "loss" || word == "lost" => point.loss = true,
                None if point.loss && point.cause.is_none() && cause(word, scenario).is_some() => {
                    point.cause = cause(word, scenario);
                }
                None if word == "cell" && scenario.cells().len() > 1 && link(text, scenario).is_err() => {
                    let end = rest.find(" link ").filter(|_| names::cell(rest, scenario).is_err());
                    let name;
                    (name, rest) = rest.split_at(end.unwrap_or(rest.len()));
                    point.cell = Some(names::cell(name.trim(), scenario)?);
                }
                None if word == "link" => (point.link, rest) = (Some(link(rest, scenario)?), ""),
                None => {
                    (point.link, rest) = (Some(link(text, scenario).map_err(|error| with_kinds(error, scenario))?), "")
                }
            }
            text = rest;
        }
        let impossible = match point.kind {
            Some(Kind::Handover) if point.loss => "a handover cannot be lost",
            Some(Kind::Backhaul) if point.link.is_some() => "a plan on the backhaul is a cell's, and no link's",
            Some(Kind::Backhaul) if point.cause.is_some() => "a loss on the backhaul has no cause",
            _ => return Ok(point),
        };
        Err(Error::Usage(impossible.into()))
    }

    pub fn matches(&self, event: &Event, scenario: &Scenario) -> bool {
        let (kind, other_cell) = match &event.what {
            What::Sent { frame, .. } => (Some(Kind::Frame(*frame)), None),
            // A kind alone stops once for each frame, not again for each of its recipients.
            What::Delivered { frame, .. } | What::Lost { frame, .. } if self.loss || self.link.is_some() => {
                (Some(Kind::Frame(*frame)), None)
            }
            What::Handover(handover) => (Some(Kind::Handover), Some(handover.previous)),
            What::Backhaul { neighbour, .. } => (Some(Kind::Backhaul), Some(*neighbour)),
            _ => (None, None),
        };
        let is_lost = match event.what {
            What::Lost { reason, .. } => self.cause.is_none_or(|cause| cause == reason),
            What::Backhaul { arrives, .. } => arrives.is_none() && self.cause.is_none(),
            _ => false,
        };
        (self.kind.is_none() || self.kind == kind)
            && (!self.loss || is_lost)
            && (self.cell.is_none() || [event.cell, other_cell].contains(&self.cell))
            && self.link.as_ref().is_none_or(|link| concerns(event, link, scenario))
    }

    pub fn text(&self, scenario: &Scenario) -> String {
        let cell = self.cell.map(|cell| format!("cell {}", escaped(&scenario.cell_names()[cell.index()])));
        let link = self.link.as_ref().map(|link| format!("link {}", escaped(&link.name)));
        let (kind, cause) = (self.kind.map(Kind::name), self.cause.map(Loss::name));
        let parts = [kind, self.loss.then_some("loss"), cause, cell.as_deref(), link.as_deref()];
        parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }
}

fn concerns(event: &Event, own: &Link, scenario: &Scenario) -> bool {
    match &event.what {
        What::Registered { link, .. } | What::Deregistered { link, .. } => own.hops.contains(link),
        What::CellChosen { links, .. } => links.iter().any(|link| own.hops.contains(link)),
        // The event lists only the hops that are switched on, and those that go off are concerned too.
        What::Handover(handover) => {
            handover.links.iter().any(|&link| scenario.hop(link).connection == own.connection)
                && own.hops.iter().any(|&hop| [event.cell_id(), handover.previous].contains(&scenario.hop(hop).cell))
        }
        _ => own.has(event.from) || own.has(event.to),
    }
}

/// A link of the same name comes first.
fn cause(word: &str, scenario: &Scenario) -> Option<Loss> {
    Loss::ALL.iter().copied().find(|loss| loss.name() == word && scenario.find_link(word).is_err())
}

fn with_kinds(no_link: Error, scenario: &Scenario) -> Error {
    let kinds: Vec<_> = Kind::all(scenario).map(Kind::name).collect();
    let causes = Loss::ALL.iter().map(|loss| loss.name()).collect::<Vec<_>>().join(", ");
    Error::Usage(format!("{no_link}\nbreak also takes: loss, {}\nand after loss: {causes}", kinds.join(", ")))
}
