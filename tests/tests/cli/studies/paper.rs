//! The paper's figures and table, from a single topology.

use std::f64::consts::{PI, TAU};

use pencilbeam_tests::assert_mentions;
use serde_json::json;

use super::{Desk, cell, shown_text};

/// A 5.12 m link's rate in the fitted room, from the model's formulas.
fn rate(tx_deg: f64, rx_deg: f64, pilot_share: f64) -> f64 {
    let gain = |degrees: f64| (TAU - (TAU - degrees.to_radians()) * 0.01) / degrees.to_radians();
    let channel = libm::pow(299_792_458.0 / 60e9 / (4.0 * PI * 5.12), 2.0);
    let snr = 2.5 * gain(tx_deg) * gain(rx_deg) * channel / libm::exp10(-11.2);
    (1.0 - pilot_share * 90.0 * 90.0 / (tx_deg * rx_deg)).max(0.0) * libm::log2(1.0 + snr)
}

#[test]
fn the_figures_follow_the_model_and_say_what_is_fitted() {
    let vary = json!({ "scheduler": ["single-link", "protocol-1", "protocol-2", "oracle"] });
    let desk = Desk::with(&json!({ "scenario": "paper", "vary": vary, "runs": 1 }));
    let printed = desk.run("paper --out out --topologies 1").success().stdout;
    assert_mentions(&printed, &["+177%", "+401%", "+525%", "are fitted", "244 deg²"]);
    for figure in ["contours", "beamwidth", "network", "overhead"] {
        assert_mentions(&shown_text(&desk.read(&format!("out/{figure}.svg"))), &["(bit/s/Hz)", "fitted"]);
    }

    let (contours, widths) = (desk.table("out/contours.csv"), desk.table("out/beamwidth.csv"));
    assert_eq!((contours.len(), widths.iter().filter(|row| row["best"] == "true").count()), (90 * 90, 3));
    for row in contours {
        let expected = rate(cell(&row, "tx_beam_deg"), cell(&row, "rx_beam_deg"), 0.002);
        assert!((cell(&row, "slot_bps_hz") - expected).abs() < 1e-6, "{row:?}");
    }
    for row in widths {
        let at = |width| rate(width, width, cell(&row, "pilot_share"));
        let width = cell(&row, "beam_deg");
        assert!((cell(&row, "slot_bps_hz") - at(width)).abs() < 1e-6, "{row:?}");
        assert!(row["best"] == "false" || at(width) > at(width - 0.01).max(at(width + 0.01)), "{row:?}");
    }

    desk.sweep("--out study");
    let means: Vec<f64> = desk.table("study/summary.csv").iter().map(|row| cell(row, "slot_bps_hz_mean")).collect();
    let gains: Vec<f64> = desk.table("out/gains.csv").iter().map(|row| cell(row, "measured_ratio")).collect();
    assert_eq!(gains, [1, 2, 3].map(|scheduler| means[scheduler] / means[0]));

    assert_eq!(desk.table("out/network.csv").len(), 4 * 20);
    let overhead = desk.table("out/overhead.csv");
    assert!(overhead.iter().any(|row| row["links"] == "100"));
    assert!(overhead.iter().all(|row| cell(row, "net_bps_hz_mean") < cell(row, "slot_bps_hz_mean")));

    // The first step is the paper's room, and the last is the profile as it comes.
    let steps = desk.table("out/assumptions.csv");
    assert_mentions(&shown_text(&desk.read("out/assumptions.svg")), &["Fitted room", "802.11ad-full", "Protocol II"]);
    let full = json!({ "profile": "802.11ad-full", "topology": { "links": 10, "area_m": [10, 10] } });
    let ends =
        [(&steps[..4], json!("paper"), "slot_bps_hz_mean"), (&steps[steps.len() - 4..], full, "net_bps_hz_mean")];
    for (rows, scenario, metric) in ends {
        let vary = json!({ "scheduler": ["protocol-1", "single-link"], "superframes": [30] });
        let desk = Desk::with(&json!({ "scenario": scenario, "vary": vary, "runs": 1 }));
        desk.sweep("--out study");
        let rates: Vec<f64> = desk.table("study/summary.csv").iter().map(|row| cell(row, metric)).collect();
        let row = rows.iter().find(|row| row["scheduler"] == "protocol-1").unwrap();
        assert!((cell(row, "gain") - rates[0] / rates[1]).abs() < 1e-9, "{row:?}");
        assert!((cell(row, "goodput_mbps_mean") - 2160.0 * rates[0]).abs() < 1e-6, "{row:?}");
    }
}
