//! Noise, leakage and a band that is not flat, as the actors meet them.

use pencilbeam::radio::{Db, SPEED_OF_LIGHT};
use pencilbeam::{Actor, Event, Frame, FrameKind, LinkId, Scenario, Simulation, What};
use serde_json::{Value, json};

use super::{FULL, lone_link};
use crate::run::{Run, assert_within, summary};

/// The chance that the weaker of two pilots measures stronger, given each one's energy over the noise density:
/// `Q₁(a, b) − ½·exp(−(a² + b²)/2)·I₀(ab)`, as for non-coherent detection in Proakis.
fn chance_of_the_worse(weaker: f64, stronger: f64) -> f64 {
    let (a, b) = (weaker.sqrt(), stronger.sqrt());
    let bessel = |order: i32| {
        let term = |k: i32| {
            libm::exp(
                f64::from(2 * k + order) * libm::log(a * b / 2.0)
                    - libm::lgamma((k + 1).into())
                    - libm::lgamma((k + order + 1).into()),
            )
        };
        (0..200).map(term).sum::<f64>()
    };
    let series: f64 = (0..200).map(|order| libm::pow(a / b, order.into()) * bessel(order)).sum();
    libm::exp(-(weaker + stronger) / 2.0) * (series - bessel(0) / 2.0)
}

/// One element on each of two panels, back to back, with the peer a little nearer to the first.
#[test]
fn the_worse_of_two_sectors_is_picked_as_often_as_the_closed_form_says() {
    const SWEEPS: u32 = 4000;
    for (angle_deg, preamble_us) in [(88.0_f64, 0.1), (88.0, 0.4), (85.0, 0.1)] {
        let (y, x) = libm::sincos(angle_deg.to_radians());
        let file = json!({
            "superframes": SWEEPS, "radio": { "sector_deg": 180 }, "phy": { "control_preamble_us": preamble_us },
            "antenna": { "kind": "planar-array", "rows": 1, "columns": 1 },
            "mac": { "beamforming": "measured", "measurement_noise": true, "sweep_every": 1, "slots": 1, "slot_us": 500, "pilot_us": 1 },
            "links": [{ "tx": [0, 0], "rx": [5.0 * x, 5.0 * y] }],
        });
        let mut picks = [0; 2];
        let mut count = |event: &Event| {
            if let What::Sent { content: Frame::SectorSweep(sweep), .. } = &event.what {
                sweep.best.iter().for_each(|best| picks[best.sector] += 1);
            }
        };
        Simulation::new(&Scenario::from_value(file).unwrap()).unwrap().run_with(&mut [&mut count]).unwrap();
        let path_db = 20.0 * libm::log10(4.0 * std::f64::consts::PI * 5.0 * 60e9 / SPEED_OF_LIGHT);
        let energy = |off: f64| {
            2.5 * Db(8.0 - 12.0 * off * off / (65.0 * 65.0) - path_db + 80.7).linear() * preamble_us * 2160.0
        };
        let expected = chance_of_the_worse(energy(180.0 - angle_deg), energy(angle_deg));
        let (sweeps, share) = (f64::from(picks[0] + picks[1]), f64::from(picks[1]) / f64::from(picks[0] + picks[1]));
        println!("{angle_deg}°, {preamble_us} µs: {share:.4} for {expected:.4} in {sweeps} sweeps");
        assert!(sweeps > 3_000.0 && (share - expected).abs() < 3.0 * (expected * (1.0 - expected) / sweeps).sqrt());
    }
}

fn reported_snrs(run: &Run, link: u32) -> Vec<Option<f64>> {
    let snr = |event: &Event| match &event.what {
        What::Sent { content: Frame::Report(report), .. } if report.link == LinkId(link) => Some(report.snr),
        _ => None,
    };
    run.events.iter().filter_map(snr).collect()
}

/// For a strong probe, the relative variance of the measured SNR is `2 / (SNR · T · B)`.
#[test]
fn the_noise_of_a_report_follows_from_the_probes_length_and_snr() {
    for (probe_us, metres) in [(0.5, 4.0), (8.0, 4.0), (8.0, 16.0)] {
        let mut file = json!({ "superframes": 1, "mac": { "slots": 1, "probe_us": probe_us }, "links": [{ "tx": [0, 0], "rx": [metres, 0] }] });
        let truth = reported_snrs(&Run::of(&file), 0)[0].unwrap();
        (file["superframes"], file["mac"]["measurement_noise"]) = (json!(1500), json!(true));
        let errors: Vec<_> = reported_snrs(&Run::of(&file), 0).iter().map(|snr| snr.unwrap() / truth - 1.0).collect();
        let variance = errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64;
        assert_within(0.12, variance, 2.0 / (truth * probe_us * 2160.0));
    }
}

/// The far link's receiver has the near link's transmitter right in front of it.
fn near_and_far(leakage_db: Option<f64>) -> Run {
    Run::of(&json!({
        "superframes": 3, "scheduler": "round-robin", "mac": { "probe_leakage_db": leakage_db },
        "links": [{ "tx": [0, 0], "rx": [20, 0] }, { "tx": [19.8, 0], "rx": [23, 0] }],
    }))
}

#[test]
fn a_strong_probe_leaks_into_the_next_channel_by_the_stated_figure() {
    let [clean, leaky] = [None, Some(-45.0)].map(|leakage| reported_snrs(&near_and_far(leakage), 0)[0].unwrap());
    // The other transmitter is a hundred times nearer.
    assert_within(1e-9, leaky / clean, 1.0 + 1e4 * Db(-45.0).linear());
}

