//! A plan under change, with each receiver's interference kept as a running sum.

use super::model::{Model, Setting, Split, received};

/// When a running sum loses a term this many times what is left, too few digits remain to trust it.
const CANCELLATION: f64 = 1e5;

/// One link's setting, and how it fares. A link that is off keeps its beams and still listens.
#[derive(Clone, Copy, Debug)]
pub(super) struct Radio {
    pub tx: Split,
    pub rx: Split,
    pub power: f64,
    /// Its weight times its share of the slot for data.
    pub worth: f64,
    /// Over the noise.
    pub signal: f64,
    /// Noise and interference, over the noise.
    pub floor: f64,
    /// What it adds to the objective.
    pub value: f64,
}

impl Radio {
    pub fn is_on(&self) -> bool {
        self.power > 0.0
    }
}

#[derive(Clone)]
pub(super) struct State<'a> {
    pub model: &'a Model,
    pub radios: Vec<Radio>,
}

impl<'a> State<'a> {
    /// Works every sum out afresh. Of links that share a device, only the first stays on.
    pub fn new(model: &'a Model, settings: &[Setting]) -> State<'a> {
        let mut state = State { model, radios: Vec::with_capacity(settings.len()) };
        for (place, (link, setting)) in model.links.iter().zip(settings).enumerate() {
            let (tx, rx) = (Split::new(&link.beams.tx, setting.tx_beams), Split::new(&link.beams.rx, setting.rx_beams));
            let power = if state.in_the_way(place).next().is_some() { 0.0 } else { setting.power };
            state.radios.push(state.radio(place, tx, rx, power));
        }
        (0..state.radios.len()).for_each(|place| state.listen(place));
        state
    }

    pub fn settings(&self) -> Vec<Setting> {
        let setting =
            |radio: &Radio| Setting { tx_beams: radio.tx.count, rx_beams: radio.rx.count, power: radio.power };
        self.radios.iter().map(setting).collect()
    }

    /// The same with every link off that carries nothing, as one does whose pilots fill the slot.
    pub fn useful_settings(&self) -> Vec<Setting> {
        let useful = |(setting, radio): (Setting, &Radio)| Setting {
            power: if radio.value > 0.0 { setting.power } else { 0.0 },
            ..setting
        };
        self.settings().into_iter().zip(&self.radios).map(useful).collect()
    }

    pub fn value(&self) -> f64 {
        self.radios.iter().fold(0.0, |sum, radio| sum + radio.value)
    }

    /// The links that are on, but for one.
    pub fn others(&self, place: usize) -> impl Iterator<Item = (usize, &Radio)> {
        self.radios.iter().enumerate().filter(move |&(other, radio)| other != place && radio.is_on())
    }

    /// The links that hold a device which this one needs.
    pub fn in_the_way(&self, place: usize) -> impl Iterator<Item = usize> {
        let links = &self.model.links;
        self.others(place)
            .map(|(other, _)| other)
            .filter(move |&other| links[other].ends.shares_device(links[place].ends))
    }

    /// What one link's receiver gets from another's transmitter at full power.
    #[inline]
    pub fn coupling(&self, from: usize, to: usize) -> f64 {
        received(self.model.between(from, to), &self.radios[from].tx, &self.radios[to].rx)
    }

    /// A link's floor without the `part` of it that comes from `source`.
    #[inline]
    pub fn floor_without(&self, place: usize, source: usize, part: f64) -> f64 {
        let rest = self.radios[place].floor - part;
        if rest * CANCELLATION > part { rest.max(1.0) } else { self.sum_floor(place, source) }
    }

    /// What a link would add to the objective over this floor.
    #[inline]
    pub fn value_over(&self, place: usize, floor: f64) -> f64 {
        let radio = &self.radios[place];
        if radio.is_on() { radio.worth * self.model.links[place].beams.rate_bps_hz(radio.signal / floor) } else { 0.0 }
    }

    /// Changes one link. `touched` is told of each other link that may now want to change too.
    pub fn set(&mut self, place: usize, tx: Split, rx: Split, power: f64, mut touched: impl FnMut(usize)) {
        let old = self.radios[place];
        self.radios[place] = self.radio(place, tx, rx, power);
        self.listen(place);
        let new = self.radios[place];
        for other in (0..self.radios.len()).filter(|&other| other != place) {
            let (outward, inward) = (self.model.between(place, other), self.model.between(other, place));
            let neighbour = self.radios[other];
            let [before, after] = [&old, &new].map(|radio| radio.power * received(outward, &radio.tx, &neighbour.rx));
            if before != after {
                let floor = self.floor_without(other, place, before) + after;
                (self.radios[other].floor, self.radios[other].value) = (floor, self.value_over(other, floor));
            }
            // The share of this link's floor that the other makes, or would make if it came on.
            let blame = |radio: &Radio| {
                let part = received(inward, &neighbour.tx, &radio.rx);
                match (radio.is_on(), neighbour.is_on()) {
                    (false, _) => 0.0,
                    (true, true) => part * neighbour.power / radio.floor,
                    (true, false) => part / (part + radio.floor),
                }
            };
            let (heard, blamed) = ((after - before) / neighbour.floor, blame(&new) - blame(&old));
            let matters = if neighbour.is_on() {
                heard.abs() > 0.15 || blamed.abs() > 0.15
            } else {
                let freed = || !new.is_on() && self.model.links[other].ends.shares_device(self.model.links[place].ends);
                heard < -0.4 || blamed < -0.4 || freed()
            };
            if matters {
                touched(other);
            }
        }
    }

    fn radio(&self, place: usize, tx: Split, rx: Split, power: f64) -> Radio {
        let link = &self.model.links[place];
        let signal = power * received(&link.paths, &tx, &rx);
        Radio { tx, rx, power, worth: link.worth(&tx, &rx), signal, floor: 1.0, value: 0.0 }
    }

    fn listen(&mut self, place: usize) {
        let floor = self.sum_floor(place, place);
        (self.radios[place].floor, self.radios[place].value) = (floor, self.value_over(place, floor));
    }

    fn sum_floor(&self, place: usize, without: usize) -> f64 {
        self.others(without).fold(1.0, |sum, (other, radio)| sum + radio.power * self.coupling(other, place))
    }
}
