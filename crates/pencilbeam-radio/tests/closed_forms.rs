//! Antennas and channels against closed forms and published values.

use std::f64::consts::PI;

use pencilbeam_kernel::Stream;
use pencilbeam_radio::ofdm::{Band, DATA_SUBCARRIERS, Equaliser};
use pencilbeam_radio::*;

const A: DeviceId = DeviceId(0);
const B: DeviceId = DeviceId(1);
const FLAT: Sectored = Sectored { side_lobe_gain: 0.05 };

fn db(ratio: f64) -> f64 {
    Db::from_linear(ratio).0
}

fn toward(azimuth_deg: f64, elevation_deg: f64) -> Heading {
    let [(y, x), (z, run)] = [azimuth_deg, elevation_deg].map(|angle| libm::sincos(angle.to_radians()));
    Heading::of([x * run, y * run, z])
}

fn two_devices(a: [f64; 3], b: [f64; 3], carrier_hz: f64) -> Environment {
    let device = |name, at: [f64; 3]| Device::new(name, at.into(), Antenna::Sectored(FLAT));
    Environment::new(vec![device("a", a), device("b", b)], PathLoss::new(carrier_hz, 2.0))
}

fn isotropic() -> Lobe {
    Antenna::Sectored(FLAT).quasi_omni(Degrees(0.0))
}

/// Directions that are uniform on the sphere.
fn sphere(count: usize) -> impl Iterator<Item = Heading> {
    let mut random = Stream::new(1, "sphere", "");
    (0..count).map(move |_| Heading::of([(); 3].map(|()| random.normal())))
}

#[test]
fn two_rays_have_their_notches_one_over_the_delay_apart_and_as_deep_as_their_amplitudes_say() {
    // The floor's path is 2.5 m longer than the direct one of 4 m.
    let height = (6.5_f64 * 6.5 - 16.0).sqrt() / 2.0;
    let band = Band::new(60e9, 2.16e9);
    for loss_db in [0.0, 3.0, 10.0] {
        let room = two_devices([0.0, 0.0, height], [4.0, 0.0, height], 60e9)
            .with_surfaces(vec![Surface::new(0.0, Db(loss_db))])
            .with_coherent_paths(band);
        let gains =
            room.at(Moment::default()).multipath(A, B).response(&isotropic(), &isotropic(), 0..DATA_SUBCARRIERS);
        let (direct, ratio) = (PathLoss::new(60e9, 2.0).gain(4.0), 4.0 / 6.5 * Db(-loss_db / 2.0).linear());
        let delay_s = 2.5 / SPEED_OF_LIGHT;
        for (subcarrier, gain) in (0..).zip(&gains) {
            let expected =
                1.0 + ratio * ratio - 2.0 * ratio * libm::cos(2.0 * PI * band.frequency_hz(subcarrier) * delay_s);
            assert!((gain / direct / expected - 1.0).abs() < 1e-6, "subcarrier {subcarrier}");
        }
        let notches: Vec<_> = (1..DATA_SUBCARRIERS - 1)
            .filter(|&at| [at - 1, at + 1].iter().all(|&beside| gains[beside as usize] > gains[at as usize]))
            .collect();
        let span_hz = band.frequency_hz(notches[notches.len() - 1]) - band.frequency_hz(notches[0]);
        let spacing_hz = span_hz / (notches.len() - 1) as f64;
        let [low, high] = [f64::min, f64::max].map(|pick| gains.iter().copied().reduce(pick).unwrap());
        let (depth, expected) = (db(high / low), 2.0 * db((1.0 + ratio) / (1.0 - ratio)));
        println!(
            "{:.2} MHz apart for {:.2}, and {depth:.3} dB deep for {expected:.3}",
            spacing_hz / 1e6,
            1e-6 / delay_s
        );
        assert!((spacing_hz * delay_s - 1.0).abs() < 0.005 && (depth - expected).abs() < 0.02);
    }
}

#[test]
fn an_effective_sinr_is_the_sinr_of_a_flat_band_and_less_than_the_mean_of_any_other() {
    for equaliser in [Equaliser::Ofdm, Equaliser::SingleCarrier] {
        for sinr in [1e-12, 0.3, 1e9] {
            assert!((equaliser.effective_sinr(&[1.0; 336], sinr) / sinr - 1.0).abs() < 1e-9);
        }
    }
    // Half the subcarriers have an SINR of 1 and half of 15: 2.5 bits on average, and a mean square error of 9/32.
    let gains: Vec<f64> = [1.0, 15.0].repeat(168);
    assert!((Equaliser::Ofdm.effective_sinr(&gains, 1.0) - (32.0_f64.sqrt() - 1.0)).abs() < 1e-9);
    assert!((Equaliser::SingleCarrier.effective_sinr(&gains, 1.0) - 23.0 / 9.0).abs() < 1e-9);
}

