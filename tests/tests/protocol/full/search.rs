//! The pair of beams that the actors end on, against the genie's and against brute force.

use pencilbeam::radio::{Beam, Db, Lobe, Moment, Ray, Role};
use pencilbeam::schedule::{Plan, ScheduleError, View};
use pencilbeam::{Event, Frame, Invariants, LinkId, Scenario, Scheduler, Simulation, What};
use serde_json::{Value, json};

use super::{FULL, lone_link};
use crate::draw::Draw;
use crate::run::summary;

/// Grants the one link its sectors split so many ways.
struct FixedWidths([f64; 2]);

impl Scheduler for FixedWidths {
    fn name(&self) -> &str {
        "fixed widths"
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        let grants = view.candidates.iter().map(|link| {
            link.grant(link.beams.tx.width(self.0[0]), link.beams.rx.width(self.0[1]), link.beams.max_power)
        });
        Ok(grants.collect())
    }
}

/// A room with four walls, a floor and a ceiling, and one link anywhere in it. Nothing is noisy, leaks or is lost.
fn room(draw: &mut Draw) -> Value {
    let [width, depth] = [0, 1].map(|_| draw.between(3.0, 12.0));
    let corners = [[0.0, 0.0], [width, 0.0], [width, depth], [0.0, depth]];
    let walls: Vec<_> = (0..4).map(|side| json!({ "from": corners[side], "to": corners[(side + 1) % 4] })).collect();
    let devices = ["a", "b"].map(|name| {
        let position = [width, depth, 3.0].map(|side| draw.between(0.2, side - 0.2));
        json!({ "name": name, "position": position, "facing_deg": draw.between(-180.0, 180.0) })
    });
    json!({
        "profile": FULL, "superframes": 1, "devices": devices, "links": [{ "tx": "a", "rx": "b" }],
        "walls": walls, "floor": { "height_m": 0 }, "ceiling": { "height_m": 3 },
        "phy": { "rates": "shannon", "control_sensitivity_dbm": null },
        "mac": { "start_registered": true, "measurement_noise": false, "probe_leakage_db": null },
    })
}

/// The two beams of the last burst.
fn last_pair(file: &Value, splits: [f64; 2]) -> [Beam; 2] {
    let scenario = Scenario::from_value(file.clone()).unwrap_or_else(|error| panic!("{error}\n{file}"));
    let mut pair = [None; 2];
    let mut note = |event: &Event| match &event.what {
        What::Sent { content: Frame::Data { .. }, beam, .. } => pair[0] = *beam,
        What::Delivered { reception: Some(got), .. } => pair[1] = Some(got.beam),
        _ => {}
    };
    let simulation = Simulation::with_scheduler(&scenario, Box::new(FixedWidths(splits))).unwrap();
    simulation.run_with(&mut [&mut note, &mut Invariants::new(&scenario).forbid_conflicts(false)]).unwrap();
    pair.map(Option::unwrap)
}

fn same_way(a: Beam, b: Beam) -> bool {
    (a.azimuth.0 - b.azimuth.0).abs() < 1e-6 && (a.elevation.0 - b.elevation.0).abs() < 1e-6
}

