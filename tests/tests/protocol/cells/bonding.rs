//! The profile `802.11ay`.

use pencilbeam::Scenario;
use pencilbeam::radio::Phy;
use serde_json::{Value, json};

use super::{alone, in_line};
use crate::run::{Run, assert_within, summary};

fn one_link(metres: f64, bonding: u8) -> Value {
    json!({
        "profile": "802.11ay", "superframes": 2, "mac": { "start_registered": true }, "radio": { "bonding": bonding },
        "coordinator": { "device": "l.tx" }, "links": [{ "name": "l", "tx": [0, 0], "rx": [metres, 0] }],
    })
}

#[test]
fn each_rate_follows_from_its_modulation_and_code() {
    let codes = [1.0 / 2.0, 5.0 / 8.0, 3.0 / 4.0, 13.0 / 16.0, 7.0 / 8.0];
    let coded = [1.0, 2.0, 4.0, 6.0].into_iter().flat_map(|bits| codes.map(|code| 1540.0 * bits * code));
    for (index, mbps) in (1..).zip([385.0].into_iter().chain(coded)) {
        assert_eq!(Phy::ay_single_carrier().fixed_at(index).unwrap().ladder[0].mbps, mbps);
    }
    assert!(Phy::ay_single_carrier().fixed_at(22).is_none());
}

#[test]
fn bonding_multiplies_the_rate_of_a_strong_link() {
    let goodput = |bonding| Run::of(&one_link(1.0, bonding)).summary.throughput.goodput_mbps;
    for bonding in 1..=4 {
        let share = goodput(bonding) / (8085.0 * f64::from(bonding));
        assert!((0.7..0.95).contains(&share), "{bonding}: {share}");
    }
}

#[test]
fn bonding_adds_its_noise() {
    let noise = |bonding| Scenario::from_value(one_link(1.0, bonding)).unwrap().rules().noise.0;
    (2..=4).for_each(|bonding| assert_within(1e-12, noise(bonding), f64::from(bonding) * noise(1)));
}

/// Channel 9 is channels 1 and 2.
#[test]
fn a_bonded_channel_and_the_narrow_ones_in_it_disturb_each_other() {
    for (narrow, overlaps) in [(1, true), (2, true), (3, false), (10, true), (11, false)] {
        let file = in_line("802.11ay", [9, narrow]);
        for (cell, together) in Run::of(&file).summary.cells.iter().enumerate() {
            let share = together.goodput_mbps / summary(&alone(&file, cell)).throughput.goodput_mbps;
            assert!(if overlaps { share < 0.9 } else { (share - 1.0).abs() < 0.01 }, "{narrow}, {cell}: {share}");
        }
    }
}
