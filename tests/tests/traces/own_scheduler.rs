//! Traces of a scheduler whose code the replay does not have.

use pencilbeam::schedule::{Plan, ScheduleError, View};
use pencilbeam::trace::{self, Ending, Writer};
use pencilbeam::{Scenario, Scheduler, Simulation};
use pencilbeam_tests::{assert_mentions, fixture};
use serde_json::json;

use crate::{edited, last_with, reader, record, replayed};

/// Grants the last candidate at half power, under a built-in's name.
struct Last {
    fails_at: u64,
}

impl Scheduler for Last {
    fn name(&self) -> &str {
        "protocol-1"
    }

    fn needs_inr(&self) -> bool {
        true
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        if view.superframe == self.fails_at {
            return Err(ScheduleError::Other("tired".into()));
        }
        let half = pencilbeam::radio::Milliwatts(1.25);
        Ok(view
            .candidates
            .last()
            .map(|last| last.grant(last.best.tx_beam, last.best.rx_beam, half))
            .into_iter()
            .collect())
    }
}

fn simulation(fails_at: u64) -> Simulation {
    let scenario = Scenario::load(fixture("v1/scenario.json")).unwrap();
    Simulation::with_scheduler(&scenario, Box::new(Last { fails_at })).unwrap()
}

#[test]
fn its_decisions_are_played_back() {
    let (text, _) = record(simulation(u64::MAX));
    assert_mentions(&replayed(&*text).success().stdout, &["and the summary", "played back"]);
    let at = last_with(&text, "kind", "decision");
    for power in [1, 100] {
        replayed(edited(&text, |lines| lines[at]["slots"][0]["grants"][0]["power_mw"] = json!(power))).exits(1);
    }
    assert_mentions(&replayed(edited(&text, |lines| _ = lines.remove(at))).exits(1).stdout, &["no decision"]);
}

#[test]
fn it_replays_wherever_it_is_cut() {
    let (text, _) = record(simulation(u64::MAX));
    for (end, _) in text.trim_end().match_indices('\n') {
        let replay = trace::replay(&reader(&text[..end]), &mut []).unwrap();
        assert!(replay.difference.is_none() && replay.ending == Some(Ending::Cut), "{replay:?}");
    }
}

#[test]
fn a_failed_run_leaves_a_cut_trace() {
    let (simulation, mut bytes) = (simulation(2), Vec::new());
    let mut writer = Writer::new(&simulation, &mut bytes).unwrap();
    simulation.run_with(&mut [&mut writer]).unwrap_err();
    let events = bytes.iter().filter(|&&byte| byte == b'\n').count() - 1;
    assert_mentions(&replayed(bytes).success().stdout, &["cut off", &format!("({events} events")]);
}
