//! The older form: a `Tx{i}Rx{j}.txt` for each pair of nodes.

use std::collections::BTreeMap;

use pencilbeam_radio::LocalRay;

use super::Files;
use super::blocks::{Blocks, RayCounts};
use super::lines::lines;
use crate::input::{InputError, Text, escaped, quoted};

const ROWS: [&str; 7] =
    ["delay", "gain", "phase", "departure elevation", "departure azimuth", "arrival elevation", "arrival azimuth"];

/// The blocks of one file.
pub(super) struct PairFile {
    pub(super) name: String,
    pub(super) blocks: Blocks<LocalRay>,
    /// Whether each block is a `0`. One that holds only padding is not.
    pub(super) zeros: Vec<bool>,
}

/// Reads every file, by its two nodes.
pub(super) fn read(
    files: &mut Files<'_>,
    ray_counts: &mut RayCounts,
) -> Result<BTreeMap<[u32; 2], PairFile>, InputError> {
    let mut pairs = BTreeMap::new();
    for (nodes, name) in files.pairs()? {
        if let Some(text) = files.read(&name)? {
            pairs.insert(nodes, parse(&text, ray_counts)?);
        }
    }
    Ok(pairs)
}

pub(super) fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or_default()
}

/// A block is a line with the number of rays and then, unless that is 0, a line for each of [`ROWS`].
fn parse(text: &Text, ray_counts: &mut RayCounts) -> Result<PairFile, InputError> {
    let (mut blocks, mut zeros, mut lines) = (Blocks::default(), Vec::new(), lines(text));
    let file = file_name(&text.name);
    while let Some(head) = lines.next() {
        let count = head.numbers(&[1], "the number of rays")?[0];
        if !(count >= 0.0 && count.fract() == 0.0) {
            return Err(head.error(format!("{} is not a number of rays", quoted(head.text))));
        }
        let count = count as usize;
        ray_counts.admit(count).map_err(|message| head.error(message))?;
        let mut rows = Vec::new();
        for name in ROWS.iter().filter(|_| count > 0) {
            let cut = || head.error(format!("the file ends before the {name} line of the block that begins here"));
            rows.push(lines.next().ok_or_else(cut)?.numbers(&[count], &format!("each ray's {name}"))?);
        }
        let place = || format!("{}, in the block at line {}", escaped(file), head.number);
        blocks
            .items
            .extend((0..count).filter_map(|ray| ray_counts.ray([0, 1, 3, 4, 5, 6].map(|row| rows[row][ray]), place)));
        blocks.close();
        zeros.push(count == 0);
    }
    if zeros.is_empty() {
        return Err(InputError::new(&text.name, "this file is empty"));
    }
    Ok(PairFile { name: text.name.clone(), blocks, zeros })
}
