//! Other ways of typing and saving the same thing give the same result.

use pencilbeam::study::Study;
use pencilbeam_tests::{assert_mentions, fixture, pencilbeam};

#[test]
fn names_and_whole_numbers_on_the_command_line() {
    let run = |[scheduler, profile, number]: [&str; 3]| {
        let (profile, superframes) = (format!("profile={profile}"), format!("superframes={number}"));
        let args = ["--scheduler", scheduler, "--seed", number, "--set", &profile, "--set", &superframes];
        pencilbeam(["run", "--json", &fixture("inputs/clean.json")].into_iter().chain(args)).run().success().stdout
    };
    assert_eq!(run(["PROTOCOL II", "IEEE 802.11AD", "0.1e1"]), run(["protocol-2", "802.11ad", "1"]));
    assert_eq!(run(["Single link activation", "Ideal", "1.0"]), run(["single-link", "ideal", "1"]));
    pencilbeam(["run", "office", "--seed", "1.5"]).run().refused(&["whole number"]);
}

#[test]
fn a_study_labels_its_points_in_the_plain_spelling() {
    let study = |vary: &str| Study::from_json(&format!(r#"{{ "scenario": "Office", "vary": {{ {vary} }} }}"#));
    let typed = study(r#""scheduler": ["Protocol I", "Protocol Ⅱ"], "radio.noise_dbm": [-8e1, -80.5]"#).unwrap();
    let labels: Vec<_> = typed.axes().iter().map(|axis| axis.labels.join(" ")).collect();
    assert_eq!(labels, ["protocol-1 protocol-2", "-80 -80.5"]);
    assert!(study(r#""scheduler": ["Protocol I", "protocol-1"]"#).unwrap_err().to_string().contains("twice"));
}

#[test]
fn a_trace_replays_in_a_code_page_and_with_bare_returns() {
    let args = ["run", &fixture("inputs/clean.json"), "--set", "superframes=1", "--trace", "-"];
    let trace = pencilbeam(args).run().success().stdout;
    let latin = |text: &str| text.chars().map(|c| u8::try_from(c).unwrap()).collect::<Vec<_>>();
    let returns = trace.replace('\n', "\r");
    for (bytes, guessed) in [(latin(&trace), true), (latin(&returns), true), (returns.into_bytes(), false)] {
        let replay = pencilbeam(["replay", "-"]).stdin(bytes).run().success();
        assert!(replay.stdout.contains("and the summary"), "{}", replay.stdout);
        assert_eq!(replay.stderr.contains("windows-1252"), guessed);
    }
}

#[test]
fn names_in_gbk_are_read_replayed_and_lined_up() {
    let room = r#"{"superframes": 1, "links": [{"name": "客厅电视", "tx": [0, 0], "rx": [2, 0]},
                                               {"name": "abcdefgh", "tx": [0, 5], "rx": [2, 5]}]}"#;
    let in_gbk = |text: &str| {
        text.split("客厅电视").map(str::as_bytes).collect::<Vec<_>>().join(&b"\xbf\xcd\xcc\xfc\xb5\xe7\xca\xd3"[..])
    };
    let trace = pencilbeam(["run", "-", "--trace", "-"]).stdin(room).run().success().stdout;
    assert_mentions(&pencilbeam(["replay", "-"]).stdin(in_gbk(&trace)).run().success().stderr, &["GBK"]);
    // Each of the four characters fills two columns, so a name of eight letters must give the same layout.
    let shown = |room: Vec<u8>| pencilbeam(["run", "-", "-v"]).stdin(room).run().success();
    let (wide, narrow) = (shown(in_gbk(room)), shown(room.replace("客厅电视", "ABCDEFGH").into_bytes()));
    let lines = |text: &str| {
        let text = text.replace("客厅电视", "ABCDEFGH");
        text.lines().filter(|line| line.contains("ABCDEFGH")).map(str::to_owned).collect::<Vec<_>>()
    };
    assert_eq!(lines(&(wide.stdout + &wide.stderr)), lines(&(narrow.stdout + &narrow.stderr)));
}
