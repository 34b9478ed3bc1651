//! When the Oracle keeps its plan, and when it must make another.

use pencilbeam::SchedulerName;
use pencilbeam_tests::pencilbeam;
use serde_json::json;

use crate::room::{DEFAULTS, FITTED, achieved, oracle, room, slots};

/// A second search would go on from the first one's plan, and in this room would move it.
#[test]
fn the_plan_stands_while_nothing_changes() {
    let mut file = room(1, 20, FITTED, "continuous");
    (file["superframes"], file["mac"]["slots"]) = (3.into(), 2.into());
    let slots = slots(&file, SchedulerName::Oracle);
    assert_eq!(slots.len(), 6);
    assert!(slots.iter().all(|slot| json!(slot.grants) == json!(slots[0].grants)));
}

#[test]
fn a_link_whose_report_is_lost_is_left_out_until_it_reports_again() {
    let mut file = room(2, 3, DEFAULTS, "whole-pilots");
    file["superframes"] = 2.into();
    file["events"] = json!([{ "at_ms": 0, "drop": "report", "link": "link-2" }]);
    let granted: Vec<_> = slots(&file, SchedulerName::Oracle).iter().map(|slot| slot.grants.len()).collect();
    assert_eq!(granted, [2, 3]);
}

#[test]
fn a_larger_budget_finds_more() {
    let mut file = room(3, 30, FITTED, "continuous");
    let usual = achieved(&oracle(&file));
    file["mac"]["search_budget"] = 1.into();
    assert!(achieved(&oracle(&file)) < 0.95 * usual);
}

#[test]
fn under_fading_it_plans_afresh_and_stays_ahead() {
    let mut file = room(4, 6, DEFAULTS, "whole-pilots");
    (file["superframes"], file["channel"]) = (8.into(), json!({ "fading": "rayleigh", "shadowing_db": 4 }));
    let ours = slots(&file, SchedulerName::Oracle);
    assert!(ours.windows(2).all(|pair| pair[0].upper_bound != pair[1].upper_bound));
    crate::rivals::assert_never_below(&file);
}

#[test]
fn explain_gives_its_own_reasons_and_varies_the_narrower_beam() {
    let (mut left_out, mut lopsided) = (0, 0);
    for link in 1..=8 {
        let command = format!("explain - --scheduler oracle --json --link link-{link}");
        let mut file = room(5, 8, DEFAULTS, "whole-pilots");
        // No beam can tell these two apart, so one has to give way.
        file["links"][1] = file["links"][0].clone();
        let answer = pencilbeam(command.split(' ')).stdin(file.to_string()).run().success().json();
        if answer["granted"] == false {
            assert!(answer["summary"].as_str().unwrap().contains("interference takes away"), "{answer}");
            assert!(answer["alternative"].is_null(), "{answer}");
            left_out += 1;
            continue;
        }
        let beams = answer["beams"].as_array().unwrap();
        let chosen = beams.iter().find(|beam| beam["chosen"] == true).unwrap();
        if chosen["tx_beam_deg"] != chosen["rx_beam_deg"] {
            let held = |end: &str| beams.iter().all(|beam| beam[end] == chosen[end]);
            assert!(held("tx_beam_deg") != held("rx_beam_deg"), "{answer}");
            lopsided += 1;
        }
    }
    assert!(left_out > 0 && lopsided > 0, "{left_out} and {lopsided}");
}
