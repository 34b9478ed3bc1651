//! The plans that a coordinator has sent to its neighbours over the backhaul, and those that it has from them.

use std::collections::BTreeMap;

use pencilbeam::{CellId, Scenario, Time, escaped};

#[derive(Clone, Default)]
pub struct Neighbours(BTreeMap<CellId, Neighbour>);

#[derive(Clone, Default)]
struct Neighbour {
    sent: u64,
    lost: u64,
    /// The superframe and the time of arrival of its newest plan that has arrived, and of those on their way.
    inbox: Vec<(u64, Time)>,
}

impl Neighbour {
    /// A plan that another has overtaken is of no use.
    fn newest(&self, now: Time) -> Option<(u64, Time)> {
        self.inbox.iter().copied().filter(|&(_, arrives)| arrives <= now).max()
    }
}

impl Neighbours {
    pub fn send(&mut self, to: CellId, is_lost: bool) {
        let neighbour = self.0.entry(to).or_default();
        (neighbour.sent, neighbour.lost) = (neighbour.sent + 1, neighbour.lost + u64::from(is_lost));
    }

    /// Takes note of a plan that is sent to it at `now`.
    pub fn expect(&mut self, from: CellId, superframe: u64, arrives: Option<Time>, now: Time) {
        let neighbour = self.0.entry(from).or_default();
        let newest = neighbour.newest(now);
        neighbour.inbox.retain(|&plan| plan.1 > now || Some(plan) == newest);
        neighbour.inbox.extend(arrives.map(|time| (superframe, time)));
    }

    /// Drops the plans that have arrived.
    pub fn forget(&mut self, now: Time) {
        self.0.values_mut().for_each(|neighbour| neighbour.inbox.retain(|&(_, arrives)| arrives > now));
    }

    /// A line for each neighbour: what the coordinator has from it.
    pub fn held(&self, scenario: &Scenario, now: Time, is_on: bool) -> Vec<String> {
        self.lines(scenario, |neighbour| {
            let newest = neighbour.newest(now).filter(|_| is_on);
            let held =
                newest.map_or("none".into(), |(superframe, time)| format!("superframe {superframe}, since {time}"));
            let next = neighbour.inbox.iter().filter(|&&(_, arrives)| arrives > now).min_by_key(|&&(_, time)| time);
            held + &next
                .map(|(superframe, time)| format!("; superframe {superframe} arrives at {time}"))
                .unwrap_or_default()
        })
    }

    /// The same for what it has sent.
    pub fn sent(&self, scenario: &Scenario) -> Vec<String> {
        self.lines(scenario, |neighbour| format!("{} sent, {} lost", neighbour.sent, neighbour.lost))
    }

    fn lines(&self, scenario: &Scenario, words: impl Fn(&Neighbour) -> String) -> Vec<String> {
        let name = |cell: &CellId| escaped(&scenario.cell_names()[cell.index()]);
        self.0.iter().map(|(cell, neighbour)| format!("{}: {}", name(cell), words(neighbour))).collect()
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        self.0.values().map(|neighbour| size_of::<Neighbour>() + size_of_val(neighbour.inbox.as_slice())).sum()
    }
}
