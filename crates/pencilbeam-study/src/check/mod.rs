//! Regression tests: scenarios run against their `expect` lists, their golden decisions and the invariants.
//!
//! ```
//! use pencilbeam::check::{Status, Suite};
//!
//! let verdicts = Suite::find(["crossing"]).check(&[]);
//! assert_eq!(verdicts[0].status, Status::Passed);
//! ```

mod case;
mod diff;
mod expectations;
mod find;
mod golden;
mod junit;
mod metric;
mod overlaps;
mod recorder;

use std::path::Path;

use rayon::prelude::*;

pub use expectations::validate_metrics;
pub(crate) use golden::Golden;
pub use junit::junit;

use case::{Case, Mode};
use pencilbeam_formats::Override;
use pencilbeam_scenario::Corrected;

/// The scenarios that some paths lead to.
#[derive(Debug)]
pub struct Suite {
    entries: Vec<Entry>,
}

#[derive(Debug)]
enum Entry {
    Scenario(Case),
    /// Known without a run, as for an empty folder.
    Settled(Verdict),
}

impl Suite {
    /// Takes files, folders, built-ins' names and `-` for standard input.
    ///
    /// Folders are searched at every depth for `.json` files, in order of name. A path that cannot be used gets
    /// a verdict of its own.
    pub fn find(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Suite {
        let mut search = find::Search::default();
        paths.into_iter().for_each(|path| search.add(path.as_ref()));
        Suite { entries: search.entries }
    }

    /// Whether this file is one of the scenarios or golden files, and so no place for a report.
    pub fn uses(&self, path: impl AsRef<Path>) -> bool {
        let path = find::identity(path.as_ref());
        self.entries.iter().any(|entry| matches!(entry, Entry::Scenario(case) if case.uses(&path)))
    }

    /// Runs the scenarios in parallel, each with these overrides. The verdicts keep the suite's order.
    pub fn check(&self, overrides: &[Override]) -> Vec<Verdict> {
        self.run(Mode::Check(overrides))
    }

    /// Writes the golden file of each scenario that meets its expectations and the invariants.
    pub fn bless(&self) -> Vec<Verdict> {
        self.run(Mode::Bless)
    }

    fn run(&self, mode: Mode) -> Vec<Verdict> {
        let verdict = |entry: &Entry| match entry {
            Entry::Scenario(case) => case.run(mode),
            Entry::Settled(verdict) => verdict.clone(),
        };
        let mut verdicts: Vec<Verdict> = self.entries.par_iter().map(verdict).collect();
        if verdicts.iter().all(|verdict| verdict.status == Status::Skipped) {
            verdicts.push(Verdict::new("all paths", Status::Failed, "nothing to check: none of them is a scenario"));
        }
        verdicts
    }
}

/// What came of one scenario or path. Its text is safe for a terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verdict {
    /// The path, or the built-in's name.
    pub name: String,
    /// How it ended.
    pub status: Status,
    /// What was checked, or what went wrong, in a line.
    pub headline: String,
    /// The particulars, a line each.
    pub details: Vec<String>,
    /// The scenario's [warnings](pencilbeam_scenario::Scenario::warnings).
    pub warnings: Vec<String>,
    /// If slots changed from an older release's golden file: the corrections since that touch the scenario.
    pub corrected: Option<Corrected>,
}

impl Verdict {
    fn new(name: &str, status: Status, headline: impl Into<String>) -> Verdict {
        let name = pencilbeam_formats::escaped(name);
        Verdict { name, status, headline: headline.into(), details: Vec::new(), warnings: Vec::new(), corrected: None }
    }
}

/// How a check ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// Everything held.
    Passed,
    /// The golden file was written.
    Blessed,
    /// The file is not a scenario. It may be a study, for example.
    Skipped,
    /// An expectation, a golden decision or an invariant did not hold, or there was nothing to check.
    Failed,
    /// The scenario, its golden file or its path cannot be used.
    BadInput,
    /// The run or a write broke off.
    Error,
}

/// A slot's superframe, and its number within that.
type SlotId = (u64, u32);

/// One slot, or the slots from one to another, in words. Only one of several cells has a name.
fn span(cell: Option<&str>, from: SlotId, to: SlotId) -> String {
    let slots = match (from, to) {
        _ if from == to => format!("superframe {}, slot {}", from.0, from.1),
        _ if from.0 == to.0 => format!("superframe {}, slots {} to {}", from.0, from.1, to.1),
        _ => format!("superframe {}, slot {} to superframe {}, slot {}", from.0, from.1, to.0, to.1),
    };
    cell.map(|cell| format!("cell {}, ", pencilbeam_formats::escaped(cell))).unwrap_or_default() + &slots
}
