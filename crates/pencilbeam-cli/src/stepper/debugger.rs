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
use pencilbeam::{CellId, Description, Error, Event, LinkId, Observer, OutputFile, Time, What, escaped};

use super::breakpoint::Breakpoint;
use super::command::{Command, HELP};
use super::cursor::Cursor;
use super::names::Link;
use super::{cells, show};

pub struct Debugger {
    source: Source,
    cursor: Cursor,
    /// The cell whose phases and superframes the commands mean.
    followed: CellId,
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
        Ok(Debugger {
            source,
            cursor,
            followed: CellId(0),
            breakpoints: BTreeMap::new(),
            interrupt: Interrupt(interrupted),
        })
    }

    pub fn prompt(&self) -> String {
        let (state, names) = (self.cursor.state.cell(self.followed), self.source.scenario().cell_names());
        let place = state.phase.map_or("start".into(), |phase| format!("{} {}", state.superframe, phase.name()));
        if names.len() > 1 {
            format!("({} {place}) ", escaped(&names[self.followed.index()]))
        } else {
            format!("({place}) ")
        }
    }

    /// Carries out one line, and says whether to go on.
    pub fn execute(&mut self, line: &str) -> Result<ControlFlow<()>, Error> {
        self.interrupt.take();
        let (passed, cell) = (self.cursor.state.events, self.followed);
        match Command::parse(line, self.source.scenario())? {
            Command::Nothing | Command::Next(0) => {}
            Command::Next(count) => self.run(Shown::All, |_, events| events - passed >= count)?,
            Command::Back(count) => self.go_to_event(passed.saturating_sub(count))?,
            Command::Phase => {
                self.run(Shown::All, |event, _| event.cell_id() == cell && matches!(event.what, What::Phase { .. }))?
            }
            Command::Superframe(None) => self.run(Shown::Last, |event, _| started_in(cell, event).is_some())?,
            Command::Superframe(Some(number)) => self.go_to_superframe(number)?,
            Command::Continue => self.resume()?,
            Command::Goto(time) => self.go_to_time(time)?,
            Command::Cell(named) => {
                self.followed = named.unwrap_or(cell);
                print(cells::table(&self.cursor.state, self.source.scenario(), self.followed))?;
            }
            Command::Break(None) => self.list_breakpoints()?,
            Command::Break(Some(point)) => self.add_breakpoint(point)?,
            Command::Delete(None) => self.breakpoints.clear(),
            Command::Delete(Some(number)) => {
                let missing = || Error::Usage(format!("there is no breakpoint {number}"));
                self.breakpoints.remove(&number).ok_or_else(missing)?;
            }
            Command::Show(subject) => {
                self.cursor.catch_up(&mut self.interrupt)?;
                show::subject(&mut self.cursor, subject, cell)?.into_iter().try_for_each(print)?;
            }
            Command::Why(link, slot) => self.why(&link, slot)?,
            Command::Graph(slot) => print(self.graph(slot)?)?,
            Command::Dot(slot) => print(self.graph(slot)?.dot())?,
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
            What::Lost { .. } | What::Backhaul { arrives: None, .. } => line.red(),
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
        let cell = self.followed;
        self.cursor.seek_before(|state| state.cell(cell).superframe < number);
        self.run(Shown::Last, |event, _| started_in(cell, event) >= Some(number))
    }

    fn resume(&mut self) -> Result<(), Error> {
        if self.breakpoints.is_empty() {
            // Nothing can stop it on the way, so what lies before the end need not be read.
            self.cursor.seek_before(|_| true);
        }
        let (breakpoints, mut hit) = (std::mem::take(&mut self.breakpoints), None);
        let scenario = self.source.scenario().clone();
        let moved = self.run(Shown::Last, |event, _| {
            hit = breakpoints.iter().find(|(_, point)| point.matches(event, &scenario)).map(|(&number, _)| number);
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

    /// Explains each hop in use, in the superframe that its own cell has reached.
    fn why(&mut self, link: &Link, slot: Option<u32>) -> Result<(), Error> {
        for hop in self.hops_in_use(link)? {
            let cell = self.source.scenario().hop(hop).cell;
            let slot = slot.unwrap_or(self.cursor.state.cell(cell).slot);
            print(self.superframe(cell, Budgets::Of(hop))?.explain(hop, slot)?)?;
        }
        Ok(())
    }

    fn hops_in_use(&mut self, link: &Link) -> Result<Vec<LinkId>, Error> {
        if link.hops.len() > 1 {
            self.cursor.catch_up(&mut self.interrupt)?;
        }
        Ok(show::hops_in_use(&self.cursor, link))
    }

    fn graph(&mut self, slot: Option<u32>) -> Result<Graph, Error> {
        let slot = slot.unwrap_or(self.cursor.state.cell(self.followed).slot);
        Graph::new(&self.superframe(self.followed, Budgets::None)?, slot)
    }

    fn superframe(&mut self, cell: CellId, budgets: Budgets) -> Result<Superframe, Error> {
        if matches!(self.source, Source::Scenario(_)) {
            // A scenario is recorded only as far as it is read, so read to the end of this superframe first.
            self.play_superframe(cell, &mut |_: &Event| {})?;
        }
        let number = self.cursor.state.cell(cell).superframe;
        Superframe::find_in(&self.cursor.trace.as_source(), cell, number, budgets, &mut self.interrupt)
    }

    fn sequence(&mut self, link: Option<Link>) -> Result<(), Error> {
        let in_use = link.as_ref().map(|link| self.hops_in_use(link)).transpose()?.unwrap_or_default();
        let scenario = self.source.scenario();
        let cell = in_use.first().map_or(self.followed, |&hop| scenario.hop(hop).cell);
        let hops: Vec<_> =
            link.into_iter().flat_map(|link| link.hops).filter(|&hop| scenario.hop(hop).cell == cell).collect();
        let mut sequence = Sequence::new(scenario, Stretch::Superframe(self.cursor.state.cell(cell).superframe), &hops)
            .in_cell(cell)?;
        self.play_superframe(cell, &mut sequence)?;
        print(sequence)
    }

    /// Shows an observer all of a cell's present superframe, and the event that ends it, without moving.
    fn play_superframe(&mut self, cell: CellId, observer: &mut dyn Observer) -> Result<(), Error> {
        let state = self.cursor.state.cell(cell);
        let (mut at, number) = (state.superframe_at, state.superframe);
        while let Some((event, next)) = self.cursor.trace.read(at)? {
            // A coordinator that never comes back leaves its superframe open for the rest of the run.
            self.interrupt.observe(&event)?;
            observer.observe(&event)?;
            if started_in(cell, &event) > Some(number) {
                break;
            }
            at = next;
        }
        Ok(())
    }
}

/// The number of the superframe that an event begins, if it begins one of this cell.
fn started_in(cell: CellId, event: &Event) -> Option<u64> {
    event.superframe_started().filter(|_| event.cell_id() == cell)
}

/// Prints a line. A closed pipe ends the session quietly, because a script may be endless.
fn print(text: impl Display) -> Result<(), Error> {
    let mut stdout = OutputFile::create("-")?;
    writeln!(stdout, "{text}")?;
    stdout.flush()?;
    if stdout.is_closed() { Err(Error::Io(ErrorKind::BrokenPipe.into())) } else { Ok(()) }
}
