//! Every parser of users' input on bytes in memory, for fuzzing. This is not part of the stable interface.
//!
//! A scenario, a study or a trace still reads any external file that it names.

use pencilbeam_formats::input::{FileReader, Text};
use pencilbeam_formats::{InputError, Override};
use pencilbeam_run::trace;
use pencilbeam_scenario::{Scenario, import};

use crate::check;
use crate::study::Study;

const NAME: &str = "input";

/// A scenario file.
pub fn scenario(bytes: &[u8]) -> Result<(), InputError> {
    Scenario::from_reader(NAME, bytes).map(drop)
}

/// A study file.
pub fn study(bytes: &[u8]) -> Result<(), InputError> {
    Study::from_reader(NAME, bytes).map(drop)
}

/// A golden file.
pub fn golden(bytes: &[u8]) -> Result<(), InputError> {
    check::Golden::read(Text::read(NAME, bytes)?).map(drop)
}

/// A trace, to its end. It passes through a temporary file.
pub fn trace(bytes: &[u8]) -> Result<(), InputError> {
    trace::Reader::from_reader(NAME, bytes)?.try_for_each(|event| event.map(drop))
}

/// The argument of `--set`, applied to a built-in.
pub fn set(bytes: &[u8]) -> Result<(), InputError> {
    let change: Override = String::from_utf8_lossy(bytes).parse()?;
    Scenario::builtin("office")?.with(&[change]).map(drop)
}

/// A table of links.
pub fn links(bytes: &[u8]) -> Result<(), InputError> {
    import::csv_from_reader(NAME, bytes, None).map(drop)
}

/// A table of arrivals.
pub fn arrivals(bytes: &[u8]) -> Result<(), InputError> {
    pencilbeam_scenario::parse_arrivals(&Text::read(NAME, bytes)?, &mut FileReader::default()).map(drop)
}

/// A table of thresholds, or error curves.
pub fn thresholds(bytes: &[u8]) -> Result<(), InputError> {
    pencilbeam_scenario::parse_thresholds(&Text::read(NAME, bytes)?, &mut FileReader::default()).map(drop)
}

/// One file of a Q-D trace, beside a sound `Tx0Rx1.txt` unless it is that.
///
/// `name` picks the parser: `qdOutput.json`, `Tx0Rx1.txt`, `paraCfgCurrent.txt`, `NodePositions.json`,
/// `PAAPosition.json`, `NodePosition0.dat`, `NodeRotation0.dat`, `NodePaa0.dat` or `NodesPosition.csv`.
pub fn qd(name: &str, bytes: &[u8]) -> Result<(), InputError> {
    let files = [("Tx0Rx1.txt", &b"1\n1e-8\n-80\n0\n90\n0\n90\n180"[..]), (name, bytes)];
    import::qd_from_memory(&files, &import::QdOptions::default()).map(drop)
}
