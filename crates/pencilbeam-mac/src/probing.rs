//! The probe timetable: who sends in which round, so that every value needed can be measured.
//!
//! In one round a radio either sends on one beam or listens on one beam.

use std::collections::{BTreeMap, BTreeSet};

use pencilbeam_radio::{DeviceId, Ends, LinkId};
use serde::{Deserialize, Serialize};

/// One round of probes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Round {
    /// The links whose transmitters probe. A link's place in this list is its channel.
    pub probes: Vec<LinkId>,
    /// Receivers that sit this round out because another link has their radio, in link order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub deaf: Vec<LinkId>,
}

impl Round {
    /// The channel on which a link probes in this round, if it does.
    pub fn channel(&self, link: LinkId) -> Option<u32> {
        self.probes.iter().position(|&other| other == link).map(|place| place as u32)
    }

    /// Whether a link's receiver listens. Without INRs it listens only for its own probe.
    pub(crate) fn listens(&self, link: LinkId, wants_inr: bool) -> bool {
        if wants_inr { self.deaf.binary_search(&link).is_err() } else { self.probes.contains(&link) }
    }
}

type Member = (LinkId, Ends);

/// The rounds in which these links probe for these listeners. Both must be in link order.
pub(crate) fn plan(links: &[Member], listeners: &[Member], channels: u32, wants_inr: bool) -> Vec<Round> {
    let ids = |group: &[Member]| group.iter().map(|&(link, _)| link).collect::<Vec<_>>();
    if listeners.is_empty() {
        return Vec::new();
    }
    let mut uses: Vec<DeviceId> = links.iter().flat_map(|(_, ends)| [ends.tx, ends.rx]).collect();
    uses.sort_unstable();
    if uses.windows(2).all(|pair| pair[0] != pair[1]) {
        return links.chunks(channels as usize).map(|group| Round { probes: ids(group), deaf: Vec::new() }).collect();
    }
    if !wants_inr {
        let groups = pack(links.iter().copied(), channels, Ends::shares_device);
        return groups.iter().map(|group| Round { probes: ids(group), deaf: Vec::new() }).collect();
    }
    // A radio that also receives would miss its companions' probes, so it probes alone.
    let receivers: BTreeSet<DeviceId> = links.iter().map(|(_, ends)| ends.rx).collect();
    let (alone, together): (Vec<Member>, Vec<Member>) =
        links.iter().partition(|(_, ends)| receivers.contains(&ends.tx));
    let mut groups = pack(together.into_iter(), channels, |a, b| a.tx == b.tx);
    groups.extend(alone.into_iter().map(|member| vec![member]));
    let repeat = |group: &Vec<Member>| {
        let probes = ids(group);
        deaf_lists(listeners, group).into_iter().map(move |deaf| Round { probes: probes.clone(), deaf })
    };
    groups.iter().flat_map(repeat).collect()
}

/// First fit into groups of at most `channels` links, no two of which clash.
fn pack(links: impl Iterator<Item = Member>, channels: u32, clash: fn(Ends, Ends) -> bool) -> Vec<Vec<Member>> {
    let mut groups: Vec<Vec<Member>> = Vec::new();
    for member in links {
        let fits = |group: &&mut Vec<Member>| {
            group.len() < channels as usize && !group.iter().any(|&(_, ends)| clash(ends, member.1))
        };
        match groups.iter_mut().find(fits) {
            Some(group) => group.push(member),
            None => groups.push(vec![member]),
        }
    }
    groups
}

/// A group probes once for each beam on which the busiest radio must hear it. Gives who is deaf each time.
fn deaf_lists(links: &[Member], group: &[Member]) -> Vec<Vec<LinkId>> {
    let mut taken: BTreeMap<DeviceId, usize> = BTreeMap::new();
    let mut turn_of = |&(link, ends): &Member| {
        // Links that share a device conflict anyway, and need no INR.
        let needs_group = group.iter().any(|&(source, theirs)| source == link || !ends.shares_device(theirs));
        needs_group.then(|| {
            let turns = taken.entry(ends.rx).or_default();
            *turns += 1;
            *turns - 1
        })
    };
    let turns: Vec<Option<usize>> = links.iter().map(&mut turn_of).collect();
    let repeats = taken.into_values().max().unwrap_or(0);
    let deaf_in =
        |repeat| links.iter().zip(&turns).filter(|(_, turn)| **turn != Some(repeat)).map(|(m, _)| m.0).collect();
    (0..repeats).map(deaf_in).collect()
}

#[cfg(test)]
mod tests {
    use pencilbeam_kernel::Stream;

    use super::*;

    #[test]
    fn every_needed_value_is_measured_and_no_radio_does_two_things() {
        let mut random = Stream::new(1, "probe plans", "");
        for case in 0..600 {
            let devices = 2 + random.below(20);
            let mut member = |link| {
                let tx = random.below(devices);
                let rx = (tx + 1 + random.below(devices - 1)) % devices;
                (LinkId(link), Ends { tx: DeviceId(tx as u32), rx: DeviceId(rx as u32) })
            };
            let links: Vec<Member> = (0..1 + case % 11).map(&mut member).collect();
            let (channels, wants_inr) = (1 + case % 5, case % 2 == 0);
            let mut measured = BTreeSet::new();
            for round in plan(&links, &links, channels, wants_inr) {
                assert!(round.probes.len() <= channels as usize);
                let mut busy = BTreeSet::new();
                assert!(round.probes.iter().all(|link| busy.insert(links[link.index()].1.tx)));
                for &(listener, ends) in links.iter().filter(|(link, _)| round.listens(*link, wants_inr)) {
                    assert!(busy.insert(ends.rx), "{links:?}: {round:?}");
                    measured.extend(round.probes.iter().map(|&source| (source, listener)));
                }
            }
            for (&(i, a), &(j, b)) in links.iter().flat_map(|a| links.iter().map(move |b| (a, b))) {
                let needed = i == j || (wants_inr && !a.shares_device(b));
                assert!(!needed || measured.contains(&(i, j)), "{links:?}: {i:?} to {j:?}");
            }
        }
    }
}
