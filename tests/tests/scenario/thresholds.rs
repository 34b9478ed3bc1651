//! Thresholds from a user's table, and from ns-3's error curves.

use pencilbeam::radio::Db;
use pencilbeam::{InputError, Scenario, Simulation};
use pencilbeam_tests::assert_mentions;
use serde_json::{Value, json};

fn load(text: &str, mut keys: Value) -> Result<Scenario, InputError> {
    let folder = tempfile::tempdir().unwrap();
    keys["phy"]["thresholds"] = json!({ "path": "levels.txt" });
    keys["links"] = json!([{ "tx": [0, 0], "rx": [2, 0] }]);
    std::fs::write(folder.path().join("levels.txt"), text).unwrap();
    std::fs::write(folder.path().join("s.json"), keys.to_string()).unwrap();
    Scenario::load(folder.path().join("s.json"))
}

fn wigig(text: &str) -> Result<Scenario, InputError> {
    load(text, json!({ "profile": "802.11ad" }))
}

/// The control threshold, and each usable scheme's number, rate and threshold, in dB to two places.
fn read(text: &str) -> (f64, Vec<(u8, f64, f64)>) {
    let simulation = Simulation::new(&wigig(text).unwrap()).unwrap();
    let (rules, db) = (simulation.rules(), |ratio| (100.0 * Db::from_linear(ratio).0).round() / 100.0);
    let ladder = rules.phy.as_ref().unwrap().ladder.iter().map(|mcs| (mcs.index, mcs.mbps, db(mcs.threshold)));
    (db(rules.control_threshold.unwrap()), ladder.collect())
}

/// A curve whose BER falls from twice that of 1% loss of 4,096 bytes to none, within 1 dB from `from_db`.
fn curve(index: u8, from_db: f64) -> String {
    let snrs = [from_db - 1.0, from_db, from_db + 1.0].map(|snr| snr.to_string());
    format!("{index}\n{}\n{}\n0.1\n0\n3\n{}\n0.1,6.13424e-7,0\n", snrs[0], snrs[2], snrs.join(","))
}

#[test]
fn a_table_replaces_the_schemes_however_it_is_saved() {
    for table in [
        "mcs,mbps,sinr_db\n7,2000,9.5\n1,400,2\n3,300,4\n",
        "\u{feff}Our radio\r\nScheme;Rate (Mb/s);Threshold (dB);Note\r\nMCS 1;400;2;\r\nMCS 7;2000;9,5;fast\r\n",
        "rate_gbps\tMCS\tsensitivity_dbm\n0.4\t1\t-68.7\n2\t7\t-61.2",
    ] {
        assert_eq!(read(table), (-7.3, vec![(1, 400.0, 2.0), (7, 2000.0, 9.5)]), "{table}");
    }
    assert_eq!(read("mcs,mbps,sinr_db\n0,27.5,-10\n1,400,2").0, -10.0);
}

#[test]
fn curves_give_the_snr_of_one_percent_loss_at_the_standards_rates() {
    let curves = format!(
        "4\n1.0\n1.0\n{}",
        [(0, -12.0), (1, -2.0), (12, 12.0), (24, 19.0)].map(|(n, db)| curve(n, db)).concat()
    );
    for text in [curves.replace('\n', "\r\n"), curves] {
        assert_eq!(read(&text), (-11.5, vec![(1, 385.0, -1.5), (12, 4620.0, 12.5)]));
    }
}

#[test]
fn a_bad_file_is_refused_with_its_cause() {
    let curves = |count: u8, body: String| format!("{count}\n1\n1\n{body}");
    for (text, words) in [
        (String::new(), "found no header"),
        ("mcs,mbps\n1,400".into(), "expected the columns mcs, mbps and sinr_db"),
        ("mcs,mbps,sinr_db\n".into(), "no scheme for data"),
        ("mcs,mbps,sinr_db\n9.1,400,2".into(), "line 2, column 1"),
        ("mcs,mbps,sinr_db\n1,0,2".into(), "not a rate"),
        ("mcs,mbps,sinr_db\n1,400,2\n1,500,3".into(), "MCS 1 already"),
        ("mcs,mbps,sinr_db\n1,4320,4.7".into(), "Shannon's limit needs 4.8 dB"),
        (curves(2, curve(1, 0.0)), "the file ends here"),
        (curves(1, curve(1, 0.0) + "2"), "the file goes on"),
        (curves(1, curve(25, 0.0)), "802.11ay"),
        (curves(1, curve(24, 19.0)), "none of the schemes"),
        (curves(1, curve(1, 0.0).replace(",0\n", ",1e-3\n")), "does not fall"),
        (curves(1, curve(1, 0.0).replace("\n3\n", "\n4\n")), "line 10: this line has 3 numbers"),
    ] {
        assert_mentions(&wigig(&text).unwrap_err().to_string(), &["phy.thresholds", words]);
    }
    let refusal = |keys| load(&curves(1, curve(1, 0.0)), keys).unwrap_err().to_string();
    assert_mentions(&refusal(json!({ "profile": "802.15.3c" })), &["for 802.11ad's schemes"]);
    assert_mentions(&refusal(json!({})), &["no effect here at Shannon's rate"]);
}

#[test]
fn carrier_sense_reaches_down_to_the_weakest_header_that_is_read() {
    let cca_dbm =
        |scenario: Scenario| (10.0 * Simulation::new(&scenario).unwrap().rules().csma.cca.dbm()).round() / 10.0;
    let with = |mut keys: Value| {
        (keys["profile"], keys["links"]) = (json!("802.11ad-full"), json!([{ "tx": [0, 0], "rx": [2, 0] }]));
        cca_dbm(Scenario::from_value(keys).unwrap())
    };
    assert_eq!(with(json!({})), -68.0);
    assert_eq!(with(json!({ "radio": { "noise_dbm": -60 } })), -68.0);
    assert_eq!(with(json!({ "radio": { "noise_dbm": -75.7 } })), -73.0);
    assert_eq!(with(json!({ "phy": { "thresholds": "link-level" } })), -74.9);
    assert_eq!(with(json!({ "phy": { "thresholds": "link-level" }, "mac": { "cca_dbm": -60 } })), -60.0);
    assert_eq!(cca_dbm(wigig("mcs,mbps,sinr_db\n1,400,-1").unwrap()), -71.7);
    // Half of all headers of 224 bits are lost at a BER of 0.0031, which this curve reaches 0.97 dB from its start.
    assert_eq!(cca_dbm(wigig(&format!("1\n1\n1\n{}", curve(1, -2.0))).unwrap()), -72.7);
}
