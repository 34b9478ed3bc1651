//! Where everything is, and when.

use pencilbeam_formats::escaped;
use pencilbeam_kernel::Time;
use pencilbeam_radio::{Db, DeviceId, Environment, LinkId, Position, Track};
use pencilbeam_scenario::Scenario;
use serde_json::{Value, json};

use super::cast::Cast;
use super::pool::rounded;

pub(super) struct Room {
    environment: Environment,
    /// The devices, the coordinators' included, and then the people.
    tracks: Vec<Track>,
    devices: usize,
    /// The corners of a rectangle round every point given out so far.
    bounds: [f64; 4],
}

impl Room {
    pub fn new(scenario: &Scenario) -> Room {
        let environment = scenario.environment();
        let devices = scenario
            .cells()
            .map(|cell| scenario.coordinator_of(cell).index() + 1)
            .fold(scenario.device_names().len(), usize::max);
        let tracks = (0..devices as u32).map(|device| environment.device(DeviceId(device)).track.clone());
        let tracks = tracks.chain(environment.people().iter().map(|person| person.track.clone())).collect();
        Room { environment, tracks, devices, bounds: [f64::MAX, f64::MAX, f64::MIN, f64::MIN] }
    }

    /// For each device or person that ever moves: its index, and its position at each of these times.
    pub fn movements(&mut self, times: &[Time]) -> Vec<(usize, Vec<[f64; 3]>)> {
        let moving = self.tracks.iter().enumerate().filter(|(_, track)| !track.is_still());
        let mut path = |track: &Track| times.iter().map(|&time| mark(&mut self.bounds, track.at(time))).collect();
        moving.map(|(thing, track)| (thing, path(track))).collect()
    }

    pub fn describe(mut self, cast: Cast<'_>) -> Value {
        let scenario = &cast.0.scenario;
        let mut point = |position| mark(&mut self.bounds, position);
        let loss = |gain| rounded(-Db::from_linear(gain).0, 100.0);
        let places: Vec<_> = self.tracks.iter().map(|track| point(track.at(Time::ZERO))).collect();
        let walls = self.environment.walls().iter().map(|wall| (wall.ends.map(&mut point), loss(wall.through_gain)));
        let walls: Vec<_> = walls.collect();
        let people = self.environment.people().iter().map(|person| (person.radius_m, loss(person.through_gain)));
        let blockages = self.environment.blockages().map(|blockage| {
            (blockage.devices.map(DeviceId::index), blockage.from.0, blockage.until.0, loss(blockage.through_gain))
        });
        let name = |device: usize| {
            let standing = || scenario.cells().find(|&cell| scenario.coordinator_of(cell).index() == device);
            let own = scenario.device_names().get(device).map(String::as_str);
            escaped(own.or_else(|| Some(cast.0.name_of(standing()?))).unwrap_or_default())
        };
        let cell = |cell| json!({ "name": escaped(cast.0.name_of(cell)), "device": scenario.coordinator_of(cell).0 });
        let link = |link: LinkId| {
            let (ends, hop) = (cast.0.ends(link), scenario.hop(link));
            json!({
                "name": escaped(&scenario.link_name(link)),
                "tx": ends.tx.0,
                "rx": ends.rx.0,
                "cell": hop.cell,
                "connection": hop.connection,
                "isLast": hop.is_last(),
            })
        };
        let others = (0..scenario.link_names().len() as u32).map(LinkId).filter(|&link| cast.link(link).is_none());
        json!({
            "devices": (0..self.devices).map(name).collect::<Vec<_>>(),
            "cells": scenario.cells().map(cell).collect::<Vec<_>>(),
            "cell": cast.0.cell,
            "links": cast.0.links.iter().copied().map(link).collect::<Vec<_>>(),
            "otherLinks": others.map(link).collect::<Vec<_>>(),
            "places": places,
            "walls": walls,
            "people": people.collect::<Vec<_>>(),
            "blockages": blockages.collect::<Vec<_>>(),
            "bounds": self.bounds,
        })
    }
}

/// Widens the bounds to a position, and gives it to the millimetre.
fn mark(bounds: &mut [f64; 4], Position { x, y, z }: Position) -> [f64; 3] {
    *bounds = [bounds[0].min(x), bounds[1].min(y), bounds[2].max(x), bounds[3].max(y)];
    [x, y, z].map(|metres| rounded(metres, 1e3))
}
