//! The paths between two devices: the direct one and one reflection off each surface, or else a trace's rays.

use std::f64::consts::PI;

use super::Snapshot;
use crate::diffraction::Leg;
use crate::propagation::absorption_gain;
use crate::{Db, DeviceId, Heading, Lobe, Person, Position, TracedRay};

/// One path between two devices, antennas left out.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ray {
    /// The linear power gain.
    pub gain: f64,
    /// The direction in which it leaves the sender.
    pub departure: Heading,
    /// The direction in which the recipient must look to see it.
    pub arrival: Heading,
    /// Its length, and so its delay.
    pub length_m: f64,
    /// Its phase beyond what the delay gives: half a turn for a reflection.
    pub phase_rad: f64,
}

impl Ray {
    /// Its gain with both antennas' gains along it.
    pub fn through(&self, tx: &Lobe, rx: &Lobe) -> f64 {
        tx.gain(self.departure) * self.gain * rx.gain(self.arrival)
    }
}

/// A ray whose gain is still split into its factors, so that explanations can name each one.
#[derive(Clone, Copy)]
pub(super) struct Path {
    pub departure: Heading,
    pub arrival: Heading,
    pub length_m: f64,
    pub distance_gain: f64,
    pub is_direct: bool,
    /// Where it is reflected, if the room's geometry says.
    pub via: Option<Position>,
    /// In the order of [`Path::FACTORS`]. Each is 1 where it does not apply.
    pub factors: [f64; 7],
}

impl Path {
    pub const FACTORS: [&str; 7] = ["shadowing", "fading", "reflection", "walls", "people", "blockage", "oxygen"];

    pub fn ray(&self) -> Ray {
        let gain = self.factors.iter().fold(self.distance_gain, |gain, factor| gain * factor);
        let Path { departure, arrival, length_m, .. } = *self;
        Ray { gain, departure, arrival, length_m, phase_rad: if self.is_direct { 0.0 } else { PI } }
    }
}

