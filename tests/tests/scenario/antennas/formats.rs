//! What each format's numbers mean, and what is refused.

use pencilbeam::antennas::{read_msi, read_ns3, read_talon};
use pencilbeam::radio::{Db, Degrees, DeviceId, Ends, Heading, Moment, Role};
use serde_json::json;

use super::*;
use crate::assert_refused;

/// The highest gain in dBi among the entries of an antenna that faces along y, at an azimuth from its front.
fn gain(folder: &TempDir, antenna: &Value, role: Role, azimuth: f64, slope: f64) -> f64 {
    let device = |name, x| json!({"name": name, "position": [x, 0], "facing_deg": 90});
    let file =
        json!({"antenna": antenna, "devices": [device("a", 0), device("b", 1)], "links": [{"tx": "a", "rx": "b"}]});
    let environment = scenario(folder, &file).unwrap().environment();
    let entries = environment.at(Moment::default()).entries(Ends { tx: DeviceId(0), rx: DeviceId(1) }, role).unwrap();
    let (y, x) = libm::sincos((azimuth + 90.0).to_radians());
    Db::from_linear(entries.iter().map(|lobe| lobe.gain(Heading::of([x, y, slope]))).fold(0.0, f64::max)).0
}

#[test]
fn a_talon_set_shares_one_offset_and_receives_on_its_rx_pattern() {
    let (set, antenna) = (talon_set(), json!({"kind": "talon", "path": "."}));
    // The rear gets the first sector's lowest SNR, 22 dB, and the second's, 19 dB.
    for (azimuth, dbi) in [(30.0, 15.0), (-30.0, 12.0), (90.0, 9.0), (150.0, 3.0), (180.0, -3.0), (165.0, -3.0)] {
        assert_near(gain(&set, &antenna, Role::Tx, azimuth, 0.0), dbi);
    }
    assert_near(gain(&set, &antenna, Role::Rx, 30.0, 0.0), 5.0);
    assert_near(gain(&set, &json!({"kind": "talon", "path": ".", "peak_gain_dbi": 20}), Role::Rx, 30.0, 0.0), 10.0);
    assert_near(gain(&set, &json!({"kind": "talon", "path": "s_02.csv"}), Role::Rx, -30.0, 0.0), 15.0);
}

#[test]
fn a_folder_of_two_sets_gives_the_planar_one_unless_a_prefix_picks() {
    let spherical = format!("tilt_rad,pan_rad,snr_norm\n0,0,20\n{},0,30\n", std::f64::consts::FRAC_PI_4);
    let set = folder(&[("p_planar_0.csv", &talon(|_| 9.0)), ("p_spherical_0.csv", &spherical), ("LICENSE", "text")]);
    assert_near(gain(&set, &json!({"kind": "talon", "path": "."}), Role::Tx, 0.0, 0.0), 15.0);
    let picked = json!({"kind": "talon", "path": ".", "prefix": "p_sph"});
    assert_near(gain(&set, &picked, Role::Tx, 0.0, 0.0), 5.0);
    assert_near(gain(&set, &picked, Role::Tx, 0.0, 1.0), 15.0);
    let two = folder(&[("ap_0.csv", &spherical), ("sta_0.csv", &spherical)]);
    let file = json!({"antenna": {"kind": "talon", "path": "."}, "links": [{"tx": [0, 0], "rx": [1, 0]}]});
    assert_refused(scenario(&two, &file), "several sets");
}

#[test]
fn a_talon_file_reads_the_same_from_a_spreadsheet_and_refuses_nonsense() {
    let plain = talon(|angle| 20.5 + f64::from(angle) / 100.0);
    let read = |text: &str| read_talon(&[("s_1.csv", text.as_bytes())]);
    let saved = format!("\u{feff}Sector 1\r\n{}", plain.replace(',', ";").replace('.', ",").replace('\n', "\r\n"));
    assert_eq!(read(&saved).unwrap().codebook, read(&plain).unwrap().codebook);
    assert_refused(read("pan_rad,snr_mean\n90,3\n"), "check the column's unit");
    assert_refused(read("pan_rad,snr_mean\n1,\n"), "no row has an SNR");
    assert_refused(read("pan_rad,snr_mean\n1,3\n1,4\n"), "different SNRs");
    assert_refused(read("re00,im00\n1,3\n"), "pan_rad and snr_mean");
}

