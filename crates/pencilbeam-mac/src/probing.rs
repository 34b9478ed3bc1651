//! The probe timetable: who sends in which round, so that every value needed can be measured.
//!
//! In one round a radio either sends on one beam or listens on one beam.

use std::borrow::Cow;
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
    /// In place of `deaf`, where this is the shorter list: the only receivers that listen, in link order.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub listeners: Option<Vec<LinkId>>,
}

impl Round {
    fn open_to_all(group: &[Member]) -> Round {
        Round { probes: group.iter().map(|&(link, _)| link).collect(), deaf: Vec::new(), listeners: None }
    }

    /// The links that a beacon must name for it. Listeners that are just the probing links' own are a flag.
    pub(crate) fn entries(&self) -> usize {
        let listeners = self.listeners.as_ref().filter(|listeners| **listeners != self.probes);
        self.probes.len() + self.deaf.len() + listeners.map_or(0, Vec::len)
    }

    /// The channel on which a link probes in this round, if it does.
    pub fn channel(&self, link: LinkId) -> Option<u32> {
        self.probes.iter().position(|&other| other == link).map(|place| place as u32)
    }

    /// Whether a link's receiver listens. Without INRs it listens only for its own probe.
    pub(crate) fn listens(&self, link: LinkId, wants_inr: bool) -> bool {
        match &self.listeners {
            _ if !wants_inr => self.probes.contains(&link),
            Some(listeners) => listeners.binary_search(&link).is_ok(),
            None => self.deaf.binary_search(&link).is_err(),
        }
    }
}

pub(crate) type Member = (LinkId, Ends);

/// The rounds in which these links probe for these listeners. Both must be in link order.
///
/// The `guests` are links of other cells, whose receivers listen too.
pub(crate) fn plan(
    links: &[Member],
    listeners: &[Member],
    guests: &[Member],
    channels: u32,
    wants_inr: bool,
) -> Vec<Round> {
    let mut listeners = Cow::Borrowed(listeners);
    if !guests.is_empty() {
        listeners.to_mut().extend(guests);
        listeners.to_mut().sort_by_key(|&(link, _)| link);
    }
    if listeners.is_empty() {
        return Vec::new();
    }
    if sharing(links).is_empty()
        && guests.iter().map(|(_, ends)| ends.rx).collect::<BTreeSet<_>>().len() == guests.len()
    {
        return links.chunks(channels as usize).map(Round::open_to_all).collect();
    }
    if !wants_inr {
        let groups = pack(links.iter().copied(), channels, Ends::shares_device);
        return groups.iter().map(|group| Round::open_to_all(group)).collect();
    }
    // A radio that also receives would miss its companions' probes, so it probes alone.
    let receivers: BTreeSet<DeviceId> = links.iter().map(|(_, ends)| ends.rx).collect();
    let (alone, together): (Vec<Member>, Vec<Member>) =
        links.iter().partition(|(_, ends)| receivers.contains(&ends.tx));
    let mut groups = pack(together.into_iter(), channels, |a, b| a.tx == b.tx);
    groups.extend(alone.into_iter().map(|member| vec![member]));
    groups.iter().flat_map(|group| repeats(&listeners, group)).collect()
}

/// These rounds, with each of the `masked` links moved to a round of its own that has the same listeners.
pub(crate) fn set_apart(rounds: Vec<Round>, masked: &[LinkId]) -> Vec<Round> {
    if masked.is_empty() {
        return rounds;
    }
    let split = |round: Round| {
        let (alone, together): (Vec<_>, Vec<_>) = round.probes.iter().partition(|link| masked.contains(link));
        let groups = [together].into_iter().chain(alone.into_iter().map(|link| vec![link]));
        groups.filter(|probes| !probes.is_empty()).map(move |probes| Round { probes, ..round.clone() })
    };
    rounds.into_iter().flat_map(split).collect()
}

/// For each device that several links use, those links in link order.
pub(crate) fn sharing(links: &[Member]) -> Vec<Vec<LinkId>> {
    let mut uses: Vec<_> = links.iter().flat_map(|&(link, ends)| [(ends.tx, link), (ends.rx, link)]).collect();
    uses.sort_unstable();
    let shared = uses.chunk_by(|a, b| a.0 == b.0).filter(|users| users.len() > 1);
    shared.map(|users| users.iter().map(|&(_, link)| link).collect()).collect()
}

/// Whether a receiver has any use for a probe. Links that share a device never share a slot, and need no INR.
pub(crate) fn needs((listener, ours): Member, (source, theirs): Member) -> bool {
    source == listener || !ours.shares_device(theirs)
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

/// A group probes once for each beam on which the busiest radio must hear it. Each time, only those that are needed do.
fn repeats(listeners: &[Member], group: &[Member]) -> Vec<Round> {
    let (mut taken, mut audiences) = (BTreeMap::<DeviceId, usize>::new(), Vec::<Vec<Member>>::new());
    for &listener in listeners.iter().filter(|&&listener| group.iter().any(|&source| needs(listener, source))) {
        let turn = taken.entry(listener.1.rx).or_default();
        audiences.resize_with(audiences.len().max(*turn + 1), Vec::new);
        audiences[*turn].push(listener);
        *turn += 1;
    }
    let round = |audience: &Vec<Member>| {
        let needed = group.iter().filter(|&&source| audience.iter().any(|&listener| needs(listener, source)));
        let probes = needed.map(|&(link, _)| link).collect();
        let hearing: Vec<LinkId> = audience.iter().map(|&(link, _)| link).collect();
        if 2 * hearing.len() < listeners.len() || hearing == probes {
            return Round { probes, deaf: Vec::new(), listeners: Some(hearing) };
        }
        let deaf = listeners.iter().map(|&(link, _)| link).filter(|link| hearing.binary_search(link).is_err());
        Round { probes, deaf: deaf.collect(), listeners: None }
    };
    audiences.iter().map(round).collect()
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
            for round in plan(&links, &links, &[], channels, wants_inr) {
                assert!(round.probes.len() <= channels as usize);
                let mut busy = BTreeSet::new();
                assert!(round.probes.iter().all(|link| busy.insert(links[link.index()].1.tx)));
                for &(listener, ends) in links.iter().filter(|(link, _)| round.listens(*link, wants_inr)) {
                    assert!(busy.insert(ends.rx), "{links:?}: {round:?}");
                    measured.extend(round.probes.iter().map(|&source| (source, listener)));
                }
                for &source in &round.probes {
                    let mut audience = links.iter().filter(|(link, _)| round.listens(*link, wants_inr));
                    let could_share_a_slot = |ends: Ends| !ends.shares_device(links[source.index()].1);
                    assert!(audience.any(|&(link, ends)| link == source || could_share_a_slot(ends)), "{round:?}");
                }
            }
            for (&(i, a), &(j, b)) in links.iter().flat_map(|a| links.iter().map(move |b| (a, b))) {
                let needed = i == j || (wants_inr && !a.shares_device(b));
                assert!(!needed || measured.contains(&(i, j)), "{links:?}: {i:?} to {j:?}");
            }
        }
    }
}
