//! What the names in a command stand for.

use pencilbeam::{Actor, CellId, Error, LinkId, Scenario};

/// One hop, or a connection with all its hops.
#[derive(PartialEq)]
pub struct Link {
    pub name: String,
    /// The connection's place among those of the scenario.
    pub connection: usize,
    /// At least one.
    pub hops: Vec<LinkId>,
}

/// What `show` is asked for.
pub enum Subject {
    /// That of the cell that is followed, if none is named.
    Coordinator(Option<CellId>),
    /// The transmitter at place 0, or the receiver.
    End(Link, usize),
    Link(Link),
    /// The connections that a device takes part in.
    Station(Vec<usize>),
}

pub fn link(typed: &str, scenario: &Scenario) -> Result<Link, Error> {
    if typed.is_empty() {
        return Err(Error::Usage("a link's name is missing".into()));
    }
    find(unquoted(typed), scenario)
}

fn find(name: String, scenario: &Scenario) -> Result<Link, Error> {
    let hops = scenario.find_hops(&name)?;
    Ok(Link { name, connection: scenario.hop(hops[0]).connection, hops })
}

pub fn cell(typed: &str, scenario: &Scenario) -> Result<CellId, Error> {
    scenario.find_cell(&unquoted(typed))
}

/// A link comes before a cell of the same name, which `cell NAME` then reaches, and a cell before a device.
pub fn subject(typed: &str, scenario: &Scenario) -> Result<Subject, Error> {
    let name = unquoted(typed);
    let end = |suffix| link(name.strip_suffix(suffix)?, scenario).ok();
    match (end(".tx"), end(".rx")) {
        _ if name == "coordinator" => Ok(Subject::Coordinator(scenario.find_cell(&name).ok())),
        (Some(link), _) => Ok(Subject::End(link, 0)),
        (_, Some(link)) => Ok(Subject::End(link, 1)),
        _ => find(name.clone(), scenario).map(Subject::Link).or_else(|no_link| {
            if let Some(rest) = typed.strip_prefix("cell ") {
                return Ok(Subject::Coordinator(Some(cell(rest.trim(), scenario)?)));
            }
            match scenario.find_cell(&name) {
                Ok(cell) => Ok(Subject::Coordinator(Some(cell))),
                Err(_) if scenario.cells().len() == 1 => Err(no_link),
                Err(_) => station(&name, scenario)
                    .ok_or_else(|| Error::Usage(format!("{no_link}\nshow also takes the name of a cell or a device"))),
            }
        }),
    }
}

fn station(name: &str, scenario: &Scenario) -> Option<Subject> {
    let device = scenario.find_device(name).ok()?;
    if let Some(cell) = scenario.cells().find(|&cell| scenario.coordinator_of(cell) == device) {
        return Some(Subject::Coordinator(Some(cell)));
    }
    let own = (0..).map(LinkId).zip(scenario.link_ends()).filter(|(_, ends)| [ends.tx, ends.rx].contains(&device));
    let mut connections: Vec<_> = own.map(|(link, _)| scenario.hop(link).connection).collect();
    connections.dedup();
    Some(Subject::Station(connections))
}

impl Link {
    /// Whether an actor is at an end of one of its hops.
    pub fn has(&self, actor: Option<Actor>) -> bool {
        actor.and_then(Actor::link).is_some_and(|link| self.hops.contains(&link))
    }
}

fn unquoted(typed: &str) -> String {
    serde_json::from_str(typed).unwrap_or_else(|_| typed.to_owned())
}