#[test]
fn an_ns3_codebook_keeps_its_roles_and_turns_its_arrays_clockwise() {
    let sector = |kind, usage, at, main| (kind, usage, flat_top(at, 10, main, 0.0));
    let first = [sector(0, 1, 20, 100.0), sector(1, 2, 60, 10.0), sector(2, 0, 120, 500.0)];
    let files = folder(&[("c.txt", &ns3(&[(0, &first), (90, &[sector(2, 2, 0, 1000.0)])]))]);
    let at = |role, azimuth| gain(&files, &json!({"kind": "ns3-codebook", "path": "c.txt"}), role, azimuth, 0.0);
    for (azimuth, tx, rx) in [(20.0, 20.0, -100.0), (60.0, -100.0, 10.0), (120.0, -100.0, -100.0), (-90.0, 30.0, 30.0)]
    {
        assert_near(at(Role::Tx, azimuth), tx);
        assert_near(at(Role::Rx, azimuth), rx);
    }
    assert_near(at(Role::Tx, 30.9), 10.0);
}

#[test]
fn an_ns3_codebook_without_receive_sectors_listens_quasi_omni_and_loses_its_spikes() {
    let spiky: Sector = (
        0,
        2,
        Box::new(|angle| [(179, 2e3), (180, 5e13), (7, 300.0)].iter().find(|s| s.0 == angle).map_or(2.0, |s| s.1)),
    );
    let read = read_ns3("c", ns3(&[(0, &[spiky])]).as_bytes()).unwrap();
    let at = |role, angle| read.codebook.entries(role)[0].gain(Degrees(angle), Degrees(0.0));
    assert_eq!([at(Role::Tx, 180.0), at(Role::Tx, 7.0), at(Role::Rx, 7.0)], [2.0, 300.0, 1.0]);
    assert!(read.warnings[0].contains("took 2 lone gains"), "{:?}", read.warnings);
}

#[test]
fn an_ns3_codebook_must_be_whole() {
    let text = ns3(&[(0, &[(2, 2, flat_top(0, 10, 8.5, 0.25))])]);
    let read = |text: &str| read_ns3("c", text.as_bytes());
    assert_eq!(read(&text.replace('.', ",").replace('\n', "\r")).unwrap(), read(&text).unwrap());
    assert_refused(read(&text[..text.len() - 40]), "a gain of sector 1 should follow");
    assert_refused(read(&format!("{text}1\n")), "goes on after");
    assert_refused(read(&text.replace("0.25", "-6.0")), "linear power");
    assert_refused(read("1\n1000000000\n"), "line 2: expected the number of arrays");
}

#[test]
fn msi_angles_run_clockwise_and_downwards() {
    let files = folder(&[("h.msi", MSI)]);
    let antenna = json!({"kind": "msi", "path": "h.msi", "pointing": "fixed"});
    for (azimuth, slope, loss) in
        [(0.0, 0.0, 0.0), (-90.0, 0.0, 3.0), (90.0, 0.0, 9.0), (0.0, -1.0, 4.0), (90.0, 1.0, 16.0)]
    {
        assert_near(gain(&files, &antenna, Role::Tx, azimuth, slope), 12.15 - loss);
    }
    // By default it turns to its peer, which lies 90° to the right of the device's facing.
    assert_near(
        gain(&files, &json!({"kind": "msi", "path": "h.msi", "peak_gain_dbi": 24}), Role::Tx, -90.0, 0.0),
        24.0,
    );
}

