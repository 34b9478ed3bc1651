//! Captures of runs and of traces. `make check-wireshark` has tshark decode them.

use std::cell::Cell;
use std::{fs, io};

use pencilbeam::capture::{Capture, DISSECTOR};
use pencilbeam::radio::Db;
use pencilbeam::trace::Reader;
use pencilbeam::{Actor, Error, Event, FrameKind, Observer, Override, Scenario, Simulation, What};
use pencilbeam_kernel::Stream;
use pencilbeam_tests::{json_lines, pencilbeam, repository};
use serde_json::{Value, json};

use crate::{edited, reader, record, recorded};

/// A built-in and its changes.
fn scenario(words: &str) -> Scenario {
    let mut words = words.split(' ');
    let builtin = Scenario::builtin(words.next().unwrap()).unwrap();
    builtin.with(&Vec::<Override>::from_iter(words.map(|change| change.parse().unwrap()))).unwrap()
}

fn of_run(scenario: &Scenario) -> Result<(Vec<u8>, Vec<Event>), Error> {
    let (mut file, mut events) = (Vec::new(), Vec::new());
    let mut keep = |event: &Event| events.push(event.clone());
    Simulation::new(scenario)?.run_with(&mut [&mut Capture::new(scenario, &mut file)?, &mut keep])?;
    Ok((file, events))
}

fn of_trace(mut trace: Reader) -> Result<Vec<u8>, Error> {
    let mut file = Vec::new();
    let mut capture = Capture::new(trace.scenario(), &mut file)?;
    trace.try_for_each(|event| capture.observe(&event?))?;
    capture.flush()?;
    Ok(file)
}

struct Record<'a> {
    time_ns: u64,
    radiotap: &'a [u8],
    frame: &'a [u8],
}

impl Record<'_> {
    fn mhz(&self) -> u16 {
        u16::from_le_bytes([self.radiotap[14], self.radiotap[15]])
    }

    fn signal_dbm(&self) -> Option<i8> {
        (self.radiotap[4] & 1 << 5 != 0).then(|| self.radiotap[18].cast_signed())
    }
}

/// Each has a good check sequence, and none is earlier than the one before.
fn records(file: &[u8]) -> Vec<Record<'_>> {
    let word = |bytes: &[u8], place: usize| u32::from_le_bytes(bytes[4 * place..][..4].try_into().unwrap());
    assert_eq!([0, 1, 5].map(|place| word(file, place)), [0xa1b2_3c4d, 0x0004_0002, 127]);
    let (mut rest, mut found) = (&file[24..], Vec::new());
    while !rest.is_empty() {
        let [seconds, nanos, stored, length] = [0, 1, 2, 3].map(|place| word(rest, place));
        let (bytes, later) = rest[16..].split_at(stored as usize);
        let (radiotap, frame) = bytes.split_at(bytes[2].into());
        // CRC-32 leaves this remainder of any frame with its check sequence.
        let shift = |crc: u32, _| crc >> 1 ^ ((crc & 1) * 0xedb8_8320);
        let remainder = frame.iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift));
        assert_eq!((remainder, stored), (0xdebb_20e3, length));
        found.push(Record { time_ns: u64::from(seconds) * 1_000_000_000 + u64::from(nanos), radiotap, frame });
        rest = later;
    }
    assert!(found.is_sorted_by_key(|record| record.time_ns));
    found
}

/// The one record that begins with this sending and has its sender's address.
fn record_of<'a>(records: &'a [Record<'a>], sent: &Event, scenario: &Scenario) -> &'a Record<'a> {
    let device = |actor: Option<Actor>| scenario.config().device(actor.unwrap()).0 as u8;
    let addresses = [device(sent.to), device(sent.from)].map(|number| [2, 0x50, 0x42, 0, 0, number]).concat();
    let mut alike = records.iter().filter(|own| own.time_ns == sent.time.0 && own.frame[4..].starts_with(&addresses));
    alike.next().filter(|_| alike.next().is_none()).unwrap()
}

#[test]
fn a_run_and_its_trace_give_the_same_capture_and_the_run_is_unchanged() {
    for words in ["office superframes=2", "household superframes=1", "office-floor superframes=2 mac.slots=2"] {
        let scenario = scenario(words);
        let ((live, events), (trace, alone)) =
            (of_run(&scenario).unwrap(), record(Simulation::new(&scenario).unwrap()));
        assert!(events == alone && live == of_trace(reader(trace)).unwrap(), "{words}");
        assert!(records(&live).len() > 100, "{words}");
    }
}

