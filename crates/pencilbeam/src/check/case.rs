//! Checking or blessing one scenario.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::drift::Drift;
use super::expectations::Judge;
use super::golden::{self, Golden};
use super::recorder::Recorder;
use super::{Status, Verdict, counted, find};
use crate::input::Text;
use crate::{
    Builtin, Decisions, Error, InputError, Invariants, OutputFile, Override, Scenario, Simulation, SlotRecord,
    Tolerance, escaped,
};

#[derive(Clone, Copy)]
pub(super) enum Mode<'a> {
    Check(&'a [Override]),
    /// It takes no overrides, because a golden file belongs to the scenario as written.
    Bless,
}

#[derive(Debug)]
pub(super) enum Case {
    File(PathBuf),
    Builtin(&'static Builtin),
    StandardInput,
}

/// How a scenario that could be read and run came out.
struct Finding(Status, String, Vec<String>);

impl Case {
    pub(super) fn uses(&self, identity: &Path) -> bool {
        match self {
            Case::File(path) => [path, &golden::beside(path)].iter().any(|own| find::identity(own) == identity),
            Case::StandardInput => find::identity(Path::new("/dev/stdin")) == identity && identity.is_file(),
            Case::Builtin(_) => false,
        }
    }

    pub(super) fn run(&self, mode: Mode) -> Verdict {
        let spec = match self {
            Case::File(path) => path,
            Case::Builtin(builtin) => Path::new(builtin.name),
            Case::StandardInput => Path::new("-"),
        };
        let overrides = if let Mode::Check(overrides) = mode { overrides } else { &[] };
        let scenario = Scenario::open_with(spec, overrides);
        let warnings = scenario.as_ref().map_or(Vec::new(), |scenario| scenario.warnings().to_vec());
        let finding = scenario.map_err(Error::from).and_then(|scenario| match mode {
            Mode::Check(_) => self.check(&scenario),
            Mode::Bless => self.bless(&scenario),
        });
        let Finding(status, headline, details) = finding.unwrap_or_else(Finding::from);
        Verdict { details, warnings, ..Verdict::new(&spec.to_string_lossy(), status, headline) }
    }

    fn golden(&self) -> Result<Option<Golden>, InputError> {
        let text = match self {
            Case::File(path) => {
                let path = golden::beside(path);
                let absent = path.symlink_metadata().is_err_and(|error| error.kind() == std::io::ErrorKind::NotFound);
                (!absent).then(|| Text::load(&path))
            }
            Case::Builtin(builtin) => Some(Text::new(&format!("{}.golden.json", builtin.name), builtin.golden)),
            Case::StandardInput => None,
        };
        text.map(|text| Golden::read(text?)).transpose()
    }

    fn check(&self, scenario: &Scenario) -> Result<Finding, Error> {
        let golden = self.golden()?;
        let expectations = scenario.expectations().len() as u64;
        if golden.is_none() && expectations == 0 {
            let advice = r#"add an "expect" list, or write a golden file with --bless"#;
            return Ok(Finding(Status::Failed, "nothing to check".to_owned(), vec![advice.to_owned()]));
        }
        let mut drift = golden.as_ref().map(Drift::new);
        let mut details = simulate(scenario, |record| {
            drift.iter_mut().for_each(|drift| drift.compare(record));
            Ok(())
        })?;
        let changes = drift.map(Drift::finish);
        let mut faults = Vec::new();
        if !details.is_empty() {
            faults.push(format!("{} of {} failed", details.len(), counted(expectations, "expectation")));
        }
        if let Some(changes) = changes.filter(|changes| changes.slots > 0) {
            faults.push(format!("{} changed", counted(changes.slots, "slot")));
            details.extend(changes.lines);
            details.push(format!("compared with the golden file, with {}", Tolerance::DEFAULT));
        }
        if !faults.is_empty() {
            return Ok(Finding(Status::Failed, faults.join(", "), details));
        }
        let golden = golden.map_or("no golden file".to_owned(), |golden| counted(golden.len(), "golden slot"));
        Ok(Finding(Status::Passed, format!("{}, {golden}", counted(expectations, "expectation")), details))
    }

    fn bless(&self, scenario: &Scenario) -> Result<Finding, Error> {
        let Case::File(path) = self else {
            let advice = "save the scenario as a file first (`pencilbeam scenarios NAME` prints a built-in)";
            return Err(Error::Usage(format!("a golden file goes beside a scenario file; {advice}")));
        };
        let old = self.golden();
        if let Err(error) = &old
            && golden::is_newer(error)
        {
            return Err(error.clone().into());
        }
        let mut drift = old.as_ref().ok().and_then(Option::as_ref).map(Drift::new);
        let mut recorder = Recorder::new(scenario.mac().slots);
        let failures = simulate(scenario, |record| {
            drift.iter_mut().for_each(|drift| drift.compare(record));
            recorder.record(record)
        })?;
        if !failures.is_empty() {
            let headline = format!("not blessed: {} failed", counted(failures.len() as u64, "expectation"));
            return Ok(Finding(Status::Failed, headline, failures));
        }
        let Some(new) = recorder.finish() else {
            return Ok(Finding(Status::Failed, "not blessed: no slot took place".to_owned(), Vec::new()));
        };
        let target = golden::beside(path);
        let (name, slots) = (escaped(&target.to_string_lossy()), counted(new.len(), "slot"));
        let (headline, details) = match drift.map(Drift::finish) {
            Some(changes) if changes.slots == 0 => {
                return Ok(Finding(Status::Passed, format!("{name} is up to date"), Vec::new()));
            }
            Some(changes) => (format!("{} changed in {name}", counted(changes.slots, "slot")), changes.lines),
            None if old.is_err() => (format!("{slots} written over the unreadable {name}"), Vec::new()),
            None => (format!("{slots} written to {name}"), Vec::new()),
        };
        let text = new.text()?;
        // A file past the limits on input could never be checked.
        Golden::read(Text::new(&name, &text)?)?;
        let mut file = OutputFile::create_sparing(&target, path)?;
        file.write_all(text.as_bytes())?;
        file.commit()?;
        Ok(Finding(Status::Blessed, headline, details))
    }
}

/// Runs under the invariants, shows each slot to `watch`, and gives a line for each failed expectation.
fn simulate(
    scenario: &Scenario,
    mut watch: impl FnMut(&SlotRecord) -> Result<(), Error>,
) -> Result<Vec<String>, Error> {
    let mut judge = Judge::new(scenario);
    let mut decisions = Decisions::new(scenario, |record| {
        judge.see(&record);
        watch(&record)
    });
    let summary = Simulation::new(scenario)?.run_with(&mut [&mut Invariants::new(scenario), &mut decisions])?;
    judge.failures(&summary)
}

impl From<Error> for Finding {
    fn from(error: Error) -> Finding {
        let (status, headline) = match &error {
            Error::Violation(_) => (Status::Failed, "an invariant is broken"),
            error if error.is_bad_input() => (Status::BadInput, "bad input"),
            _ => (Status::Error, "could not finish"),
        };
        Finding(status, headline.to_owned(), error.to_string().lines().map(escaped).collect())
    }
}
