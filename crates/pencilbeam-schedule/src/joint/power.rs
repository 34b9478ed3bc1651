//! Power control for one link while the other links' settings are fixed, by fractional programming.
//!
//! Let `γ` be a link's SINR and `w` its rate weight. Raising `ln p` gains the link `b = wγ/(1 + γ)`. It costs the
//! others `c`: the sum of each one's own `b`, times the share of its noise plus interference that this link causes. The
//! quadratic transform of Shen and Yu (2018) multiplies `p` by `(b(1 + γ)/(bγ + c))²`, and has its fixed point where
//! `b = c`. That step is safe but tiny at a high SINR, so the longer step `b/c`, which has the same fixed point, is
//! tried first.
//!
//! An MCS table has no slope to follow, so there the powers that just reach each MCS are tried.

use super::NEGLIGIBLE;
use super::state::{LinkState, State};

/// A power below this share of the most allowed counts as off.
const LEAST_POWER: f64 = 1e-30;

/// A better power for a link that is on, if there is one. Changes by less than `precision` are not tried.
pub(super) fn better_power(state: &State<'_>, place: usize, precision: f64) -> Option<f64> {
    let link = &state.links[place];
    if state.model.links[place].beams.has_mcs_table() {
        return better_power_for_mcs(state, place, precision);
    }
    let benefit = |link: &LinkState| link.rate_weight * link.signal / (link.signal + link.floor);
    let price = |(other, victim): (usize, &LinkState)| benefit(victim) * state.coupling(place, other) / victim.floor;
    let cost = link.power * state.others(place).map(price).fold(0.0, |sum, price| sum + price);
    let (benefit, sinr) = (benefit(link), link.signal / link.floor);

    // Switching off is evaluated only if it might pay, which it does not for a link that causes little interference.
    let off_gain = if cost > 0.3 * benefit || link.value <= 0.0 { gain(state, place, 0.0) } else { -1.0 };
    let safe = benefit * (1.0 + sinr) / (benefit * sinr + cost);
    let powers = [benefit / cost, safe * safe].map(|step| (link.power * step).min(1.0));
    let worth_trying = |power: &f64| *power > LEAST_POWER && (power / link.power - 1.0).abs() > precision;
    let better = powers.into_iter().filter(worth_trying).find(|&power| gain(state, place, power) > off_gain.max(0.0));
    better.or((off_gain >= 0.0).then_some(0.0))
}

/// The best of no power, full power, and those that clear a threshold with some room for more interference.
fn better_power_for_mcs(state: &State<'_>, place: usize, precision: f64) -> Option<f64> {
    let link = &state.links[place];
    let per_sinr = link.power * link.floor / link.signal * (1.0 + 5.0 * precision);
    let clearing = state.model.links[place].beams.thresholds().map(|least| least * per_sinr);
    let powers = [0.0, 1.0].into_iter().chain(clearing.filter(|power| (LEAST_POWER..1.0).contains(power)));
    let gains = powers.map(|power| (power, gain(state, place, power)));
    let (power, gain) = gains.reduce(|best, next| if next.1 > best.1 { next } else { best })?;
    (gain > link.value * NEGLIGIBLE || power == 0.0 && gain >= 0.0).then_some(power)
}

/// What the objective gains, at the true rates, if a link that is on changes to this power.
fn gain(state: &State<'_>, place: usize, power: f64) -> f64 {
    let link = &state.links[place];
    let own = state.value_over(place, link.floor * (link.power / power)) - link.value;
    state.others(place).fold(own, |sum, (other, victim)| {
        let coupling = state.coupling(place, other);
        let floor = state.floor_without(other, place, link.power * coupling) + power * coupling;
        sum + state.value_over(other, floor) - victim.value
    })
}
