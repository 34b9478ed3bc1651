//! Where something is at a given time.

use std::sync::{Arc, Mutex, PoisonError};

use pencilbeam_kernel::{Nanos, Stream, Time};

use crate::Position;

/// A position as a function of time.
#[derive(Clone, Debug)]
pub struct Track(Motion);

#[derive(Clone, Debug)]
enum Motion {
    Still(Position),
    /// Straight lines between these points, which are in order of time. It stands still before and after.
    Polyline(Arc<[(Time, Position)]>),
    /// Like `Polyline`, but it starts over each time that the last point is reached.
    Loop(Arc<[(Time, Position)]>),
    RandomWaypoint(Arc<WaypointWalk>),
}

/// The random-waypoint model: walk straight to a uniform point of a rectangle, pause, and again.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Waypoints {
    /// Two opposite corners of the rectangle. Heights are ignored: a walker keeps its own.
    pub corners: [Position; 2],
    /// The walking speed, above zero.
    pub speed_m_s: f64,
    /// The pause at each waypoint.
    pub pause: Nanos,
}

impl Waypoints {
    /// A walk within this rectangle, at this speed, with this pause at each waypoint.
    pub fn new(corners: [Position; 2], speed_m_s: f64, pause: Nanos) -> Waypoints {
        Waypoints { corners, speed_m_s, pause }
    }
}

impl Track {
    /// Never moves.
    pub fn still(position: Position) -> Track {
        Track(Motion::Still(position))
    }

    /// Starts at `start`, and makes each move `(when, to, over)` in a straight line from wherever it then is.
    ///
    /// A move that begins before the last has ended takes over from it.
    pub fn scripted(start: Position, moves: impl IntoIterator<Item = (Time, Position, Nanos)>) -> Track {
        let mut moves: Vec<_> = moves.into_iter().collect();
        if moves.is_empty() {
            return Track::still(start);
        }
        moves.sort_by_key(|&(when, ..)| when);
        let mut points = vec![(Time::ZERO, start)];
        for (when, to, over) in moves {
            let here = interpolate(&points, when);
            points.truncate(points.partition_point(|&(time, _)| time <= when));
            points.extend([(when, here), (when + over, to)]);
        }
        Track(Motion::Polyline(points.into()))
    }

    /// Sets out from `first` at `start` and walks through `rest`. With `repeat` it then walks back, for ever.
    pub fn walk(first: Position, rest: &[Position], speed_m_s: f64, start: Time, repeat: bool) -> Track {
        let back = rest.iter().rev().skip(1).chain([&first]).filter(|_| repeat);
        let mut points = vec![(start, first)];
        for &next in rest.iter().chain(back) {
            let (time, here) = points[points.len() - 1];
            points.push((time + Nanos::covering(here.distance(next) / speed_m_s), next));
        }
        Track(if repeat { Motion::Loop(points.into()) } else { Motion::Polyline(points.into()) })
    }

    /// Follows the random-waypoint model from `start`. The seed and the name decide the waypoints.
    pub fn wandering(start: Position, model: Waypoints, seed: u64, name: &str) -> Track {
        let key = [seed, Stream::key_of("waypoints"), Stream::key_of(name)];
        let route = Route { start, model, key };
        Track(Motion::RandomWaypoint(Arc::new(WaypointWalk { leg: Mutex::new(route.leg(0, Time::ZERO)), route })))
    }

    /// A time from which it stays in one place, or the end of time.
    pub(crate) fn still_from(&self) -> Time {
        match &self.0 {
            Motion::Still(_) => Time::ZERO,
            Motion::Polyline(points) => points.last().map_or(Time::ZERO, |&(time, _)| time + Nanos(1)),
            _ => Time(u64::MAX),
        }
    }

    /// Where it is at this time.
    #[inline]
    pub fn at(&self, time: Time) -> Position {
        if let Motion::Still(position) = self.0 { position } else { self.moving_at(time) }
    }

    fn moving_at(&self, time: Time) -> Position {
        match &self.0 {
            Motion::Still(position) => *position,
            Motion::Polyline(points) => interpolate(points, time),
            Motion::Loop(points) => {
                let (start, end) = (points[0].0, points[points.len() - 1].0);
                interpolate(points, start + Nanos((time - start).0 % (end - start).0.max(1)))
            }
            Motion::RandomWaypoint(walk) => walk.at(time),
        }
    }

    /// Whether it never moves.
    pub fn is_still(&self) -> bool {
        matches!(self.0, Motion::Still(_))
    }

    /// Calls `visit` with points whose bounding box holds the whole track.
    pub fn outline(&self, mut visit: impl FnMut(Position)) {
        match &self.0 {
            Motion::Still(position) => visit(*position),
            Motion::Polyline(points) | Motion::Loop(points) => points.iter().for_each(|&(_, point)| visit(point)),
            Motion::RandomWaypoint(walk) => {
                let Route { start, model, .. } = walk.route;
                visit(start);
                model.corners.into_iter().for_each(|corner| visit(Position { z: start.z, ..corner }));
            }
        }
    }
}