/// How far, in dB, the actors' pair and then the genie's fall short of the best of all pairs, and whether they are one.
fn shortfalls(case: u64, sections: &Value) -> ([f64; 2], bool) {
    let mut draw = Draw::new("search", case);
    let (mut file, splits) = (room(&mut draw), [0, 1].map(|_| (2 + draw.below(6)) as f64));
    file.as_object_mut().unwrap().extend(sections.as_object().unwrap().clone());
    file["mac"]["beam_search"] = json!(draw.pick(&["local", "two-stage", "exhaustive"]));
    let found = last_pair(&file, splits);
    (file["mac"]["beamforming"], file["mac"]["beam_search"]) = (json!("genie"), json!("exhaustive"));
    let genies = last_pair(&file, splits);

    let scenario = Scenario::from_value(file).unwrap();
    let (environment, rules, ends) = (scenario.environment(), scenario.rules(), scenario.link_ends().next().unwrap());
    let channel = environment.at(Moment::default());
    let (paths, rays) = (channel.multipath(ends.tx, ends.rx), channel.rays(ends.tx, ends.rx).collect::<Vec<_>>());
    // Each beam, with its amplitude along each ray.
    let [tx, rx] = [(Role::Tx, ends.tx), (Role::Rx, ends.rx)].map(|(role, device)| {
        let end = rules.beams(LinkId(0)).end(role);
        let grid = end.grid(role, end.width(splits[role as usize]));
        let lobes = (0..grid.count()).map(|place| channel.lobe(device, end.sector, grid.beam(place)));
        let amplitude =
            |lobe: &Lobe, ray: &Ray| (lobe.gain([ray.departure, ray.arrival][role as usize]) * ray.gain.sqrt()).sqrt();
        lobes.map(|lobe| (rays.iter().map(|ray| amplitude(&lobe, ray)).collect::<Vec<_>>(), lobe)).collect::<Vec<_>>()
    });
    let gain = |pair: [Beam; 2]| {
        let [t, r] = [(&tx, pair[0]), (&rx, pair[1])]
            .map(|(all, beam)| all.iter().find(|(_, lobe)| same_way(lobe.beam(), beam)));
        paths.coupling(&t.unwrap().1, &r.unwrap().1)
    };
    let mut best = gain(genies);
    for ((sent, t), (heard, r)) in tx.iter().flat_map(|t| rx.iter().map(move |r| (t, r))) {
        // No pair can beat all its rays in phase.
        if sent.iter().zip(heard).map(|(sent, heard)| sent * heard).sum::<f64>() > best.sqrt() {
            best = best.max(paths.coupling(t, r));
        }
    }
    (
        [found, genies].map(|pair| Db::from_linear(best / gain(pair)).0),
        (0..2).all(|end| same_way(found[end], genies[end])),
    )
}

#[test]
fn without_noise_the_search_ends_on_the_genies_pair_which_is_the_best_of_all() {
    for antenna in [json!({ "kind": "sectored" }), json!({ "kind": "phased-array", "elements": 16 })] {
        let sections = json!({ "antenna": antenna, "radio": { "steering": "azimuth" } });
        for case in 0..200 {
            let ([found, _], is_same) = shortfalls(case, &sections);
            assert!(is_same && found < 1e-9, "{antenna}, case {case}: {found} dB, the genie's pair: {is_same}");
        }
    }
}

/// Neither is sure of the best pair where two panels meet. The genie keeps to the panel that faces the strongest path,
/// and the actors to the beams round the best of a coarser sweep.
#[test]
fn with_planar_arrays_the_two_differ_in_a_few_rooms_and_the_actors_miss_the_best_less_often() {
    let outcomes: Vec<_> = (0..200).map(|case| shortfalls(case, &json!({}))).collect();
    let same = outcomes.iter().filter(|(_, is_same)| *is_same).count();
    let [found, genies] = [0, 1].map(|who| outcomes.iter().filter(|(short, _)| short[who] > 1e-9).count());
    let gaps_db: Vec<_> =
        outcomes.iter().filter(|(_, same)| !same).map(|([found, genies], _)| genies - found).collect();
    println!("{same} the same; in the others the actors' pair is stronger by {gaps_db:.2?} dB");
    assert!(same >= 195 && found <= 2 && found < genies, "{same} the same, {found} and {genies} not the best");
    assert!(outcomes.iter().all(|([found, _], _)| *found < 2.0));
}

#[test]
fn a_planar_array_has_no_blind_elevation_whatever_its_sectors() {
    for (sector_deg, step) in [20, 30, 60, 120].into_iter().flat_map(|sector| (0..=6).map(move |step| (sector, step))) {
        let (down, along) = libm::sincos((15.0 * f64::from(step)).to_radians());
        let mut file = lone_link(4.0);
        (file["superframes"], file["radio"]) = (json!(1), json!({ "sector_deg": sector_deg }));
        file["mac"] = json!({ "start_registered": true, "slots": 1 });
        file["links"][0]["rx"] = json!([3.6 * along, 1.7 * along, 1.0 - 4.0 * down]);
        assert!(summary(&file).throughput.slot_bps_hz > 1.8, "{file}");
    }
}
