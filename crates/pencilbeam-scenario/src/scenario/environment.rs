//! From a scenario's devices, movement and obstacles to the ground truth of a run.

use std::collections::BTreeSet;

use pencilbeam_formats::input::{KeyPath, Problem, quoted};
use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::ofdm::Band;
use pencilbeam_radio::{
    Antenna, Blockage, CellId, Db, Degrees, Device, DeviceId, Environment, PathLoss, Track, oxygen_db_per_km,
};

use crate::Scenario;
use crate::sections::antenna::AntennaEntry;
use crate::sections::channel::{BlockageName, PathsName};
use crate::sections::events::{Action, ScriptedEvent};
use crate::sections::file::ScenarioFile;
use crate::sections::limits::MAX_NAME_CHARS;
use crate::sections::movement::MovementEntry;
use crate::sections::name_index::Names;
use crate::sections::network::{Link, Network};
use crate::sections::obstacles::{SurfaceEntry, WallEntry};
use crate::sections::topology::Topology;

impl ScenarioFile {
    /// The area in which `topology` draws its links.
    pub(super) fn area_m(&self) -> Option<[f64; 2]> {
        self.topology.as_ref().map(Topology::area_m)
    }

    /// Checks the antennas, the movement and the obstacles.
    pub(super) fn check_environment(&self, names: &Names, events: &[ScriptedEvent]) -> Result<(), Problem> {
        let (area, has_sweeps) = (self.area_m(), self.mac.has_sweeps());
        if self.channel.indoor_office(0.0).is_some()
            && let Some(key) = self.channel.beside_indoor_office().or(self.reflectors().next())
        {
            let message = "the 3GPP indoor-office model has its own loss, shadowing and reflections; remove this, or \
                           set channel.model to \"log-distance\"";
            return Err(Problem::new(KeyPath::of(key), message).with_related(KeyPath::of("channel.model")));
        }
        let antenna = |entry: &Option<AntennaEntry>, path: KeyPath| {
            entry.iter().try_for_each(|entry| entry.check(&self.radio, has_sweeps, &path))
        };
        antenna(&Some(self.antenna.clone().unwrap_or_default()), KeyPath::of("antenna"))?;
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

    /// Refuses a device that starts or moves under the floor or over the ceiling, since nothing passes through those.
    pub(super) fn check_room_heights(
        &self,
        network: &Network,
        names: &Names,
        events: &[ScriptedEvent],
    ) -> Result<(), Problem> {
        let moves = events.iter().filter_map(|event| match event.action {
            Action::Move { device, to, .. } => Some((&*network.devices[device].name, to.0[2])),
            _ => None,
        });
        let starts = network.devices.iter().map(|device| (&*device.name, device.position.0[2]));
        let placed = network
            .cells
            .iter()
            .zip(names.cells.names())
            .filter_map(|(cell, name)| Some((&**name, cell.position?.0[2])));
        let heights = starts.chain(moves).chain(placed);
        for (name, z) in heights {
            for (key, surface, side) in [("floor", &self.floor, "under"), ("ceiling", &self.ceiling, "over")] {
                let is_outside = |height: f64| if key == "floor" { z < height } else { z > height };
                if let Some(SurfaceEntry { height_m, .. }) =
                    surface.as_ref().filter(|surface| is_outside(surface.height_m))
                {
                    let message = format!("{} is at a height of {z} m, {side} the {key} at {height_m} m", quoted(name));
                    return Err(Problem::new(KeyPath::of(key).key("height_m"), message));
                }
            }
        }
        Ok(())
    }
}

impl Scenario {
    /// The ground truth. Its devices are those of [`device_names`](Self::device_names), then each coordinator
    /// that does not sit on one of them.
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
        for (place, cell) in network.cells.iter().enumerate().filter(|(_, cell)| cell.host.is_none()) {
            // No device's name is empty or this long, so these are free for the coordinators.
            let name = if place == 0 {
                String::new()
            } else {
                format!("{:>1$}", self.cell_names()[place], MAX_NAME_CHARS + 4)
            };
            devices.push(Device::new(
                &name,
                cell.position_among(&network.devices).0.into(),
                self.antenna(DeviceId(devices.len() as u32)),
            ));
        }
        let blockages: Vec<_> = self.events().iter().filter_map(|event| self.blockage(event, &devices)).collect();
        let people = file.people.iter().enumerate().map(|(place, entry)| {
            let mut person = entry.build(place, file.area_m(), self.seed());
            person.floor_m = file.floor.as_ref().map_or(0.0, |floor| floor.height_m);
            person
        });
        let carrier_hz = self.radio().carrier_ghz * 1e9;
        let mut environment = Environment::new(devices, PathLoss::new(carrier_hz, self.channel().path_loss_exponent))
            .with_oxygen(if self.channel().oxygen == Some(true) { oxygen_db_per_km(carrier_hz) } else { 0.0 })
            .with_scatter(self.channel().scatter(self.seed()))
            .with_obstacles(file.walls.iter().map(WallEntry::build).collect(), people.collect())
            .with_surfaces(file.floor.iter().chain(&file.ceiling).map(SurfaceEntry::build).collect())
            .with_blockages(blockages);
        if self.channel().paths == Some(PathsName::Coherent) {
            let widest = network.cells.iter().map(|cell| cell.channel.bonding()).max().unwrap_or(1);
            environment = environment
                .with_coherent_paths(Band::new(carrier_hz, self.radio().bandwidth_mhz * 1e6 * f64::from(widest)));
        }
        if self.channel().blockage == Some(BlockageName::KnifeEdge) {
            environment = environment.with_knife_edges(carrier_hz);
        }
        if let Some(office) = self.channel().indoor_office(carrier_hz) {
            environment = environment.with_indoor_office(office);
        }
        match &self.shared.traced {
            Some(traced) => traced.add_to(environment),
            None => environment,
        }
    }

    /// The coordinator's device, or the first coordinator's, in the [`environment`](Self::environment).
    pub fn coordinator_device(&self) -> DeviceId {
        self.coordinator_of(CellId(0))
    }

    pub(super) fn antenna(&self, device: DeviceId) -> Antenna {
        let tilt = self.network().devices.get(device.index()).and_then(|device| device.tilt_deg);
        self.antenna_entry(device).unwrap_or(&AntennaEntry::default()).build(self.radio(), Degrees(tilt.unwrap_or(0.0)))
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

    /// Of a link with a choice of access points, it is the path to the one that is nearest as the blockage begins.
    fn blockage(&self, event: &ScriptedEvent, devices: &[Device]) -> Option<Blockage> {
        let Action::Block { link, hop, loss_db, for_ms } = event.action else { return None };
        let length =
            |hop: &Link| devices[hop.tx].track.at(event.time()).distance(devices[hop.rx].track.at(event.time()));
        let nearest = || self.network().direct_hops(link).min_by(|a, b| length(a).total_cmp(&length(b)));
        let link = hop.map(|hop| &self.network().links[hop]).or_else(nearest)?;
        let until = for_ms.map_or(Time(u64::MAX), |ms| event.time() + Nanos::from_millis(ms));
        Some(Blockage::new([link.tx, link.rx].map(|end| DeviceId(end as u32)), event.time(), until, Db(loss_db)))
    }
}
