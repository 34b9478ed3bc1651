//! `import qd`, and the keys that it writes.

use pencilbeam_tests::{assert_mentions, pencilbeam};
use serde_json::json;

use super::{DIRECT, Folder, JSON, REFLECTED, blocks, call, channel, record};

fn three_nodes() -> Folder {
    Folder::with(&[(JSON, &[[0, 1, 0, 0], [0, 2, 0, 0]].map(|ends| record(ends, &[&[DIRECT], &[REFLECTED]])).concat())])
}

#[test]
fn links_run_from_node_0_unless_they_are_given() {
    let folder = three_nodes();
    let scenario = folder.scenario(&[]);
    assert_eq!(scenario["links"], json!([{ "tx": "node-0", "rx": "node-1" }, { "tx": "node-0", "rx": "node-2" }]));
    assert_eq!(scenario["coordinator"], json!({ "device": "node-0" }));
    assert_eq!(call("run", &scenario, &[]).success().stderr, "");
    assert_eq!(folder.scenario(&["--links", "2:1"])["links"], json!([{ "tx": "node-2", "rx": "node-1" }]));
    for (links, cause) in [("0:7", "no node 7"), ("1:1", "different"), ("0-1", "colon")] {
        folder.import(&["--links", links]).refused(&[cause]);
    }
}

#[test]
fn the_step_is_assumed_aloud_or_set_and_the_run_covers_every_step() {
    let folder = three_nodes();
    let assumed = folder.import(&[]).success();
    assert_mentions(&assumed.stderr, &["100 ms is assumed", "--step-ms"]);
    assert_eq!([99.0, 100.0].map(|at| channel(&assumed.json(), [0, 1], at).0), [Some(-78.0), Some(-90.0)]);
    let mut set = folder.scenario(&["--step-ms", "700"]);
    assert_eq!([699.0, 700.0].map(|at| channel(&set, [0, 1], at).0), [Some(-78.0), Some(-90.0)]);
    assert!(call("run", &set, &["--json"]).success().json()["simulated_s"].as_f64().unwrap() >= 1.4);
    set["channel"]["qd"].as_object_mut().unwrap().remove("step_ms");
    assert_mentions(&call("validate", &set, &[]).success().stderr, &["100 ms is assumed", "step_ms"]);
}

#[test]
fn any_folder_on_the_way_to_the_rays_will_do() {
    let folder = three_nodes();
    folder.write("Input/paraCfgCurrent.txt", "carrierFrequency\t28e9");
    for path in ["Output", "Output/Ns3/QdFiles", JSON] {
        let scenario = pencilbeam(["import", "qd", path]).cwd(&folder.0).run().success().json();
        assert_eq!(scenario["radio"]["carrier_ghz"], 28.0);
        assert_eq!(channel(&scenario, [0, 2], 0.0), (Some(-78.0), 1));
    }
    pencilbeam(["import", "qd", "Input"]).cwd(&folder.0).run().refused(&["no Q-D trace"]);
}

#[test]
fn positions_come_from_any_of_their_files_or_from_the_rays_and_change_no_gain() {
    let rays = blocks(&[&[DIRECT]]);
    let cases = [
        (
            "Visualizer/NodePositions.json",
            r#"{"Node":1,"Position":[[2,1,0]],"Rotation":[[0,0,0]]}"#,
            [2.0, 1.0, 0.0],
            "1 of 2",
        ),
        ("Input/NodePosition1.dat", "x,y,z\n 2, 1, 0 \n", [2.0, 1.0, 0.0], "1 of 2"),
        ("NodesPosition/NodesPosition.csv", "0,0,0\n0,0,0", [0.0; 3], ""),
        ("NodesPosition.csv", "0,0,0\n90,0,0", [90.0, 0.0, 0.0], "look wrong"),
        ("NodesPosition.csv", "0,0\nNaN", [2.998, 0.0, 0.0], "could not be read"),
    ];
    for (name, text, position, warning) in cases {
        let folder = Folder::with(&[("QdFiles/Tx0Rx1.txt", &rays), (name, text)]);
        let imported = folder.import(&[]).success();
        assert_mentions(&imported.stderr, &[warning]);
        assert_eq!(imported.json()["devices"][1]["position"], json!(position));
        assert_eq!(channel(&imported.json(), [0, 1], 0.0), (Some(-78.0), 1));
    }
}

#[test]
fn what_a_trace_would_ignore_is_refused() {
    let folder = three_nodes();
    let scenario = folder.scenario(&[]);
    let cases = [
        (r#"walls=[{"from":[0,1],"to":[1,1]}]"#, "its own obstacles"),
        (r#"events=[{"at_ms":1,"move":"node-1","to":[1,1]}]"#, "moves as the ray trace"),
        ("channel.path_loss_exponent=3", "every path is traced"),
        ("channel.qd.arrays=[1,1,1]", "numbers its arrays itself"),
        ("devices[1].qd_node=0", "already"),
        ("devices[1].qd_node=9", "no node 9"),
    ];
    for (change, cause) in cases {
        call("validate", &scenario, &["--set", change]).refused(&[cause]);
    }
}