/// The full angle within which `gain` stays over half its value at 0.
fn half_power_width(gain: impl Fn(f64) -> f64) -> f64 {
    2.0 * (0..90_000).map(|step| f64::from(step) / 1e3).find(|&angle| gain(angle) < gain(0.0) / 2.0).unwrap()
}

#[test]
fn a_planar_array_has_the_textbook_peak_gain_and_beamwidths() {
    for (rows, columns) in [(4, 8), (8, 8), (16, 32)] {
        let antenna = Antenna::Planar(PlanarArray::new(rows, columns, Degrees(90.0)));
        let beam = antenna.lobe(Degrees(0.0), toward(0.0, 0.0), antenna.narrowest());
        assert!((db(beam.gain(toward(0.0, 0.0))) - 8.0 - db((rows * columns).into())).abs() < 1e-9);
        let widths =
            [half_power_width(|up| beam.gain(toward(0.0, up))), half_power_width(|left| beam.gain(toward(left, 0.0)))];
        for (width, elements) in widths.into_iter().zip([rows, columns]) {
            // 0.886 λ/(N·d) radians. The element's own 65° narrows a short array's beam a little further.
            let textbook = (0.886 * 2.0 / f64::from(elements)).to_degrees();
            println!("{elements} elements: {width:.2}° for {textbook:.2}°");
            assert!((width / textbook - 1.0).abs() < if elements < 8 { 0.04 } else { 0.015 });
        }
    }
}

#[test]
fn a_steered_and_tilted_array_is_the_sum_of_its_elements() {
    let mut array = PlanarArray::new(3, 5, Degrees(90.0));
    array.tilt = Degrees(-90.0);
    // Facing the floor, its columns run along y and its rows along x.
    let aim = [0.3, -0.4, -1.0_f64];
    let beam = Antenna::Planar(array).lobe(Degrees(0.0), Heading::of(aim), Degrees(1.0));
    let unit = |vector: [f64; 3]| vector.map(|part| part / vector.iter().map(|part| part * part).sum::<f64>().sqrt());
    let mut random = Stream::new(1, "array", "");
    for _ in 0..500 {
        let ([x, y, z], [x0, y0, _]) = (unit([(); 3].map(|()| random.normal())), unit(aim));
        let phases = (0..3)
            .flat_map(|row| (0..5).map(move |column| PI * (f64::from(row) * (x - x0) + f64::from(column) * (y - y0))));
        let [real, imaginary] = [libm::cos, libm::sin].map(|part| phases.clone().map(part).sum::<f64>());
        let fall = |radians: f64| (12.0 * radians.to_degrees() * radians.to_degrees() / (65.0 * 65.0)).min(30.0);
        let element = Db(8.0 - (fall(libm::asin(x)) + fall(libm::atan2(y, -z))).min(30.0)).linear();
        let expected = element * (real * real + imaginary * imaginary) / 15.0;
        assert!((beam.gain(Heading::of([x, y, z])) - expected).abs() < 1e-9);
    }
}

#[test]
fn every_cone_radiates_the_same_power() {
    for width in [30.0, 90.0, 250.0, 360.0] {
        let cone = Antenna::Conical(FLAT).lobe(Degrees(0.0), toward(0.0, -90.0), Degrees(width));
        let rings = (0..20_000).map(|ring| libm::asin((f64::from(ring) + 0.5) / 10_000.0 - 1.0).to_degrees());
        let mean = rings.map(|elevation| cone.gain(toward(17.0, elevation))).sum::<f64>() / 20_000.0;
        assert!((mean - 1.0).abs() < 0.002, "{width}°: {mean}");
    }
}

#[test]
fn a_codebook_of_cones_leaves_no_direction_out() {
    for (sector, split) in [30.0, 45.0, 60.0, 90.0, 100.0, 120.0, 180.0, 250.0, 360.0]
        .into_iter()
        .flat_map(|sector| [1, 2, 3].map(|split| (sector, split)))
    {
        let antenna = Antenna::Conical(FLAT);
        let grid = antenna.grid(Degrees(sector), Role::Tx, split);
        let cones: Vec<_> =
            (0..grid.count()).map(|place| antenna.lobe_of(Degrees(20.0), Degrees(sector), grid.beam(place))).collect();
        for direction in sphere(1000).chain([toward(0.0, 90.0), toward(20.0, 0.0)]) {
            assert!(cones.iter().any(|cone| cone.gain(direction) >= 1.0), "{sector}° in {split}: {direction:?}");
        }
    }
}

