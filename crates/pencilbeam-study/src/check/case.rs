//! Checking or blessing one scenario.

use std::cell::RefCell;
use std::io::Write;
use std::path::{Path, PathBuf};

use pencilbeam_formats::input::Text;
use pencilbeam_formats::{InputError, Override, escaped};
use pencilbeam_mac::Event;
use pencilbeam_run::describe::counted;
use pencilbeam_run::{Decisions, Invariants, OutputFile, Simulation, SlotRecord, Tolerance};
use pencilbeam_scenario::{Builtin, Corrected, Error, Scenario};

use super::diff::GoldenDiff;
use super::expectations::ExpectationChecker;
use super::golden::{self, Golden};
use super::recorder::Recorder;
use super::{Status, Verdict, find};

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
struct Finding {
    status: Status,
    headline: String,
    details: Vec<String>,
    corrected: Option<Corrected>,
}

impl Finding {
    fn new(status: Status, headline: String, details: Vec<String>) -> Finding {
        Finding { status, headline, details, corrected: None }
    }
}

impl Case {
    pub(super) fn uses(&self, identity: &Path) -> bool {
        match self {
            Case::File(path) => [path, &golden::beside(path)].iter().any(|own| find::identity(own) == identity),
            Case::StandardInput => find::identity(Path::new("/dev/stdin")) == identity && identity.is_file(),
            Case::Builtin(_) => false,
        }
    }

    fn spec(&self) -> &Path {
        match self {
            Case::File(path) => path,
            Case::Builtin(builtin) => Path::new(builtin.name),
            Case::StandardInput => Path::new("-"),
        }
    }

