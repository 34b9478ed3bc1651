//! Carrying out the debugger's commands.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use console::style;
use pencilbeam::diagrams::{Graph, Sequence, Stretch};
use pencilbeam::explain::Superframe;
use pencilbeam::mac::Budgets;
use pencilbeam::trace::Source;
use pencilbeam::{Description, Error, Event, LinkId, Observer, OutputFile, Time, What};

use super::breakpoint::Breakpoint;
use super::command::{Command, HELP};
use super::cursor::Cursor;
use super::show;

pub struct Debugger {
    source: Source,
    cursor: Cursor,
    breakpoints: BTreeMap<u64, Breakpoint>,
    interrupt: Interrupt,
}

/// Set by Ctrl-C. As an observer, it ends a run.
struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    fn take(&self) -> bool {
        self.0.swap(false, Ordering::Relaxed)
    }
}

impl Observer for Interrupt {
    fn observe(&mut self, _: &Event) -> Result<(), Error> {
        if self.take() { Err(Error::Run("interrupted".into())) } else { Ok(()) }
    }
}

/// Which events a move prints.
#[derive(Clone, Copy, PartialEq)]
enum Shown {
    All,
    Last,
}

impl Debugger {
    pub fn new(source: Source, interrupted: Arc<AtomicBool>) -> Result<Debugger, Error> {
        let cursor = Cursor::new(&source)?;
        Ok(Debugger { source, cursor, breakpoints: BTreeMap::new(), interrupt: Interrupt(interrupted) })
    }

    pub fn prompt(&self) -> String {
        let state = &self.cursor.state;
        state.phase.map_or("(start) ".into(), |phase| format!("({} {}) ", state.superframe, phase.name()))
    }

