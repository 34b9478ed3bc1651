//! Talon AD7200 sets: a CSV file for each sector, of SNR in dB by angle.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use pencilbeam_radio::{Codebook, Cut, Db, Degrees, Pattern};

use super::{MAX_LEVEL_DB, MAX_MIB, MAX_PATTERNS, Measured};
use crate::input::{FileReader, Heading, InputError, Table, Text, escaped, quoted};

/// An SNR says nothing of absolute gain, so this is assumed.
const PEAK_GAIN: Db = Db(15.0);
/// The most rows in a set.
const MAX_ROWS: usize = 2_000_000;
/// A narrower gap at the rear is interpolated like any other.
const LEAST_REAR_DEG: f64 = 10.0;

/// Reads one file, or the set in a folder whose names begin with `prefix`.
pub fn load(path: &Path, prefix: Option<&str>, reader: &mut FileReader) -> Result<Measured, InputError> {
    let name = path.display().to_string();
    let files = match prefix {
        _ if path.is_dir() => choose(&name, prefix, reader.list(path)?, reader)?,
        Some(_) if path.exists() => {
            return Err(InputError::new(&name, r#"this is a file, and "prefix" needs a folder"#));
        }
        _ => vec![path.to_owned()],
    };
    parse(&name, files.iter().map(|file| reader.text(file, MAX_MIB)))
}

/// Splits a file's stem into its set and its sector. The sector is a trailing number, `rx`, or else the whole stem.
fn set_and_sector(file: &Path) -> (&str, &str) {
    let stem = file.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default();
    let last = stem.rsplit(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
    let set = stem.trim_end_matches(|c: char| c.is_ascii_digit()).len();
    stem.split_at(if last.eq_ignore_ascii_case("rx") {
        stem.len() - 2
    } else if set < stem.len() {
        set
    } else {
        0
    })
}

fn choose(
    folder: &str,
    prefix: Option<&str>,
    files: Vec<PathBuf>,
    reader: &mut FileReader,
) -> Result<Vec<PathBuf>, InputError> {
    let is_wanted = |file: &PathBuf| {
        file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv"))
            && file.file_name().is_some_and(|name| name.to_string_lossy().starts_with(prefix.unwrap_or_default()))
    };
    let mut sets: BTreeMap<String, Vec<PathBuf>> = BTreeMap::new();
    for file in files.into_iter().filter(is_wanted) {
        let set = set_and_sector(&file).0.trim_end_matches(['_', '-', ' ']).to_owned();
        sets.entry(set).or_default().push(file);
    }
    let name =
        |(set, files): (&String, &Vec<PathBuf>)| quoted(if set.is_empty() { set_and_sector(&files[0]).1 } else { set });
    let names = sets.iter().take(5).map(name).collect::<Vec<_>>().join(", ");
    if sets.len() > 1 {
        // The published folder holds a planar and a spherical set.
        sets.retain(|set, _| set.contains("planar"));
        if sets.len() != 1 {
            return Err(InputError::new(
                folder,
                format!(r#"it holds several sets, such as {names}; pick one with "prefix""#),
            ));
        }
        reader.warn(format!(
            r#"{}: of the sets {names}, the planar one was read; "prefix" picks another"#,
            escaped(folder)
        ));
    }
    let such = prefix.map(|prefix| format!(" whose name begins {}", quoted(prefix))).unwrap_or_default();
    sets.into_values().next().ok_or_else(|| InputError::new(folder, format!("it holds no .csv file{such}")))
}

pub(super) fn parse(
    set: &str,
    files: impl ExactSizeIterator<Item = Result<Text, InputError>>,
) -> Result<Measured, InputError> {
    if files.len() > MAX_PATTERNS {
        return Err(InputError::new(set, format!("more than the limit of {MAX_PATTERNS} patterns")));
    }
    let (mut sectors, mut receive, mut warnings, mut unmeasured, mut rows) =
        (Vec::new(), Vec::new(), Vec::new(), None, 0);
    for text in files {
        let text = text?;
        let samples = samples(&text, &mut rows, &mut warnings)?;
        let floor = samples.iter().map(|sample| sample.gain).fold(f64::INFINITY, f64::min);
        let rings = || samples.chunk_by(|a, b| a.tilt == b.tilt);
        let level = rings().min_by(|a, b| a[0].tilt.abs().total_cmp(&b[0].tilt.abs()));
        unmeasured = unmeasured.or(level.and_then(rear).map(|(edges, _)| edges.map(Degrees)));
        let sector = set_and_sector(Path::new(&text.name)).1;
        let cuts = rings().filter_map(|ring| Some((Degrees(ring[0].tilt), cut(ring, floor)?)));
        let pattern = Pattern::of_rings(format!("sector {sector}"), cuts);
        let pattern = pattern.ok_or_else(|| InputError::new(&text.name, "no row has an SNR"))?;
        if sector.eq_ignore_ascii_case("rx") { &mut receive } else { &mut sectors }.push(pattern);
    }
    let rx = if receive.is_empty() { sectors.clone() } else { Vec::new() };
    let codebook = Codebook::new(sectors, rx, receive).ok_or_else(|| InputError::new(set, "it has no file"))?;
    Ok(Measured { codebook: codebook.with_peak_gain(PEAK_GAIN.linear()), unmeasured, warnings })
}

/// Angles are in degrees.
struct Sample {
    tilt: f64,
    pan: f64,
    gain: f64,
}

/// The rows that have an SNR, by tilt and then by pan. `rows` counts those of the whole set.
fn samples(text: &Text, rows: &mut usize, warnings: &mut Vec<String>) -> Result<Vec<Sample>, InputError> {
    // Degrees for each unit of the column.
    let unit = |axis: &str, heading: &Heading| match heading.key.strip_prefix(axis)? {
        "rad" => Some(1.0_f64.to_degrees()),
        "deg" => Some(1.0),
        _ => None,
    };
    let is_snr = |heading: &Heading| ["snrmean", "snrnorm", "snr", "snrdb"].contains(&heading.key.as_str());
    let is_header = |row: &[Heading]| row.iter().any(is_snr) && row.iter().any(|cell| unit("pan", cell).is_some());
    let table = Table::find(text, "the columns pan_rad and snr_mean", is_header)?;
    let tilt = table.column("the tilt", |heading| unit("tilt", heading))?;
    let pan = table.column("the pan", |heading| unit("pan", heading))?;
    let snr = table.column("the SNR", |heading| is_snr(heading).then_some(()))?;
    let (pan, (snr, ())) = pan.zip(snr).ok_or_else(|| table.header_error(None, "it needs pan_rad and snr_mean"))?;
    if let Some(column) = table.headings().iter().position(|heading| heading.key.starts_with("tilt") && tilt.is_none())
    {
        return Err(table.header_error(Some(column), "name its unit: tilt_rad or tilt_deg"));
    }

    let mut samples = Vec::new();
    for row in table.rows() {
        let row = row?;
        *rows += 1;
        if *rows > MAX_ROWS {
            return Err(row.error(None, format!("the set passes the limit of {MAX_ROWS} rows")));
        }
        if ["", "nan", "na", "n/a", "#n/a"].iter().any(|gap| row.text(snr).eq_ignore_ascii_case(gap)) {
            continue;
        }
        let angle = |(column, unit): (usize, f64), most: f64| match row.number(column)? * unit {
            degrees if degrees.abs() <= most + 0.5 => Ok(degrees + 0.0),
            degrees => {
                Err(row.error(Some(column), format!("this is {degrees:.1}°, beyond ±{most}°; check the column's unit")))
            }
        };
        let level = row.number(snr)?;
        if level.abs() > MAX_LEVEL_DB {
            return Err(row.error(Some(snr), format!("an SNR lies within ±{MAX_LEVEL_DB} dB")));
        }
        let tilt = tilt.map_or(Ok(0.0), |tilt| angle(tilt, 90.0))?;
        samples.push(Sample { tilt, pan: angle(pan, 360.0)?, gain: Db(level).linear() });
    }
    warnings.extend(table.warning());
    samples.sort_by(|a, b| a.tilt.total_cmp(&b.tilt).then(a.pan.total_cmp(&b.pan)));
    let clash =
        |pair: &&[Sample]| (pair[0].tilt, pair[0].pan) == (pair[1].tilt, pair[1].pan) && pair[0].gain != pair[1].gain;
    match samples.windows(2).find(clash) {
        Some(pair) => {
            Err(InputError::new(&text.name, format!("two rows give different SNRs at a pan of {:.2}°", pair[0].pan)))
        }
        None => Ok(samples),
    }
}

/// The unmeasured azimuths behind a scan, and the scan's step. `None` unless the gap is well over one step.
fn rear(ring: &[Sample]) -> Option<([f64; 2], f64)> {
    let (first, last) = (ring.first()?.pan, ring.last()?.pan);
    let step = (ring.get(1)?.pan - first).max(last - ring[ring.len() - 2].pan);
    let gap = first + 360.0 - last;
    (gap > LEAST_REAR_DEG.max(1.5 * step)).then_some(([last, first + 360.0], step.min(gap / 4.0)))
}

/// The unmeasured rear gets `floor`, from one step beyond the scan.
fn cut(ring: &[Sample], floor: f64) -> Option<Cut> {
    let rear = rear(ring).into_iter().flat_map(|([from, to], step)| [(from + step, floor), (to - step, floor)]);
    Cut::new(ring.iter().map(|sample| (sample.pan, sample.gain)).chain(rear).map(|(pan, gain)| (Degrees(pan), gain)))
}