#[test]
fn a_beacon_counts_down_through_its_sectors() {
    let (file, events) = of_run(&scenario("household superframes=1 mac.slots=1 mac.sweep_sectors=200")).unwrap();
    let What::Sent { emission: Some(emission), bytes, .. } = &events[1].what else { panic!("{:?}", events[1]) };
    let (count, records) = (emission.copies.len() as u64, records(&file));
    assert!(count > 64 && records[count as usize].frame[0] != 0x0c);
    for (sector, record) in (0..count).zip(&records) {
        let sweep = (count - 1 - sector) << 1 | (sector % 64) << 10 | (sector / 64) << 16;
        assert_eq!((record.frame[0], record.frame.len() as u64), (0x0c, *bytes));
        assert_eq!(record.frame[18..21], sweep.to_le_bytes()[..3]);
        assert_eq!(record.time_ns, sector * (emission.copy + emission.gap).0);
    }
}

#[test]
fn a_frame_has_the_signal_that_its_addressee_received() {
    let scenario = scenario("household superframes=1 mac.slots=1");
    let (file, events) = of_run(&scenario).unwrap();
    let records = records(&file);
    let shown = |sent: &Event| record_of(&records, sent, &scenario).signal_dbm();
    let dbm = |milliwatts: f64| Some(Db::from_linear(milliwatts).0.round() as i8);
    for kind in [FrameKind::Data, FrameKind::BlockAck, FrameKind::Report] {
        let (cause, signal) = (events.iter())
            .find_map(|event| match &event.what {
                What::Delivered { frame, reception, control, .. } if *frame == kind => Some((
                    event.cause?,
                    reception.as_ref().map(|own| own.signal).or(control.as_ref().map(|own| own.signal))?,
                )),
                _ => None,
            })
            .unwrap();
        assert_eq!(shown(&events[cause.0 as usize]), dbm(signal.0), "{kind:?}");
    }
    let probe = events.iter().find(|event| matches!(event.what, What::Sent { frame: FrameKind::Probe, .. })).unwrap();
    let measured = events.iter().find(|event| event.to == probe.to && matches!(event.what, What::Measured { .. }));
    let What::Measured { readings, .. } = &measured.unwrap().what else { unreachable!() };
    assert_eq!(shown(probe), dbm(readings[0].power.0));
    assert_eq!(records[0].signal_dbm(), None);
}

#[test]
fn each_cell_is_on_its_channel() {
    let frequencies = |words| {
        let (file, _) = of_run(&scenario(words)).unwrap();
        std::collections::BTreeSet::from_iter(records(&file).iter().map(Record::mhz))
    };
    assert_eq!(frequencies("one-link superframes=1"), [60_480].into());
    assert_eq!(frequencies("one-link superframes=1 radio.carrier_ghz=58"), [58_320].into());
    let floor = "office-floor superframes=2 mac.slots=1 coordinators[0].channel=1 coordinators[3].channel=4";
    assert_eq!(frequencies(floor), [58_320, 60_480, 64_800].into());
}

#[test]
fn frames_are_written_as_the_run_goes() {
    struct Counter<'a>(&'a Cell<usize>);
    impl io::Write for Counter<'_> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.set(self.0.get() + bytes.len());
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let (scenario, written, mut at_beacons) = (scenario("office superframes=10"), Cell::new(0), Vec::new());
    let mut note = |event: &Event| at_beacons.extend(event.superframe_started().map(|_| written.get()));
    let mut capture = Capture::new(&scenario, Counter(&written)).unwrap();
    Simulation::new(&scenario).unwrap().run_with(&mut [&mut capture, &mut note]).unwrap();
    assert_eq!(10 * (at_beacons[9] - 24), 9 * (written.get() - 24));
}

#[test]
fn a_network_beyond_a_field_runs_and_its_capture_is_refused() {
    let cases = [
        ("one-link radio.carrier_ghz=28", "radio.carrier_ghz is 28, and radiotap's Channel field"),
        ("one-link radio.carrier_ghz=65.6", "from 57000 to 65535 MHz"),
        ("office-floor coordinators[1].channel=5", "channel 5 is at 66960 MHz"),
        ("one-link radio.sector_deg=1", "coordinator's sectors is 360, and its field holds at most 256"),
        (
            "one-link radio.sector_deg=1 mac.beamforming=measured",
            "station's sweep is 360, and its field holds at most 256",
        ),
        ("ceiling-ap mac.abft_slots=9", "mac.abft_slots, is 9, and its field holds at most 8"),
        ("ceiling-ap mac.abft_frames=17", "mac.abft_frames, is 17, and its field holds at most 16"),
        ("one-link mac.slot_us=5e6", "mac.slot_us, is 5000000, and its field holds at most 4294967"),
        ("one-link mac.slot_us=2e6 objective=demand", "is 2000000, and its field holds at most 1048575"),
        ("one-link mac.superframe_us=1e8", "Beacon Interval in units of 1,024 µs is 97656"),
    ];
    for (words, message) in cases {
        let scenario = scenario(&format!("{words} superframes=1"));
        Simulation::new(&scenario).unwrap().run().unwrap();
        let error = Capture::new(&scenario, io::sink()).err().unwrap();
        assert!(error.is_bad_input() && error.to_string().contains(message), "{words}: {error}");
    }
    let error = of_run(&scenario("office superframes=1 phy.control_mbps=0.1 radio.sector_deg=30")).unwrap_err();
    assert!(error.to_string().contains("beacon frame of event 1: the Duration in µs is"), "{error}");
}