#[test]
fn a_loss_that_both_msi_cuts_have_at_the_front_counts_once() {
    // The losses ahead and to the right, and those level and 45° down. Then the gains ahead, right and down.
    for ([ahead, right], [level, down], expected, warns) in [
        ([3, 1], [3, 2], [7.0, 9.0, 8.0], false),
        ([6, 16], [6, 0], [4.0, -6.0, 10.0], false),
        ([0, 10], [6, 0], [4.0, -6.0, 10.0], false),
        ([3, 0], [3, 0], [4.0, 7.0, 7.0], false),
        ([3, 1], [5, 2], [5.0, 7.0, 8.0], true),
    ] {
        let file = format!("GAIN 10 dBi\nHORIZONTAL 2\n0 {ahead}\n90 {right}\nVERTICAL 2\n0 {level}\n45 {down}\n");
        let read = read_msi("h", file.as_bytes()).unwrap();
        let pattern = &read.codebook.entries(Role::Tx)[0];
        for ((azimuth, up), dbi) in [(0.0, 0.0), (-90.0, 0.0), (0.0, -45.0)].into_iter().zip(expected) {
            assert_near(Db::from_linear(pattern.gain(Degrees(azimuth), Degrees(up))).0, dbi);
        }
        assert_eq!(!read.warnings.is_empty(), warns, "{file}");
    }
    let both_near_the_peak = read_msi("h", b"GAIN 10 dBi\nHORIZONTAL 2\n0 6\n90 1\nVERTICAL 2\n0 6\n45 1").unwrap();
    assert_near(both_near_the_peak.codebook.entries(Role::Tx)[0].gain(Degrees(-90.0), Degrees(-45.0)), 10.0);
}

#[test]
fn msi_gain_is_in_dbd_unless_marked() {
    for (line, dbi) in
        [("GAIN 10", 12.15), ("gain\t10,5dBi", 10.5), ("GAIN (dBi): -2", -2.0), ("GAIN 10 DBD / 12 dBi", 12.15)]
    {
        let read = read_msi("h", MSI.replace("GAIN 10 dBd", line).as_bytes()).unwrap();
        assert_near(Db::from_linear(read.codebook.peak_gain()).0, dbi);
    }
}

#[test]
fn an_msi_file_reads_the_same_however_it_is_saved_and_refuses_nonsense() {
    let read = |text: &str| read_msi("h", text.as_bytes());
    let negative = MSI.replace("90 3.0\n180 20.0\n270 9.0", "90 -3\n180 -20\n270 -9");
    for saved in [MSI.replace('.', ",").replace(' ', "\t"), MSI.replace(' ', ","), MSI.to_lowercase(), negative] {
        assert_eq!(read(&saved).unwrap().codebook, read(MSI).unwrap().codebook);
    }
    assert_refused(read(&MSI.replace("90 3.0\n", "")), "declares 4 rows, and has 3");
    assert_refused(read(&MSI.replace("90 3.0", "90 x")), "line 6");
    assert_refused(read(&MSI.replace("90 3.0", "90 -8")), "both signs");
    assert_refused(read(&MSI.replace("GAIN", "COMMENT")), "no GAIN");
    assert_refused(read(&MSI.replace("dBd", "dBm")), "dBd or dBi");
    assert_refused(read(&MSI.repeat(2)), "a second GAIN");
}

#[test]
fn a_key_that_would_do_nothing_is_refused() {
    let files = folder(&[("h.msi", MSI)]);
    for (antenna, words) in [
        (json!({"kind": "msi"}), r#"needs "path""#),
        (json!({"kind": "sectored", "path": "h.msi"}), r#"needs "kind": "talon", "ns3"#),
        (json!({"kind": "msi", "path": "h.msi", "elements": 4}), "phased-array"),
        (json!({"kind": "msi", "path": "h.msi", "prefix": "h"}), r#"needs "kind": "talon""#),
        (json!({"kind": "talon", "path": "."}), "no .csv file"),
    ] {
        assert_refused(scenario(&files, &json!({"antenna": antenna, "links": [{"tx": [0, 0], "rx": [1, 0]}]})), words);
    }
}
