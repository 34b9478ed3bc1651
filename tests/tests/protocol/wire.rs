//! The sizes that a run works with are the lengths of the encoded frames.

use std::collections::BTreeSet;

use pencilbeam::mac::Subframe;
use pencilbeam::mac::wire::Encoder;
use pencilbeam::{Frame, FrameKind, Nanos, What};
use serde_json::{Value, json};

use crate::cells::random::floor;
use crate::draw::Draw;
use crate::full::faults::{disturb, drawn, drawn_with_periods};
use crate::run::{Run, sends, summary};

/// One subframe of an A-MPDU, laid out byte by byte: a delimiter, a QoS header, an A-MSDU and a check sequence.
fn subframe(packets: usize, packet_bytes: usize, is_last: bool) -> usize {
    let pad = |bytes: &mut Vec<u8>| bytes.resize(bytes.len().next_multiple_of(4), 0);
    let mut a_msdu = Vec::new();
    for _ in 0..packets {
        pad(&mut a_msdu);
        a_msdu.extend([&[0; 6][..], &[0; 6], &[0; 2], &vec![0; packet_bytes]].concat());
    }
    assert!(a_msdu.len() <= 7935);
    let mut bytes = [&[0; 4][..], &[0; 26], &a_msdu, &[0; 4]].concat();
    if !is_last {
        pad(&mut bytes);
    }
    bytes.len()
}

fn assert_laid_out(subframes: &[Subframe], packet_bytes: u32) {
    let last = subframes.len() - 1;
    for place in [0, last.saturating_sub(1), last] {
        let packets = subframes[place].payload_bytes / packet_bytes;
        assert_eq!(subframes[place].bytes as usize, subframe(packets as usize, packet_bytes as usize, place == last));
    }
}

/// Gives the kinds of frame that it has checked.
fn assert_sizes(mut file: Value) -> BTreeSet<FrameKind> {
    file["mac"]["frame_format"] = json!("802.11ad");
    let (run, mut kinds) = (Run::of(&file), BTreeSet::new());
    let mut encoder = Encoder::new(run.scenario.config()).unwrap();
    for event in &run.events {
        let mpdus = encoder.encode(event).unwrap_or_else(|unfit| panic!("{unfit}\n{event:?}\n{file}"));
        let What::Sent { frame, bytes: bytes @ 1.., content, .. } = &event.what else { continue };
        if let Frame::Data { subframes: Some(subframes), .. } = content {
            let traffic = &run.scenario.traffic()[event.from.unwrap().link().unwrap().index()];
            // The last packet of a video frame is short, and the event does not say where it lies.
            if subframes.iter().all(|own| own.payload_bytes % traffic.packet_bytes == 0) {
                assert_laid_out(subframes, traffic.packet_bytes);
            }
        } else {
            assert!(
                !mpdus.is_empty() && mpdus.iter().all(|mpdu| mpdu.bytes.len() as u64 == *bytes),
                "{event:?}\n{file}"
            );
        }
        kinds.insert(*frame);
    }
    kinds
}

#[test]
fn every_frame_of_a_random_room_has_its_encoded_length() {
    let mut kinds = BTreeSet::new();
    for case in 0..30 {
        let mut file = if case % 3 == 0 { drawn(case) } else { drawn_with_periods(case) };
        disturb(&mut file, case);
        kinds.extend(assert_sizes(file));
    }
    let unchecked = FrameKind::ALL.iter().filter(|kind| !kinds.contains(kind));
    assert_eq!(Vec::from_iter(unchecked.copied()), [FrameKind::Probe, FrameKind::Pilots]);
}

#[test]
fn so_has_every_frame_of_a_random_floor() {
    for case in 0..8 {
        let mut file = floor(&mut Draw::new("wire", case));
        (file["superframes"], file["cells"]["coordination"]) = (json!(4), json!("coordinated"));
        file["mac"] = json!({ "start_registered": true });
        assert!(assert_sizes(file).contains(&FrameKind::Grant));
    }
}

/// Beacons run on through several elements, and periods name their grants in two bytes.
#[test]
fn so_has_every_frame_of_a_large_network() {
    for (scheduler, channels) in [("round-robin", 1), ("protocol-1", 16)] {
        let mut draw = Draw::new("large", channels);
        let links: Vec<_> = (0..140).map(|_| json!({ "tx": draw.point(10.0), "rx": draw.point(10.0) })).collect();
        assert_sizes(json!({
            "superframes": 1, "scheduler": scheduler, "objective": "demand", "links": links,
            "mac": { "slots": 200, "probe_channels": channels, "search_budget": 1000 },
        }));
    }
}

#[test]
fn packets_of_every_length_are_padded() {
    for packet_bytes in [20, 21, 22, 23, 1500, 3953, 3954, 7921] {
        let traffic = json!({ "kind": "saturated", "packet_bytes": packet_bytes });
        let links = json!([{ "tx": [0, 0], "rx": [2, 0], "traffic": traffic }]);
        let file =
            json!({ "profile": "802.11ad", "superframes": 1, "mac": { "slots": 1, "slot_us": 2000 }, "links": links });
        assert!(assert_sizes(file).contains(&FrameKind::Data));
    }
}

fn lone_link(profile: &str) -> Value {
    json!({ "profile": profile, "superframes": 3, "links": [{ "tx": [0, 0, 1], "rx": [2, 0, 1] }] })
}

#[test]
fn only_the_full_profiles_encode_by_default() {
    for (profile, usual) in [("ideal", 0), ("802.11ad", 0), ("802.15.3c", 0), ("802.11ad-full", 1), ("802.11ay", 1)] {
        let in_format = |format| {
            let mut file = lone_link(profile);
            file["mac"] = json!({ "frame_format": format });
            summary(&file).fingerprint
        };
        let each = ["nominal", "802.11ad"].map(in_format);
        assert!(each[0] != each[1] && each[usual] == summary(&lone_link(profile)).fingerprint, "{profile}");
    }
}

#[test]
fn a_block_acknowledgement_takes_the_time_that_the_scenario_gives() {
    let mut file = lone_link("802.11ad-full");
    file["phy"] = json!({ "ack_us": 5 });
    let run = Run::of(&file);
    let sent = run.events.iter().find(|event| sends(FrameKind::BlockAck)(event)).unwrap();
    assert!(matches!(sent.what, What::Sent { bytes: 32, airtime: Nanos(5000), .. }), "{sent:?}");
}
