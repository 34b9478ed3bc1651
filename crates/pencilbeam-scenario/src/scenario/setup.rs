//! From a scenario's settings to the MAC's configuration.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use pencilbeam_kernel::Nanos;
use pencilbeam_mac::{Access, Actor, Config, Fault, FaultKind, FrameKind, LinkConfig, Rules};
use pencilbeam_radio::{CellId, Db, Degrees, DeviceId, Ends, LinkId, Milliwatts};
use pencilbeam_schedule::{
    Adaptive, Alignment, Aperture, BeamModel, Contention, DEFAULT_BUDGET, FlashLinq, Objective, Oracle, Protocol1,
    Protocol2, RoundRobin, Scheduler, SingleLink, Stdma,
};

use crate::sections::events::{Action, CrashTarget, FrameName};
use crate::sections::file::Objective as ObjectiveName;
use crate::sections::mac::AlignmentName;
use crate::sections::network::Device;
use crate::{Scenario, SchedulerName};

impl Scenario {
    /// A link's name, or `#` and its number if the scenario has no such link.
    pub fn link_name(&self, link: LinkId) -> Cow<'_, str> {
        self.link_names().get(link.index()).map_or_else(|| format!("#{}", link.0).into(), Cow::from)
    }

    /// `coordinator` in any cell, or a link's name followed by `.tx` or `.rx`.
    pub fn actor_name(&self, actor: Actor) -> String {
        match actor {
            Actor::Coordinator => "coordinator".to_owned(),
            Actor::Transmitter(link) => format!("{}.tx", self.link_name(link)),
            Actor::Receiver(link) => format!("{}.rx", self.link_name(link)),
        }
    }

    /// Each link's devices, in link order.
    pub fn link_ends(&self) -> impl Iterator<Item = Ends> {
        let ends = |tx: usize, rx: usize| Ends { tx: DeviceId(tx as u32), rx: DeviceId(rx as u32) };
        self.network().links.iter().map(move |link| ends(link.tx, link.rx))
    }

    /// The name that summaries and traces give to what shares out the air: the scheduler's, or `contention`.
    #[doc(hidden)]
    pub fn scheduler_label(&self) -> &'static str {
        if self.mac().access() == Access::Contention { Contention::NAME } else { self.scheduler().as_str() }
    }

    #[doc(hidden)]
    pub fn named_scheduler(&self) -> Box<dyn Scheduler> {
        self.scheduler_of(CellId(0))
    }

    /// A new instance of the scheduler that it names, for one cell.
    #[doc(hidden)]
    pub fn scheduler_of(&self, cell: CellId) -> Box<dyn Scheduler> {
        let (slot, budget) =
            (Nanos::from_micros(self.mac().slot_us), self.mac().search_budget.unwrap_or(DEFAULT_BUDGET));
        match self.scheduler() {
            _ if self.mac().access() == Access::Contention => Box::new(Contention),
            SchedulerName::SingleLink => Box::new(SingleLink::default()),
            SchedulerName::RoundRobin => Box::new(RoundRobin::default()),
            SchedulerName::Protocol1 => Box::new(Protocol1::with_budget(budget)),
            SchedulerName::Protocol2 => Box::new(Protocol2::default()),
            SchedulerName::Adaptive => Box::new(Adaptive::new(slot).with_budget(budget)),
            SchedulerName::Oracle => Box::new(
                Oracle::new(Arc::new(self.environment()), self.noise(cell), slot)
                    .with_noises(self.noises(cell))
                    .with_budget(budget)
                    .with_flashlinq_threshold(Db(self.mac().flashlinq_sinr_db)),
            ),
            SchedulerName::Stdma => Box::new(Stdma::default()),
            SchedulerName::FlashLinq => Box::new(FlashLinq::with_threshold(Db(self.mac().flashlinq_sinr_db))),
        }
    }

    #[doc(hidden)]
    pub fn config(&self) -> Config {
        let links = self.link_names().iter().zip(self.link_ends());
        let links = links.map(|(name, ends)| LinkConfig::new(name.clone(), ends)).collect();

        let mut config = Config::new(self.rules(), Arc::new(self.environment()), self.coordinator_device(), links);
        config.seed = self.seed();
        (config.superframes, config.until) = (self.superframes(), self.shared.file.until());
        config.start_registered = self.mac().start_registered;
        config.control_loss = self.mac().control_loss;
        config.faults = self.faults();
        for ((link, traffic), own) in config.links.iter_mut().zip(&self.shared.traffic).zip(&self.network().links) {
            let connection = &self.connection_names()[own.hop.connection];
            (link.traffic, link.connection) = (traffic.clone(), (link.name != *connection).then(|| connection.clone()));
        }
        self.add_cells(&mut config);
        // A link starts absent if its first event is a join. Go backwards, so that the first event is applied last.
        for (_, fault) in config.faults.iter().rev() {
            if let FaultKind::Join(link) | FaultKind::Leave(link) = fault {
                config.links[link.index()].present = matches!(fault, FaultKind::Leave(_));
            }
        }
        config
    }

    #[doc(hidden)]
    pub fn rules(&self) -> Rules {
        self.rules_of(CellId(0))
    }

    /// What the stations of one cell know in advance. For all cells at once, the [`config`](Self::config) is quicker.
    #[doc(hidden)]
    pub fn rules_of(&self, cell: CellId) -> Rules {
        let (radio, mac) = (self.radio(), self.mac());
        let (slot, pilot) = (Nanos::from_micros(mac.slot_us), Nanos::from_micros(mac.pilot_us));
        let end = |device| self.aperture(device);
        let device = |id: DeviceId| &self.network().devices[id.index()];
        let beams = |ends: Ends| {
            let power = Milliwatts(device(ends.tx).max_power_mw.unwrap_or(radio.max_power_mw));
            let beams = BeamModel::new(end(ends.tx), end(ends.rx), power, pilot.0 as f64 / slot.0 as f64)
                .with_margin(Db(mac.beam_margin_db));
            match self.scheduler() {
                SchedulerName::FlashLinq => beams.with_least_snr(Db(mac.flashlinq_sinr_db)),
                _ => beams,
            }
        };
        // Links share one model unless they differ in a device that has an antenna, a tilt or a power of its own.
        let mut models = BTreeMap::new();
        let model = |ends: Ends| {
            let is_own = |end: DeviceId| device(end).antenna.is_some() || device(end).tilt_deg.is_some();
            let key = [
                (is_own(ends.tx) || device(ends.tx).max_power_mw.is_some()).then_some(ends.tx),
                is_own(ends.rx).then_some(ends.rx),
            ];
            Arc::clone(models.entry(key).or_insert_with(|| Arc::new(beams(ends))))
        };
        let radios = self.link_ends().map(model).collect();
        let mut rules = Rules::new(Degrees(radio.sector_deg), radios, self.noise(cell), slot, pilot);
        rules.bandwidth_hz = self.bandwidth_mhz(cell) * 1e6;
        rules.noises = self.noises(cell);
        self.place_rules(&mut rules, cell);
        rules.powers = self.each_device(Milliwatts(radio.max_power_mw), |device| device.max_power_mw.map(Milliwatts));
        rules.multipath = self.shared.file.reflectors().next().is_some()
            || self.shared.traced.is_some() && self.environment().most_paths() > 1;
        self.apply_protocol(&mut rules, cell);
        rules
    }

    pub(super) fn aperture(&self, device: DeviceId) -> Aperture {
        let alignment = match self.mac().alignment {
            AlignmentName::WholePilots => Alignment::WholePilots,
            AlignmentName::Continuous => Alignment::Continuous,
        };
        Aperture::new(
            self.antenna(device),
            Degrees(self.radio().sector_deg),
            Degrees(self.radio().min_beam_deg),
            alignment,
        )
    }

    fn noise(&self, cell: CellId) -> Milliwatts {
        Milliwatts(Milliwatts::from_dbm(self.radio().noise_dbm).0 * f64::from(self.channel_of(cell).bonding()))
    }

    fn noises(&self, cell: CellId) -> Vec<Milliwatts> {
        let bonding = f64::from(self.channel_of(cell).bonding());
        let own =
            |device: &Device| device.noise_figure_db.map(|db| Milliwatts(self.radio().noise_with(db).0 * bonding));
        self.each_device(self.noise(cell), own)
    }

    /// A value for each device and for each coordinator on none of them. Empty if no device has one of its own.
    fn each_device(&self, usual: Milliwatts, own: impl Fn(&Device) -> Option<Milliwatts>) -> Vec<Milliwatts> {
        let devices = &self.network().devices;
        if devices.iter().all(|device| own(device).is_none()) {
            return Vec::new();
        }
        devices
            .iter()
            .map(|device| own(device).unwrap_or(usual))
            .chain(self.network().cells.iter().map(|_| usual))
            .collect()
    }

    /// Adds the objective and the `mac` and `phy` sections to rules that already have their radios.
    fn apply_protocol(&self, rules: &mut Rules, cell: CellId) {
        rules.objective = match self.shared.file.objective {
            ObjectiveName::SumRate => Objective::SumRate,
            ObjectiveName::ProportionalFair => Objective::ProportionalFair,
            ObjectiveName::MaxWeight => Objective::MaxWeight,
            ObjectiveName::Demand => Objective::Demand,
        };
        self.mac().apply(rules, || self.aperture(self.coordinator_of(cell)));
        self.shared.file.apply_phy(rules);
        rules.use_search(self.mac().beam_search.search());
    }

    /// In order of time, and at one instant in the file's order.
    fn faults(&self) -> Vec<Fault> {
        let mut faults = Vec::new();
        for event in self.events() {
            let mut add = |fault| faults.push((event.time(), fault));
            match event.action {
                Action::Join { link } => self.hops_of(link).map(FaultKind::Join).for_each(add),
                Action::Leave { link } => self.hops_of(link).map(FaultKind::Leave).for_each(add),
                Action::Drop { frame, link, count } => {
                    let links = link.map_or(vec![None], |link| self.hops_of(link).map(Some).collect());
                    links
                        .into_iter()
                        .for_each(|link| add(FaultKind::Drop { frame: frame_kind(frame), link, count: count.into() }));
                }
                Action::Move { .. } | Action::Block { .. } => {}
                Action::Crash { target, for_ms } => {
                    let downtime = for_ms.map(Nanos::from_millis);
                    self.actors_of(target).into_iter().for_each(|actor| add(FaultKind::Crash { actor, downtime }));
                    let cell = match target {
                        CrashTarget::Coordinator(cell) => Some(cell),
                        CrashTarget::Device(device) => self.network().hosted_by(device),
                        CrashTarget::Link(_) => None,
                    };
                    cell.into_iter()
                        .for_each(|cell| add(FaultKind::CrashCoordinator { cell: CellId(cell as u32), downtime }));
                }
            }
        }
        faults.sort_by_key(|&(at, _)| at);
        faults
    }

    /// The ends of links that a crash stops.
    fn actors_of(&self, target: CrashTarget) -> Vec<Actor> {
        match target {
            CrashTarget::Coordinator(_) => Vec::new(),
            CrashTarget::Link(link) => self.hops_of(link).flat_map(Actor::ends).collect(),
            CrashTarget::Device(device) => (0..)
                .zip(self.link_ends())
                .flat_map(|(link, ends)| Actor::ends(LinkId(link)).into_iter().zip([ends.tx, ends.rx]))
                .filter_map(|(actor, on)| (on.index() == device).then_some(actor))
                .collect(),
        }
    }
}

pub(super) fn frame_kind(name: FrameName) -> FrameKind {
    match name {
        FrameName::Beacon => FrameKind::Beacon,
        FrameName::Request => FrameKind::Request,
        FrameName::Ack => FrameKind::Ack,
        FrameName::Probe => FrameKind::Probe,
        FrameName::Report => FrameKind::Report,
        FrameName::Trial => FrameKind::Trial,
        FrameName::Grant => FrameKind::Grant,
        FrameName::BlockAck => FrameKind::BlockAck,
        FrameName::SectorSweep => FrameKind::SectorSweep,
        FrameName::SweepFeedback => FrameKind::SweepFeedback,
        FrameName::SweepAck => FrameKind::SweepAck,
        FrameName::Refinement => FrameKind::Refinement,
        FrameName::RefinementFeedback => FrameKind::RefinementFeedback,
        FrameName::BlockAckRequest => FrameKind::BlockAckRequest,
        FrameName::Rts => FrameKind::Rts,
        FrameName::DmgCts => FrameKind::DmgCts,
    }
}
