//! The air against Friis's formula and against brute force, nanosecond by nanosecond.

use std::f64::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use pencilbeam_air::{
    Air, BeamLevel, PathBudget, StationId, SteeredBeam, Subcarriers, Transmission, Waveform, failed_subframes,
};
use pencilbeam_kernel::{Nanos, Stream, Time};
use pencilbeam_radio::{
    Antenna, Db, Degrees, Device, DeviceId, Environment, Heading, Mcs, Milliwatts, PathLoss, Sectored,
};

const ANTENNA: Sectored = Sectored { side_lobe_gain: 0.05 };
const NOISE: f64 = 1e-9;
const LISTENER: StationId = StationId(0);
/// A second station on the listener's device.
const ROOMMATE: StationId = StationId(7);

/// Station `n` stands `n` metres from the listener, for `n` from 1 to 6.
fn air() -> Air {
    let device = |n: u32| Device::new("", [n.into(), 0.0, 0.0].into(), Antenna::Sectored(ANTENNA));
    let environment = Environment::new((0..7).map(device).collect(), PathLoss::new(60e9, 2.0));
    Air::new(Arc::new(environment), (0..8).map(|n| (DeviceId(n % 7), Milliwatts(NOISE))), Nanos(30))
}

fn omni(air: &mut Air) -> SteeredBeam {
    air.steer(ANTENNA.lobe(Heading::at(Degrees(0.0)), Degrees(360.0)), BeamLevel::Sector)
}

/// What 1 mW becomes between two antennas of gain 1.
fn friis(metres: u32) -> f64 {
    let amplitude = 299_792_458.0 / 60e9 / (4.0 * PI * f64::from(metres));
    amplitude * amplitude
}

fn send(air: &mut Air, station: u32, waveform: Waveform, subcarriers: Subcarriers, span: Range<u64>) -> Transmission {
    let beam = omni(air);
    let whole = air.in_band(StationId(station), waveform, beam, Milliwatts(1.0), Time(span.start)..Time(span.end));
    let transmission = Transmission { subcarriers, ..whole };
    air.transmit(transmission.clone(), Time(span.start));
    transmission
}

fn burst(air: &mut Air, station: u32, span: Range<u64>) -> Transmission {
    send(air, station, Waveform::Burst, Subcarriers::ALL, span)
}

fn interference(air: &mut Air, wanted: &Transmission) -> f64 {
    let beam = omni(air);
    air.receive(wanted, LISTENER, &beam, false).interference().0
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-9 * expected.abs() + 1e-20, "{found}, not {expected}");
}

#[test]
fn a_lone_transmission_follows_friis_and_both_antennas_gains() {
    let mut air = air();
    let wanted = burst(&mut air, 3, 0..100);
    for (azimuth, gain) in [(0.0, 3.85), (180.0, 0.05)] {
        let beam = air.steer(ANTENNA.lobe(Heading::at(Degrees(azimuth)), Degrees(90.0)), BeamLevel::Sector);
        assert_close(air.receive(&wanted, LISTENER, &beam, false).sinr(), gain * friis(3) / NOISE);
    }
}

#[test]
fn any_mix_of_transmissions_gives_what_each_nanosecond_adds_up_to() {
    let mut random = Stream::new(1, "mixes", "");
    for _ in 0..300 {
        // Each other station sends up to three times, one after another, and may be switched off once.
        let mut plan = vec![(100..200, 1, Waveform::Burst, Subcarriers::ALL)];
        for station in 2..7 {
            let mut end = random.below(120);
            for _ in 0..random.below(4) {
                let (start, of) = (end + random.below(30), [1, 1, 4, 0][random.below(4) as usize]);
                end = start + 1 + random.below(130);
                let waveform = [Waveform::Carrier, Waveform::Burst, Waveform::Sweep][random.below(3) as usize];
                plan.push((start..end, station, waveform, Subcarriers { group: 0, of }));
            }
        }
        let (victim, off_at) = (2 + random.below(5) as u32, 60 + random.below(200));
        plan.retain(|(span, station, ..)| span.start < 200 && (*station != victim || span.start < off_at));
        plan.sort_by_key(|(span, ..)| span.start);

        let (mut air, mut sent) = (air(), Vec::new());
        for (span, station, waveform, subcarriers) in plan.clone() {
            if span.start >= off_at && air.is_on(StationId(victim)) {
                air.switch(StationId(victim), false, Time(off_at));
            }
            sent.push(send(&mut air, station, waveform, subcarriers, span));
        }
        if air.is_on(StationId(victim)) {
            air.switch(StationId(victim), false, Time(off_at));
        }
        let (wanted, beam) = (sent.iter().find(|sent| sent.station.0 == 1).unwrap(), omni(&mut air));
        let budget = air.receive(wanted, LISTENER, &beam, true);

        let at = |time: u64| -> f64 {
            let in_band =
                plan.iter().filter(|(span, station, _, band)| *station > 1 && band.of > 0 && span.contains(&time));
            in_band.filter(|(_, station, ..)| *station != victim || time < off_at).map(|other| friis(other.1)).sum()
        };
        let mean = (100..200).map(at).sum::<f64>() / 100.0;
        assert_close(NOISE + budget.interference().0, NOISE + mean);
        assert_close(budget.paths.iter().map(|(_, path)| path.received.0).sum(), friis(1) + mean);
        assert_close(
            budget.worst_sinr(Time(130)..Time(170)),
            friis(1) / (NOISE + (130..170).map(at).fold(0.0, f64::max)),
        );
        let mean_sinr = (100..200).map(|time| friis(1) / (NOISE + at(time))).sum::<f64>() / 100.0;
        assert_close(budget.mean_of_sinr(|sinr| sinr), mean_sinr);
    }
}

