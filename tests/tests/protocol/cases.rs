//! Ordinary networks on which it is easy to be wrong, each with its right value.

use pencilbeam::radio::{Db, Moment};
use pencilbeam::{Cause, Frame, FrameKind, Scenario, Summary, What};
use pencilbeam_tests::{assert_mentions, fixture, pencilbeam};

use crate::run::{Run, assert_within, with};

fn path(name: &str) -> String {
    fixture(&format!("cases/{name}.json"))
}

fn case(name: &str, changes: &[&str]) -> Scenario {
    with(&Scenario::load(path(name)).unwrap(), changes)
}

fn run(name: &str, changes: &[&str]) -> Summary {
    Run::new(case(name, changes)).summary
}

fn goodputs(summary: &Summary) -> Vec<f64> {
    summary.links.iter().map(|link| link.goodput_mbps).collect()
}

/// Checks that the one note has this cause, and runs its remedy.
fn remedied(name: &str, summary: &Summary, cause: Cause) -> Summary {
    assert_eq!(summary.notes.iter().map(|note| note.cause).collect::<Vec<_>>(), [cause]);
    Run::new(with(&case(name, &[]), &summary.notes[0].remedy)).summary
}

#[test]
fn an_array_reaches_its_plan_with_a_peer_between_two_beams() {
    for changes in [&[][..], &["links.0.rx=[3,0]"], &["radio.max_power_mw=1.5"]] {
        let rates = run("array-half-rate", changes).throughput;
        assert_within(0.01, rates.goodput_mbps, 4250.0);
        assert_within(0.005, rates.slot_bps_hz, rates.planned_bps_hz);
    }
}

