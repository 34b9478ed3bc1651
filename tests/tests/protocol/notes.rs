//! A summary names what held a link back, and its remedy works.

use pencilbeam::{Cause, Scenario};
use pencilbeam_tests::pencilbeam;
use serde_json::json;

use crate::run::{Run, with};

fn two_stations() -> Scenario {
    Scenario::from_value(json!({
        "profile": "802.11ad", "superframes": 4, "objective": "proportional-fair", "coordinator": { "device": "ap" },
        "devices": [{ "name": "ap", "position": [0, 0] }],
        "links": [{ "name": "a", "tx": "ap", "rx": [2, 0] }, { "name": "b", "tx": "ap", "rx": [0, 3] }],
    }))
    .unwrap()
}

#[test]
fn a_sound_run_has_no_note() {
    for changes in [&[][..], &[r#"traffic={"kind":"poisson","mbps":100}"#, "objective=max-weight"], &["profile=ideal"]]
    {
        assert_eq!(Run::new(with(&two_stations(), changes)).summary.notes, []);
    }
}

#[test]
fn each_cause_is_named_and_its_remedy_removes_it() {
    let (unlimited, in_line) = ("phy.control_sensitivity_dbm=null", r#"links.1={"name":"b","tx":[-1,0],"rx":[3,0]}"#);
    let (video, light) =
        (r#"links.1.traffic={"kind":"video","mbps":200}"#, r#"traffic={"kind":"constant","mbps":100}"#);
    let cases: &[(Cause, &[&str])] = &[
        (Cause::WeakControl, &["links.1.rx=[0,40]"]),
        (Cause::WeakControl, &["devices.0.max_power_mw=0.01"]),
        (Cause::WeakControl, &[r#"events=[{"at_ms":150,"block":"b"}]"#]),
        (Cause::OutOfRange, &[unlimited, "links.1.rx=[0,900]"]),
        (Cause::OutOfRange, &["links.1.mcs=12", "links.1.rx=[0,12]", "radio.min_beam_deg=30"]),
        (Cause::OutOfRange, &[unlimited, "links.1.rx=[0,40]", r#"antenna={"kind":"phased-array","elements":4}"#]),
        (Cause::NoContention, &["mac.start_registered=false", "mac.contention_us=0"]),
        (Cause::ControlLoss, &["mac.control_loss=0.9"]),
        (Cause::ShortSlot, &["mac.slot_us=30", "mac.slots=1", "mac.superframe_us=null", "superframes=8"]),
        (Cause::Interference, &[in_line, "scheduler=protocol-2"]),
        (Cause::NoMargin, &["phy.margin_db=-5"]),
        (Cause::Outranked, &["objective=sum-rate"]),
        (Cause::Outranked, &["objective=sum-rate", light]),
        (Cause::Outranked, &["objective=sum-rate", "scheduler=flashlinq", "mac.flashlinq_sinr_db=60"]),
        (Cause::ShortRun, &["superframes=1", "scheduler=stdma"]),
        (Cause::ShortRun, &["superframes=1", "scheduler=flashlinq"]),
        (Cause::Deadline, &[video, "objective=max-weight"]),
        (Cause::Deadline, &[video, "scheduler=stdma"]),
        (Cause::Deadline, &[video, "links.1.traffic.mbps=10", "objective=max-weight"]),
        (Cause::SmallQueue, &[light, "traffic.queue_packets=20"]),
        (Cause::ReportsClipped, &["mac.report_step_db=0.25", "radio.max_power_mw=1000"]),
        (Cause::IdleAirtime, &["mac.slot_us=60000"]),
        (Cause::ControlAirtime, &["mac.superframe_us=1500", "mac.slot_us=300"]),
    ];
    for &(cause, changes) in cases {
        let scenario = with(&two_stations(), changes);
        let before = Run::new(scenario.clone()).summary;
        let note = before.notes.iter().find(|note| note.cause == cause);
        let note = note.unwrap_or_else(|| panic!("{changes:?}: {:?}", before.notes));
        let after = Run::new(with(&scenario, &note.remedy)).summary;
        assert!(after.notes.iter().all(|note| note.cause != cause), "{changes:?}: {note:?}, then {:?}", after.notes);
        for (was, is) in before.links.iter().zip(&after.links).filter(|(link, _)| note.links.contains(&link.name)) {
            assert!(is.goodput_mbps > 1.2 * was.goodput_mbps, "{changes:?}: {note:?}");
        }
    }
}

#[test]
fn an_overload_has_no_override_to_offer() {
    let scenario = with(&two_stations(), &[r#"traffic={"kind":"constant","mbps":6000,"packet_bytes":7900}"#]);
    let notes = Run::new(scenario.clone()).summary.notes;
    assert_eq!((notes.len(), notes[0].cause, notes[0].links.len(), notes[0].remedy.len()), (1, Cause::Overload, 2, 0));
    // Each would fit alone, and their queues overflow.
    let both =
        with(&scenario, &["traffic.mbps=3000", "traffic.queue_packets=5000", "objective=max-weight", "superframes=12"]);
    assert_eq!(Run::new(both).summary.notes[0].cause, Cause::Overload);
}

#[test]
fn a_frame_that_outlasts_its_deadline_is_not_blamed_on_the_wait() {
    let video = r#"links.1.traffic={"kind":"video","mbps":1000,"deadline_ms":3}"#;
    let notes = Run::new(with(&two_stations(), &[video])).summary.notes;
    assert!(notes[0].message.contains("longer to send") && notes[0].remedy.is_empty(), "{notes:?}");
}

#[test]
fn only_the_device_that_is_too_weak_is_given_more_power() {
    let weak = [r#"devices.1={"name":"s","position":[0,3],"max_power_mw":0.01}"#, "links.1.rx=s"];
    let notes = Run::new(with(&two_stations(), &weak)).summary.notes;
    assert!(matches!(&notes[0].remedy[..], [only] if only.starts_with("devices[1].max_power_mw=")), "{notes:?}");
    assert_eq!(Run::new(with(&with(&two_stations(), &weak), &notes[0].remedy)).summary.notes, []);
}

#[test]
fn a_light_flow_with_a_deadline_goes_before_a_saturated_link() {
    let voice = r#"links.1.traffic={"kind":"constant","mbps":0.064,"packet_bytes":160,"deadline_ms":150}"#;
    let summary = Run::new(with(&two_stations(), &[voice, "objective=max-weight", "superframes=12"])).summary;
    assert_eq!((summary.links[1].traffic.as_ref().unwrap().dropped, summary.notes), (0, vec![]));
    assert!(summary.links[0].slots >= 108);
}

#[test]
fn a_name_in_a_remedy_stays_one_word_of_text() {
    let file = json!({
        "profile": "802.11ad", "superframes": 1, "people": [{ "position": [1.5, 0] }],
        "links": [{ "name": "it's $(x)\u{1b}", "tx": [0, 0], "rx": [3, 0] }],
        "walls": [{ "from": [-2, 1], "to": [5, 1], "reflection_loss_db": 6 }],
    });
    let text = pencilbeam(["run", "-"]).stdin(file.to_string()).run().success().stdout;
    assert!(
        text.contains(r#"--set 'coordinator={"device":"it'\''s $(x)\u001b.tx"}'"#) && !text.contains('\u{1b}'),
        "{text}"
    );
}
