//! From the links that a scenario lists to their hops: one for each cell that a link may be in, and two more there for
//! each of its relays.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use pencilbeam_formats::input::{KeyPath, Problem, quoted};
use pencilbeam_mac::{Hop, HopKind};
use pencilbeam_radio::{CellId, Position as Point};
use petgraph::unionfind::UnionFind;

use super::cells::Cell;
use super::limits::MAX_LINKS;
use super::name_index::Names;
use super::network::{Device, End, Link, LinkEntry};

/// Stations that stay where they are choose among this many of the nearest coordinators.
const NEAREST_CELLS: usize = 8;

/// A listed link, with its names resolved.
struct Connection {
    /// Each end's device. `None` stands for the access point of whichever cell it is in.
    ends: [Option<usize>; 2],
    relays: Vec<usize>,
    /// The cells that it may be in. `None` is any.
    cells: Option<BTreeSet<usize>>,
}

impl Connection {
    fn devices(&self) -> impl Iterator<Item = usize> {
        self.ends.iter().flatten().chain(&self.relays).copied()
    }
}

pub(super) struct Expansion<'a> {
    pub devices: &'a [Device],
    pub cells: &'a [Cell],
    pub names: &'a Names,
    /// Whether a device may be anywhere but where it starts.
    pub may_move: &'a dyn Fn(usize) -> bool,
}