impl Snapshot<'_> {
    /// The one path that there is in open space.
    #[inline]
    pub(super) fn open_space_ray(&self, from: DeviceId, to: DeviceId) -> Ray {
        let (source, sink) = (self.position(from), self.position(to));
        let (departure, length_m) = (source.heading(sink), source.distance(sink));
        let gain = self.environment.path_loss.gain(length_m);
        Ray { gain, departure, arrival: departure.reversed(), length_m, phase_rad: 0.0 }
    }

    /// Calls `visit` with each path, the direct one or the earliest ray first. One draw of the fading holds for them
    /// all.
    pub(super) fn each_path(&self, from: DeviceId, to: DeviceId, mut visit: impl FnMut(Path)) {
        let (environment, source, sink) = (self.environment, self.position(from), self.position(to));
        let pair = [from, to].map(|device| environment.device(device).key);
        let shadowing = environment.scatter.shadowing_gain(pair).unwrap_or(1.0);
        let fading = environment.scatter.fading_gain(pair, self.moment.superframe).unwrap_or(1.0);
        let oxygen = |length_m| absorption_gain(environment.oxygen_db_per_km, length_m);

        if let Some((trace, ports)) = self.traced(from, to) {
            let blockage = self.blockage_gain(from, to);
            for TracedRay { gain, length_m, departure, arrival, is_direct } in trace.rays(ports, self.trace_step()) {
                let factors =
                    [shadowing, fading, 1.0, 1.0, 1.0, if is_direct { blockage } else { 1.0 }, oxygen(length_m)];
                visit(Path { departure, arrival, length_m, distance_gain: gain, is_direct, via: None, factors });
            }
            return;
        }

        let (departure, length_m) = (source.heading(sink), source.distance(sink));
        let (walls, people) = (self.walls_gain(&[source, sink], None), self.people_gain(&[source, sink]));
        let (distance_gain, own_shadowing) = self.direct_gain(pair, source, sink);
        let blockage = self.blockage_gain(from, to);
        let factors = [shadowing * own_shadowing, fading, 1.0, walls, people, blockage, oxygen(length_m)];
        let arrival = departure.reversed();
        visit(Path { departure, arrival, length_m, distance_gain, is_direct: true, via: None, factors });

        let walls = environment.walls().iter().enumerate();
        let walls =
            walls.map(|(number, wall)| (wall.reflection_point(source, sink), wall.reflection_gain, Some(number)));
        let surfaces = environment.surfaces().iter();
        let surfaces = surfaces.map(|surface| (surface.reflection_point(source, sink), surface.reflection_gain, None));
        for (via, reflection, mirror) in walls.chain(surfaces) {
            let Some(point) = via else { continue };
            let (route, length_m) = ([source, point, sink], source.distance(point) + point.distance(sink));
            let (walls, people) = (self.walls_gain(&route, mirror), self.people_gain(&route));
            visit(Path {
                departure: source.heading(point),
                arrival: sink.heading(point),
                length_m,
                distance_gain: environment.path_loss.gain(length_m),
                is_direct: false,
                via,
                factors: [shadowing, fading, reflection, walls, people, 1.0, oxygen(length_m)],
            });
        }
    }

    /// The gain that the direct path's length gives, and any shadowing that comes with the model.
    ///
    /// A pair has one draw against the chance of a line of sight, so it loses that line once as it moves apart.
    fn direct_gain(&self, pair: [u64; 2], source: Position, sink: Position) -> (f64, f64) {
        let (environment, length_m) = (self.environment, source.distance(sink));
        let Some(office) = &environment.office else { return (environment.path_loss.gain(length_m), 1.0) };
        let (uniform, normal) = environment.scatter.lasting_draws(pair);
        let (loss, spread) = office.loss(length_m, uniform < office.line_of_sight_chance(run(source, sink)));
        (Db(-loss.0).linear(), Db(spread.0 * normal).linear())
    }

    /// The gain through every wall that a route crosses, except the one that reflects it.
    fn walls_gain(&self, route: &[Position], mirror: Option<usize>) -> f64 {
        let others = self.environment.walls().iter().enumerate().filter(|(number, _)| Some(*number) != mirror);
        let crossings = others.flat_map(|(_, wall)| {
            route.windows(2).filter(|leg| wall.is_crossed(leg[0], leg[1])).map(|_| wall.through_gain)
        });
        crossings.product()
    }

    fn people_gain(&self, route: &[Position]) -> f64 {
        let people = self.environment.people().iter().map(|person| (person, person.track.at(self.moment.time)));
        let Some(wavelength_m) = self.environment.knife_edge else {
            let in_the_way =
                people.filter(|(person, centre)| route.windows(2).any(|leg| person.blocks(*centre, leg[0], leg[1])));
            return in_the_way.map(|(person, _)| person.through_gain).product();
        };
        let length = |points: &[Position]| points.windows(2).map(|leg| run(leg[0], leg[1])).sum();
        let legs = (1..route.len()).map(|end| Leg {
            from: route[end - 1],
            to: route[end],
            before_m: length(&route[..end]),
            after_m: length(&route[end..]),
        });
        let gain = |(person, centre): (&Person, Position)| {
            // A screen has no inside, but a body does.
            if [route[0], route[route.len() - 1]].iter().any(|&end| person.blocks(centre, end, end)) {
                return person.through_gain;
            }
            legs.clone().map(|leg| person.knife_edge_gain(centre, leg, wavelength_m)).product()
        };
        people.map(gain).product()
    }

    fn blockage_gain(&self, a: DeviceId, b: DeviceId) -> f64 {
        let scripted = self.environment.blockages.get(&[a.min(b), a.max(b)]).into_iter().flatten();
        let now = scripted.filter(|blockage| (blockage.from..blockage.until).contains(&self.moment.time));
        now.map(|blockage| blockage.through_gain).product()
    }
}

/// The distance on the floor plan.
fn run(from: Position, to: Position) -> f64 {
    libm::hypot(to.x - from.x, to.y - from.y)
}

#[cfg(test)]
mod tests {
    use pencilbeam_kernel::Time;

    use crate::*;

    const ENDS: [DeviceId; 2] = [DeviceId(0), DeviceId(1)];

    fn point(x: f64, y: f64) -> Position {
        [x, y, 0.0].into()
    }

    /// Two devices 6 m apart, at these heights.
    fn room(heights: [f64; 2], walls: Vec<Wall>, people: Vec<Person>) -> Environment {
        let antenna = Antenna::Sectored(Sectored { side_lobe_gain: 0.05 });
        let device = |x, z| Device::new("", [x, 0.0, z].into(), antenna.clone());
        Environment::new(vec![device(0.0, heights[0]), device(6.0, heights[1])], law()).with_obstacles(walls, people)
    }

