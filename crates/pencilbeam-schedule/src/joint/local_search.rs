//! The moves of the iterated local search. Links are optimised one at a time, and a random perturbation moves the plan
//! out of a local optimum.

use std::collections::VecDeque;

use pencilbeam_kernel::Stream;

use super::NEGLIGIBLE;
use super::beams::{BeamOptimiser, Neighbourhood};
use super::model::SectorSplit;
use super::power::better_power;
use super::single_link::best_single_link_beams;
use super::state::State;

/// One move costs this much work, plus one unit for each link in the model.
const MOVE_WORK: u64 = 40;

/// A link whose noise plus interference is under this many times the noise has less interference than noise.
const NEARLY_ALONE: f64 = 2.0;

/// The links that are waiting to be optimised, each at most once.
struct WorkQueue {
    order: VecDeque<usize>,
    waiting: Vec<bool>,
}

impl WorkQueue {
    fn add(&mut self, place: usize) {
        if !std::mem::replace(&mut self.waiting[place], true) {
            self.order.push_back(place);
        }
    }

    fn next(&mut self) -> Option<usize> {
        self.order.pop_front().inspect(|&place| self.waiting[place] = false)
    }
}

pub(super) struct LocalSearch {
    beam_optimiser: BeamOptimiser,
    queue: WorkQueue,
    random: Stream,
    /// The work spent so far.
    pub work: u64,
}

impl LocalSearch {
    pub fn new(links: usize) -> LocalSearch {
        let queue = WorkQueue { order: VecDeque::new(), waiting: vec![false; links] };
        LocalSearch {
            beam_optimiser: BeamOptimiser::default(),
            queue,
            random: Stream::new(0, "joint search", ""),
            work: 0,
        }
    }

    /// Optimises every link in turn, and again any that a change affects, until none is left or the work reaches
    /// `limit`.
    pub fn hill_climb(&mut self, state: &mut State<'_>, limit: u64) {
        (0..state.links.len()).for_each(|place| self.queue.add(place));
        self.run_queue(state, None, limit);
    }

    /// Refines the beams and powers of the links that are on, in ever smaller steps.
    pub fn refine(&mut self, state: &mut State<'_>) {
        for ratio in [1.1, 1.05, 1.05, 1.02, 1.02, 1.007] {
            for place in 0..state.links.len() {
                if state.links[place].is_on() {
                    self.improve(state, place, Neighbourhood::Near(ratio), 1e-3);
                }
            }
        }
        for (place, modelled) in state.model.links.iter().enumerate() {
            let (link, before) = (state.links[place], state.value());
            if link.is_on()
                && link.floor < NEARLY_ALONE
                && let Some((tx, rx)) = best_single_link_beams(modelled)
            {
                self.set(state, place, tx, rx, link.power);
                if state.value() <= before {
                    self.set(state, place, link.tx, link.rx, link.power);
                }
            }
        }
        while self.queue.next().is_some() {}
    }

    /// Tries giving each shared device to every link that is off for want of it. Random perturbations are too coarse to
    /// choose well among links of little weight.
    pub fn reassign_shared_devices(&mut self, state: &mut State<'_>) {
        for place in 0..state.links.len() {
            if !state.links[place].is_on() && state.device_conflicts(place).next().is_some() {
                for power in [1.0, 0.1] {
                    let mut other = state.clone();
                    self.switch_on(&mut other, place, power);
                    if other.value() > state.value() {
                        *state = other;
                    }
                }
            }
        }
        while self.queue.next().is_some() {}
    }

    /// Switches a link on with its best beams, after switching off any link that uses its devices.
    fn switch_on(&mut self, state: &mut State<'_>, place: usize, power: f64) {
        for other in state.device_conflicts(place).collect::<Vec<_>>() {
            self.set_power(state, other, 0.0);
        }
        self.choose_beams(state, place, power, Neighbourhood::Wide, f64::NEG_INFINITY);
    }

    /// Makes a random move on one link, or on it and its worst neighbour. The other links are optimised with that link
    /// held, and then it is released.
    pub fn perturb(&mut self, state: &mut State<'_>, limit: u64) {
        let place = self.draw(state.links.len());
        if self.draw(3) == 0
            && let Some(neighbour) = worst_neighbour(state, place)
        {
            self.random_move(state, neighbour);
            self.queue.add(neighbour);
        }
        self.random_move(state, place);
        self.run_queue(state, Some(place), limit);
        self.queue.add(place);
        self.run_queue(state, None, limit);
    }

