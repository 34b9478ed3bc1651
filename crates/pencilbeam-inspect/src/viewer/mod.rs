//! One offline HTML page that shows a run.
//!
//! ```
//! use pencilbeam::viewer::Viewer;
//! use pencilbeam::{Scenario, Simulation};
//!
//! let scenario = Scenario::builtin("crossing")?;
//! let mut viewer = Viewer::new(&scenario)?;
//! Simulation::new(&scenario)?.run_with(&mut [&mut viewer])?;
//! assert!(viewer.page()?.html.starts_with("<!doctype html>"));
//! # Ok::<(), pencilbeam::Error>(())
//! ```
//!
//! `page/format.js` describes the data that this module writes for the page's scripts.

mod beams;
mod cast;
mod excerpt;
mod graph;
mod html;
mod pool;
mod recording;
mod room;
mod slots;
mod window;

use std::collections::BTreeSet;
use std::sync::Arc;

use serde_json::json;

pub use window::Window;

use crate::explain::{BudgetedSuperframes, RunContext, Superframe, Whereabouts};
use cast::Cast;
use pencilbeam_formats::escaped;
use pencilbeam_formats::input::quoted;
use pencilbeam_kernel::Time;
use pencilbeam_mac::{Actor, Event, What};
use pencilbeam_radio::{CellId, LinkId};
use pencilbeam_run::trace::Source;
use pencilbeam_run::{LinkSummary, Observer, Summary};
use pencilbeam_scenario::{Error, Scenario};
use pool::{Item, Pool};
use recording::Recording;
use room::Room;

/// The most links that a page shows.
pub const MAX_LINKS: usize = 500;
/// The most superframes that a page holds.
pub const MAX_SUPERFRAMES: usize = 2_000;
/// The most data that a page holds, before compression.
pub const MAX_BYTES: usize = 128 << 20;

/// A finished page.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Page {
    /// The whole file. It makes no request, and works as an iframe's `srcdoc`.
    pub html: String,
    /// The first and the last superframe that it shows.
    pub window: Window,
    /// Why it stops before the end of what was asked for, if it does. The page says so too.
    pub shortfall: Option<String>,
}

/// An observer that collects a [`Page`]. The same events give the same bytes, from a run or from its trace.
///
/// A page follows the superframes of one cell, which is the first unless [`in_cell`](Self::in_cell) names another.
pub struct Viewer {
    scenario: Scenario,
    context: Arc<RunContext>,
    window: Window,
    max_bytes: usize,
    pool: Pool,
    room: Room,
    explained: BudgetedSuperframes,
    /// The superframe under way, once there has been a beacon.
    current: Option<u64>,
    off: BTreeSet<Actor>,
    whereabouts: Whereabouts,
    open: Option<Recording>,
    held: Vec<(u64, Item)>,
    stop: Option<Stop>,
    summary: Option<Summary>,
    caveat: Option<String>,
}

/// Why a page takes no more events.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stop {
    RunOver,
    WindowOver,
    Full,
}

impl Viewer {
    /// An observer for a run of this scenario under the scheduler that it names.
    pub fn new(scenario: &Scenario) -> Result<Viewer, Error> {
        Viewer::with_scheduler(scenario, scenario.scheduler_label())
    }

    /// An observer for a run under the scheduler with this name, which may be your own.
    pub fn with_scheduler(scenario: &Scenario, scheduler: &str) -> Result<Viewer, Error> {
        Viewer::of_cell(scenario, scheduler, CellId(0))
    }

    fn of_cell(scenario: &Scenario, scheduler: &str, cell: CellId) -> Result<Viewer, Error> {
        RunContext::check_cell(scenario, cell)?;
        let links =
            (0..scenario.link_names().len() as u32).filter(|&link| scenario.hop(LinkId(link)).cell == cell).count();
        if links > MAX_LINKS {
            let whole = if scenario.cells().len() > 1 { "this cell" } else { "this" };
            return Err(Error::Usage(format!("the viewer shows up to {MAX_LINKS} links, and {whole} has {links}")));
        }
        let context = RunContext::for_cells(scenario, scheduler)(cell);
        Ok(Viewer {
            scenario: scenario.clone(),
            window: Window::default(),
            max_bytes: MAX_BYTES,
            pool: Pool::default(),
            room: Room::new(scenario),
            explained: BudgetedSuperframes::for_page(Arc::clone(&context)),
            context,
            current: None,
            off: BTreeSet::new(),
            whereabouts: Whereabouts::default(),
            open: None,
            held: Vec::new(),
            stop: None,
            summary: None,
            caveat: None,
        })
    }

