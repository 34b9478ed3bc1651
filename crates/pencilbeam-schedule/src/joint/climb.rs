//! Local search: links take turns to improve, and a kick shakes them out of a local peak.

use std::collections::VecDeque;

use pencilbeam_kernel::Stream;

use super::NEGLIGIBLE;
use super::alone::best_alone;
use super::beams::{Chooser, Reach};
use super::model::Split;
use super::power::better_power;
use super::state::State;

/// The work of one link's turn, beside one unit for each link.
const TURN_WORK: u64 = 40;

/// A link with a floor under this hears less interference than noise.
const NEARLY_ALONE: f64 = 2.0;

/// The links that wait for a turn, each at most once.
struct Turns {
    queue: VecDeque<usize>,
    waiting: Vec<bool>,
}

impl Turns {
    fn add(&mut self, place: usize) {
        if !std::mem::replace(&mut self.waiting[place], true) {
            self.queue.push_back(place);
        }
    }

    fn next(&mut self) -> Option<usize> {
        self.queue.pop_front().inspect(|&place| self.waiting[place] = false)
    }
}

pub(super) struct Climber {
    chooser: Chooser,
    turns: Turns,
    draws: Stream,
    /// The work spent so far.
    pub work: u64,
}

impl Climber {
    pub fn new(links: usize) -> Climber {
        let turns = Turns { queue: VecDeque::new(), waiting: vec![false; links] };
        Climber { chooser: Chooser::default(), turns, draws: Stream::new(0, "joint search", ""), work: 0 }
    }

    /// Gives every link a turn, and more to those that a change touches, until the work reaches `limit`.
    pub fn climb(&mut self, state: &mut State<'_>, limit: u64) {
        (0..state.radios.len()).for_each(|place| self.turns.add(place));
        self.settle(state, None, limit);
    }

    /// Refines the beams and powers of the links that are on, in ever smaller steps.
    pub fn polish(&mut self, state: &mut State<'_>) {
        for ratio in [1.1, 1.05, 1.05, 1.02, 1.02, 1.007] {
            for place in 0..state.radios.len() {
                if state.radios[place].is_on() {
                    self.improve(state, place, Reach::Near(ratio), 1e-3);
                }
            }
        }
        for (place, link) in state.model.links.iter().enumerate() {
            let (radio, before) = (state.radios[place], state.value());
            if radio.is_on()
                && radio.floor < NEARLY_ALONE
                && let Some((tx, rx)) = best_alone(link)
            {
                self.set(state, place, tx, rx, radio.power);
                if state.value() <= before {
                    self.set(state, place, radio.tx, radio.rx, radio.power);
                }
            }
        }
        while self.turns.next().is_some() {}
    }

    /// Offers each shared device to the links that wait for it. A kick is too coarse to tell links of little weight apart.
    pub fn hand_over(&mut self, state: &mut State<'_>) {
        for place in 0..state.radios.len() {
            if !state.radios[place].is_on() && state.in_the_way(place).next().is_some() {
                for power in [1.0, 0.1] {
                    let mut other = state.clone();
                    self.switch_on(&mut other, place, power);
                    if other.value() > state.value() {
                        *state = other;
                    }
                }
            }
        }
        while self.turns.next().is_some() {}
    }

    /// Switches off the links that hold its devices, and a link on.
    fn switch_on(&mut self, state: &mut State<'_>, place: usize, power: f64) {
        for other in state.in_the_way(place).collect::<Vec<_>>() {
            self.set_power(state, other, 0.0);
        }
        self.choose_beams(state, place, power, Reach::Wide, f64::NEG_INFINITY);
    }

    /// Forces a change on one link or a pair, lets the others answer, and then frees it again.
    pub fn kick(&mut self, state: &mut State<'_>, limit: u64) {
        let place = self.draw(state.radios.len());
        if self.draw(3) == 0
            && let Some(rival) = worst_neighbour(state, place)
        {
            self.shake(state, rival);
            self.turns.add(rival);
        }
        self.shake(state, place);
        self.settle(state, Some(place), limit);
        self.turns.add(place);
        self.settle(state, None, limit);
    }

