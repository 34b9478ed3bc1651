//! A scenario's cells and connections, and the plan of its clusters.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Stream};
use pencilbeam_mac::{Actor, CellConfig, Config, Coordination, Hop, Roamer, Rules};
use pencilbeam_radio::{CellId, Channel, Db, DeviceId, LinkId, Position};
use petgraph::unionfind::UnionFind;

use super::Scenario;

impl Scenario {
    /// The coordinators' names, which are also those of their cells. The one of `coordinator` is called just that.
    pub fn cell_names(&self) -> &[String] {
        self.shared.names.cells.names()
    }

    /// Every cell, in the scenario's order.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = CellId> + use<> {
        (0..self.cell_names().len() as u32).map(CellId)
    }

    /// A cell's channel.
    pub fn channel_of(&self, cell: CellId) -> Channel {
        self.network().cells[cell.index()].channel
    }

    /// The width of that, with any bonding.
    pub fn bandwidth_mhz(&self, cell: CellId) -> f64 {
        self.radio().bandwidth_mhz * f64::from(self.channel_of(cell).bonding())
    }

    /// The device of a cell's coordinator in the [`environment`](Self::environment).
    pub fn coordinator_of(&self, cell: CellId) -> DeviceId {
        let (cells, devices) = (&self.network().cells, self.network().devices.len());
        let unhosted_before = || cells[..cell.index()].iter().filter(|other| other.host.is_none()).count();
        DeviceId(cells[cell.index()].host.unwrap_or_else(|| devices + unhosted_before()) as u32)
    }

    /// The names of the links as the file lists them, which are those of the summary.
    pub fn connection_names(&self) -> &[String] {
        self.shared.names.connections.names()
    }

    /// The hops of the connection at this place among those.
    pub fn hops_of(&self, connection: usize) -> impl ExactSizeIterator<Item = LinkId> + Clone + use<> {
        self.network().hops_of(connection).map(|link| LinkId(link as u32))
    }

    /// A link's connection, its cell, and the stretch of the way that it covers.
    pub fn hop(&self, link: LinkId) -> Hop {
        self.network().links[link.index()].hop
    }

    /// An actor's name in an event of this cell. One of several coordinators has its own.
    pub fn actor_name_in(&self, actor: Actor, cell: Option<CellId>) -> String {
        let own = cell.filter(|_| actor == Actor::Coordinator).and_then(|cell| self.cell_names().get(cell.index()));
        own.cloned().unwrap_or_else(|| self.actor_name(actor))
    }

    /// Whether any coordinator is given the time of its first beacon.
    #[doc(hidden)]
    pub fn sets_offsets(&self) -> bool {
        self.network().cells.iter().any(|cell| cell.offset.is_some())
    }

    /// Gives rules what depends on their cell, apart from the band and the coordinator's antenna.
    pub(super) fn place_rules(&self, rules: &mut Rules, cell: CellId) {
        let links = &self.network().links;
        (rules.channel, rules.coordination) = (self.channel_of(cell), self.shared.file.coordination());
        rules.has_relays = links.iter().any(|link| link.hop.cell == cell && link.hop.relays > 0);
        if rules.hops.is_empty() && (self.cells().len() > 1 || rules.has_relays) {
            rules.hops = links.iter().map(|link| link.hop).collect();
        }
    }

    pub(super) fn add_cells(&self, config: &mut Config) {
        if self.cells().len() == 1 {
            return;
        }
        // Working out the links' beams is slow, and they differ only with the width of the channel.
        let mut by_width = BTreeMap::from([(config.rules.channel.bonding(), config.rules.clone())]);
        let settings = &self.shared.file.cells;
        let is_cluster = config.rules.coordination != Coordination::Uncoordinated;
        let near = self.nearest_cells(settings.near_cells.max(if is_cluster { settings.neighbours } else { 0 }));
        for ((cell, name), near) in self.cells().zip(self.cell_names()).zip(near) {
            let (width, device) = (self.channel_of(cell).bonding(), self.coordinator_of(cell));
            let mut rules = by_width.entry(width).or_insert_with(|| self.rules_of(cell)).clone();
            self.place_rules(&mut rules, cell);
            rules.timing.guard = config.rules.timing.guard;
            rules.in_band.iter_mut().for_each(|in_band| in_band.coordinator = self.aperture(device));
            config.cells.push(CellConfig::new(name.clone(), device, Arc::new(rules), ids(near)));
        }
        match (config.rules.superframe, config.rules.coordination) {
            (None, _) => {}
            (Some(period), Coordination::Uncoordinated) => self.scatter_beacons(&mut config.cells, period),
            (Some(period), _) => self.form_clusters(&mut config.cells, period),
        }
        let roamer = |links: &Vec<usize>| {
            let mut roamer = Roamer::new(links.iter().map(|&link| LinkId(link as u32)).collect());
            roamer.hysteresis = Db(settings.hysteresis_db);
            roamer
        };
        (config.backhaul, config.roamers) = (settings.backhaul(), self.network().roamers.iter().map(roamer).collect());
    }

    /// Nothing keeps uncoordinated coordinators in step. Only the time between two on one channel matters.
    fn scatter_beacons(&self, configs: &mut [CellConfig], period: Nanos) {
        let cells = &self.network().cells;
        for (place, (cell, config)) in cells.iter().zip(configs).enumerate() {
            let is_first = cells[..place].iter().all(|other| !other.channel.overlaps(cell.channel));
            let drawn = Nanos(Stream::new(self.seed(), "beacon offset", &config.name).below(period.0));
            config.offset = cell.offset.unwrap_or(if is_first { Nanos::ZERO } else { drawn });
        }
    }

    /// For each cell: so many of the nearest on its channel, and those for which it is among so many.
    pub(super) fn nearest_cells(&self, count: usize) -> Vec<BTreeSet<usize>> {
        let (cells, devices) = (&self.network().cells, &self.network().devices);
        let places: Vec<Position> = cells.iter().map(|cell| cell.position_among(devices).0.into()).collect();
        let mut neighbours = vec![BTreeSet::new(); cells.len()];
        for (own, cell) in cells.iter().enumerate() {
            let mut others: Vec<_> =
                (0..cells.len()).filter(|&other| other != own && cells[other].channel.overlaps(cell.channel)).collect();
            others.sort_by(|&a, &b| places[own].distance(places[a]).total_cmp(&places[own].distance(places[b])));
            for other in others.into_iter().take(count) {
                neighbours[own].insert(other);
                neighbours[other].insert(own);
            }
        }
        neighbours
    }

    /// As in 802.11ad, the period is cut into equal parts, and each coordinator takes the first that no neighbour has.
    fn form_clusters(&self, configs: &mut [CellConfig], period: Nanos) {
        let (neighbours, mut parts) = (self.nearest_cells(self.shared.file.cells.neighbours), Vec::<u64>::new());
        let mut clusters = UnionFind::new(configs.len());
        for (own, others) in neighbours.iter().enumerate() {
            let taken: BTreeSet<_> = others.range(..own).map(|&other| parts[other]).collect();
            parts.extend((0..).find(|part| !taken.contains(part)));
            others.iter().for_each(|&other| _ = clusters.union(own, other));
        }
        let clusters = clusters.into_labeling();
        for (own, (config, others)) in configs.iter_mut().zip(neighbours).enumerate() {
            let members = parts.iter().zip(&clusters).filter(|(_, cluster)| **cluster == clusters[own]);
            config.offset = Nanos(period.0 * parts[own] / (1 + members.map(|(&part, _)| part).max().unwrap_or(0)));
            config.neighbours = ids(others);
        }
    }
}

fn ids(cells: BTreeSet<usize>) -> Vec<CellId> {
    cells.into_iter().map(|cell| CellId(cell as u32)).collect()
}