    /// Follows this cell. It forgets any events that it has seen.
    pub fn in_cell(self, cell: CellId) -> Result<Viewer, Error> {
        let Viewer { window, max_bytes, .. } = self;
        Ok(Viewer { window, max_bytes, ..Viewer::of_cell(&self.scenario, &self.context.scheduler, cell)? })
    }

    /// Shows only these superframes.
    pub fn within(self, window: Window) -> Result<Viewer, Error> {
        self.scenario.check_superframe(window.first)?;
        Ok(Viewer { window, ..self })
    }

    /// Holds at most this much data, before compression, in place of [`MAX_BYTES`]. More than that is not allowed.
    #[must_use]
    pub fn at_most(self, bytes: usize) -> Viewer {
        Viewer { max_bytes: bytes.min(MAX_BYTES), ..self }
    }

    /// Reads a trace, or runs a scenario, only as far as the page needs. `progress` sees the events too.
    pub fn page_of(source: &Source, window: Window, progress: &mut dyn Observer) -> Result<Page, Error> {
        Viewer::page_of_cell(source, CellId(0), window, progress)
    }

    /// The same for a page that follows this cell.
    pub fn page_of_cell(
        source: &Source,
        cell: CellId,
        window: Window,
        progress: &mut dyn Observer,
    ) -> Result<Page, Error> {
        match source {
            Source::Scenario(scenario) => {
                let mut viewer = Viewer::of_cell(scenario, scenario.scheduler_label(), cell)?.within(window)?;
                let mut simulation = source.simulation()?;
                viewer.take(std::iter::from_fn(|| simulation.step().transpose()), progress)?;
                viewer.summary = Some(simulation.summary());
                viewer.page()
            }
            Source::Trace(trace) => {
                let mut viewer = Viewer::of_cell(trace.scenario(), trace.scheduler(), cell)?.within(window)?;
                viewer.caveat = trace.caveat();
                let mut trace = trace.clone();
                trace.rewind();
                viewer.take(trace.by_ref().map(|event| Ok(event?)), progress)?;
                viewer.summary = trace.summary().and_then(|summary| serde_json::from_value(summary.clone()).ok());
                viewer.page()
            }
        }
    }

    /// The page for the events so far. If they stop short of the run's end, it says so.
    pub fn page(mut self) -> Result<Page, Error> {
        if let Some(end) = self.open.as_ref().map(Recording::latest) {
            let unfinished =
                self.explained.push(&Event::new(pencilbeam_mac::EventId(0), end, What::End), false, String::new);
            self.close(unfinished, end, false)?;
        }
        let (Some(&(first, _)), Some(&(last, _))) = (self.held.first(), self.held.last()) else {
            return Err(Error::Usage(match self.context.cell_name().filter(|_| self.stop.is_some()) {
                Some(cell) => format!(
                    "cell {} began none of those superframes: its coordinator was off, or the run ended first",
                    quoted(cell)
                ),
                None => format!("the events stop before superframe {}", self.window.first),
            }));
        };
        // A run of a given duration may end before the most superframes that it could have.
        let total = if self.stop == Some(Stop::RunOver) { last.saturating_add(1) } else { self.scenario.superframes() };
        let window = Window { first, last };
        let shortfall = match self.stop {
            Some(Stop::Full) => Some(format!(
                "the run is too large for one page, so this shows superframes {window} of {total}; \
                 for the next, use pencilbeam view with --superframes {}..",
                last.saturating_add(1)
            )),
            None => Some(format!("the trace is cut off in superframe {last}, and the page ends with it")),
            Some(_) => None,
        };
        let whole = self.summary.filter(|_| first == 0 && self.stop == Some(Stop::RunOver));
        let outages = |link: &LinkSummary| link.outages.as_ref().map(|outages| (outages.count, outages.total_ms));
        let whole = whole.map(|all| {
            let outages = all.links.iter().map(outages).collect::<Option<Vec<_>>>();
            let cell = all.cells.get(self.context.cell.index()).map(|cell| cell.goodput_mbps);
            json!({ "goodputMbps": cell.unwrap_or(all.throughput.goodput_mbps), "fairness": all.fairness, "outages": outages })
        });
        let run = json!({
            "name": escaped(self.scenario.name()),
            "description": self.scenario.description(),
            "scheduler": escaped(&self.context.scheduler),
            "seed": self.scenario.seed().to_string(),
            "total": total,
            "slotNs": self.context.rules.slot.0,
            "shortfall": shortfall,
            "caveat": self.caveat,
            "summary": whole,
            "hasSweeps": self.scenario.mac().has_sweeps(),
            "room": self.room.describe(Cast(&self.context)),
            "superframes": self.held.iter().map(|&(_, item)| item).collect::<Vec<_>>(),
        });
        Ok(Page { html: html::page(&self.pool.finish(&run)), window, shortfall })
    }

