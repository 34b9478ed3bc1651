//! A link with the air to itself, on random arrays, codebooks and walls under both standards' profiles.

use std::f64::consts::TAU;
use std::path::Path;

use pencilbeam::Throughput;
use serde_json::{Value, json};

use crate::draw::Draw;
use crate::run::summary;

/// An ns-3 codebook of twelve uneven sectors, each with a floor of −5 dBi.
fn write_codebook(path: &Path) {
    let mut lines = vec!["1".to_owned(); 4];
    lines.push("0".into());
    lines.extend(vec!["1".to_owned(); 361]);
    lines.push("12".into());
    for sector in 0..12 {
        lines.extend([(sector + 1).to_string(), "2".into(), "2".into()]);
        let gain = |degree: i32| {
            let off = f64::from((degree - 30 * sector + 180).rem_euclid(360) - 180) / 18.0;
            (0.3 + f64::from(12 + 2 * (sector % 3)) * libm::exp2(-off * off)).to_string()
        };
        lines.extend((0..=360).map(gain));
    }
    std::fs::write(path, lines.join("\n")).unwrap();
}

fn lone_link(draw: &mut Draw, codebook: &Path) -> Value {
    let (metres, (y, x)) = (libm::exp10(draw.between(0.0, 1.2)), libm::sincos(draw.between(0.0, TAU)));
    let mut wall = || {
        let (away, (y, x)) = (draw.between(0.5, metres + 3.0), libm::sincos(draw.between(0.0, TAU)));
        let end = |along: f64| [away * x - along * y, away * y + along * x];
        json!({ "from": end(-30.0), "to": end(30.0), "reflection_loss_db": draw.pick(&[3, 6, 10]), "loss_db": 12 })
    };
    let walls = [wall(), wall(), wall()];
    let antenna = match draw.below(6) {
        0 => json!({ "kind": "sectored" }),
        1 => json!({ "kind": "ns3-codebook", "path": codebook }),
        _ => json!({ "kind": "phased-array", "elements": draw.pick(&[4, 8, 16, 64]) }),
    };
    let mut file = json!({
        "profile": draw.pick(&["802.11ad", "802.15.3c"]), "superframes": 20, "antenna": antenna,
        "scheduler": draw.pick(&["protocol-1", "protocol-2", "stdma", "adaptive"]),
        "radio": { "max_power_mw": draw.pick(&[1.0, 2.5, 10.0]), "sector_deg": draw.pick(&[90, 90, 60]) },
        "phy": { "control_sensitivity_dbm": null }, "walls": walls[..draw.below(4)],
        "coordinator": { "device": "l.tx" }, "links": [{ "name": "l", "tx": [0, 0], "rx": [metres * x, metres * y] }],
        // Large packets make a run cheaper to simulate.
        "traffic": { "kind": "saturated", "packet_bytes": 7900 },
    });
    if draw.below(2) == 0 {
        file["mac"] = json!({ "beam_search": draw.pick(&["exact", "exhaustive", "two-stage", "local"]) });
    }
    file
}

fn rates(file: &Value, change: impl FnOnce(&mut Value)) -> Throughput {
    let mut file = file.clone();
    change(&mut file);
    summary(&file).throughput
}

/// `PENCILBEAM_CASES` asks for a longer search.
#[test]
fn it_reaches_its_plan_and_the_oracle_and_never_gains_from_a_weaker_signal() {
    let folder = tempfile::tempdir().unwrap();
    let codebook = folder.path().join("codebook.txt");
    write_codebook(&codebook);
    let cases = std::env::var("PENCILBEAM_CASES").map_or(40, |cases| cases.parse().unwrap());
    let mut short_of_the_top = 0;
    for case in 0..cases {
        let mut draw = Draw::new("lone link", case);
        let file = lone_link(&mut draw, &codebook);
        let rx = |factor: f64| json!([0, 1].map(|axis| factor * file["links"][0]["rx"][axis].as_f64().unwrap()));
        let power = file["radio"]["max_power_mw"].as_f64().unwrap() * draw.pick(&[1.1, 1.5, 4.0]);
        let person = json!([{ "position": rx(0.5), "loss_db": draw.pick(&[3, 30]) }]);

        let ours = rates(&file, |_| {});
        let [oracle, stronger, further, blocked] = [
            rates(&file, |file| file["scheduler"] = json!("oracle")),
            rates(&file, |file| file["radio"]["max_power_mw"] = json!(power)),
            rates(&file, |file| file["links"][0]["rx"] = rx(draw.pick(&[1.03, 1.15, 1.5]))),
            rates(&file, |file| file["people"] = person),
        ]
        .map(|rates| rates.goodput_mbps);
        let goodput = ours.goodput_mbps;
        assert!(ours.slot_bps_hz >= 0.95 * ours.planned_bps_hz, "{ours:?}\n{file}");
        assert!(goodput >= 0.95 * oracle, "{goodput} against the Oracle's {oracle}\n{file}");
        assert!(stronger >= 0.95 * goodput, "{goodput}, and {stronger} with more power\n{file}");
        assert!(further <= 1.05 * goodput, "{goodput}, and {further} further away\n{file}");
        assert!(blocked <= 1.05 * goodput, "{goodput}, and {blocked} behind a person\n{file}");
        short_of_the_top += u64::from(goodput > 0.0 && goodput < 3600.0);
    }
    // Only where gain is scarce does the choice of beams decide the scheme.
    assert!(short_of_the_top >= cases / 5, "{short_of_the_top}");
}

/// An exhaustive sweep costs the product of the two ends' beams, so the best pair may be far from alike.
#[test]
fn it_takes_lopsided_beams_where_they_save_many_pilots() {
    for (sector_deg, power_mw, rx) in [(180, 1, [-0.449, 4.326]), (90, 10, [7.565, 9.331])] {
        let file = json!({
            "profile": "802.11ad", "superframes": 20, "antenna": { "kind": "phased-array", "elements": 32 },
            "radio": { "max_power_mw": power_mw, "sector_deg": sector_deg }, "mac": { "beam_search": "exhaustive" },
            "coordinator": { "device": "l.tx" }, "links": [{ "name": "l", "tx": [0, 0], "rx": rx }],
        });
        let [ours, oracle] = ["protocol-1", "oracle"].map(|name| rates(&file, |file| file["scheduler"] = json!(name)));
        assert!(ours.goodput_mbps > 0.97 * oracle.goodput_mbps, "{ours:?} against {oracle:?}");
    }
}
