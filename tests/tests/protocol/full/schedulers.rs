//! Every scheduler, where nothing is free.

use pencilbeam::{Event, Frame, Scenario, SchedulerName, Simulation, What};
use serde_json::json;

use super::FULL;
use crate::run::Run;

fn room(links: usize, superframes: u64) -> Scenario {
    let topology = json!({ "links": links, "area_m": [10, 10] });
    // Long bursts make for few events.
    let (mac, phy) = (json!({ "start_registered": true }), json!({ "max_burst_bytes": 510_016 }));
    Scenario::from_value(
        json!({ "profile": FULL, "superframes": superframes, "topology": topology, "mac": mac, "phy": phy }),
    )
    .unwrap()
}

#[test]
fn all_eight_run_and_those_that_share_slots_beat_tdma() {
    for &scheduler in SchedulerName::ALL {
        let mbps = Run::new(room(5, 5).with_scheduler(scheduler)).summary.throughput.goodput_mbps;
        let is_tdma = matches!(scheduler, SchedulerName::SingleLink | SchedulerName::RoundRobin);
        assert!(if is_tdma { 3_500.0..4_100.0 } else { 7_000.0..20_500.0 }.contains(&mbps), "{scheduler}: {mbps}");
    }
}

#[test]
fn adaptive_nets_at_least_what_protocol_2_does_and_stops_sounding_despite_the_noise() {
    for seed in 1..=2 {
        let (room, mut last_trial_s) = (room(10, 22).with_seed(seed), 0.0);
        let mut note = |event: &Event| {
            if matches!(&event.what, What::Sent { content: Frame::Trial(call), .. } if !call.is_training()) {
                last_trial_s = event.time.seconds();
            }
        };
        let adaptive =
            Simulation::new(&room.with_scheduler(SchedulerName::Adaptive)).unwrap().run_with(&mut [&mut note]).unwrap();
        let plain = Simulation::new(&room.with_scheduler(SchedulerName::Protocol2)).unwrap().run().unwrap();
        assert!(
            adaptive.throughput.net_bps_hz >= plain.throughput.net_bps_hz && last_trial_s < 1.8,
            "seed {seed}: {last_trial_s}"
        );
    }
}
