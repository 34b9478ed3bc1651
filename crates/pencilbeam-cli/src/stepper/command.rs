//! Reading one line of the debugger's language.

use pencilbeam::{CellId, Error, Scenario, Time, escaped};

use super::breakpoint::Breakpoint;
use super::names::{self, Link, Subject, link};
use crate::time;

pub const HELP: &str = "\
Commands:
  n, next [N]        Show the next N events
  b, back [N]        Go back N events
  p, phase           Show the events up to the start of the next phase
  s, superframe [N]  Go to the start of the next superframe, or of superframe N
  c, continue        Go to the next breakpoint, or the end. Ctrl-C interrupts
  g, goto TIME       Go to the first event at or after TIME, as in 61.5ms or 20us
  cell [NAME]        Follow this cell's phases and superframes. Alone, list the cells
  break [KIND] [loss [CAUSE]] [cell NAME] [link NAME]
                     Stop where all the given parts match. Alone, list the breakpoints.
                     KIND is a frame's or, with several cells, handover or backhaul
  delete [N]         Remove breakpoint N, or all of them
  show [ACTOR]       The state of coordinator, LINK.tx, LINK.rx, or both ends of LINK.
                     With several cells, also of a cell or a device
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
    Cell(Option<CellId>),
    Break(Option<Breakpoint>),
    Delete(Option<u64>),
    Show(Subject),
    Why(Link, Option<u32>),
    Graph(Option<u32>),
    Dot(Option<u32>),
    Sequence(Option<Link>),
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
            "cell" => Command::Cell(given.map(|name| names::cell(name, scenario)).transpose()?),
            "break" => Command::Break(given.map(|rest| Breakpoint::parse(rest, scenario)).transpose()?),
            "delete" => Command::Delete(given.map(number).transpose()?),
            "show" => {
                Command::Show(given.map_or(Ok(Subject::Coordinator(None)), |name| names::subject(name, scenario))?)
            }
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

fn why(rest: &str, scenario: &Scenario) -> Result<Command, Error> {
    match (link(rest, scenario), rest.rsplit_once(" slot ")) {
        (Err(_), Some((name, slot))) => Ok(Command::Why(link(name.trim(), scenario)?, Some(number(slot.trim())?))),
        (whole, _) => Ok(Command::Why(whole?, None)),
    }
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