#[test]
fn a_reflection_that_the_data_beam_leaves_out_costs_no_rate() {
    let [clear, blocked] =
        [&[][..], &[r#"people=[{"position":[1.5,0]}]"#]].map(|people| run("blocker-speeds-link", people));
    assert_within(0.001, goodputs(&clear)[0], 4260.0);
    assert!(goodputs(&blocked) < goodputs(&clear));
}

#[test]
fn the_rate_recovers_once_an_interferer_has_left() {
    assert_within(0.01, goodputs(&run("rate-lockout", &[]))[0], 3200.0);
}

#[test]
fn like_headsets_get_like_shares() {
    let summary = run("max-weight-video", &[]);
    for link in &summary.links {
        assert_eq!(link.slots, 100);
        assert!(link.traffic.as_ref().unwrap().frames_spoilt <= 6, "{link:?}");
    }
}

#[test]
fn a_download_starves_neither_a_stream_nor_a_video() {
    let summary = run("mixed-traffic", &["superframes=20"]);
    let rates = goodputs(&summary);
    assert!(rates[0] > 3200.0 && rates[1] > 19.0 && rates[2] > 40.0, "{rates:?}");
    let better = remedied("mixed-traffic", &summary, Cause::Deadline);
    assert_eq!((better.traffic.unwrap().frames_spoilt, better.notes), (0, Vec::new()));
}

#[test]
fn a_starved_uplink_is_told_of_an_objective_that_serves_it() {
    let both = remedied("uplink-starves", &run("uplink-starves", &[]), Cause::Outranked);
    goodputs(&both).into_iter().for_each(|rate| assert_within(0.01, rate, 100.0));

    let fair = case("uplink-starves", &["scheduler=protocol-2", "objective=proportional-fair"]);
    assert_eq!(fair.warnings(), [""; 0]);
    assert!(goodputs(&Run::new(fair).summary)[1] > 99.0);
}

#[test]
fn stations_of_one_access_point_cost_protocol_1_no_more_than_a_single_link() {
    let [ours, baseline] = [&[][..], &["scheduler=single-link"]].map(|scheduler| run("one-ap-150", scheduler));
    assert_within(0.001, ours.throughput.goodput_mbps, 3834.0);
    assert_eq!(ours.airtime, baseline.airtime);

    let more: Vec<_> =
        (150..170).map(|n| format!(r#"links.{n}={{"tx":"ap","rx":[2,{}]}}"#, f64::from(n) / 100.0)).collect();
    assert!(Run::new(with(&case("one-ap-150", &[]), &more)).summary.throughput.goodput_mbps > 3800.0);
}

#[test]
fn a_narrow_band_scales_the_rates_and_warns_of_its_noise() {
    assert_within(0.015, goodputs(&run("narrow-band", &[]))[0], 196.0);
    assert_mentions(&case("narrow-band", &[]).warnings().concat(), &["noise is still", "radio.noise_figure_db=10"]);
    assert_eq!(case("narrow-band", &["radio.noise_figure_db=10"]).warnings(), [""; 0]);
}

#[test]
fn a_hidden_coordinator_is_blamed_and_moved() {
    let moved = remedied("hidden-coordinator", &run("hidden-coordinator", &[]), Cause::WeakControl);
    assert_within(0.005, goodputs(&moved)[0], 4209.0);
    let text = pencilbeam(["run", &path("hidden-coordinator")]).run().success().stdout;
    assert_mentions(&text, &["default place", r#"--set 'coordinator={"device":"l.tx"}'"#]);
}

#[test]
fn so_is_one_that_a_moving_group_leaves_behind() {
    let moves = r#"events=[{"at_ms":250,"move":"l.tx","to":[90,0]},{"at_ms":250,"move":"l.rx","to":[93,0]}]"#;
    let notes = run("hidden-coordinator", &["people=[]", moves]).notes;
    assert_eq!((notes[0].cause, &*notes[0].remedy[0]), (Cause::WeakControl, r#"coordinator={"device":"l.tx"}"#));
}

#[test]
fn a_link_beyond_the_range_of_control_frames_is_told_so() {
    let summary = run("range-cliff", &[]);
    assert_mentions(&summary.notes[0].message, &["control frames", "sector-level beams"]);
    assert!(goodputs(&remedied("range-cliff", &summary, Cause::WeakControl))[0] > 2000.0);
}

#[test]
fn sweeps_on_narrow_beams_reach_25_metres() {
    let summary = run("range-cliff", &["profile=802.11ad-full", "links.0.rx=[25,0]"]);
    assert!(goodputs(&summary)[0] > 1000.0, "{summary:?}");
}

#[test]
fn oxygen_takes_15_db_a_kilometre_or_else_is_missed() {
    let gain_db = |changes: &[&str]| {
        let scenario = case("no-oxygen", changes);
        let (environment, ends) = (scenario.environment(), scenario.link_ends().next().unwrap());
        Db::from_linear(environment.at(Moment::default()).rays(ends.tx, ends.rx).map(|ray| ray.gain).sum()).0
    };
    assert!((gain_db(&[]) + 122.08).abs() < 0.01 && (gain_db(&["channel.oxygen=true"]) + 129.65).abs() < 0.01);
    assert_mentions(&case("no-oxygen", &[]).warnings()[0], &["7.6 dB", "channel.oxygen"]);
    for quiet in ["channel.oxygen=true", "channel.oxygen=false", "links.0.rx=[66,0]", "radio.carrier_ghz=28"] {
        assert_eq!(case("no-oxygen", &[quiet]).warnings(), [""; 0]);
    }
}

#[test]
fn loads_that_are_all_delivered_are_served_fairly() {
    let summary = run("jain-all-served", &[]);
    assert_within(0.02, summary.fairness, 0.41);
    assert_within(0.001, summary.demand_fairness.unwrap(), 1.0);
    let table = pencilbeam(["compare", &path("jain-all-served"), "--scheduler", "single-link"]).run().success().stdout;
    assert!(table.contains("Demand fairness") && table.contains(" 0             1.00 "), "{table}");
    // One load of two is delivered, and a saturated link has none.
    assert_within(0.001, run("uplink-starves", &[]).demand_fairness.unwrap(), 0.5);
    assert_eq!(run("array-half-rate", &[]).demand_fairness, None);
}

#[test]
fn a_receiver_that_dies_during_a_sweep_feeds_nothing_back() {
    let run = Run::new(case("feedback-from-the-dead", &[]));
    assert_eq!(run.summary.messages[&FrameKind::Data].sent, 0);
    for event in &run.events {
        if let What::Sent { content: Frame::Pilots { found, .. }, .. } = &event.what {
            assert_eq!(found.as_ref().unwrap().snr, None);
        }
    }
}

#[test]
fn beams_without_elevation_are_owned_up_to() {
    assert_mentions(&case("ceiling-aps", &[]).warnings()[0], &["90° from the horizontal", "no elevation"]);
}

#[test]
fn with_elevation_two_like_links_have_one_sinr() {
    let straight_below = ["links.0.rx=[0,0,1]", "links.1.rx=[4,0,1]"];
    for settings in [&["radio.steering=3d"][..], &["profile=802.11ad-full", "superframes=3"]] {
        for ends in [&[][..], &straight_below] {
            let scenario = case("ceiling-aps", &[settings, ends].concat());
            assert!(scenario.warnings().is_empty());
            let grants = Run::new(scenario).slots.pop().unwrap().grants;
            let [a, b] = [0, 1].map(|link| grants[link].sinr_db.unwrap());
            assert!(a > 30.0 && (a - b).abs() < 0.1, "{settings:?}, {ends:?}: {a} and {b} dB");
        }
    }
}

#[test]
fn reports_that_clip_get_a_warning_and_a_step_that_holds_them() {
    let paper = |step: &str| with(&Scenario::builtin("paper").unwrap(), &[step]);
    assert_mentions(&paper("mac.report_step_db=0.25").warnings()[0], &["33.75 dB", "mac.report_step_db=0.5"]);
    assert_eq!(paper("mac.report_step_db=0.5").warnings(), [""; 0]);
    let clips = |step| Run::new(paper(step)).summary.notes.iter().any(|note| note.cause == Cause::ReportsClipped);
    assert!(clips("mac.report_step_db=0.25") && !clips("mac.report_step_db=0.5"));
}
