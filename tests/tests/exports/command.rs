//! The options of `run`, and the files that they write.

use pencilbeam_tests::{Scratch, assert_mentions};
use serde_json::{Value, json};

use crate::folder_with;

pub fn loaded(names: &[&str]) -> Value {
    let link = |(y, name)| json!({ "name": name, "tx": [0, y], "rx": [2, y] });
    let links: Vec<_> = names.iter().enumerate().map(link).collect();
    json!({
        "profile": "802.11ad", "superframes": 4, "scheduler": "round-robin", "links": links,
        "traffic": { "kind": "poisson", "mbps": 5 },
    })
}

#[test]
fn exporting_changes_neither_the_summary_nor_the_trace() {
    let folder = folder_with(&loaded(&["a", "b"]));
    let plain = folder.run("run s.json --json --trace plain").success();
    let exported = folder.run("run s.json --json --trace t --packets p --series s --plot v").success();
    assert_eq!(plain, exported);
    assert!(folder.read("plain") == folder.read("t"));
    assert!(folder.read("p").starts_with("link,packet,bytes,arrived_ns,ended_ns,outcome,tries\n"));
    assert!(folder.read("s").starts_with("t_s,link,goodput_mbps,sinr_db,mcs,queue_packets,delay_ms,tx_x_m,"));
    let times: Vec<_> = folder.table("s").into_iter().step_by(2).map(|row| row["t_s"].clone()).collect();
    assert_eq!(times, ["0.1", "0.2", "0.3", "0.4", &plain.json()["simulated_s"].to_string()]);
    assert_eq!(folder.run("run s.json --series -").success().stdout, folder.read("s"));
}

#[test]
fn names_stay_text_in_a_spreadsheet() {
    let guarded = ["=1+1", "+a", "-x", "@SUM(A1)", " =2", "1e3", "007", "3/4", "Mar-1", "5 pm", "TRUE", "#N/A", "'q"];
    let plain = ["link-1", "e1", "a,\"b\"", "tv 2", "küche"];
    let folder = folder_with(&loaded(&[&guarded[..], &plain, &["\t=1\n"]].concat()));
    folder.run("run s.json --packets p --series s --every-ms 1000").success();
    let mut expected: Vec<_> = guarded.iter().map(|name| format!("'{name}")).collect();
    expected.extend(plain.into_iter().chain([r"\t=1\n"]).map(str::to_owned));
    let series = folder.table("s");
    assert_eq!(series.iter().map(|row| row["link"].clone()).collect::<Vec<_>>(), expected);
    assert!(series.iter().all(|row| row["hop"] == row["link"]));
    let mut packets: Vec<_> = folder.table("p").into_iter().map(|row| row["link"].clone()).collect();
    packets.sort();
    packets.dedup();
    expected.sort();
    assert_eq!(packets, expected);
}

#[test]
fn bad_requests_are_refused_and_leave_nothing_behind() {
    let folder = folder_with(&loaded(&["a"]));
    folder.write("arrivals.csv", "time_ms,bytes\n1,100\n");
    for every in ["0", "-5", "NaN", "inf", "1e-9", "1e300", "soon"] {
        folder.run(&format!("run s.json --series out --every-ms {every}")).refused(&["--every-ms", "from 0.001"]);
    }
    let listed = r#"--set traffic={"kind":"csv","file":"arrivals.csv"}"#;
    for (args, words) in [
        ("s.json --packets out --every-ms 5", "without --series or --plot"),
        ("s.json --plot out --trace t --every-ms 0.001 --set superframes=100000", "longer interval"),
        ("office --packets - --trace t", "no packets"),
        ("s.json --packets out --plot ./out", "--packets and --plot name the same file"),
        ("s.json --trace out --series out", "--trace and --series name the same file"),
        ("s.json --json --series -", "cannot share standard output"),
        ("s.json --series s.json", "it is the input"),
        (&format!("one-link {listed} --packets arrivals.csv"), "it is the input"),
    ] {
        folder.run(&format!("run {args}")).refused(&[words]);
    }
    assert_eq!(folder.files(), ["arrivals.csv", "s.json"]);
}

#[test]
fn links_without_packets_are_named_and_have_empty_cells() {
    let folder = Scratch::with(&[]);
    let load = r#"links[0].traffic={"kind":"constant","mbps":1}"#;
    let outcome = folder.run(&format!("run office --set {load} --packets p --series s")).success();
    assert_mentions(&outcome.stderr, &["no packets are listed for \"screen\" and 8 more"]);
    assert!(folder.table("p").iter().all(|row| row["link"] == "desk"));
    assert!(folder.table("s").iter().all(|row| row["queue_packets"].is_empty() == (row["link"] != "desk")));
}
