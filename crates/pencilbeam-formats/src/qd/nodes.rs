//! The files about the nodes: where they are, how they are turned, and their arrays.

use std::collections::{BTreeMap, BTreeSet};

use pencilbeam_radio::{Orientations, Port};

use super::lines::{lines, number};
use super::record::{Record, each_record};
use super::{Files, MAX_ARRAYS, MAX_NODES};
use crate::input::{InputError, Text, quoted};

/// The positions and rotations of all nodes together.
const MAX_ROWS: usize = 5_000_000;
/// The largest coordinate or angle.
const MAX_VALUE: f64 = 1e6;

const POSITIONS: &str = "nodeposition";
const ROTATIONS: &str = "noderotation";
const ARRAYS: &str = "nodepaa";

type Triples = Vec<[f64; 3]>;

#[derive(Default)]
pub(super) struct Nodes {
    pub(super) positions: BTreeMap<u32, Triples>,
    pub(super) orientations: Orientations,
    /// How many arrays a node has, where a file says so.
    pub(super) arrays: BTreeMap<u32, u32>,
    /// Whether `NodePosition1.dat` is for node 0, as in early releases of the tracer.
    pub(super) count_from_one: bool,
}

impl Nodes {
    /// `traced` are the nodes that the rays have. No gain depends on a position, so a file of positions that cannot be
    /// read is only warned of.
    pub(super) fn read(files: &mut Files<'_>, traced: &BTreeSet<u32>) -> Result<Nodes, InputError> {
        let (mut nodes, mut rows_left) = (Nodes::default(), MAX_ROWS);
        let mut unread = Vec::new();
        unread.extend(nodes.read_visualizer(files, &mut rows_left).err());
        nodes.count_from_one = nodes.positions.is_empty() && count_from_one(files, traced);
        for (node, name) in nodes.numbered(files, POSITIONS) {
            if !nodes.positions.contains_key(&node) {
                let positions =
                    rows(files, &name, &[3], "x, y and z", &mut rows_left).map_err(|error| unread.push(error));
                nodes.positions.extend(positions.ok().map(|positions| (node, positions)));
            }
        }
        if nodes.positions.is_empty() {
            let all = rows(files, "nodesposition.csv", &[3], "x, y and z", &mut rows_left)
                .map_err(|error| unread.push(error));
            nodes.positions.extend((0..MAX_NODES).zip(all.into_iter().flatten().map(|position| vec![position])));
        }
        nodes.positions.retain(|_, positions| !positions.is_empty());
        unread
            .iter()
            .for_each(|error| files.warn(&format!("left out the positions that could not be read; correct {error}")));

        for (node, name) in nodes.numbered(files, ROTATIONS) {
            let rotations = rows(files, &name, &[3], "angles about z, x and y", &mut rows_left)?;
            if rotations.is_empty() {
                files.warn(&empty(&name));
            } else {
                nodes.orientations.nodes.insert(node, rotations);
            }
        }
        nodes.read_arrays(files, &mut rows_left)?;
        Ok(nodes)
    }

    /// The files with this stem, each with its node's number as the ray files count it.
    fn numbered(&self, files: &Files<'_>, stem: &str) -> Vec<(u32, String)> {
        let all = files.numbered(stem);
        let first = u32::from(self.count_from_one && all.iter().all(|&(number, _)| number > 0));
        all.into_iter().map(|(number, name)| (number - first, name)).collect()
    }

    fn read_visualizer(&mut self, files: &mut Files<'_>, rows_left: &mut usize) -> Result<(), InputError> {
        let Some(text) = files.read("nodepositions.json")? else { return Ok(()) };
        each_record(text, |record| {
            let node = record.port("Node", "PAA")?.node;
            self.orientations.nodes.insert(node, angles(&record, rows_left)?);
            self.positions.insert(node, triples(&record, "Position", rows_left)?);
            Ok(())
        })
    }