#[test]
fn a_masked_probe_is_missed_once_and_then_has_a_round_to_itself() {
    let (run, clean) = (near_and_far(Some(-30.0)), reported_snrs(&near_and_far(None), 0)[0]);
    assert_eq!(reported_snrs(&run, 0), [None, clean, clean]);
    assert_eq!([run.granted(0), run.granted(1)].map(|links| links.len()), [1, 1]);
    assert!(run.summary.links[0].goodput_mbps > 0.0);
}

/// Antennas without gain, and a floor that mirrors all.
fn two_rays(height_m: f64, paths: &str) -> Value {
    json!({
        "superframes": 1, "radio": { "sector_deg": 360, "min_beam_deg": 360, "max_power_mw": 1000 }, "channel": { "paths": paths },
        "floor": { "height_m": 0, "reflection_loss_db": 0 }, "mac": { "slots": 1 },
        "links": [{ "tx": [0, 0, height_m], "rx": [4, 0, height_m] }],
    })
}

#[test]
fn a_probe_can_sit_in_a_notch_while_the_whole_band_has_its_power() {
    // The paths differ by 18 cm, so the band holds one notch, which moves with the height.
    let heights = (0..40).map(|step| 0.6 + 0.0005 * f64::from(step));
    let levels = |height| {
        let [coherent, flat] = ["coherent", "power"].map(|paths| Run::of(&two_rays(height, paths)));
        let probe = reported_snrs(&coherent, 0)[0].unwrap() / reported_snrs(&flat, 0)[0].unwrap();
        let [got, could] = [coherent, flat].map(|run| run.summary.throughput.slot_bps_hz);
        (Db::from_linear(probe).0, got - could)
    };
    let (probes, rates): (Vec<f64>, Vec<f64>) = heights.map(levels).unzip();
    assert!(probes.iter().any(|&db| db < -15.0) && probes.iter().any(|&db| db > 2.9), "{probes:?}");
    // At a high SNR two like rays carry what the stronger does alone, which is one bit less than their sum would.
    assert!(rates.iter().all(|lost| (-1.4..-0.7).contains(lost)), "{rates:?}");
}

#[test]
fn a_single_carrier_loses_more_to_a_notch_than_ofdm() {
    let sinr_db = |rates: &str| {
        let mut file = two_rays(2.0, "coherent");
        file["phy"] = json!({ "rates": rates });
        let got = Run::of(&file).events.into_iter().find_map(|event| match event.what {
            What::Delivered { reception: Some(got), .. } => Some(got),
            _ => None,
        });
        got.map(|got| Db::from_linear(got.sinr * Db(-80.7).linear() / got.signal.0).0).unwrap()
    };
    // For rays in the ratio r at a high SNR: 1/(1 + r²) of the mean with OFDM, and (1 − r²) of that with one carrier.
    assert!((sinr_db("802.11ad-ofdm") - Db::from_linear(1.0 / 1.5).0).abs() < 0.15, "{}", sinr_db("802.11ad-ofdm"));
    assert!((sinr_db("802.11ad-sc") - Db::from_linear(0.5 / 1.5).0).abs() < 0.15, "{}", sinr_db("802.11ad-sc"));
}

/// The second link's transmitter stands just before the first's, and shouts into its ear whenever it sends.
#[test]
fn a_block_acknowledgement_is_lost_to_a_neighbour_and_its_burst_counts_once() {
    let mut file = lone_link(9.0);
    file["links"].as_array_mut().unwrap().push(json!({
        "tx": [0.5, 0.01, 1], "rx": [-3, 0, 1], "traffic": { "kind": "poisson", "mbps": 300 },
    }));
    (file["profile"], file["scheduler"], file["mac"]) =
        (json!(FULL), json!("protocol-2"), json!({ "start_registered": true }));
    let run = Run::of(&file);
    let is_lost = |event: &&Event| {
        event.to == Some(Actor::Transmitter(LinkId(0)))
            && matches!(event.what, What::Lost { frame: FrameKind::BlockAck, .. })
    };
    assert!(run.events.iter().filter(is_lost).count() > 20);
    assert_within(0.002, run.summary.throughput.net_bps_hz * 2160.0, run.summary.throughput.goodput_mbps);
}

/// Each transmitter points into the other's ear. Their bursts differ in length, so an acknowledgement meets one at 0 dB.
#[test]
fn a_block_acknowledgement_that_is_drowned_is_asked_for_again_and_no_burst_is_repeated() {
    let links = json!([{ "tx": [0, 0, 1], "rx": [6, 0, 1] }, { "tx": [6, 0.3, 1], "rx": [0, 0.3, 1], "mcs": 9 }]);
    let mut file = json!({ "profile": FULL, "superframes": 3, "mac": { "start_registered": true }, "links": links });
    let in_band = Run::of(&file).summary;
    file["mac"]["control"] = json!("side-channel");
    let [acks, requests] = [FrameKind::BlockAck, FrameKind::BlockAckRequest].map(|kind| in_band.messages[&kind]);
    assert!(acks.lost > 500 && acks.lost == requests.delivered, "{acks:?}, {requests:?}");
    assert!(in_band.throughput.goodput_mbps > 0.75 * summary(&file).throughput.goodput_mbps);
}