#[test]
fn what_rides_on_a_carrier_adds_no_power() {
    let mut air = air();
    send(&mut air, 2, Waveform::Carrier, Subcarriers::ALL, 0..1000);
    let wanted = burst(&mut air, 1, 100..200);
    burst(&mut air, 2, 100..200);
    assert_close(interference(&mut air, &wanted), friis(2));
}

#[test]
fn a_long_reception_keeps_its_early_interferers_even_once_it_is_cut_short() {
    for is_cut in [false, true] {
        let mut air = air();
        let wanted = burst(&mut air, 1, 0..10_000);
        burst(&mut air, 2, 0..100);
        if is_cut {
            air.switch(StationId(1), false, Time(200));
        }
        burst(&mut air, 3, 9_900..10_000);
        assert_close(interference(&mut air, &wanted), (friis(2) + friis(3)) / 100.0);
    }
}

#[test]
fn each_probe_is_measured_in_its_own_group_with_its_share_of_any_data() {
    let (mut air, group) = (air(), |group| Subcarriers { group, of: 4 });
    for (station, channel) in [(1, 3), (2, 0), (4, 0), (5, 2)] {
        send(&mut air, station, Waveform::Carrier, group(channel), 0..100);
    }
    air.withdraw(StationId(5), Time(0));
    burst(&mut air, 3, 50..400);
    let (beam, spill) = (omni(&mut air), friis(3) / 4.0 / 2.0);
    let [(0, shared), (3, alone)] = *air.measure(LISTENER, &beam, &(Time(0)..Time(100)), 4) else { panic!() };
    assert_close(shared.0, friis(2) + friis(4) + spill);
    assert_close(alone.0, friis(1) + spill);
}

#[test]
fn data_disturbs_a_narrow_signal_by_its_share_of_the_band() {
    let mut air = air();
    let wanted = send(&mut air, 1, Waveform::Burst, Subcarriers { group: 1, of: 3 }, 0..100);
    burst(&mut air, 2, 0..100);
    send(&mut air, 3, Waveform::Burst, Subcarriers { group: 0, of: 2 }, 0..100);
    send(&mut air, 4, Waveform::Burst, Subcarriers { group: 2, of: 3 }, 0..100);
    assert_close(interference(&mut air, &wanted), friis(2) / 3.0 + friis(3) / 3.0);
    let beam = omni(&mut air);
    let paths = air.receive(&wanted, LISTENER, &beam, true).paths;
    assert_eq!(paths[1].1.terms.others, [(PathBudget::ON_AIR, 1.0), (PathBudget::IN_BAND, 1.0 / 3.0)]);
}

#[test]
fn a_station_listens_only_when_it_asked_to_and_its_device_is_not_sending() {
    let mut air = air();
    air.listen(LISTENER, None, Time(100)..Time(300), Time(0));
    burst(&mut air, ROOMMATE.0, 150..200);
    let listens = |air: &Air| [99, 100, 150, 200, 300].map(|time| air.listens(LISTENER, Time(time)));
    assert_eq!(listens(&air), [false, true, false, true, false]);
    assert!(!air.listens(ROOMMATE, Time(100)));
    air.switch(LISTENER, false, Time(210));
    air.switch(LISTENER, true, Time(220));
    assert_eq!(listens(&air), [false; 5]);
}

#[test]
fn only_reservations_of_different_devices_collide() {
    let collides = |other: StationId, start, reserves| {
        let mut air = air();
        air.transmit(air.on_side_channel(LISTENER, Time(0)..Time(10), Nanos(50)), Time(0));
        air.transmit(air.on_side_channel(other, Time(start)..Time(start + 10), Nanos(reserves)), Time(start));
        air.collides(LISTENER, Time(0)..Time(50))
    };
    let other = StationId(1);
    assert_eq!(
        [collides(other, 0, 50), collides(other, 50, 50), collides(other, 0, 0), collides(ROOMMATE, 0, 50)],
        [true, false, false, false]
    );
}

#[test]
fn an_interferer_spoils_the_subframes_that_it_overlaps() {
    // At 8,000 Mb/s a byte takes a nanosecond, so the subframes end at 110, 210, 310 and 410 ns.
    let (mut air, mcs) = (air(), Mcs::new(1, 8_000.0, Db(12.0), 8e9));
    let wanted = burst(&mut air, 1, 0..410);
    burst(&mut air, 2, 200..220);
    let beam = omni(&mut air);
    let budget = air.receive(&wanted, LISTENER, &beam, false);
    assert_eq!(failed_subframes(&budget, mcs, Nanos(10), [100; 4].into_iter(), |chance| chance > 0.5), [1, 2]);
}
