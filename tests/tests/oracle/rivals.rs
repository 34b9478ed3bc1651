//! The Oracle against the other schedulers on the same topology.

use pencilbeam::SchedulerName;
use serde_json::{Value, json};

use crate::room::{ALIGNMENTS, DEFAULTS, FITTED, Radio, achieved, oracle, room, slots};

pub fn assert_never_below(file: &Value) {
    let ours = slots(file, SchedulerName::Oracle);
    // Without a budget the Oracle has only its starts, and `adaptive`'s plan is not one of them.
    let is_rival = |name: &&SchedulerName| match name {
        SchedulerName::Adaptive => file["mac"]["search_budget"].is_null(),
        _ => **name != SchedulerName::Oracle,
    };
    for &rival in SchedulerName::ALL.iter().filter(is_rival) {
        let theirs = slots(file, rival);
        // `adaptive` runs the same local search, and may be the luckier of the two.
        let slack = if rival == SchedulerName::Adaptive { 0.02 } else { 1e-9 };
        assert_eq!(ours.len(), theirs.len());
        for (ours, theirs) in ours.iter().zip(&theirs) {
            assert!(achieved(ours) >= achieved(theirs) * (1.0 - slack), "{rival} wins {theirs:?} in {file}");
            assert!(achieved(ours) <= ours.upper_bound.unwrap(), "{ours:?} in {file}");
        }
    }
}

#[test]
fn no_scheduler_beats_it_even_when_it_has_no_budget() {
    for seed in 0..24 {
        let (links, pick) = (1 + seed as usize * 7 % 10, seed as usize / 6);
        let mut file = room(seed, links, [DEFAULTS, FITTED][pick % 2], ALIGNMENTS[pick / 2]);
        // Enough for every turn of round robin and of FlashLinQ.
        file["superframes"] = links.into();
        file["mac"]["flashlinq_sinr_db"] = [9, 25, 40][seed as usize % 5 % 3].into();
        assert_never_below(&file);
        file["mac"]["search_budget"] = 1.into();
        file["radio"]["min_beam_deg"] = 45.into();
        assert_never_below(&file);
    }
}

#[test]
fn no_scheduler_beats_it_with_shared_devices_or_at_extreme_settings() {
    for seed in 0..36 {
        let pick = seed as usize;
        let radio = [(0.0, -200.0), (0.9, -200.0), (0.05, -20.0), DEFAULTS][pick % 4];
        let mut file = room(seed, 7, radio, ALIGNMENTS[pick / 4 % 2]);
        file["links"][2]["tx"] = json!("link-1.tx");
        file["links"][3]["rx"] = json!("link-2.tx");
        file["links"][4]["tx"] = json!("link-1.rx");
        file["radio"]["sector_deg"] = [360, 90, 10][pick % 3].into();
        file["radio"]["min_beam_deg"] = [0.01, 10.0][pick % 5 % 2].into();
        file["mac"]["pilot_us"] = [0.001, 20.0, 6000.0][pick / 12].into();
        assert_never_below(&file);
    }
}

/// The mean sum rates of the Oracle, its bound, Protocol II and a single link.
fn means(rooms: u64, links: usize, radio: Radio, alignment: &str) -> [f64; 4] {
    (0..rooms).fold([0.0; 4], |sums, seed| {
        let file = room(seed, links, radio, alignment);
        let (ours, rival) = (oracle(&file), |name| achieved(&slots(&file, name)[0]));
        let rivals = [SchedulerName::Protocol2, SchedulerName::SingleLink].map(rival);
        let values = [achieved(&ours), ours.upper_bound.unwrap(), rivals[0], rivals[1]];
        std::array::from_fn(|n| sums[n] + values[n] / rooms as f64)
    })
}

#[test]
fn it_averages_twelve_percent_above_protocol_2_in_ten_link_rooms() {
    let [oracle, _, protocol_2, _] = means(60, 10, DEFAULTS, "whole-pilots");
    assert!(oracle >= 1.12 * protocol_2, "{oracle} against {protocol_2}");
}

#[test]
#[ignore = "gives the figures in docs/oracle.md; run it with --release"]
fn it_gains_as_much_over_many_rooms() {
    for (radio, alignment) in [(DEFAULTS, "whole-pilots"), (FITTED, "continuous")] {
        let [oracle, bound, protocol_2, single] = means(500, 10, radio, alignment);
        let [over_2, over_single, of_bound] = [protocol_2, single, bound].map(|other| oracle / other);
        println!("{radio:?}: {over_2:.3} of Protocol II, {over_single:.3} of one link, {of_bound:.3} of the bound");
        assert!(over_2 >= 1.12);
    }
}
