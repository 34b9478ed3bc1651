//! Settings that clip, do nothing, or contradict each other.

use pencilbeam::{InputError, Override, Scenario};
use pencilbeam_tests::assert_mentions;
use serde_json::json;

fn changed(changes: &[&str]) -> Result<Scenario, InputError> {
    let changes: Vec<Override> = changes.iter().map(|change| change.parse().unwrap()).collect();
    let links = json!([{ "name": "a", "tx": [0, 0], "rx": [2, 0] }, { "name": "b", "tx": [0, 2], "rx": [2, 2] }]);
    Scenario::from_value_with(json!({ "links": links }), &changes)
}

/// The last change of each case is one that makes the warning untrue.
#[test]
fn a_warning_comes_when_it_is_true_and_only_then() {
    let (wigig, array) = ("profile=802.11ad", "antenna.kind=phased-array");
    let own = r#"devices=[{"name":"d","position":[1,1],"max_power_mw":9,"noise_figure_db":9}]"#;
    let cases: &[(&str, &[&str])] = &[
        ("objective does not", &["scheduler=protocol-2", "objective=max-weight", "links.1.tx=a.tx"]),
        ("mac.inr_floor_db does not", &["scheduler=stdma", "mac.inr_floor_db=0", "scheduler=adaptive"]),
        ("mac.search_budget does not", &["scheduler=stdma", "mac.search_budget=9", "scheduler=oracle"]),
        ("mac.flashlinq_sinr_db does not", &["mac.flashlinq_sinr_db=3", "scheduler=flashlinq"]),
        ("never waits", &[wigig, "phy.aggregation_wait_us=9", r#"traffic={"kind":"poisson","mbps":9}"#]),
        ("every link has its own", &[wigig, "phy.mcs=1", "links.0.mcs=2", "links.1.mcs=2", "links.1.mcs=null"]),
        ("52 to 68 GHz", &["channel.oxygen=true", "radio.carrier_ghz=28", "radio.carrier_ghz=66"]),
        ("noise_figure_db=0", &["radio.bandwidth_mhz=500", "radio.noise_dbm=-87"]),
        ("need an SNR of 7.6 dB", &[wigig, "radio.noise_dbm=-94", "radio.bandwidth_mhz=10", "phy.control_mbps=2"]),
        ("at most 10", &[wigig, "mac.slots=12", "mac.slot_us=8000"]),
        ("mac.guard_us (0.001) is raised to 0.012", &["mac.guard_us=0.001", "mac.guard_us=0.012"]),
        ("twice the guard", &["mac.backoff_slot_us=1", "mac.guard_us=0.5"]),
        ("only 102 of an array's 256", &[array, "antenna.elements=256", "radio.min_beam_deg=0.39"]),
        ("raised to 6.34", &[array, "radio.min_beam_deg=2", "antenna.elements=64"]),
        ("over 102 m", &[r#"events=[{"at_ms":5,"move":"a.rx","to":[102,0]}]"#, "channel.oxygen=true"]),
        ("over 102 m", &[r#"events=[{"at_ms":5,"move":"a.rx","to":[102,0]}]"#, "events.0.at_ms=5000"]),
        ("noise_figure_db has no effect", &[own, "links.0.tx=d", "links.1.rx=d"]),
        ("max_power_mw has no effect", &[own, "links.0.rx=d", wigig]),
        ("no elevation", &["links.0.tx=[0,0,9]", "links.1.tx=a.rx"]),
    ];
    for &(words, changes) in cases {
        let warnings = changed(&changes[..changes.len() - 1]).unwrap().warnings().to_vec();
        assert!(warnings.len() == 1 && warnings[0].contains(words), "{changes:?}: {warnings:?}");
        assert_eq!(changed(changes).unwrap().warnings(), [""; 0], "{changes:?}");
    }
}

#[test]
fn keys_that_cannot_all_hold_are_refused() {
    let wigig = "profile=802.11ad";
    for (changes, words) in [
        (&[r#"radio={"noise_dbm":-80,"noise_figure_db":7}"#][..], "not both"),
        (&["phy.mcs=4"], "Shannon's rate"),
        (&["links.0.mcs=4"], "Shannon's rate"),
        (&[wigig, "phy.mcs=25"], "there is no MCS 25"),
        (&[wigig, "links.0.phy.mcs=18"], "there is no MCS 18"),
        (&[wigig, "links.0.phy.mcs=1", "links.0.mcs=1"], "not both"),
        (&["profile=802.15.3c", "phy.thresholds=link-level"], "802.11ad's schemes"),
        (&[wigig, "phy.thresholds=ideal"], "link-level"),
    ] {
        assert_mentions(&changed(changes).unwrap_err().to_string(), &[words]);
    }
    let both = json!({ "superframes": 2, "duration_s": 1, "links": [{ "tx": [0, 0], "rx": [2, 0] }] });
    assert_mentions(&Scenario::from_value(both).unwrap_err().to_string(), &["duration_s", "not both"]);
}