    /// Carries out one line, and says whether to go on.
    pub fn execute(&mut self, line: &str) -> Result<ControlFlow<()>, Error> {
        self.interrupt.take();
        let (passed, this_slot) = (self.cursor.state.events, self.cursor.state.slot);
        match Command::parse(line, self.source.scenario())? {
            Command::Nothing | Command::Next(0) => {}
            Command::Next(count) => self.run(Shown::All, |_, events| events - passed >= count)?,
            Command::Back(count) => self.go_to_event(passed.saturating_sub(count))?,
            Command::Phase => self.run(Shown::All, |event, _| matches!(event.what, What::Phase { .. }))?,
            Command::Superframe(None) => self.run(Shown::Last, |event, _| event.superframe_started().is_some())?,
            Command::Superframe(Some(number)) => self.go_to_superframe(number)?,
            Command::Continue => self.resume()?,
            Command::Goto(time) => self.go_to_time(time)?,
            Command::Break(None) => self.list_breakpoints()?,
            Command::Break(Some(point)) => self.add_breakpoint(point)?,
            Command::Delete(None) => self.breakpoints.clear(),
            Command::Delete(Some(number)) => {
                let missing = || Error::Usage(format!("there is no breakpoint {number}"));
                self.breakpoints.remove(&number).ok_or_else(missing)?;
            }
            Command::Show(actors) => {
                self.cursor.catch_up(&mut self.interrupt)?;
                actors.into_iter().try_for_each(|actor| print(show::actor(&mut self.cursor, actor)?))?;
            }
            Command::Why(link, slot) => self.why(link, slot.unwrap_or(this_slot))?,
            Command::Graph(slot) => print(self.graph(slot.unwrap_or(this_slot))?)?,
            Command::Dot(slot) => print(self.graph(slot.unwrap_or(this_slot))?.dot())?,
            Command::Sequence(link) => self.sequence(link)?,
            Command::Help => print(HELP)?,
            Command::Quit => return Ok(ControlFlow::Break(())),
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Advances until `arrived` returns true, given an event and the count of events so far. Prints why if it stops
    /// sooner.
    fn run(&mut self, shown: Shown, mut arrived: impl FnMut(&Event, u64) -> bool) -> Result<(), Error> {
        let remark = loop {
            let Some(event) = self.cursor.advance()? else {
                break Some(if self.cursor.trace.is_cut() { "The trace is cut off here." } else { "The run is over." });
            };
            if shown == Shown::All {
                self.print_event(&event)?;
            }
            if arrived(&event, self.cursor.state.events) {
                break None;
            }
            if self.interrupt.take() {
                // The terminal has echoed ^C, which would push the next line out of its columns.
                print("")?;
                break Some("Interrupted.");
            }
        };
        if shown == Shown::Last
            && let Some(event) = self.cursor.event_at(self.cursor.state.latest)?
        {
            self.print_event(&event)?;
        }
        remark.map_or(Ok(()), print)
    }

    fn print_event(&self, event: &Event) -> Result<(), Error> {
        let line = style(Description::new(event, self.source.scenario()));
        print(match event.what {
            What::Lost { .. } => line.red(),
            What::Phase { .. } => line.bold(),
            _ => line,
        })
    }

    fn go_to_event(&mut self, count: u64) -> Result<(), Error> {
        self.cursor.seek_before(|state| state.events < count);
        if count == 0 { print("At the start.") } else { self.run(Shown::Last, |_, events| events >= count) }
    }

    fn go_to_time(&mut self, time: Time) -> Result<(), Error> {
        self.cursor.seek_before(|state| state.time < time);
        self.run(Shown::Last, |event, _| event.time >= time)
    }

    fn go_to_superframe(&mut self, number: u64) -> Result<(), Error> {
        self.source.scenario().check_superframe(number)?;
        self.cursor.seek_before(|state| state.superframe < number);
        self.run(Shown::Last, |event, _| event.superframe_started() >= Some(number))
    }

    fn resume(&mut self) -> Result<(), Error> {
        if self.breakpoints.is_empty() {
            // Nothing can stop it on the way, so what lies before the end need not be read.
            self.cursor.seek_before(|_| true);
        }
        let (breakpoints, mut hit) = (std::mem::take(&mut self.breakpoints), None);
        let moved = self.run(Shown::Last, |event, _| {
            hit = breakpoints.iter().find(|(_, point)| point.matches(event)).map(|(&number, _)| number);
            hit.is_some()
        });
        self.breakpoints = breakpoints;
        moved?;
        hit.map_or(Ok(()), |number| self.print_breakpoint(number))
    }

    fn add_breakpoint(&mut self, point: Breakpoint) -> Result<(), Error> {
        let same = self.breakpoints.iter().find(|(_, other)| **other == point).map(|(&number, _)| number);
        let number = same.unwrap_or(self.breakpoints.keys().next_back().map_or(1, |last| last + 1));
        self.breakpoints.insert(number, point);
        self.print_breakpoint(number)
    }

    fn list_breakpoints(&self) -> Result<(), Error> {
        if self.breakpoints.is_empty() {
            return print("No breakpoints.");
        }
        self.breakpoints.keys().try_for_each(|&number| self.print_breakpoint(number))
    }

    fn print_breakpoint(&self, number: u64) -> Result<(), Error> {
        let text = self.breakpoints.get(&number).map(|point| point.text(self.source.scenario()));
        print(format!("Breakpoint {number}: {}", text.unwrap_or_default()))
    }

    fn why(&mut self, link: LinkId, slot: u32) -> Result<(), Error> {
        print(self.superframe(Budgets::Of(link))?.explain(link, slot)?)
    }

    fn graph(&mut self, slot: u32) -> Result<Graph, Error> {
        Graph::new(&self.superframe(Budgets::None)?, slot)
    }

    fn superframe(&mut self, budgets: Budgets) -> Result<Superframe, Error> {
        if matches!(self.source, Source::Scenario(_)) {
            // A scenario is recorded only as far as it is read, so read to the end of this superframe first.
            self.play_superframe(&mut |_: &Event| {})?;
        }
        Superframe::find(&self.cursor.trace.as_source(), self.cursor.state.superframe, budgets, &mut self.interrupt)
    }

    fn sequence(&mut self, link: Option<LinkId>) -> Result<(), Error> {
        let stretch = Stretch::Superframe(self.cursor.state.superframe);
        let mut sequence = Sequence::new(self.source.scenario(), stretch, link.as_slice());
        self.play_superframe(&mut sequence)?;
        print(sequence)
    }

    /// Shows an observer all of this superframe, and the event that ends it, without moving.
    fn play_superframe(&mut self, observer: &mut dyn Observer) -> Result<(), Error> {
        let (mut at, number) = (self.cursor.state.superframe_at, self.cursor.state.superframe);
        while let Some((event, next)) = self.cursor.trace.read(at)? {
            observer.observe(&event)?;
            if event.superframe_started() > Some(number) {
                break;
            }
            at = next;
        }
        Ok(())
    }
}

/// Prints a line. A closed pipe ends the session quietly, because a script may be endless.
fn print(text: impl Display) -> Result<(), Error> {
    let mut stdout = OutputFile::create("-")?;
    writeln!(stdout, "{text}")?;
    stdout.flush()?;
    if stdout.is_closed() { Err(Error::Io(ErrorKind::BrokenPipe.into())) } else { Ok(()) }
}
