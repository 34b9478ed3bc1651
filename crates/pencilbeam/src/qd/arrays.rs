//! Sorting the older form's blocks into steps and arrays. The files do not say how many arrays a node has.

use std::collections::{BTreeMap, BTreeSet};

use pencilbeam_radio::{Port, RayTrace};

use super::blocks::Tally;
use super::{Files, text};
use crate::input::InputError;

/// More than this is likelier to be files of unequal length than so many arrays.
const MOST_INFERRED: usize = 8;

/// The counts are those that the user has `stated`, or else those `described` beside the trace, or else inferred.
pub(super) fn read_pairs(
    files: &mut Files<'_>,
    stated: Option<&[u32]>,
    described: BTreeMap<u32, u32>,
    tally: &mut Tally,
    trace: &mut RayTrace,
) -> Result<(), InputError> {
    let mut pairs = BTreeMap::new();
    for (nodes, name) in files.pairs()? {
        if let Some(text) = files.read(&name)? {
            pairs.insert(nodes, (text::parse(&text, tally)?, text.name));
        }
    }
    let nodes = pairs.keys().flatten().max().map_or(0, |&last| last as usize + 1);
    let counts = match stated {
        Some(counts) if counts.len() != nodes => {
            let message = format!("the trace has {nodes} nodes, but arrays are counted for {}", counts.len());
            return Err(InputError::new(files.name(), message));
        }
        Some(counts) => (0..).zip(counts.iter().copied()).collect(),
        None if !described.is_empty() => described,
        None => {
            let inferred = infer(&pairs.iter().map(|(nodes, (blocks, _))| (*nodes, blocks.ends.len())).collect());
            if let Some(counts) = &inferred {
                let counts: Vec<_> = counts.values().collect();
                files.warn(&format!(
                    "from the files' lengths, the nodes are taken to have {counts:?} arrays; \
                     if not, give \"arrays\" or --arrays"
                ));
            }
            inferred.unwrap_or_default()
        }
    };
    for ([tx, rx], (blocks, name)) in pairs {
        let [sending, receiving] = [tx, rx].map(|node| counts.get(&node).copied().unwrap_or(1));
        let (found, each_step) = (blocks.ends.len(), sending * receiving);
        if found == 0 || found % each_step as usize != 0 {
            let message = format!(
                "{found} blocks of rays do not make whole steps: with {sending} × {receiving} arrays, a step has {each_step}"
            );
            return Err(InputError::new(&name, if found == 0 { "this file is empty".to_owned() } else { message }));
        }
        for (rays, place) in blocks.iter().zip((0..each_step).cycle()) {
            let ports = [Port { node: tx, array: place / receiving }, Port { node: rx, array: place % receiving }];
            trace.push_step(ports, rays);
        }
    }
    Ok(())
}

/// The fewest arrays that give every file the same number of steps, if the files' lengths differ and tell.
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