fn person_loss_db(along_m: f64, aside_m: f64, height_m: f64) -> f64 {
    let person = Person::new(Track::still([along_m, aside_m, 0.0].into()), 0.15, 1.7, Db(100.0));
    let clear = two_devices([0.0, 0.0, height_m], [5.0, 0.0, height_m], 60.48e9);
    let room = clear.clone().with_obstacles(Vec::new(), vec![person]).with_knife_edges(60.48e9);
    let [clear, shadowed] = [clear, room].map(|room| room.at(Moment::default()).rays(A, B).next().unwrap().gain);
    db(clear / shadowed)
}

/// The values are worked out from blockage model B of 3GPP TR 38.901.
#[test]
fn a_knife_edge_gives_the_losses_of_model_b() {
    let midway = [(0.0, 14.33), (0.1, 10.80), (0.15, 5.09), (0.2, 1.65), (0.3, 0.47), (0.5, 0.14)];
    for (along, aside, expected) in
        midway.map(|(aside, loss)| (2.5, aside, loss)).into_iter().chain([(0.5, 0.0, 18.30)])
    {
        for (along, aside) in [(along, aside), (5.0 - along, -aside)] {
            let loss = person_loss_db(along, aside, 1.0);
            println!("{loss:.3} dB for {expected}");
            assert!((loss - expected).abs() < 0.01);
        }
    }
    assert_eq!(person_loss_db(5.3, 0.0, 1.0), 0.0);
    // A plan view puts everything on the floor, where nothing may slip under the feet. Over the head, little is lost.
    assert!((person_loss_db(2.5, 0.0, 0.0) - 14.33).abs() < 0.5 && person_loss_db(2.5, 0.0, 2.5) < 0.2);
}

#[test]
fn a_room_with_people_and_reflections_is_reciprocal() {
    let mut random = Stream::new(1, "reciprocity", "");
    for _ in 0..200 {
        let mut point = |top: f64| [6.0 * random.uniform(), 4.0 * random.uniform(), top * random.uniform()];
        let people = (0..3).map(|_| Person::new(Track::still(point(0.0).into()), 0.25, 1.8, Db(30.0))).collect();
        let wall = Wall::new([[-9.0, 4.0, 0.0].into(), [9.0, 4.0, 0.0].into()], Db(30.0), Db(5.0));
        let room = two_devices(point(3.0), point(3.0), 60e9)
            .with_obstacles(vec![wall], people)
            .with_surfaces([0.0, 3.0].map(|height| Surface::new(height, Db(7.0))).into())
            .with_knife_edges(60e9)
            .with_coherent_paths(Band::new(60e9, 2.16e9));
        let channel = room.at(Moment::default());
        let [there, back] = [[A, B], [B, A]].map(|[from, to]| channel.coupling(from, &isotropic(), to, &isotropic()));
        assert!(channel.rays(A, B).count() == 4 && (there / back - 1.0).abs() < 1e-6, "{there}, {back}");
    }
}

#[test]
fn the_indoor_office_has_its_published_losses_chances_and_spreads() {
    for (layout, chance) in
        [(OfficeLayout::Open, libm::exp(-5.0 / 70.8)), (OfficeLayout::Mixed, 0.32 * libm::exp(-3.5 / 32.6))]
    {
        let office = IndoorOffice::new(layout, 60e9);
        let mut shadowing = [Vec::new(), Vec::new()];
        for seed in 0..20_000 {
            let room = two_devices([0.0; 3], [10.0, 0.0, 0.0], 60e9).with_indoor_office(office);
            let room = room.with_scatter(Scatter::new(seed, None, Db(0.0)));
            let terms = room.at(Moment::default()).terms(A, &isotropic(), B, &isotropic());
            let kind = [85.3, 99.9].iter().position(|loss| (db(terms.path_gain) + loss).abs() < 0.05).unwrap();
            shadowing[kind].push(db(terms.others[0].1));
        }
        assert!((shadowing[0].len() as f64 / 20_000.0 - chance).abs() < 0.01);
        for (draws, spread) in shadowing.iter().zip([3.0, 8.03]) {
            let found = (draws.iter().map(|draw| draw * draw).sum::<f64>() / draws.len() as f64).sqrt();
            assert!((found / spread - 1.0).abs() < 0.05, "{found}");
        }
    }
}