    /// Switches a link on or off, changes its power, swaps its two beam counts, or trades one count against the other.
    fn random_move(&mut self, state: &mut State<'_>, place: usize) {
        let (link, beams) = (state.links[place], &state.model.links[place].beams);
        self.work += MOVE_WORK + state.links.len() as u64;
        if !link.is_on() {
            let power = [1.0, 1.0, 0.1][self.draw(3)];
            return self.switch_on(state, place, power);
        }
        match self.draw(6) {
            0 => self.set_power(state, place, 0.0),
            1 => {
                let power = if link.power < 0.5 { 1.0 } else { 0.1 };
                self.choose_beams(state, place, power, Neighbourhood::Wide, f64::NEG_INFINITY);
            }
            2 => {
                let (tx, rx) = (SectorSplit::new(&beams.tx, link.rx.count), SectorSplit::new(&beams.rx, link.tx.count));
                self.set(state, place, tx, rx, link.power);
            }
            _ => {
                // Keeps k_t · k_r the same. By the paper's Result I, that hardly changes the rate of a link alone.
                let factor = [0.2, 0.35, 0.6, 1.7, 3.0, 5.0][self.draw(6)];
                let tx = SectorSplit::new(&beams.tx, link.tx.count * factor);
                let rx = SectorSplit::new(&beams.rx, link.rx.count * link.tx.count / tx.count);
                self.set(state, place, tx, rx, link.power);
            }
        }
    }

    /// Optimises the waiting links, except `held`, until the queue is empty. Past `limit` it only empties the queue.
    fn run_queue(&mut self, state: &mut State<'_>, held: Option<usize>, limit: u64) {
        while let Some(place) = self.queue.next() {
            if held == Some(place) || self.work >= limit {
                continue;
            }
            self.work += MOVE_WORK + state.links.len() as u64;
            if state.links[place].is_on() {
                self.improve(state, place, Neighbourhood::Wide, 0.05);
            } else if state.device_conflicts(place).next().is_none() {
                let power = [1.0, 1.0, 0.2, 0.03][self.draw(4)];
                self.choose_beams(state, place, power, Neighbourhood::Wide, 0.0);
                if state.links[place].is_on() {
                    self.queue.add(place);
                }
            }
        }
    }

    /// Optimises one link's beams, and then its power.
    fn improve(&mut self, state: &mut State<'_>, place: usize, neighbourhood: Neighbourhood, precision: f64) {
        let link = state.links[place];
        self.choose_beams(state, place, link.power, neighbourhood, link.value * NEGLIGIBLE);
        if let Some(power) = better_power(state, place, precision) {
            self.set_power(state, place, power);
            if power > 0.0 && !(0.7..1.4).contains(&(power / link.power)) {
                self.queue.add(place);
            }
        }
    }

    fn choose_beams(
        &mut self,
        state: &mut State<'_>,
        place: usize,
        power: f64,
        neighbourhood: Neighbourhood,
        least: f64,
    ) {
        if let Some((tx, rx)) = self.beam_optimiser.best(state, place, power, neighbourhood, least) {
            self.set(state, place, tx, rx, power);
        }
    }

    fn set_power(&mut self, state: &mut State<'_>, place: usize, power: f64) {
        let link = state.links[place];
        self.set(state, place, link.tx, link.rx, power);
    }

    fn set(&mut self, state: &mut State<'_>, place: usize, tx: SectorSplit, rx: SectorSplit, power: f64) {
        state.set(place, tx, rx, power, |other| self.queue.add(other));
    }

    /// The next of a sequence below `bound` that is the same in every search.
    fn draw(&mut self, bound: usize) -> usize {
        self.random.below(bound as u64) as usize
    }
}

/// Of the links that are on, the one that exchanges the most interference with this one, both directions added.
fn worst_neighbour(state: &State<'_>, place: usize) -> Option<usize> {
    let floor = state.links[place].floor;
    let ties = state.others(place).map(|(other, link)| {
        (other, link.power * state.coupling(other, place) / floor + state.coupling(place, other) / link.floor)
    });
    ties.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(other, _)| other)
}
