//! A run's duration, each device's power and noise, fixed schemes and thresholds, against values worked out by hand.

use pencilbeam::radio::{Db, shannon_bps_hz};
use pencilbeam::{Scenario, Simulation, What, WhyZero};
use serde_json::{Value, json};

use crate::draw::Draw;
use crate::run::{Run, assert_within, with};

/// Without narrower beams, 2 m give 2.5 mW an SNR of 12.4 dB over −70.7 dBm.
fn link(changes: &[&str]) -> Run {
    let file = json!({
        "profile": "802.11ad", "superframes": 1, "radio": { "min_beam_deg": 90 }, "mac": { "slots": 1 },
        "coordinator": { "device": "a" }, "links": [{ "tx": "a", "rx": "b" }],
        "devices": [{ "name": "a", "position": [0, 0] }, { "name": "b", "position": [2, 0] }],
    });
    let scenario = with(&Scenario::from_value(file).unwrap(), changes);
    assert_eq!(Scenario::from_value(scenario.resolved()).unwrap().resolved(), scenario.resolved());
    Run::new(scenario)
}

fn sinr_db(changes: &[&str]) -> f64 {
    link(changes).slots[0].grants[0].sinr_db.unwrap()
}

fn schemes(changes: &[&str]) -> Vec<u8> {
    link(changes).slots[0].grants.iter().flat_map(|grant| grant.mcs.clone()).collect()
}

#[test]
fn a_duration_runs_whole_superframes_until_it_has_passed() {
    for (seconds, superframes) in [("1e-9", 1), ("0.1024", 1), ("0.1025", 2), ("0.3072", 3), ("1", 10)] {
        assert_eq!(link(&[&format!("duration_s={seconds}")]).summary.superframes, superframes);
    }
    let crash = r#"events=[{"at_ms":0.1,"crash":"coordinator","for_ms":1}]"#;
    for changes in [&["profile=ideal", "mac.slot_us=100"][..], &[crash], &["profile=ideal", crash]] {
        let run = link(&[changes, &["duration_s=0.1024"]].concat());
        let last_beacon = run.during(run.summary.superframes - 1)[0].time.seconds();
        assert!(last_beacon < 0.1024 && run.summary.simulated_s >= 0.1024, "{changes:?}");
    }
    assert_eq!(link(&["duration_s=1", "superframes=2"]).summary.superframes, 2);
}

#[test]
fn a_noise_figure_adds_to_the_thermal_noise_in_the_band() {
    let signal_dbm = sinr_db(&[]) - 70.7;
    for (changes, noise_dbm) in [
        (&["radio.noise_figure_db=7"][..], -174.0 + 93.345 + 7.0),
        (&["radio.noise_figure_db=7", "radio.bandwidth_mhz=1000"], -174.0 + 90.0 + 7.0),
        (&["radio.noise_figure_db=7", "devices.1.noise_figure_db=3"], -174.0 + 93.345 + 3.0),
        (&["devices.0.noise_figure_db=3"], -70.7),
        (&["radio.noise_figure_db=7", "radio.noise_dbm=-75"], -75.0),
    ] {
        assert!((signal_dbm - sinr_db(changes) - noise_dbm).abs() < 0.001, "{changes:?}");
    }
}

#[test]
fn a_device_sends_at_its_own_power_and_hears_over_its_own_noise() {
    for scheduler in ["scheduler=protocol-1", "scheduler=oracle"] {
        let own = link(&[scheduler, "profile=ideal", "devices.0.max_power_mw=25", "devices.1.noise_figure_db=20"]);
        let grant = &own.slots[0].grants[0];
        assert!((grant.sinr_db.unwrap() - (sinr_db(&[]) + 10.0 - 10.045)).abs() < 0.001 && grant.power_mw == 25.0);
        assert_within(1e-9, grant.achieved_bps_hz, grant.planned_bps_hz);
    }
    assert_eq!(sinr_db(&["devices.1.max_power_mw=25"]), sinr_db(&[]));
    // The receiver's report must reach the coordinator: 12.4 dB, against the −7.3 dB that it needs.
    for (change, why) in [
        ("devices.1.max_power_mw=0.03", None),
        ("devices.1.max_power_mw=0.025", Some(WhyZero::CoordinatorOutOfRange)),
        ("devices.0.noise_figure_db=29", None),
        ("devices.0.noise_figure_db=30", Some(WhyZero::CoordinatorOutOfRange)),
    ] {
        assert_eq!(link(&[change]).summary.links[0].why_zero, why, "{change}");
    }
}

