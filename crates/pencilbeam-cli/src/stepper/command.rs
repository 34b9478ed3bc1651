//! Reading one line of the debugger's language.

use pencilbeam::{Actor, Error, LinkId, Scenario, Time, escaped};

use super::breakpoint::Breakpoint;
use crate::time;

pub const HELP: &str = "\
Commands:
  n, next [N]        Show the next N events
  b, back [N]        Go back N events
  p, phase           Show the events up to the start of the next phase
  s, superframe [N]  Go to the start of the next superframe, or of superframe N
  c, continue        Go to the next breakpoint, or the end. Ctrl-C interrupts
  g, goto TIME       Go to the first event at or after TIME, as in 61.5ms or 20us
  break [KIND] [loss [CAUSE]] [link NAME]
                     Stop where all the given parts match. Alone, list the breakpoints
  delete [N]         Remove breakpoint N, or all of them
  show [ACTOR]       The state of coordinator, LINK.tx, LINK.rx, or both ends of LINK
  why LINK [slot N]  Explain a link in this superframe
  graph [slot N]     This superframe's conflicts
  dot [slot N]       The same for Graphviz
  sequence [LINK]    This superframe for Mermaid
  h, help            This list
  q, quit            Leave
A name may be written as a JSON string, as in why \"a\\nb\".";

pub enum Command {
    Nothing,
    Next(u64),
    Back(u64),
    Phase,
    Superframe(Option<u64>),
    Continue,
    Goto(Time),
    Break(Option<Breakpoint>),
    Delete(Option<u64>),
    Show(Vec<Actor>),
    Why(LinkId, Option<u32>),
    Graph(Option<u32>),
    Dot(Option<u32>),
    Sequence(Option<LinkId>),
    Help,
    Quit,
}

impl Command {
    pub fn parse(line: &str, scenario: &Scenario) -> Result<Command, Error> {
        let (word, rest) = first_word(line);
        let bare = |command| if rest.is_empty() { Ok(command) } else { refuse(format!("{word} takes no argument")) };
        let given = Some(rest).filter(|rest| !rest.is_empty());
        Ok(match word.to_lowercase().as_str() {
            word if word.is_empty() || word.starts_with('#') => Command::Nothing,
            "n" | "next" => Command::Next(given.map_or(Ok(1), number)?),
            "b" | "back" => Command::Back(given.map_or(Ok(1), number)?),
            "p" | "phase" => bare(Command::Phase)?,
            "s" | "superframe" => Command::Superframe(given.map(number).transpose()?),
            "c" | "continue" => bare(Command::Continue)?,
            "g" | "goto" => Command::Goto(time::parse(rest).or_else(refuse)?),
            "break" => Command::Break(given.map(|rest| Breakpoint::parse(rest, scenario)).transpose()?),
            "delete" => Command::Delete(given.map(number).transpose()?),
            "show" => Command::Show(actors(given.unwrap_or("coordinator"), scenario)?),
            "why" => why(rest, scenario)?,
            "graph" => Command::Graph(given.map(slot).transpose()?),
            "dot" => Command::Dot(given.map(slot).transpose()?),
            "sequence" => Command::Sequence(given.map(|name| link(name, scenario)).transpose()?),
            "h" | "help" | "?" => Command::Help,
            "q" | "quit" | "exit" => bare(Command::Quit)?,
            _ => return refuse(format!("unknown command \"{}\"; help lists them", escaped(word))),
        })
    }
}

pub fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim();
    text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim_start()))
}

pub fn link(typed: &str, scenario: &Scenario) -> Result<LinkId, Error> {
    if typed.is_empty() {
        return refuse("a link's name is missing".into());
    }
    scenario.find_link(&unquoted(typed))
}

fn unquoted(typed: &str) -> String {
    serde_json::from_str(typed).unwrap_or_else(|_| typed.to_owned())
}

fn why(rest: &str, scenario: &Scenario) -> Result<Command, Error> {
    match (link(rest, scenario), rest.rsplit_once(" slot ")) {
        (Err(_), Some((name, slot))) => Ok(Command::Why(link(name.trim(), scenario)?, Some(number(slot.trim())?))),
        (whole, _) => Ok(Command::Why(whole?, None)),
    }
}

fn actors(typed: &str, scenario: &Scenario) -> Result<Vec<Actor>, Error> {
    let name = unquoted(typed);
    let end = |suffix| link(name.strip_suffix(suffix)?, scenario).ok();
    Ok(match (end(".tx"), end(".rx")) {
        _ if name == "coordinator" => vec![Actor::Coordinator],
        (Some(link), _) => vec![Actor::Transmitter(link)],
        (_, Some(link)) => vec![Actor::Receiver(link)],
        _ => Actor::ends(scenario.find_link(&name)?).into(),
    })
}

fn slot(typed: &str) -> Result<u32, Error> {
    number(typed.strip_prefix("slot").unwrap_or(typed).trim())
}

fn number<T: std::str::FromStr<Err: std::fmt::Display>>(typed: &str) -> Result<T, Error> {
    crate::number::whole(typed).or_else(|_| refuse(format!("\"{}\" is not a whole number in range", escaped(typed))))
}

fn refuse<T>(message: String) -> Result<T, Error> {
    Err(Error::Usage(message))
}