#[test]
fn the_first_releases_traces_give_a_record_for_each_burst() {
    for entry in fs::read_dir(repository("tests/release/0.1.0/traces")).unwrap() {
        let trace = Reader::open(entry.unwrap().path()).unwrap();
        let is_burst = |event: &Event| matches!(event.what, What::Sent { frame: FrameKind::Data, .. });
        let bursts = trace.clone().map(Result::unwrap).filter(is_burst).count();
        let file = of_trace(trace).unwrap();
        assert_eq!(records(&file).iter().filter(|record| record.frame[0] == 0x88).count(), bursts);
    }
}

/// The pointer of each number and each list in a value.
fn places(value: &Value, pointer: &str, found: &mut Vec<String>) {
    match value {
        Value::Object(map) => map.iter().for_each(|(key, own)| places(own, &format!("{pointer}/{key}"), found)),
        Value::Array(list) => {
            found.push(pointer.to_owned());
            list.iter().take(2).enumerate().for_each(|(place, own)| places(own, &format!("{pointer}/{place}"), found));
        }
        Value::Number(_) => found.push(pointer.to_owned()),
        _ => {}
    }
}

#[test]
fn a_damaged_frame_is_refused_or_written_whole() {
    let trace = recorded("household --set superframes=1 --set mac.slots=1");
    let (header, lines) = (trace.lines().next().unwrap(), json_lines(&trace));
    let (mut random, mut outcomes) = (Stream::new(1, "damage", ""), [0, 0]);
    for kind in FrameKind::ALL {
        let Some(sent) = lines.iter().rfind(|line| line["kind"] == "sent" && line["frame"] == kind.name()) else {
            continue;
        };
        let mut pointers = Vec::new();
        places(sent, "", &mut pointers);
        for pointer in pointers {
            let mut line = sent.clone();
            line["id"] = json!(0);
            line.as_object_mut().unwrap().remove("cause");
            let Some(value) = line.pointer_mut(&pointer) else { continue };
            *value = match (value.as_array(), random.below(3)) {
                (Some(_), 0) => json!([]),
                (Some(list), 1) => list.iter().rev().cloned().collect(),
                (Some(list), _) => list.iter().cycle().take(300).cloned().collect(),
                (None, choice) => json!([0, 70_000, u64::MAX][choice as usize]),
            };
            let outcome = of_trace(reader(format!("{header}\n{line}\n"))).map(|file| records(&file).len());
            assert!(outcome.as_ref().err().is_none_or(Error::is_bad_input), "{line}");
            outcomes[usize::from(outcome.is_ok())] += 1;
        }
    }
    assert!(outcomes.iter().all(|&count| count > 50), "{outcomes:?}");
}

#[test]
fn the_commands_write_a_capture_or_leave_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.pcap");
    let (file, trace) = (path.to_str().unwrap(), recorded("one-link"));
    let export = |trace: &str| pencilbeam(["export", "-", "--pcap", file]).stdin(trace).run();

    let refused = pencilbeam(["run", "one-link", "--set", "radio.carrier_ghz=28", "--pcap", file]).run();
    assert!(refused.stderr.contains("a capture cannot hold this network") && !path.exists(), "{}", refused.stderr);
    let backward = export(&edited(&trace, |lines| lines[20]["t_ns"] = json!(1)));
    assert!(backward.stderr.contains("earlier than") && !path.exists(), "{}", backward.stderr);

    pencilbeam(["run", "one-link", "--pcap", file]).run().success();
    let live = fs::read(&path).unwrap();
    fs::remove_file(&path).unwrap();
    export(&trace).success();
    assert!(live == fs::read(&path).unwrap());

    // The beacon is still on the air where this trace ends.
    export(&edited(&trace, |lines| lines.truncate(3))).success();
    assert_eq!(records(&fs::read(&path).unwrap()).len(), 4);
    assert_eq!(pencilbeam(["dissector"]).run().success().stdout, DISSECTOR);
}