#[test]
fn a_fixed_scheme_is_used_down_to_its_threshold_and_no_other_is() {
    assert_eq!(schemes(&[]), [8]);
    // MCS 5 is never chosen freely, 9 needs 11.7 dB, 10 needs 15.7 dB, and 15 is one of OFDM's.
    for (mcs, used) in [(1, &[1][..]), (5, &[5]), (9, &[9]), (10, &[]), (15, &[15])] {
        assert_eq!(schemes(&[&format!("phy.mcs={mcs}")]), used);
    }
    assert_eq!(schemes(&["phy.mcs=4", "links.0.phy.mcs=2"]), [2]);
    let two = ["links.0.mcs=3", r#"links.1={"tx":[0,9],"rx":[2,9]}"#, "phy.control_sensitivity_dbm=null"];
    assert_eq!(schemes(&two), [3, 8]);
    let grant = &link(&["phy.mcs=4"]).slots[0].grants[0];
    assert_within(0.01, grant.achieved_bps_hz, 1155.0 / 2160.0 * 1500.0 / 1520.8 * 0.985);
}

#[test]
fn the_slowest_scheme_is_used_down_to_its_own_margin_and_planned_for_its_losses() {
    let at = |over_threshold_db: f64, margin: &str| {
        let power = format!("radio.max_power_mw={}", 2.5 * Db(2.7 + over_threshold_db - sinr_db(&[])).linear());
        link(&[&power, &format!("phy.slowest_margin_db={margin}"), "mac.slots=9", "superframes=5"]).summary
    };
    let whole = 385.0 * 1500.0 / 1520.8;
    let share = |over_threshold_db, margin| at(over_threshold_db, margin).throughput.slot_bps_hz * 2160.0 / whole;
    assert_eq!((share(0.5, "null"), share(-0.1, "0"), share(-0.8, "-0.75")), (0.0, 0.0, 0.0));
    // A subframe of 7,604 bytes is lost with a chance of 0.19% at 0.5 dB over the threshold, and 17% at 0.5 dB under.
    assert_within(0.02, share(0.5, "0"), 0.998);
    assert_within(0.04, share(-0.5, "-0.75"), 0.83);
    let edge = at(-0.74, "-0.75");
    assert_within(0.1, edge.throughput.slot_bps_hz, edge.throughput.planned_bps_hz);
}

#[test]
fn link_level_thresholds_reach_further_for_data_and_for_control() {
    // 12.4 dB clear MCS 11's 11.1 dB and not MCS 12's 12.67 dB. With 0.8 dB more, only a margin stands in the way.
    assert_eq!(schemes(&["phy.thresholds=link-level"]), [11]);
    let stronger = ["phy.thresholds=link-level", "radio.max_power_mw=3", "phy.margin_db=1"];
    assert_eq!((schemes(&stronger[..2]), schemes(&stronger)), (vec![12], vec![11]));
    // At 24 m the sectors leave −9.2 dB, between the control PHY's two thresholds.
    let far = ["devices.1.position=[24,0]", "radio.min_beam_deg=1", "phy.thresholds=link-level"];
    assert!(schemes(&far[..2]).is_empty() && !schemes(&far).is_empty());
    assert!(schemes(&[&far[..], &["phy.control_sensitivity_dbm=-78"]].concat()).is_empty());
}

#[test]
fn no_burst_passes_shannons_limit() {
    let mut bursts = 0;
    for case in 0..60 {
        let mut draw = Draw::new("shannon", case);
        let bandwidth_mhz = draw.pick(&[10.0, 100.0, 2160.0, 8640.0]);
        let mut file: Value = json!({
            "profile": draw.pick(&["802.11ad", "802.15.3c"]), "superframes": 1, "scheduler": "protocol-2",
            "radio": { "bandwidth_mhz": bandwidth_mhz, "min_beam_deg": 45, "max_power_mw": libm::exp10(draw.between(-1.0, 1.5)) },
            "phy": { "margin_db": draw.pick(&[-10, -2, 1]), "control_sensitivity_dbm": null }, "mac": { "slots": 1 },
            "traffic": { "kind": "saturated", "packet_bytes": draw.pick(&[200, 7900]) }, "links": draw.links(2),
        });
        if file["profile"] == "802.11ad" && draw.below(2) == 0 {
            file["phy"]["thresholds"] = json!("link-level");
        }
        let (run, mut airtimes) = (Run::of(&file), Vec::new());
        for event in &run.events {
            airtimes.push(if let What::Sent { airtime, .. } = event.what { airtime.seconds() } else { 0.0 });
            if let What::Delivered { reception: Some(burst), .. } = &event.what {
                let bits = 8.0 * burst.decoded.as_ref().unwrap().payload_bytes as f64;
                let bps_hz = bits / airtimes[event.cause.unwrap().0 as usize] / (1e6 * bandwidth_mhz);
                let snr = burst.signal.0 / Db(-70.7).linear();
                assert!(bps_hz <= shannon_bps_hz(snr), "{burst:?}\n{file}");
                bursts += 1;
            }
        }
    }
    assert!(bursts > 200, "{bursts}");
}

#[test]
fn under_flashlinq_a_slow_fixed_scheme_gets_beams_that_reach_the_threshold() {
    let goodput = |metres: f64, scheduler: &str| {
        let (place, scheduler) = (format!("devices.1.position=[{metres},0]"), format!("scheduler={scheduler}"));
        link(&[&place, &scheduler, "phy.mcs=1", "radio.min_beam_deg=1"]).summary.throughput.goodput_mbps
    };
    for metres in 1..=10 {
        assert_within(0.02, goodput(metres.into(), "flashlinq"), goodput(metres.into(), "single-link"));
    }
}

#[test]
fn the_full_profiles_stop_where_about_half_of_the_subframes_arrive() {
    for profile in ["802.11ad-full", "802.11ay"] {
        let scenario =
            Scenario::from_value(json!({ "profile": profile, "links": [{ "tx": [0, 0], "rx": [2, 0] }] })).unwrap();
        let phy = Simulation::new(&scenario).unwrap().rules().phy.clone().unwrap();
        assert_within(0.1, phy.ladder[0].error_rate(phy.least_sinr(), 7935), 0.5);
        for change in ["phy.slowest_margin_db=null", "phy.rates=shannon"] {
            let resolved = with(&scenario, &[change]).resolved();
            assert!(Scenario::from_value(resolved).unwrap().resolved()["phy"]["slowest_margin_db"].is_null());
        }
    }
}
