//! The thread that holds a simulation, and does what its session asks.

use std::cell::RefCell;
use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender};

use pencilbeam::viewer::{MAX_SUPERFRAMES, Page, Viewer, Window};
use pencilbeam::{CellId, Decisions, Description, Error, Event, Observer, OutputFile, Scenario, Simulation};
use pencilbeam::{Summary, trace};

use crate::errors::to_json;
use crate::python_scheduler::PythonScheduler;
use crate::records::Records;
use crate::reply::Reply;
use crate::table::Table;

pub enum Command {
    Step,
    Run,
    Summary,
    // Only as the first command.
    Page(Window, CellId),
    Table(Table),
}

pub struct Worker {
    pub scenario: Scenario,
    pub commands: Receiver<Command>,
    pub replies: Sender<Reply>,
    pub records: Records,
    pub closed: Arc<AtomicBool>,
}

impl Worker {
    pub fn work(self, scheduler: Option<PythonScheduler>, trace: Option<OutputFile>) {
        let last = self.record(scheduler, trace).unwrap_or_else(Reply::Failed);
        let _ = self.replies.send(last);
    }

    fn record(&self, scheduler: Option<PythonScheduler>, mut file: Option<OutputFile>) -> Result<Reply, Error> {
        let has_python_scheduler = scheduler.is_some();
        let simulation = match scheduler {
            Some(scheduler) => Simulation::with_schedulers(&self.scenario, |cell| {
                Box::new(PythonScheduler { cell, ..scheduler.clone() })
            })?,
            None => Simulation::new(&self.scenario)?,
        };
        let mut decisions = Decisions::new(&self.scenario, |record| {
            self.records.push(record);
            Ok(())
        });
        let mut writer = file.as_mut().map(|file| trace::Writer::new(&simulation, LiveTrace(file))).transpose()?;
        let mut guard = StopWhenClosed(&self.closed);
        let mut observers: Vec<&mut dyn Observer> = vec![&mut guard, &mut decisions];
        observers.extend(writer.as_mut().map(|writer| writer as &mut dyn Observer));
        let last = self.serve(simulation, has_python_scheduler, &mut observers)?;
        file.map(OutputFile::commit).transpose()?;
        Ok(last)
    }

    fn serve(
        &self,
        mut simulation: Simulation,
        has_python_scheduler: bool,
        observers: &mut [&mut dyn Observer],
    ) -> Result<Reply, Error> {
        let line = RefCell::new(Vec::new());
        let mut lines = None;
        let mut reply = Reply::Ready;
        loop {
            reply = match self.exchange(reply)? {
                Command::Summary => Reply::Summary(to_json(&simulation.summary())?),
                Command::Page(window, cell) => return self.page(simulation, window, cell).map(Reply::Page),
                Command::Table(table) => {
                    let send = |rows| self.exchange(Reply::Rows(rows)).map(drop);
                    let summary = table.send(simulation, &mut StopWhenClosed(&self.closed), send)?;
                    return to_json(&summary).map(Reply::Done);
                }
                Command::Step => {
                    let Some(event) = step(&mut simulation, observers)? else { break };
                    let lines = match &mut lines {
                        Some(lines) => lines,
                        None => lines.insert(trace::Writer::new(&simulation, SharedBuffer(&line))?),
                    };
                    line.take();
                    lines.observe(&event)?;
                    let description = Description::new(&event, &self.scenario).to_string();
                    Reply::Event(String::from_utf8_lossy(&line.take()).into_owned(), description)
                }
                Command::Run => {
                    // Step one event at a time. `run_with` works in batches, so Python could be asked for a plan before
                    // it has the earlier slots' records.
                    while has_python_scheduler && step(&mut simulation, observers)?.is_some() {}
                    break;
                }
            };
        }
        Ok(Reply::Done(to_json(&simulation.run_with(observers)?)?))
    }

    /// Replies, and waits for the next command.
    fn exchange(&self, reply: Reply) -> Result<Command, Error> {
        self.replies.send(reply).ok().and_then(|()| self.commands.recv().ok()).ok_or_else(closed)
    }

    /// Simulates only as far as the page can reach.
    fn page(&self, mut simulation: Simulation, window: Window, cell: CellId) -> Result<Page, Error> {
        let Summary { scheduler, .. } = simulation.summary();
        let mut viewer = Viewer::with_scheduler(&self.scenario, &scheduler)?.in_cell(cell)?.within(window)?;

        let last = window.last().min(window.first().saturating_add(MAX_SUPERFRAMES as u64));
        while let Some(event) = step(&mut simulation, &mut [&mut StopWhenClosed(&self.closed), &mut viewer])? {
            if event.superframe_started() > Some(last) && event.cell_id() == cell {
                return viewer.page();
            }
        }
        viewer.finish(&simulation.summary())?;
        viewer.page()
    }
}

fn step(simulation: &mut Simulation, observers: &mut [&mut dyn Observer]) -> Result<Option<Event>, Error> {
    let Some(event) = simulation.step()? else { return Ok(None) };
    observers.iter_mut().try_for_each(|observer| observer.observe(&event))?;
    Ok(Some(event))
}

pub fn closed() -> Error {
    Error::Run("the simulation is closed".into())
}

/// Ends the run once its session is closed.
struct StopWhenClosed<'a>(&'a AtomicBool);

impl Observer for StopWhenClosed<'_> {
    fn observe(&mut self, _: &Event) -> Result<(), Error> {
        if self.0.load(Ordering::Relaxed) { Err(closed()) } else { Ok(()) }
    }
}

/// Moves the trace to its final path once the header is flushed, so that a run which fails still leaves a trace.
struct LiveTrace<'a>(&'a mut OutputFile);

impl Write for LiveTrace<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.publish().map_err(io::Error::other)
    }
}

/// A buffer that can be read while a trace's writer holds it.
struct SharedBuffer<'a>(&'a RefCell<Vec<u8>>);

impl Write for SharedBuffer<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