    pub(super) fn run(&self, mode: Mode) -> Verdict {
        let spec = self.spec();
        let overrides = if let Mode::Check(overrides) = mode { overrides } else { &[] };
        let scenario = Scenario::open_with(spec, overrides);
        let warnings = scenario.as_ref().map_or(Vec::new(), |scenario| scenario.warnings().to_vec());
        let finding = scenario.map_err(Error::from).and_then(|scenario| match mode {
            Mode::Check(_) => self.check(&scenario, overrides),
            Mode::Bless => self.bless(&scenario),
        });
        let Finding { status, headline, details, corrected } = finding.unwrap_or_else(Finding::from);
        let name = if spec == "-" { "standard input".into() } else { spec.to_string_lossy() };
        Verdict { details, warnings, corrected, ..Verdict::new(&name, status, headline) }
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

    fn check(&self, scenario: &Scenario, overrides: &[Override]) -> Result<Finding, Error> {
        let golden = self.golden()?;
        let expectations = scenario.expectations().len() as u64;
        if golden.is_none() && expectations == 0 {
            let advice = r#"add an "expect" list, or write a golden file with --bless"#;
            return Ok(Finding::new(Status::Failed, "nothing to check".to_owned(), vec![advice.to_owned()]));
        }
        let mut diff = golden.as_ref().map(GoldenDiff::new);
        let Faults { mut kinds, mut details } = simulate(scenario, |record| {
            diff.iter_mut().for_each(|diff| diff.compare(record));
            Ok(())
        })?;
        let mut corrected = None;
        if let Some(changes) = diff.map(GoldenDiff::finish).filter(|changes| changes.slots > 0) {
            kinds.push(format!("{} changed", counted(changes.slots, "slot")));
            details.extend(changes.lines);
            details.push(format!("compared with the golden file, with {}", Tolerance::DEFAULT));
            corrected = golden.as_ref().and_then(|golden| {
                let corrected = Corrected::since(&golden.release, scenario)?;
                if overrides.is_empty() { Some(corrected) } else { self.corrected_as_written(golden) }
            });
        }
        if let Some(corrected) = &corrected {
            details.push(format!("the golden file was {corrected}"));
            details.push("if nothing else has changed, accept the new results with --bless".to_owned());
        }
        if !kinds.is_empty() {
            return Ok(Finding { corrected, ..Finding::new(Status::Failed, kinds.join(", "), details) });
        }
        let golden = golden.map_or("no golden file".to_owned(), |golden| counted(golden.len(), "golden slot"));
        Ok(Finding::new(Status::Passed, format!("{}, {golden}", counted(expectations, "expectation")), details))
    }

    /// Overrides change slots by themselves, so only the scenario as written can show that a correction did.
    fn corrected_as_written(&self, golden: &Golden) -> Option<Corrected> {
        let scenario = Scenario::open_with(self.spec(), &[]).ok()?;
        let (corrected, mut diff) = (Corrected::since(&golden.release, &scenario)?, GoldenDiff::new(golden));
        let run = simulate(&scenario, |record| {
            diff.compare(record);
            Ok(())
        });
        (run.is_ok() && diff.finish().slots > 0).then_some(corrected)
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
        let mut diff = old.as_ref().ok().and_then(Option::as_ref).map(GoldenDiff::new);
        let mut recorder = Recorder::new(scenario.most_slots());
        let faults = simulate(scenario, |record| {
            diff.iter_mut().for_each(|diff| diff.compare(record));
            recorder.record(record)
        })?;
        if !faults.kinds.is_empty() {
            let headline = format!("not blessed: {}", faults.kinds.join(", "));
            return Ok(Finding::new(Status::Failed, headline, faults.details));
        }
        let Some(new) = recorder.finish() else {
            return Ok(Finding::new(Status::Failed, "not blessed: no slot took place".to_owned(), Vec::new()));
        };
        let target = golden::beside(path);
        let (name, slots) = (escaped(&target.to_string_lossy()), counted(new.len(), "slot"));
        let (headline, mut details) = match diff.map(GoldenDiff::finish) {
            Some(changes) if changes.slots == 0 => {
                return Ok(Finding::new(Status::Passed, format!("{name} is up to date"), Vec::new()));
            }
            Some(changes) => (format!("{} changed in {name}", counted(changes.slots, "slot")), changes.lines),
            None if old.is_err() => (format!("{slots} written over the unreadable {name}"), Vec::new()),
            None => (format!("{slots} written to {name}"), Vec::new()),
        };
        write(&new, &target, path)?;
        let corrected = old.ok().flatten().and_then(|old| Corrected::since(&old.release, scenario));
        details.extend(corrected.iter().map(|corrected| format!("the replaced file was {corrected}")));
        Ok(Finding { corrected, ..Finding::new(Status::Blessed, headline, details) })
    }
}

fn write(golden: &Golden, target: &Path, scenario: &Path) -> Result<(), Error> {
    let text = golden.text()?;
    // A file past the limits on input could never be checked.
    Golden::read(Text::new(&target.to_string_lossy(), &text)?)?;
    let mut file = OutputFile::create_sparing(target, scenario)?;
    file.write_all(text.as_bytes())?;
    file.commit()
}

/// What a run failed, apart from its golden file.
struct Faults {
    /// A phrase for each kind.
    kinds: Vec<String>,
    details: Vec<String>,
}

/// Runs under the expectations and the invariants, and shows each slot to `watch`.
fn simulate(scenario: &Scenario, mut watch: impl FnMut(&SlotRecord) -> Result<(), Error>) -> Result<Faults, Error> {
    let checker = RefCell::new(ExpectationChecker::new(scenario));
    let mut decisions = Decisions::new(scenario, |record| {
        checker.borrow_mut().check_slot(&record);
        watch(&record)
    });
    // The run goes on after a violation, so that the report can also say which slots changed.
    let (mut invariants, mut violation) = (Invariants::new(scenario), None);
    let mut guard = |event: &Event| {
        checker.borrow_mut().check_event(event);
        if violation.is_none() {
            violation = invariants.check(event).err();
        }
    };
    let summary = Simulation::new(scenario)?.run_with(&mut [&mut guard, &mut decisions])?;
    let mut faults = Faults { kinds: Vec::new(), details: checker.into_inner().failures(&summary)? };
    if !faults.details.is_empty() {
        let expectations = counted(scenario.expectations().len() as u64, "expectation");
        faults.kinds.push(format!("{} of {expectations} failed", faults.details.len()));
    }
    if let Some(violation) = violation.or_else(|| invariants.check_summary(&summary).err()) {
        faults.kinds.push("an invariant is broken".to_owned());
        faults.details.push(escaped(&violation.to_string()));
    }
    Ok(faults)
}

impl From<Error> for Finding {
    fn from(error: Error) -> Finding {
        let (status, headline) =
            if error.is_bad_input() { (Status::BadInput, "bad input") } else { (Status::Error, "could not finish") };
        Finding::new(status, headline.to_owned(), error.to_string().lines().map(escaped).collect())
    }
}