fn interpolate(points: &[(Time, Position)], time: Time) -> Position {
    let passed = points.partition_point(|&(at, _)| at <= time);
    let (since, from) = points[passed.saturating_sub(1)];
    match points.get(passed).filter(|_| passed > 0) {
        Some(&(until, to)) => from.toward(to, (time - since).0 as f64 / (until - since).0 as f64),
        None => from,
    }
}

/// An endless list of waypoints, any one of which can be worked out from its number.
#[derive(Clone, Copy, Debug)]
struct Route {
    start: Position,
    model: Waypoints,
    key: [u64; 3],
}

/// A walk from one waypoint to the next, and the pause there.
#[derive(Clone, Copy, Debug)]
struct Leg {
    number: u64,
    points: [(Time, Position); 2],
    end: Time,
}

impl Route {
    /// Keeps the number of legs in a second bounded, however small the rectangle.
    const SHORTEST_LEG: Nanos = Nanos(1_000_000);

    fn waypoint(&self, number: u64) -> Position {
        if number == 0 {
            return self.start;
        }
        let ([seed, purpose, name], [a, b]) = (self.key, self.model.corners);
        let mut random = Stream::keyed([seed, purpose, name, number]);
        Position { x: a.x + (b.x - a.x) * random.uniform(), y: a.y + (b.y - a.y) * random.uniform(), z: self.start.z }
    }

    fn leg(&self, number: u64, start: Time) -> Leg {
        let (from, to) = (self.waypoint(number), self.waypoint(number + 1));
        let walking = Nanos::covering(from.distance(to) / self.model.speed_m_s);
        let end = start + (walking + self.model.pause).max(Self::SHORTEST_LEG);
        Leg { number, points: [(start, from), (start + walking, to)], end }
    }
}

/// A route, with a cache of the leg last asked about. Times are whole nanoseconds, so a leg is the same whether it is
/// reached forwards or backwards.
#[derive(Debug)]
struct WaypointWalk {
    route: Route,
    leg: Mutex<Leg>,
}

impl WaypointWalk {
    fn at(&self, time: Time) -> Position {
        let mut leg = self.leg.lock().unwrap_or_else(PoisonError::into_inner);
        while time < leg.points[0].0 {
            let length = self.route.leg(leg.number - 1, Time::ZERO).end;
            *leg = self.route.leg(leg.number - 1, Time((leg.points[0].0 - length).0));
        }
        while time > leg.end {
            *leg = self.route.leg(leg.number + 1, leg.end);
        }
        interpolate(&leg.points, time)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn point(x: f64, y: f64) -> Position {
        [x, y, 0.0].into()
    }

    fn second(seconds: u64) -> Time {
        Time(seconds * 1_000_000_000)
    }

    #[test]
    fn a_later_move_takes_over_from_where_the_first_has_got_to() {
        let moves =
            [(second(3), point(2.0, 4.0), Nanos(second(2).0)), (second(1), point(8.0, 0.0), Nanos(second(8).0))];
        let track = Track::scripted(point(0.0, 0.0), moves);
        let expected = [point(0.0, 0.0), point(1.0, 0.0), point(2.0, 2.0), point(2.0, 4.0)];
        assert_eq!([1, 2, 4, 20].map(|time| track.at(second(time))), expected);
    }

    #[test]
    fn a_move_that_takes_no_time_is_a_jump() {
        let track = Track::scripted(point(0.0, 0.0), [(Time(5), point(1.0, 1.0), Nanos::ZERO)]);
        assert_eq!([track.at(Time(4)), track.at(Time(5))], [point(0.0, 0.0), point(1.0, 1.0)]);
    }

    #[test]
    fn a_repeated_walk_goes_there_and_back() {
        let track = Track::walk(point(0.0, 0.0), &[point(4.0, 0.0)], 2.0, second(1), true);
        assert_eq!([0, 2, 3, 4, 5, 6].map(|time| track.at(second(time)).x), [0.0, 2.0, 4.0, 2.0, 0.0, 2.0]);
    }

    #[test]
    fn a_wanderer_keeps_its_speed_and_its_room_whatever_the_order_of_asking() {
        let model = Waypoints::new([point(0.0, 0.0), point(3.0, 2.0)], 1.5, Nanos::ZERO);
        let track = Track::wandering(point(1.0, 1.0), model, 1, "walker");
        let times = || (0..6000).map(|step| Time(step * 10_000_000));
        let way: Vec<_> = times().map(|time| track.at(time)).collect();
        assert!(way.iter().all(|at| (0.0..=3.0).contains(&at.x) && (0.0..=2.0).contains(&at.y)));
        let walked: f64 = way.windows(2).map(|step| step[0].distance(step[1])).sum();
        assert!((89.0..=90.0).contains(&walked), "{walked}");
        assert!(times().rev().map(|time| track.at(time)).eq(way.into_iter().rev()));
    }
}
