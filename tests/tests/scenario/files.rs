//! Files as people save them.

use pencilbeam::{InputError, Scenario};

use crate::assert_refused;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/inputs");

fn fixture(name: &str) -> Result<Scenario, InputError> {
    Scenario::open(format!("{FIXTURES}/{name}.json"))
}

#[test]
fn every_way_of_saving_gives_the_same_scenario() {
    let clean = fixture("clean").unwrap();
    assert_eq!(clean.link_names(), ["Büro", "écran", "dock"]);
    for name in ["bom-crlf", "utf16", "typed", "windows-1252"] {
        let scenario = fixture(name).unwrap();
        assert_eq!(scenario.resolved(), clean.resolved(), "{name}");
        let warnings = scenario.warnings().concat();
        let guessed = warnings.contains("guessed to be windows-1252");
        assert_eq!(guessed, name == "windows-1252", "{name}: {warnings}");
    }
}

#[test]
fn bad_files_name_their_fault_and_its_place() {
    for (name, words) in [
        ("misspelt-key", r#"1:12: radio.noise_db: unknown key; did you mean "noise_dbm"?"#),
        ("repeated-key", r#"1:13: seed: the key "seed" is repeated"#),
        (
            "side-lobe-in-db",
            "1:12: radio.side_lobe_gain: -13 is not allowed; expected a number from 0 up to but not including 1\n  The gain outside the main lobe. It is linear, not in dB",
        ),
        ("pilot-too-long", "1:25: mac.pilot_us: pilot_us (20) must be less than slot_us (10)"),
        ("no-direction", r#"1:46: links[0].rx: the two ends of "stacked" are in one place"#),
    ] {
        assert_refused(fixture(name), &format!("{name}.json:{words}"));
    }
}

#[test]
fn what_is_not_a_scenario_file_is_named() {
    assert_refused(Scenario::open(FIXTURES), "this is a folder");
    assert_refused(Scenario::open("ofice"), r#"did you mean "office"?"#);
    assert_refused(Scenario::open("office.json"), "no such file or built-in");
    assert_refused(Scenario::load("office"), "office: cannot be read");
    assert_refused(Scenario::from_reader("pipe", &b" "[..]), "pipe: empty");
}

#[test]
fn an_error_mentions_a_guessed_encoding() {
    // The second byte of this Shift JIS character is a backslash.
    for bytes in [&b"{\"name\": \"\x95\x5c\"}"[..], b"{\"n\xe4me\": 1}"] {
        assert_refused(Scenario::from_reader("legacy", bytes), "was guessed");
    }
}