impl Expansion<'_> {
    /// Every hop, in the order of the links. Also the hops of each group of stations that has a choice of cells.
    pub fn hops(&self, entries: &[LinkEntry]) -> Result<(Vec<Link>, Vec<Vec<usize>>), Problem> {
        let hosted: BTreeMap<usize, usize> =
            self.cells.iter().zip(0..).filter_map(|(cell, id)| Some((cell.host?, id))).collect();
        let resolve = |(index, entry)| self.resolve(index, entry, &hosted);
        let connections: Vec<_> = entries.iter().enumerate().map(resolve).collect::<Result<_, _>>()?;
        let (groups, choices) = self.choices(&connections, &hosted)?;
        let (mut hops, mut roamers) = (Vec::with_capacity(entries.len()), BTreeMap::<usize, Vec<usize>>::new());
        for (index, (connection, group)) in connections.iter().zip(groups).enumerate() {
            let (cells, first) = (&choices[group], hops.len());
            cells.iter().for_each(|&cell| hops.extend(self.hops_in(index, connection, cell, cells.len() > 1)));
            if cells.len() > 1 {
                roamers.entry(group).or_default().extend(first..hops.len());
            }
            if hops.len() > MAX_LINKS {
                let message = format!(
                    "the links have more than {MAX_LINKS} hops, counting each cell that they may join and each relay; \
                     list fewer access points, or give links a \"coordinator\""
                );
                return Err(Problem::new(KeyPath::of("coordinators"), message).with_related(KeyPath::of("links")));
            }
        }
        Ok((hops, roamers.into_values().collect()))
    }

    fn resolve(&self, index: usize, entry: &LinkEntry, hosted: &BTreeMap<usize, usize>) -> Result<Connection, Problem> {
        let (path, names) = (KeyPath::of("links").index(index), self.names);
        let mut connection = Connection { ends: [None; 2], relays: Vec::new(), cells: None };
        let mut limits = Vec::new();
        for ((end, key), device) in [(&entry.tx, "tx"), (&entry.rx, "rx")].into_iter().zip(&mut connection.ends) {
            let path = path.key(key);
            match end {
                End::At(_) => {
                    *device = Some(names.devices.find(&format!("{}.{key}", names.connections.names()[index]), path)?)
                }
                End::Device(name) => *device = Some(names.devices.find(name, path)?),
                End::Any(points) => limits.push((path.clone(), self.cells_of(&points.0, hosted, &path)?)),
            }
        }
        if connection.ends == [None; 2] {
            let message =
                "only one end may be a list of access points; the other is the station that chooses among them";
            return Err(Problem::new(path.key("rx"), message).with_related(path.key("tx")));
        }
        for (place, name) in entry.relays.iter().flatten().enumerate() {
            let (path, relay) =
                (path.key("relays").index(place), names.devices.find(name, path.key("relays").index(place))?);
            let is_listed = limits.iter().any(|(_, cells)| hosted.get(&relay).is_some_and(|cell| cells.contains(cell)));
            if is_listed || connection.devices().any(|device| device == relay) {
                return Err(Problem::new(path, format!("{} is already an end or a relay of this link", quoted(name))));
            }
            connection.relays.push(relay);
        }
        limits.extend(connection.devices().filter_map(|device| Some((path.clone(), [*hosted.get(&device)?].into()))));
        if let Some(name) = &entry.coordinator {
            limits.push((path.key("coordinator"), [names.cells.find(name, path.key("coordinator"))?].into()));
        }
        for (path, cells) in limits {
            self.narrow(&mut connection.cells, &cells, path, "its other keys put it")?;
        }
        Ok(connection)
    }

    /// The cells of some access points.
    fn cells_of(
        &self,
        points: &[String],
        hosted: &BTreeMap<usize, usize>,
        path: &KeyPath,
    ) -> Result<BTreeSet<usize>, Problem> {
        let mut cells = BTreeSet::new();
        for (place, name) in points.iter().enumerate() {
            let fault = match hosted.get(&self.names.devices.find(name, path.index(place))?) {
                Some(&cell) if cells.insert(cell) => continue,
                Some(_) => "is listed twice",
                None => r#"is no access point; a list may hold only the "device" of each of "coordinators""#,
            };
            let problem = Problem::new(path.index(place), format!("{} {fault}", quoted(name)));
            return Err(problem.with_related(KeyPath::of("coordinators")));
        }
        Ok(cells)
    }

    /// Keeps only the `wanted` among the cells that are allowed so far. `others` says what set those.
    fn narrow(
        &self,
        allowed: &mut Option<BTreeSet<usize>>,
        wanted: &BTreeSet<usize>,
        path: KeyPath,
        others: &str,
    ) -> Result<(), Problem> {
        let before = allowed.get_or_insert_with(|| wanted.clone());
        if before.is_disjoint(wanted) {
            let list = |cells: &BTreeSet<usize>| {
                cells
                    .iter()
                    .take(NEAREST_CELLS)
                    .map(|&cell| quoted(&self.names.cells.names()[cell]))
                    .collect::<Vec<_>>()
                    .join(" or ")
            };
            let message = format!(
                "this link would be in the cell of {}, but {others} in that of {}; a radio is in one cell at a time",
                list(wanted),
                list(before)
            );
            return Err(Problem::new(path, message).with_related(KeyPath::of("coordinators")));
        }
        before.retain(|cell| wanted.contains(cell));
        Ok(())
    }

    /// Links that share a station are in one cell. Gives each link's group, and each group's choice of cells.
    fn choices(
        &self,
        connections: &[Connection],
        hosted: &BTreeMap<usize, usize>,
    ) -> Result<(Vec<usize>, Vec<Vec<usize>>), Problem> {
        if self.cells.len() == 1 {
            return Ok((vec![0; connections.len()], vec![vec![0]]));
        }
        let (mut sets, mut users) = (UnionFind::new(connections.len()), BTreeMap::new());
        for (index, connection) in connections.iter().enumerate() {
            for station in connection.devices().filter(|device| !hosted.contains_key(device)) {
                sets.union(index, *users.entry(station).or_insert(index));
            }
        }
        let groups = sets.into_labeling();
        let (mut allowed, mut stations) = (vec![None; groups.len()], vec![Vec::new(); groups.len()]);
        for (index, (connection, &group)) in connections.iter().zip(&groups).enumerate() {
            stations[group].extend(connection.devices());
            if let Some(cells) = &connection.cells {
                let path = KeyPath::of("links").index(index);
                self.narrow(&mut allowed[group], cells, path, "earlier links that share its stations are")?;
            }
        }
        let cells_move = hosted.keys().any(|&host| (self.may_move)(host));
        let places: Vec<Point> = self.cells.iter().map(|cell| cell.position_among(self.devices).0.into()).collect();
        let choice = |(allowed, stations): (Option<BTreeSet<usize>>, Vec<usize>)| {
            let Some(&first) = stations.first() else { return Vec::new() };
            let mut cells = allowed.map_or_else(|| Vec::from_iter(0..self.cells.len()), Vec::from_iter);
            if !cells_move && !stations.iter().any(|&station| (self.may_move)(station)) {
                let distance = |cell: usize| places[cell].distance(self.devices[first].position.0.into());
                cells.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
                cells.truncate(NEAREST_CELLS);
                cells.sort_unstable();
            }
            cells
        };
        Ok((groups, allowed.into_iter().zip(stations).map(choice).collect()))
    }

    /// A link's hops in one cell: the direct one, and then to and from each relay.
    fn hops_in(&self, index: usize, connection: &Connection, cell: usize, roams: bool) -> Vec<Link> {
        let [tx, rx] = connection.ends.map(|end| end.or(self.cells[cell].host).unwrap_or_default());
        let mut name = self.names.connections.names()[index].clone();
        if roams {
            name = format!("{name}@{}", self.names.cells.names()[cell]);
        }
        let relays = connection.relays.len() as u32;
        let link = |name: String, tx, rx, kind| Link {
            name: Arc::from(name),
            tx,
            rx,
            hop: Hop::new(index, CellId(cell as u32), kind, relays),
        };
        let mut hops =
            vec![link(if relays > 0 { format!("{name}/direct") } else { name.clone() }, tx, rx, HopKind::Direct)];
        for (number, &relay) in (0..).zip(&connection.relays) {
            let via = &self.devices[relay].name;
            hops.push(link(format!("{name}/to-{via}"), tx, relay, HopKind::ToRelay(number)));
            hops.push(link(format!("{name}/from-{via}"), relay, rx, HopKind::FromRelay(number)));
        }
        hops
    }
}