    fn read_arrays(&mut self, files: &mut Files<'_>, rows_left: &mut usize) -> Result<(), InputError> {
        let listed = self.numbered(files, ARRAYS);
        let tilts = &mut self.orientations.arrays;
        if let Some(text) = files.read("paaposition.json")? {
            each_record(text, |record| {
                let tilt = angles(&record, rows_left)?.first().copied();
                tilts.insert(record.port("Node", "PAA")?, tilt.unwrap_or_default());
                Ok(())
            })?;
            if tilts.is_empty() {
                files.warn(&empty("PAAPosition.json"));
            }
        }
        for (node, name) in listed {
            let Some(text) = files.read(&name)? else { continue };
            let rows = parse_rows(&text, &[3, 6], "an array's offset, then its angles about z, x and y", rows_left)?;
            if rows.len() > MAX_ARRAYS as usize {
                return Err(InputError::new(&text.name, format!("has more than the limit of {MAX_ARRAYS} arrays")));
            }
            tilts.extend((0..).zip(rows).map(|(array, tilt)| (Port { node, array }, tilt)));
        }
        self.arrays = tilts.keys().map(|port| (port.node, port.array + 1)).collect();
        Ok(())
    }
}

/// Whether the files of positions run from 1 to one past the rays' last node, while the rays count from 0.
fn count_from_one(files: &mut Files<'_>, traced: &BTreeSet<u32>) -> bool {
    let (Some(0), Some(last)) = (traced.first(), traced.last()) else { return false };
    let numbers = [POSITIONS, ROTATIONS, ARRAYS]
        .map(|stem| files.numbered(stem).into_iter().map(|(number, _)| number).collect::<BTreeSet<_>>());
    let past = last + 1;
    if !numbers[0].contains(&0) && (1..=past).all(|number| numbers[0].contains(&number)) {
        return true;
    }
    if numbers.iter().any(|kind| kind.contains(&past)) && !numbers.iter().any(|kind| kind.contains(&0)) {
        files.warn(&format!(
            "a .dat file is for node {past}, but the rays have nodes 0 to {last}; if the files count from 1, \
             rename them to count from 0"
        ));
    }
    false
}

fn empty(name: &str) -> String {
    format!("{} is empty, so the rays may point the wrong way; restore it, or remove it", quoted(name))
}

fn rows(
    files: &mut Files<'_>,
    name: &str,
    widths: &[usize],
    what: &str,
    rows_left: &mut usize,
) -> Result<Triples, InputError> {
    files.read(name)?.map_or(Ok(Vec::new()), |text| parse_rows(&text, widths, what, rows_left))
}

/// The last three numbers of each row, once it is filled with zeros to the greatest of `widths`.
fn parse_rows(text: &Text, widths: &[usize], what: &str, rows_left: &mut usize) -> Result<Triples, InputError> {
    let mut rows = Vec::new();
    let first = widths.iter().max().map_or(0, |width| width - 3);
    // Like the tracer, pass over a title or a header.
    for line in lines(text).skip_while(|line| line.cells().all(|cell| number(cell).is_none() && !cell.starts_with('#')))
    {
        let row = line.numbers(widths, what)?;
        let row = [0, 1, 2].map(|place| row.get(first + place).copied().unwrap_or(0.0));
        rows.push(admit(row, rows_left).map_err(|message| line.error(message))?);
    }
    if rows.is_empty() && lines(text).next().is_some() {
        return Err(InputError::new(&text.name, format!("expected {what}, but found no numbers")));
    }
    Ok(rows)
}

fn angles(record: &Record, rows_left: &mut usize) -> Result<Triples, String> {
    triples(record, if record.get("Rotation").is_some() { "Rotation" } else { "Orientation" }, rows_left)
}

fn triples(record: &Record, key: &str, rows_left: &mut usize) -> Result<Triples, String> {
    let Some(list) = record.get(key) else { return Ok(Vec::new()) };
    if list.items.len() != 3 && list.iter().any(|row| !matches!(row.len(), 0 | 3)) {
        return Err(format!("{key} must have three numbers for each step"));
    }
    list.items.as_chunks().0.iter().map(|&row| admit(row, rows_left)).collect()
}

fn admit(row: [f64; 3], rows_left: &mut usize) -> Result<[f64; 3], String> {
    *rows_left =
        rows_left.checked_sub(1).ok_or_else(|| format!("more than the limit of {MAX_ROWS} positions and rotations"))?;
    if row.iter().all(|value| value.abs() <= MAX_VALUE) {
        Ok(row)
    } else {
        Err(format!("{row:?} must be three numbers within ±{MAX_VALUE}"))
    }
}
