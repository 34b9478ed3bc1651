//! The `topology` section: links drawn from the seed.

use pencilbeam_formats::input::{KeyPath, Problem};
use pencilbeam_kernel::Stream;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::limits::{MAX_LINKS, MIN_SEPARATION_M};
use super::network::{End, LinkEntry, default_link_name};
use super::position::Position;
use super::ring::Ring;

/// The least gap between the shortest and the longest link. A smaller one would be lost to rounding.
const MIN_SLACK_M: f64 = 0.001;

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Topology {
    /// How many links to draw.
    #[schemars(range(min = 1, max = MAX_LINKS))]
    links: usize,
    /// The room's [width, depth], in metres.
    #[schemars(inner(range(min = 0.01, max = 10_000)))]
    area_m: [f64; 2],
    /// The longest link, in metres. By default, a receiver may be anywhere in the room.
    #[schemars(range(min = 0.01, max = 100_000))]
    max_link_m: Option<f64>,
    /// The shortest link, in metres.
    #[schemars(range(min = 0, max = 10_000))]
    min_link_m: Option<f64>,
}

impl Topology {
    pub(crate) fn area_m(&self) -> [f64; 2] {
        self.area_m
    }

    /// Makes sure that every transmitter has somewhere to put its receiver.
    pub(crate) fn check(&self) -> Result<(), Problem> {
        let min = self.min_link_m.unwrap_or(0.0);
        let refuse = |message: String, other: &str| {
            let problem = Problem::new(KeyPath::of("topology.min_link_m"), message);
            Err(problem.with_related(KeyPath::of(other)))
        };
        if let Some(max) = self.max_link_m.filter(|max| min + MIN_SLACK_M > *max) {
            let message = format!("min_link_m ({min}) must be at least 1 mm less than max_link_m ({max})");
            return refuse(message, "topology.max_link_m");
        }
        let reach = self.diagonal_m() / 2.0;
        if min + MIN_SLACK_M > reach {
            let message = format!(
                "min_link_m ({min}) must be at least 1 mm less than half the diagonal of area_m \
                 ({reach:.4}), or a transmitter in the middle has nowhere for its receiver"
            );
            return refuse(message, "topology.area_m");
        }
        Ok(())
    }

    pub(crate) fn link_entries(&self, seed: u64) -> Vec<LinkEntry> {
        let entry = |index| {
            let name = default_link_name(index);
            let [tx, rx] = self.draw(seed, &name).map(End::At);
            let name = Some(name);
            LinkEntry::new(name, tx, rx)
        };
        (0..self.links).map(entry).collect()
    }

    /// One link's transmitter and receiver, from a stream of its own.
    pub(crate) fn draw(&self, seed: u64, link: &str) -> [Position; 2] {
        let mut stream = Stream::new(seed, "topology", link);
        let on_floor = |[x, y]: [f64; 2]| Position([x, y, 0.0]);
        let tx = self.area_m.map(|side| side * stream.uniform());
        if self.max_link_m.is_none() && self.min_link_m.is_none() {
            let ends = [tx, self.area_m.map(|side| side * stream.uniform())].map(on_floor);
            if ends[0].has_bearing_to(ends[1]) {
                return ends;
            }
        }
        let ring = Ring {
            inner: self.min_link_m.unwrap_or(0.0).max(2.0 * MIN_SEPARATION_M),
            outer: self.max_link_m.unwrap_or_else(|| self.diagonal_m()),
        };
        let draws = [(); 3].map(|()| stream.uniform());
        [tx, ring.point_in_room(tx, self.area_m, draws)].map(on_floor)
    }

    fn diagonal_m(&self) -> f64 {
        libm::hypot(self.area_m[0], self.area_m[1])
    }
}
