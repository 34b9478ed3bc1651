//! The JSON form, `qdOutput.json`: a record for each pair of arrays.

use std::collections::BTreeMap;

use pencilbeam_radio::{LocalRay, Port};

use super::blocks::{Blocks, RayCounts};
use super::record::{RAY_KEYS, each_record};
use crate::input::{InputError, Text};

/// The rays of each pair of arrays, step by step.
pub(super) fn parse(
    text: Text,
    ray_counts: &mut RayCounts,
) -> Result<BTreeMap<[Port; 2], Blocks<LocalRay>>, InputError> {
    let mut pairs = BTreeMap::new();
    each_record(text, |record| {
        let ports @ [from, to] = [record.port("TX", "PAA_TX")?, record.port("RX", "PAA_RX")?];
        let pair = format!("TX {} (array {}) to RX {} (array {})", from.node, from.array, to.node, to.array);
        if pairs.contains_key(&ports) {
            return Err(format!("{pair} is given twice"));
        }
        let lists = RAY_KEYS.iter().map(|key| record.required(key)).collect::<Result<Vec<_>, _>>()?;
        let ends = &lists[0].ends;
        if let Some((name, list)) = RAY_KEYS.iter().zip(&lists).find(|(_, list)| list.ends != *ends) {
            let step = list.ends.iter().zip(ends).take_while(|(a, b)| a == b).count();
            return Err(format!("{pair}: {name} and Delay differ in length at step {step}, so rays cannot be matched"));
        }
        let (mut steps, mut start) = (Blocks::default(), 0);
        for (step, &end) in ends.iter().enumerate() {
            ray_counts.admit(end - start)?;
            let values = |ray: usize| std::array::from_fn(|list| lists[list].items[ray]);
            steps.items.extend(
                (start..end).filter_map(|ray| ray_counts.ray(values(ray), || format!("{pair}, at step {step}"))),
            );
            steps.close();
            start = end;
        }
        pairs.insert(ports, steps);
        Ok(())
    })?;
    Ok(pairs)
}
