//! From a scenario's devices, movement and obstacles to the ground truth of a run.

use std::collections::BTreeSet;

use pencilbeam_formats::input::{KeyPath, Problem, quoted};
use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{
    Antenna, Blockage, Db, Degrees, Device, DeviceId, Environment, PathLoss, Track, oxygen_db_per_km,
};

use crate::Scenario;
use crate::sections::antenna::AntennaEntry;
use crate::sections::events::{Action, ScriptedEvent};
use crate::sections::file::ScenarioFile;
use crate::sections::movement::MovementEntry;
use crate::sections::name_index::Names;
use crate::sections::obstacles::WallEntry;
use crate::sections::topology::Topology;

impl ScenarioFile {
    /// The area in which `topology` draws its links.
    pub(super) fn area_m(&self) -> Option<[f64; 2]> {
        self.topology.as_ref().map(Topology::area_m)
    }

    /// Checks the antennas, the movement and the obstacles.
    pub(super) fn check_environment(&self, names: &Names, events: &[ScriptedEvent]) -> Result<(), Problem> {
        let area = self.area_m();
        let antenna = |entry: &Option<AntennaEntry>, path: KeyPath| {
            entry.iter().try_for_each(|entry| entry.check(&self.radio, &path))
        };
        antenna(&self.antenna, KeyPath::of("antenna"))?;
        let mut random_movers = BTreeSet::new();
        for (index, device) in self.devices.iter().enumerate() {
            let path = KeyPath::of("devices").index(index);
            antenna(&device.antenna, path.key("antenna"))?;
            if let Some(movement) = &device.movement {
                movement.check_own(area, &path.key("movement"))?;
                random_movers.insert(index);
            }
        }
        if let Some(movement) = &self.movement {
            movement.check(area, &KeyPath::of("movement"))?;
            for (index, name) in movement.devices.iter().flatten().enumerate() {
                let path = KeyPath::of("movement.devices").index(index);
                if !random_movers.insert(names.devices.find(name, path.clone())?) {
                    return Err(Problem::new(path, format!("{} already has its movement", quoted(name))));
                }
            }
        }
        for (index, event) in events.iter().enumerate() {
            match event.action {
                Action::Move { device, .. } if random_movers.contains(&device) => {
                    let name = quoted(&names.devices.names()[device]);
                    let message = format!(r#"{name} follows random waypoints; give it "movement" or "move", not both"#);
                    return Err(Problem::new(KeyPath::of("events").index(index).key("move"), message));
                }
                _ => {}
            }
        }
        let place = |list, index| KeyPath::of(list).index(index);
        self.walls.iter().enumerate().try_for_each(|(index, wall)| wall.check(&place("walls", index)))?;
        self.people.iter().enumerate().try_for_each(|(index, person)| person.check(area, &place("people", index)))
    }
}

impl Scenario {
    /// The ground truth. Its devices are those of [`device_names`](Self::device_names), then the coordinator
    /// unless it sits on one of them.
    pub fn environment(&self) -> Environment {
        let (file, network) = (&self.shared.file, self.network());
        let device = |(index, (entry, track)): (usize, (&crate::sections::network::Device, Track))| {
            let mut device = Device::new(&entry.name, entry.position.0.into(), self.antenna(DeviceId(index as u32)));
            (device.track, device.facing) = (track, Degrees(entry.facing_deg.unwrap_or(0.0)));
            device.port = entry.port();
            if let Some(track) = self.shared.traced.as_ref().and_then(|traced| traced.track(entry)) {
                device.track = track;
            }
            device
        };
        let mut devices: Vec<_> = network.devices.iter().zip(self.tracks()).enumerate().map(device).collect();
        if network.host.is_none() {
            // No device's name is empty, so that one is free for the coordinator.
            devices.push(Device::new("", network.coordinator.0.into(), self.antenna(self.coordinator_device())));
        }
        let people =
            file.people.iter().enumerate().map(|(place, entry)| entry.build(place, file.area_m(), self.seed()));
        let carrier_hz = self.radio().carrier_ghz * 1e9;
        let environment = Environment::new(devices, PathLoss::new(carrier_hz, self.channel().path_loss_exponent))
            .with_oxygen(if self.channel().oxygen == Some(true) { oxygen_db_per_km(carrier_hz) } else { 0.0 })
            .with_scatter(self.channel().scatter(self.seed()))
            .with_obstacles(file.walls.iter().map(WallEntry::build).collect(), people.collect())
            .with_blockages(self.events().iter().filter_map(|event| self.blockage(event)));
        match &self.shared.traced {
            Some(traced) => traced.add_to(environment),
            None => environment,
        }
    }

    /// The coordinator's device in the [`environment`](Self::environment).
    pub fn coordinator_device(&self) -> DeviceId {
        DeviceId(self.network().host.unwrap_or(self.network().devices.len()) as u32)
    }

    pub(super) fn antenna(&self, device: DeviceId) -> Antenna {
        self.antenna_entry(device).unwrap_or(&AntennaEntry::default()).build(self.radio())
    }

    pub(super) fn antenna_entry(&self, device: DeviceId) -> Option<&AntennaEntry> {
        let own = self.network().devices.get(device.index()).and_then(|device| device.antenna.as_ref());
        own.or(self.shared.file.antenna.as_ref())
    }

    /// One for each device.
    fn tracks(&self) -> Vec<Track> {
        let (file, devices) = (&self.shared.file, &self.network().devices);
        let mut moves = vec![Vec::new(); devices.len()];
        for event in self.events() {
            if let Action::Move { device, to, over_ms } = event.action {
                moves[device].push((event.time(), to.0.into(), Nanos::from_millis(over_ms)));
            }
        }
        let named: Option<BTreeSet<_>> = file
            .movement
            .as_ref()
            .and_then(|movement| Some(movement.devices.as_ref()?.iter().map(String::as_str).collect()));
        let shared = |name: &str| -> Option<&MovementEntry> {
            file.movement.as_ref().filter(|_| named.as_ref().is_none_or(|named| named.contains(name)))
        };
        let tracks = devices.iter().zip(moves).map(|(device, moves)| {
            match device.movement.as_ref().or_else(|| shared(&device.name)).filter(|_| moves.is_empty()) {
                Some(movement) => movement.track(device.position, file.area_m(), self.seed(), &device.name),
                None => Track::scripted(device.position.0.into(), moves),
            }
        });
        tracks.collect()
    }

    fn blockage(&self, event: &ScriptedEvent) -> Option<Blockage> {
        let Action::Block { link, loss_db, for_ms } = event.action else { return None };
        let link = &self.network().links[link];
        let until = for_ms.map_or(Time(u64::MAX), |ms| event.time() + Nanos::from_millis(ms));
        Some(Blockage::new([link.tx, link.rx].map(|end| DeviceId(end as u32)), event.time(), until, Db(loss_db)))
    }
}