    fn law() -> PathLoss {
        PathLoss::new(60e9, 2.0)
    }

    fn wall(from: Position, to: Position) -> Wall {
        Wall::new([from, to], Db(20.0), Db(10.0))
    }

    fn assert_gains(room: &Environment, expected: &[f64]) {
        let gains: Vec<_> = room.at(Moment::default()).rays(ENDS[0], ENDS[1]).map(|ray| ray.gain).collect();
        assert_eq!(gains.len(), expected.len());
        assert!(gains.iter().zip(expected).all(|(a, b)| (a / b - 1.0).abs() < 1e-12), "{gains:?}, not {expected:?}");
    }

    #[test]
    fn a_reflection_is_as_long_as_the_way_to_the_mirror_image() {
        let room = room([0.0; 2], vec![wall(point(-9.0, 4.0), point(9.0, 4.0))], vec![]);
        assert_gains(&room, &[law().gain(6.0), 0.1 * law().gain(10.0)]);
    }

    #[test]
    fn a_wall_that_is_too_short_reflects_nothing_and_a_joint_counts_once() {
        let short = wall(point(-9.0, 4.0), point(2.9, 4.0));
        let joined = [wall(point(3.0, -1.0), point(3.0, 0.0)), wall(point(3.0, 0.0), point(3.0, 1.0))];
        assert_gains(&room([0.0; 2], vec![short, joined[0], joined[1]], vec![]), &[0.01 * law().gain(6.0)]);
    }

    #[test]
    fn a_joint_counts_once_whichever_way_the_walls_are_drawn() {
        let (low, joint, high) = (point(3.0, -1.0), point(3.0, 0.0), point(3.0, 1.0));
        for walls in [[wall(low, joint), wall(high, joint)], [wall(joint, low), wall(joint, high)]] {
            assert_gains(&room([0.0; 2], walls.into(), vec![]), &[0.01 * law().gain(6.0)]);
        }
    }

    #[test]
    fn a_device_on_a_slanted_wall_is_neither_behind_it_nor_mirrored_in_it() {
        for step in (1..50).map(|step| f64::from(step) / 10.0) {
            let through_the_receiver = wall(point(6.0 - 0.3 * step, -0.7 * step), point(6.9, 2.1));
            assert_gains(&room([0.0; 2], vec![through_the_receiver], vec![]), &[law().gain(6.0)]);
        }
    }

    #[test]
    fn a_person_blocks_only_paths_that_are_near_and_low_enough() {
        let person = |x, y| vec![Person::new(Track::still(point(x, y)), 0.25, 1.8, Db(20.0))];
        assert_gains(&room([1.0; 2], vec![], person(3.0, 0.24)), &[0.01 * law().gain(6.0)]);
        assert_gains(&room([1.0; 2], vec![], person(3.0, 0.26)), &[law().gain(6.0)]);
        assert_gains(&room([1.0; 2], vec![], person(6.3, 0.0)), &[law().gain(6.0)]);
        assert_gains(&room([8.0, 0.0], vec![], person(3.0, 0.0)), &[law().gain(10.0)]);
        assert_gains(&room([8.0, 0.0], vec![], person(4.5, 0.0)), &[0.01 * law().gain(10.0)]);
    }

    #[test]
    fn both_ends_of_a_blocked_link_turn_to_the_same_wall() {
        let walls = vec![wall(point(-9.0, 3.0), point(9.0, 3.0)), wall(point(-9.0, -3.0), point(9.0, -3.0))];
        let room = room([0.0; 2], walls, vec![]).with_blockages([Blockage::new(ENDS, Time(5), Time(9), Db(30.0))]);
        let azimuths = |time| {
            let channel = room.at(Moment { time: Time(time), superframe: 0 });
            [0, 1].map(|end| channel.aim(ENDS[end], ENDS[1 - end], Degrees(10.0)).beam().azimuth.0.round())
        };
        assert_eq!([azimuths(4), azimuths(5), azimuths(9)], [[0.0, 180.0], [45.0, 135.0], [0.0, 180.0]]);
    }
}