    fn shake(&mut self, state: &mut State<'_>, place: usize) {
        let (radio, beams) = (state.radios[place], &state.model.links[place].beams);
        self.work += TURN_WORK + state.radios.len() as u64;
        if !radio.is_on() {
            let power = [1.0, 1.0, 0.1][self.draw(3)];
            return self.switch_on(state, place, power);
        }
        match self.draw(6) {
            0 => self.set_power(state, place, 0.0),
            1 => {
                let power = if radio.power < 0.5 { 1.0 } else { 0.1 };
                self.choose_beams(state, place, power, Reach::Wide, f64::NEG_INFINITY);
            }
            2 => {
                let (tx, rx) = (Split::new(&beams.tx, radio.rx.count), Split::new(&beams.rx, radio.tx.count));
                self.set(state, place, tx, rx, radio.power);
            }
            _ => {
                // Along the hyperbola of Result I, where a link alone loses next to nothing.
                let factor = [0.2, 0.35, 0.6, 1.7, 3.0, 5.0][self.draw(6)];
                let tx = Split::new(&beams.tx, radio.tx.count * factor);
                let rx = Split::new(&beams.rx, radio.rx.count * radio.tx.count / tx.count);
                self.set(state, place, tx, rx, radio.power);
            }
        }
    }

    fn settle(&mut self, state: &mut State<'_>, held: Option<usize>, limit: u64) {
        while let Some(place) = self.turns.next() {
            if held == Some(place) || self.work >= limit {
                continue;
            }
            self.work += TURN_WORK + state.radios.len() as u64;
            if state.radios[place].is_on() {
                self.improve(state, place, Reach::Wide, 0.05);
            } else if state.in_the_way(place).next().is_none() {
                let power = [1.0, 1.0, 0.2, 0.03][self.draw(4)];
                self.choose_beams(state, place, power, Reach::Wide, 0.0);
                if state.radios[place].is_on() {
                    self.turns.add(place);
                }
            }
        }
    }

    fn improve(&mut self, state: &mut State<'_>, place: usize, reach: Reach, precision: f64) {
        let radio = state.radios[place];
        self.choose_beams(state, place, radio.power, reach, radio.value * NEGLIGIBLE);
        if let Some(power) = better_power(state, place, precision) {
            self.set_power(state, place, power);
            if power > 0.0 && !(0.7..1.4).contains(&(power / radio.power)) {
                self.turns.add(place);
            }
        }
    }

    fn choose_beams(&mut self, state: &mut State<'_>, place: usize, power: f64, reach: Reach, least: f64) {
        if let Some((tx, rx)) = self.chooser.best(state, place, power, reach, least) {
            self.set(state, place, tx, rx, power);
        }
    }

    fn set_power(&mut self, state: &mut State<'_>, place: usize, power: f64) {
        let radio = state.radios[place];
        self.set(state, place, radio.tx, radio.rx, power);
    }

    fn set(&mut self, state: &mut State<'_>, place: usize, tx: Split, rx: Split, power: f64) {
        state.set(place, tx, rx, power, |other| self.turns.add(other));
    }

    /// The next of a sequence below `bound` that is the same in every search.
    fn draw(&mut self, bound: usize) -> usize {
        self.draws.below(bound as u64) as usize
    }
}

/// The link that is on and is most bound up with this one, in either direction.
fn worst_neighbour(state: &State<'_>, place: usize) -> Option<usize> {
    let floor = state.radios[place].floor;
    let ties = state.others(place).map(|(other, radio)| {
        (other, radio.power * state.coupling(other, place) / floor + state.coupling(place, other) / radio.floor)
    });
    ties.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(other, _)| other)
}