    fn take(
        &mut self,
        events: impl Iterator<Item = Result<Event, Error>>,
        progress: &mut dyn Observer,
    ) -> Result<(), Error> {
        for event in events {
            let event = event?;
            progress.observe(&event)?;
            self.observe(&event)?;
            if matches!(self.stop, Some(Stop::WindowOver | Stop::Full)) {
                break;
            }
        }
        Ok(())
    }

    /// Ends the open superframe, if there is one. `explained` is what the explainer made of it.
    fn close(&mut self, explained: Option<Superframe>, end: Time, is_whole: bool) -> Result<(), Error> {
        let Some(recording) = self.open.take() else { return Ok(()) };
        let number = recording.number;
        let item = recording.finish(explained, end, is_whole, &mut self.room, &mut self.pool, self.max_bytes);
        if self.pool.bytes() > self.max_bytes {
            return self.overflow(number);
        }
        self.held.push((number, item));
        self.pool.keep();
        Ok(())
    }

    fn overflow(&mut self, number: u64) -> Result<(), Error> {
        (self.open, self.stop) = (None, Some(Stop::Full));
        if self.held.is_empty() {
            let megabytes = self.max_bytes as f64 / f64::from(1 << 20);
            return Err(Error::Usage(format!("superframe {number} alone is more than a page's {megabytes} MiB")));
        }
        Ok(())
    }
}

impl Observer for Viewer {
    fn observe(&mut self, event: &Event) -> Result<(), Error> {
        if self.stop.is_some() {
            return Ok(());
        }
        let (opens, is_own) = (self.context.opened_by(event), self.context.holds(event));
        let number = opens.or(self.current).unwrap_or(0);
        let mut ended = self.explained.push(event, self.window.contains(number), || format!("event {}", event.id.0));
        self.whereabouts.follow(event, &self.scenario);
        self.open.iter_mut().for_each(|open| open.whereabouts.follow(event, &self.scenario));
        // A handover happens in the new cell, and matters as much in the old one.
        if !is_own && !matches!(&event.what, What::Handover(handover) if handover.previous == self.context.cell) {
            return Ok(());
        }
        // What happens before the first beacon belongs to superframe 0.
        if opens.is_some() && (self.current.replace(number).is_some() || number > 0) {
            self.close(ended.take(), event.time, true)?;
        }
        if number > self.window.last {
            self.stop.get_or_insert(Stop::WindowOver);
        } else if self.held.len() == MAX_SUPERFRAMES {
            self.stop = Some(Stop::Full);
        }
        if self.stop.is_none() && self.window.contains(number) {
            let begin = || {
                self.whereabouts.turn_over();
                Recording::new(&self.context, number, event.time, &self.off, self.whereabouts.clone())
            };
            self.open.get_or_insert_with(begin).note(event, &mut self.pool);
            if self.pool.bytes() > self.max_bytes {
                return self.overflow(number);
            }
        }
        match (&event.what, event.from) {
            (What::PowerOff, Some(actor)) => _ = self.off.insert(actor),
            (What::PowerOn, Some(actor)) => _ = self.off.remove(&actor),
            (What::End, _) => {
                self.close(ended, event.time, true)?;
                self.stop.get_or_insert(Stop::RunOver);
            }
            _ => {}
        }
        Ok(())
    }

    fn finish(&mut self, summary: &Summary) -> Result<(), Error> {
        self.summary = Some(summary.clone());
        Ok(())
    }
}
