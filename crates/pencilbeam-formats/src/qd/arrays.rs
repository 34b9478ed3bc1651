//! Sorting the older form's blocks into steps and arrays. The files do not say how many arrays a node has.

use std::collections::{BTreeMap, BTreeSet};

use pencilbeam_radio::{Port, RayTrace};

use super::Files;
use super::blocks::within_limits;
use super::layout::Layouts;
use super::steps::ExpectedSteps;
use super::text::{PairFile, file_name};
use crate::input::{InputError, quoted};

/// The most arrays that are inferred for a node. A higher count more likely means that some files are cut short.
const MOST_INFERRED: usize = 8;

/// How many arrays each node has: as the user has `stated`, or else as `described` beside the trace, or else inferred.
pub(super) fn count(
    files: &mut Files<'_>,
    pairs: &BTreeMap<[u32; 2], PairFile>,
    stated: Option<&[u32]>,
    described: BTreeMap<u32, u32>,
) -> Result<BTreeMap<u32, u32>, InputError> {
    let nodes = pairs.keys().flatten().max().map_or(0, |&last| last as usize + 1);
    match stated {
        Some(counts) if counts.len() != nodes => {
            let message = format!("the trace has {nodes} nodes, but arrays are counted for {}", counts.len());
            Err(InputError::new(files.name(), message))
        }
        Some(counts) => Ok((0..).zip(counts.iter().copied()).collect()),
        None if !described.is_empty() => Ok(described),
        None => {
            let inferred = infer(&pairs.iter().map(|(nodes, file)| (*nodes, file.zeros.len())).collect());
            if let Some(counts) = &inferred {
                let counts: Vec<_> = counts.values().collect();
                files.warn(&format!(
                    "from the files' lengths, the nodes are taken to have {counts:?} arrays; \
                     if not, give \"arrays\" or --arrays"
                ));
            }
            Ok(inferred.unwrap_or_default())
        }
    }
}

/// Adds each file's steps to the trace.
pub(super) fn sort(
    files: &mut Files<'_>,
    pairs: BTreeMap<[u32; 2], PairFile>,
    counts: &BTreeMap<u32, u32>,
    expected: &ExpectedSteps<'_>,
    trace: &mut RayTrace,
) -> Result<(), InputError> {
    let arrays = |nodes: [u32; 2]| nodes.map(|node| counts.get(&node).copied().unwrap_or(1));
    let layouts =
        |(&nodes, file): (_, &PairFile)| Layouts::of(&file.zeros, arrays(nodes).iter().product::<u32>() as usize);
    let layouts: Vec<_> = pairs.iter().map(layouts).collect();
    // The files of one run have equally many steps.
    let expected: Vec<_> =
        layouts.iter().filter_map(Layouts::certain_steps).max().into_iter().chain(expected.counts()).collect();
    let (mut warning, mut steps) = (None, 0);
    for (([tx, rx], file), layouts) in pairs.into_iter().zip(&layouts) {
        let [sending, receiving] = arrays([tx, rx]);
        let each_step = sending * receiving;
        let Some((starts, other_steps)) = layouts.choose(&expected) else {
            let message = format!(
                "{} blocks of rays do not make whole steps: with {sending} × {receiving} arrays, a step has \
                 {each_step}, or a lone 0\nrestore the file if it is cut short, or give \"arrays\" or --arrays",
                file.zeros.len()
            );
            return Err(InputError::new(&file.name, message));
        };
        // A lone 0 becomes a step of every pair of arrays.
        steps += starts.len() * each_step as usize;
        within_limits(0, steps).map_err(|message| InputError::new(&file.name, message))?;
        warning = warning.or_else(|| Some(ambiguity(&file, starts.len(), other_steps?)));
        for (start, place) in starts.iter().flat_map(|start| (0..each_step).map(move |place| (start, place))) {
            let ports = [Port { node: tx, array: place / receiving }, Port { node: rx, array: place % receiving }];
            trace.push_step(ports, start.map_or(&[], |start| file.blocks.list(start + place as usize)));
        }
    }
    warning.iter().for_each(|warning| files.warn(warning));
    Ok(())
}

fn ambiguity(file: &PairFile, taken: usize, other_steps: usize) -> String {
    format!(
        "{} is ambiguous: a 0 may stand for a whole step or for one pair of arrays, so it has {taken} or {other_steps} \
         steps, and {taken} were taken; give the right number as numberOfTimeDivisions in paraCfgCurrent.txt",
        quoted(file_name(&file.name))
    )
}

/// The fewest arrays that give every file the same number of steps. `None` unless the files' lengths imply several.
fn infer(blocks: &BTreeMap<[u32; 2], usize>) -> Option<BTreeMap<u32, u32>> {
    let nodes: BTreeSet<u32> = blocks.keys().flatten().copied().collect();
    let between = |a, b| blocks.get(&[a, b]).or(blocks.get(&[b, a])).copied();
    // For any three nodes, blocks(a, b) · blocks(a, c) / blocks(b, c) = steps · arrays(a)².
    let square = |&a: &u32| {
        let mut others = nodes.iter().copied().filter(|&other| other != a);
        let (b, c) = (others.next()?, others.next()?);
        Some((a, between(a, b)?.checked_mul(between(a, c)?)?.checked_div(between(b, c)?)?))
    };
    let squares: BTreeMap<_, _> = nodes.iter().map(square).collect::<Option<_>>()?;
    let steps = squares.values().copied().min().filter(|&steps| steps > 0)?;
    let counts: BTreeMap<_, _> = squares.iter().map(|(&node, square)| (node, (square / steps).isqrt())).collect();
    let fits = (2..=MOST_INFERRED).contains(counts.values().max()?)
        && blocks.iter().all(|([a, b], &found)| steps.checked_mul(counts[a] * counts[b]) == Some(found));
    fits.then(|| counts.into_iter().map(|(node, count)| (node, count as u32)).collect())
}
