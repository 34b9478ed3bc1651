//! A user's scheduler explains its own choices.

use std::sync::Arc;

use pencilbeam::explain::{Explainer, Reason};
use pencilbeam::schedule::{Choice, Grounds, Plan, Rationale, Report, ScheduleError, Stdma, Trial, View};
use pencilbeam::trace::Writer;
use pencilbeam::{LinkId, Scenario, Scheduler, SchedulerName, Simulation};
use pencilbeam_tests::pencilbeam;

/// Grants the first link, and says how many plans it has made, which only its own state knows.
struct Counting(u32);

impl Scheduler for Counting {
    fn name(&self) -> &str {
        "counting"
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        self.0 += 1;
        Ok([view.candidates[0].best].into_iter().collect())
    }

    fn explain(&self, choice: &Choice<'_>) -> Option<Rationale> {
        let text = format!("Plan {} is <b>{}</b>'s.\u{1b}", self.0, choice.name(choice.granted().next()?.link));
        (choice.candidate.link.0 < 2).then(|| Rationale::new(text).on(Grounds::NotItsTurn))
    }
}

#[test]
fn its_words_reach_explain_and_replay_without_its_code() {
    let scenario = Scenario::builtin("three-abreast").unwrap();
    let (simulation, mut trace) = (Simulation::with_scheduler(&scenario, Box::new(Counting(0))).unwrap(), Vec::new());
    let mut writer = Writer::new(&simulation, &mut trace).unwrap();
    simulation.run_with(&mut [&mut writer]).unwrap();
    let on_trace = |args: &[&str]| pencilbeam(args).stdin(trace.clone()).run().success();
    let names = scenario.link_names();
    let explained = |link: usize| {
        let answer = on_trace(&["explain", "-", "--link", &names[link], "--superframe=1", "--slot=2", "--json"]).json();
        [&answer["reason"], &answer["summary"]].map(|text| text.as_str().unwrap().to_owned())
    };

    let words = format!("Plan 9 is <b>{}</b>'s.\u{1b}", names[0]);
    assert_eq!(explained(0), ["served", &format!("It was granted, and its data arrived. {words}")]);
    assert_eq!(explained(1), ["not-its-turn", &words]);
    assert!(explained(2)[1].contains("conflicts with no granted link"));
    let text = on_trace(&["explain", "-", "--link", &names[1]]).stdout;
    assert!(text.contains("Plan 1 is") && !text.contains('\u{1b}'));
    on_trace(&["replay", "-"]);
}

/// STDMA as a user's scheduler, which is asked during the run and not afterwards.
struct Wrapped(Stdma);

impl Scheduler for Wrapped {
    fn name(&self) -> &str {
        "wrapped"
    }

    fn trial(&mut self, view: &View<'_>) -> Result<Option<Trial>, ScheduleError> {
        self.0.trial(view)
    }

    fn learn(&mut self, view: &View<'_>, reports: &[Arc<Report>]) {
        self.0.learn(view, reports);
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        self.0.schedule(view)
    }

    fn explain(&self, choice: &Choice<'_>) -> Option<Rationale> {
        self.0.explain(choice)
    }
}

#[test]
fn a_scheduler_is_shown_the_same_choice_during_a_run_as_afterwards() {
    let changes = ["objective=proportional-fair", "superframes=3"].map(|change| change.parse().unwrap());
    let scenario = Scenario::open_with("dense-room", &changes).unwrap().with_scheduler(SchedulerName::Stdma);
    let reasons = |name: &str, simulation: Simulation| {
        let mut reasons = Vec::new();
        let mut explainer = Explainer::with_scheduler(&scenario, name, |superframe| {
            for link in 0..scenario.link_names().len() as u32 {
                let explanation = superframe.explain(LinkId(link), 3)?;
                reasons.push((explanation.reason, explanation.summary));
            }
            Ok(())
        });
        simulation.run_with(&mut [&mut explainer]).unwrap();
        drop(explainer);
        reasons
    };
    let during =
        reasons("wrapped", Simulation::with_scheduler(&scenario, Box::new(Wrapped(Stdma::default()))).unwrap());
    assert!(during.iter().any(|(reason, _)| *reason == Reason::Refused));
    assert_eq!(during, reasons("stdma", Simulation::new(&scenario).unwrap()));
}
