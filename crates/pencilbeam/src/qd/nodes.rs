//! The files about the nodes: where they are, how they are turned, and their arrays.

use std::collections::BTreeMap;

use pencilbeam_radio::{Orientations, Port};
use serde::Deserialize;

use super::blocks::Blocks;
use super::json::{each_record, port};
use super::lines::{lines, number};
use super::{Files, MAX_ARRAYS, MAX_NODES};
use crate::input::{InputError, Text};

/// The positions and rotations of all nodes together.
const MAX_ROWS: usize = 5_000_000;
/// The largest coordinate or angle.
const MAX_VALUE: f64 = 1e6;

type Triples = Vec<[f64; 3]>;

#[derive(Default)]
pub(super) struct Nodes {
    pub(super) positions: BTreeMap<u32, Triples>,
    pub(super) orientations: Orientations,
    /// How many arrays a node has, where a file says so.
    pub(super) arrays: BTreeMap<u32, u32>,
}

/// A record of `NodePositions.json` or `PAAPosition.json`.
#[derive(Deserialize)]
#[serde(rename_all = "PascalCase", expecting = "a record with Node")]
struct Record {
    node: f64,
    #[serde(default, rename = "PAA")]
    array: f64,
    #[serde(default)]
    position: Blocks<f64>,
    #[serde(default, alias = "Orientation")]
    rotation: Blocks<f64>,
}

impl Nodes {
    /// No ray depends on a position, so a file of positions that cannot be read is only warned of.
    pub(super) fn read(files: &mut Files<'_>) -> Result<Nodes, InputError> {
        let (mut nodes, mut room) = (Nodes::default(), MAX_ROWS);
        let mut unread = Vec::new();
        unread.extend(nodes.read_visualizer(files, &mut room).err());
        for (node, name) in files.numbered("nodeposition") {
            if !nodes.positions.contains_key(&node) {
                let positions = rows(files, &name, &[3], "x, y and z", &mut room).map_err(|error| unread.push(error));
                nodes.positions.extend(positions.ok().map(|positions| (node, positions)));
            }
        }
        if nodes.positions.is_empty() {
            let all =
                rows(files, "nodesposition.csv", &[3], "x, y and z", &mut room).map_err(|error| unread.push(error));
            nodes.positions.extend((0..MAX_NODES).zip(all.into_iter().flatten().map(|position| vec![position])));
        }
        nodes.positions.retain(|_, positions| !positions.is_empty());
        unread.iter().for_each(|error| files.warn(&format!("left out what could not be read in {error}")));

        for (node, name) in files.numbered("noderotation") {
            nodes.orientations.nodes.insert(node, rows(files, &name, &[3], "angles about z, x and y", &mut room)?);
        }
        nodes.read_arrays(files, &mut room)?;
        Ok(nodes)
    }

    fn read_visualizer(&mut self, files: &mut Files<'_>, room: &mut usize) -> Result<(), InputError> {
        let Some(text) = files.read("nodepositions.json")? else { return Ok(()) };
        each_record(text, |record: Record| {
            let node = port(record.node, 0.0)?.node;
            self.orientations.nodes.insert(node, triples(&record.rotation, "Rotation", room)?);
            self.positions.insert(node, triples(&record.position, "Position", room)?);
            Ok(())
        })
    }

    fn read_arrays(&mut self, files: &mut Files<'_>, room: &mut usize) -> Result<(), InputError> {
        let tilts = &mut self.orientations.arrays;
        if let Some(text) = files.read("paaposition.json")? {
            each_record(text, |record: Record| {
                let tilt = triples(&record.rotation, "Orientation", room)?.first().copied();
                tilts.insert(port(record.node, record.array)?, tilt.unwrap_or_default());
                Ok(())
            })?;
        }
        for (node, name) in files.numbered("nodepaa") {
            let Some(text) = files.read(&name)? else { continue };
            let rows = parse_rows(&text, &[3, 6], "an array's offset, then its angles about z, x and y", room)?;
            if rows.len() > MAX_ARRAYS as usize {
                return Err(InputError::new(&text.name, format!("has more than the limit of {MAX_ARRAYS} arrays")));
            }
            tilts.extend((0..).zip(rows).map(|(array, tilt)| (Port { node, array }, tilt)));
        }
        self.arrays = tilts.keys().map(|port| (port.node, port.array + 1)).collect();
        Ok(())
    }
}

fn rows(
    files: &mut Files<'_>,
    name: &str,
    widths: &[usize],
    what: &str,
    room: &mut usize,
) -> Result<Triples, InputError> {
    files.read(name)?.map_or(Ok(Vec::new()), |text| parse_rows(&text, widths, what, room))
}

/// The last three numbers of each row, once it is filled with zeros to the greatest of `widths`.
fn parse_rows(text: &Text, widths: &[usize], what: &str, room: &mut usize) -> Result<Triples, InputError> {
    let mut rows = Vec::new();
    let first = widths.iter().max().map_or(0, |width| width - 3);
    // Like the tracer, pass over a title or a header.
    for line in lines(text).skip_while(|line| line.cells().all(|cell| number(cell).is_none() && !cell.starts_with('#')))
    {
        let row = line.numbers(widths, what)?;
        let row = [0, 1, 2].map(|place| row.get(first + place).copied().unwrap_or(0.0));
        rows.push(admit(row, room).map_err(|message| line.error(message))?);
    }
    if rows.is_empty() && lines(text).next().is_some() {
        return Err(InputError::new(&text.name, format!("expected {what}, but found no numbers")));
    }
    Ok(rows)
}

fn triples(list: &Blocks<f64>, key: &str, room: &mut usize) -> Result<Triples, String> {
    if list.items.len() != 3 && list.iter().any(|row| !matches!(row.len(), 0 | 3)) {
        return Err(format!("{key} must have three numbers for each step"));
    }
    list.items.chunks_exact(3).map(|row| admit([row[0], row[1], row[2]], room)).collect()
}

fn admit(row: [f64; 3], room: &mut usize) -> Result<[f64; 3], String> {
    *room = room.checked_sub(1).ok_or_else(|| format!("more than the limit of {MAX_ROWS} positions and rotations"))?;
    if row.iter().all(|value| value.abs() <= MAX_VALUE) {
        Ok(row)
    } else {
        Err(format!("{row:?} must be three numbers within ±{MAX_VALUE}"))
    }
}
