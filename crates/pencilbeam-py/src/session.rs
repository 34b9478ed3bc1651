//! Python's end of a run. Each call gives a kind of reply and its content.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use std::{process, thread};

use pencilbeam::export::Interval;
use pencilbeam::{CellId, OutputFile};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::errors::{RunError, raise, to_json, wait};
use crate::python_scheduler::{Answer, PeriodRequest, PythonScheduler, Reasons};
use crate::records::Records;
use crate::reply::Reply;
use crate::scenario::Scenario;
use crate::table::Table;
use crate::view::GrantRequest;
use crate::worker::{Command, Worker, closed};

/// As much as the command has on its main thread.
const STACK_BYTES: usize = 8 << 20;

/// How long closing waits for the trace to be flushed. A thread in a long search ends by itself after that.
const GRACE: Duration = Duration::from_secs(1);

type Tagged = PyResult<(&'static str, Py<PyAny>)>;

#[pyclass(module = "pencilbeam._core")]
pub struct Session {
    /// Dropping these wakes a waiting worker, which then ends.
    senders: Option<(Sender<Command>, Sender<Answer>)>,
    /// The lock only makes it `Sync`.
    replies: Mutex<Receiver<Reply>>,
    records: Records,
    closed: Arc<AtomicBool>,
    /// A forked process has a copy of the session, but not its thread.
    process: u32,
}

#[pymethods]
impl Session {
    /// `scheduler` is the name of one in Python, and whether it needs INRs.
    #[new]
    fn new(
        py: Python<'_>,
        scenario: &Scenario,
        scheduler: Option<(String, bool)>,
        trace: Option<PathBuf>,
    ) -> PyResult<Session> {
        let create = |path| match &scenario.source {
            Some(source) => OutputFile::create_sparing(path, source),
            None => OutputFile::create(path),
        };
        let trace = py.detach(|| trace.map(create).transpose()).map_err(raise)?;
        let ((command, commands), (answer, answers), (reply, replies)) =
            (mpsc::channel(), mpsc::channel(), mpsc::channel());
        let links = scenario.inner.link_names().len();
        let python_scheduler = scheduler.map(|(name, needs_inr)| PythonScheduler {
            cell: CellId(0),
            name,
            needs_inr,
            links,
            has_periods: scenario.inner.has_periods(),
            questions: reply.clone(),
            answers: Arc::new(Mutex::new(answers)),
            reasons: Reasons::new(),
        });
        let mut session = Session {
            senders: Some((command, answer)),
            replies: Mutex::new(replies),
            records: Records::default(),
            closed: Arc::default(),
            process: process::id(),
        };
        let (records, closed) = (session.records.clone(), Arc::clone(&session.closed));
        let worker = Worker { scenario: scenario.inner.clone(), commands, replies: reply, records, closed };
        let builder = thread::Builder::new().name("pencilbeam".into()).stack_size(STACK_BYTES);
        builder.spawn(move || worker.work(python_scheduler, trace))?;
        session.reply(py)?;
        Ok(session)
    }

    fn step(&mut self, py: Python<'_>) -> Tagged {
        self.command(py, Command::Step)
    }

    fn run(&mut self, py: Python<'_>) -> Tagged {
        self.command(py, Command::Run)
    }

    fn summary(&mut self, py: Python<'_>) -> Tagged {
        self.command(py, Command::Summary)
    }

    /// `window` is as `--superframes` takes it.
    #[pyo3(signature = (window, cell = 0))]
    fn page(&mut self, py: Python<'_>, window: &str, cell: u32) -> Tagged {
        self.command(py, Command::Page(window.parse().map_err(raise)?, CellId(cell)))
    }

    fn packets(&mut self, py: Python<'_>) -> Tagged {
        self.command(py, Command::Table(Table::Packets))
    }

    fn series(&mut self, py: Python<'_>, every_ms: f64) -> Tagged {
        self.command(py, Command::Table(Table::Series(Interval::from_millis(every_ms).map_err(raise)?)))
    }

    #[pyo3(signature = (grants, wants_inr, reasons = None, period = None))]
    fn answer(
        &mut self,
        py: Python<'_>,
        grants: Option<Vec<GrantRequest>>,
        wants_inr: bool,
        reasons: Option<Reasons>,
        period: Option<PeriodRequest>,
    ) -> Tagged {
        // If the worker has gone, waiting for its reply says so.
        let _ = self.senders()?.1.send((grants, wants_inr, reasons.unwrap_or_default(), period));
        self.reply(py)
    }

    /// The records since the last call as JSON, or `None` if they were too many to keep.
    fn take_decisions(&self, py: Python<'_>) -> PyResult<Option<String>> {
        py.detach(|| self.records.take().as_ref().map(to_json).transpose()).map_err(raise)
    }

    fn close(&mut self, py: Python<'_>) {
        self.closed.store(true, Ordering::Relaxed);
        if self.senders.take().is_some() && self.process == process::id() {
            let replies = self.replies.get_mut().unwrap_or_else(PoisonError::into_inner);
            py.detach(move || while replies.recv_timeout(GRACE).is_ok() {});
        }
    }
}

impl Session {
    fn senders(&self) -> PyResult<&(Sender<Command>, Sender<Answer>)> {
        if self.process != process::id() {
            return Err(RunError::new_err("a run cannot go on in a forked process; start it there"));
        }
        self.senders.as_ref().ok_or_else(|| raise(closed()))
    }

    fn command(&mut self, py: Python<'_>, command: Command) -> Tagged {
        let _ = self.senders()?.0.send(command);
        self.reply(py)
    }

    fn reply(&mut self, py: Python<'_>) -> Tagged {
        let reply = wait(py, self.replies.get_mut().unwrap_or_else(PoisonError::into_inner))?;
        Ok(match reply.ok_or_else(|| RunError::new_err("the simulation's thread ended without a result"))? {
            Reply::Failed(error) => return Err(raise(error)),
            Reply::Ready => ("ready", py.None()),
            Reply::Event(line, description) => ("event", (line, description).into_py_any(py)?),
            Reply::Summary(summary) => ("summary", summary.into_py_any(py)?),
            Reply::Rows(rows) => ("rows", rows.into_py_any(py)?),
            Reply::Done(summary) => ("done", summary.into_py_any(py)?),
            Reply::Page(page) => ("page", (page.html, page.shortfall).into_py_any(py)?),
            Reply::Trial(view) => ("trial", view.into_py_any(py)?),
            Reply::Learn(view, reports) => ("learn", (view, to_json(&reports).map_err(raise)?).into_py_any(py)?),
            Reply::Schedule(view) => ("schedule", view.into_py_any(py)?),
            Reply::Reset(cell) => ("reset", cell.0.into_py_any(py)?),
        })
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.closed.store(true, Ordering::Relaxed);
    }
}
