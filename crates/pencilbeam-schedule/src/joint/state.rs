//! The plan that the search is changing. Each receiver's interference is kept as a running sum.

use super::model::{Model, SectorSplit, Setting, received};

/// If a term this many times the remainder is subtracted from a running sum, too few digits are left, and the sum is
/// worked out afresh.
const CANCELLATION: f64 = 1e5;

/// One link's setting, signal and interference. A link that is off keeps its beams, and its interference is still
/// tracked, so that the search can judge turning it on.
#[derive(Clone, Copy, Debug)]
pub(super) struct LinkState {
    pub tx: SectorSplit,
    pub rx: SectorSplit,
    pub power: f64,
    /// Its weight times its share of the slot for data.
    pub rate_weight: f64,
    /// The power from its own transmitter, over the noise: the numerator of the paper's equation (4).
    pub signal: f64,
    /// Noise plus interference, over the noise: the denominator of equation (4).
    pub floor: f64,
    /// What it adds to the objective.
    pub value: f64,
}

impl LinkState {
    pub fn is_on(&self) -> bool {
        self.power > 0.0
    }
}

#[derive(Clone)]
pub(super) struct State<'a> {
    pub model: &'a Model,
    pub links: Vec<LinkState>,
}

impl<'a> State<'a> {
    /// Works every sum out afresh. Of links that share a device, only the first stays on.
    pub fn new(model: &'a Model, settings: &[Setting]) -> State<'a> {
        let mut state = State { model, links: Vec::with_capacity(settings.len()) };
        for (place, (link, setting)) in model.links.iter().zip(settings).enumerate() {
            let (tx, rx) = (
                SectorSplit::new(&link.beams.tx, setting.tx_beams),
                SectorSplit::new(&link.beams.rx, setting.rx_beams),
            );
            let power = if state.device_conflicts(place).next().is_some() { 0.0 } else { setting.power };
            state.links.push(state.link_state(place, tx, rx, power));
        }
        (0..state.links.len()).for_each(|place| state.recompute_floor(place));
        state
    }

    pub fn settings(&self) -> Vec<Setting> {
        let setting =
            |link: &LinkState| Setting { tx_beams: link.tx.count, rx_beams: link.rx.count, power: link.power };
        self.links.iter().map(setting).collect()
    }

    /// The settings, with every link off that adds nothing, such as one whose pilots fill the slot.
    pub fn useful_settings(&self) -> Vec<Setting> {
        let useful = |(setting, link): (Setting, &LinkState)| Setting {
            power: if link.value > 0.0 { setting.power } else { 0.0 },
            ..setting
        };
        self.settings().into_iter().zip(&self.links).map(useful).collect()
    }

    pub fn value(&self) -> f64 {
        self.links.iter().fold(0.0, |sum, link| sum + link.value)
    }

    /// The links that are on, other than the one at `place`.
    pub fn others(&self, place: usize) -> impl Iterator<Item = (usize, &LinkState)> {
        self.links.iter().enumerate().filter(move |&(other, link)| other != place && link.is_on())
    }

    /// The links that are on and use a device which this one needs.
    pub fn device_conflicts(&self, place: usize) -> impl Iterator<Item = usize> {
        let links = &self.model.links;
        self.others(place)
            .map(|(other, _)| other)
            .filter(move |&other| links[other].ends.shares_device(links[place].ends))
    }

    /// What one link's receiver gets from another's transmitter at full power.
    #[inline]
    pub fn coupling(&self, from: usize, to: usize) -> f64 {
        received(self.model.between(from, to), &self.links[from].tx, &self.links[to].rx)
    }

    /// A link's noise plus interference, without the `part` that comes from `source`.
    #[inline]
    pub fn floor_without(&self, place: usize, source: usize, part: f64) -> f64 {
        let rest = self.links[place].floor - part;
        if rest * CANCELLATION > part { rest.max(1.0) } else { self.sum_floor(place, source) }
    }

    /// What a link would add to the objective if its noise plus interference were `floor`.
    #[inline]
    pub fn value_over(&self, place: usize, floor: f64) -> f64 {
        let link = &self.links[place];
        if link.is_on() {
            link.rate_weight * self.model.links[place].beams.rate_bps_hz(link.signal / floor)
        } else {
            0.0
        }
    }

    /// Changes one link. `touched` is called for each other link that is affected enough to be optimised again.
    pub fn set(&mut self, place: usize, tx: SectorSplit, rx: SectorSplit, power: f64, mut touched: impl FnMut(usize)) {
        let old = self.links[place];
        self.links[place] = self.link_state(place, tx, rx, power);
        self.recompute_floor(place);
        let new = self.links[place];
        for other in (0..self.links.len()).filter(|&other| other != place) {
            let (outward, inward) = (self.model.between(place, other), self.model.between(other, place));
            let neighbour = self.links[other];
            let [before, after] = [&old, &new].map(|link| link.power * received(outward, &link.tx, &neighbour.rx));
            if before != after {
                let floor = self.floor_without(other, place, before) + after;
                (self.links[other].floor, self.links[other].value) = (floor, self.value_over(other, floor));
            }
            // The share of this link's noise plus interference that the other causes, or would cause if it came on.
            let floor_share = |link: &LinkState| {
                let part = received(inward, &neighbour.tx, &link.rx);
                match (link.is_on(), neighbour.is_on()) {
                    (false, _) => 0.0,
                    (true, true) => part * neighbour.power / link.floor,
                    (true, false) => part / (part + link.floor),
                }
            };
            let (floor_change, share_change) =
                ((after - before) / neighbour.floor, floor_share(&new) - floor_share(&old));
            let matters = if neighbour.is_on() {
                floor_change.abs() > 0.15 || share_change.abs() > 0.15
            } else {
                let freed = || !new.is_on() && self.model.links[other].ends.shares_device(self.model.links[place].ends);
                floor_change < -0.4 || share_change < -0.4 || freed()
            };
            if matters {
                touched(other);
            }
        }
    }

    fn link_state(&self, place: usize, tx: SectorSplit, rx: SectorSplit, power: f64) -> LinkState {
        let link = &self.model.links[place];
        let signal = power * received(&link.paths, &tx, &rx);
        LinkState { tx, rx, power, rate_weight: link.rate_weight(&tx, &rx), signal, floor: 1.0, value: 0.0 }
    }

    fn recompute_floor(&mut self, place: usize) {
        let floor = self.sum_floor(place, place);
        (self.links[place].floor, self.links[place].value) = (floor, self.value_over(place, floor));
    }

    fn sum_floor(&self, place: usize, without: usize) -> f64 {
        self.others(without).fold(1.0, |sum, (other, link)| sum + link.power * self.coupling(other, place))
    }
}
