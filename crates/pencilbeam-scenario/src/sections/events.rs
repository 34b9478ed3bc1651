//! The `events` section: links that come and go, moves, blockage and faults.

use pencilbeam_formats::input::{KeyPath, Problem, quoted};
use pencilbeam_kernel::{Nanos, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::cells::COORDINATOR;
use super::limits::{MAX_LOSS_DB, MAX_RUN_MS};
use super::name_index::{Names, not_found};
use super::network::Network;
use super::obstacles::default_loss_db;
use super::position::Position;

/// An event: "at_ms" and one of "join", "leave", "move", "block", "drop" and "crash".
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct EventEntry {
    /// When it happens, in milliseconds from the start.
    #[schemars(range(min = 0, max = MAX_RUN_MS))]
    at_ms: f64,
    /// The link that appears. A link whose first event is a join starts absent.
    #[serde(skip_serializing_if = "Option::is_none")]
    join: Option<String>,
    /// The link that goes away.
    #[serde(skip_serializing_if = "Option::is_none")]
    leave: Option<String>,
    /// The device that moves.
    #[serde(rename = "move", skip_serializing_if = "Option::is_none")]
    pub(crate) mover: Option<String>,
    /// With "move": where to, as [x, y, z] in metres, or [x, y] at the height that the device starts at.
    #[schemars(with = "Option<Position>")]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    to: Option<Vec<f64>>,
    /// With "move": the milliseconds that it takes. By default, none.
    #[schemars(range(min = 0, max = MAX_RUN_MS))]
    #[serde(skip_serializing_if = "Option::is_none")]
    over_ms: Option<f64>,
    /// The link, or the hop of one, whose direct path is blocked.
    #[serde(skip_serializing_if = "Option::is_none")]
    block: Option<String>,
    /// With "block": the loss, in dB. By default, 30.
    #[schemars(range(min = 0, max = MAX_LOSS_DB))]
    #[serde(skip_serializing_if = "Option::is_none")]
    loss_db: Option<f64>,
    /// The kind of frame to lose.
    #[serde(skip_serializing_if = "Option::is_none")]
    drop: Option<FrameName>,
    /// With "drop": the link whose frames are lost. By default, every link.
    #[serde(skip_serializing_if = "Option::is_none")]
    link: Option<String>,
    /// With "drop": how many frames are lost. By default, 1.
    #[schemars(range(min = 1, max = 1_000_000_000))]
    #[serde(skip_serializing_if = "Option::is_none")]
    count: Option<u32>,
    /// What stops working: "coordinator", one of "coordinators", a device or a link.
    #[serde(skip_serializing_if = "Option::is_none")]
    crash: Option<String>,
    /// With "block" or "crash": the milliseconds that it lasts. By default, for good.
    #[schemars(range(min = 1e-6, max = MAX_RUN_MS))]
    #[serde(skip_serializing_if = "Option::is_none")]
    for_ms: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum FrameName {
    Beacon,
    Request,
    Ack,
    Probe,
    Report,
    Trial,
    Grant,
    BlockAck,
    SectorSweep,
    SweepFeedback,
    SweepAck,
    Refinement,
    RefinementFeedback,
    BlockAckRequest,
    Rts,
    DmgCts,
}

/// An event, with its links and devices as indices into the network. A link is a whole connection.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ScriptedEvent {
    pub(crate) at_ms: f64,
    pub(crate) action: Action,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Action {
    Join {
        link: usize,
    },
    Leave {
        link: usize,
    },
    Move {
        device: usize,
        to: Position,
        over_ms: f64,
    },
    /// Without a duration, for good.
    Block {
        link: usize,
        /// Its place among all hops, if one is named.
        hop: Option<usize>,
        loss_db: f64,
        for_ms: Option<f64>,
    },
    /// Without a link, every link.
    Drop {
        frame: FrameName,
        link: Option<usize>,
        count: u32,
    },
    /// Without a duration, for good. The only coordinator always has one.
    Crash {
        target: CrashTarget,
        for_ms: Option<f64>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CrashTarget {
    Coordinator(usize),
    Device(usize),
    Link(usize),
}

impl EventEntry {
    pub(crate) fn is_crash(&self) -> bool {
        self.crash.is_some()
    }

    pub(crate) fn resolve(&self, network: &Network, names: &Names, path: &KeyPath) -> Result<ScriptedEvent, Problem> {
        let link = |name: &str, key: &str| names.connections.find(name, path.key(key));
        let (kind, action) = match (&self.join, &self.leave, &self.mover, &self.block, self.drop, &self.crash) {
            (Some(name), None, None, None, None, None) => ("join", Action::Join { link: link(name, "join")? }),
            (None, Some(name), None, None, None, None) => ("leave", Action::Leave { link: link(name, "leave")? }),
            (None, None, Some(name), None, None, None) => ("move", self.resolve_move(name, network, names, path)?),
            (None, None, None, Some(name), None, None) => {
                let loss_db = self.loss_db.unwrap_or_else(default_loss_db);
                let hop = names.links.get(name).filter(|_| names.connections.get(name).is_none());
                let link = hop.map_or_else(|| link(name, "block"), |hop| Ok(network.links[hop].hop.connection))?;
                ("block", Action::Block { link, hop, loss_db, for_ms: self.for_ms })
            }
            (None, None, None, None, Some(frame), None) => {
                let link = self.link.as_ref().map(|name| link(name, "link"));
                let (link, count) = (link.transpose()?, self.count.unwrap_or(1));
                ("drop", Action::Drop { frame, link, count })
            }
            (None, None, None, None, None, Some(name)) => ("crash", self.resolve_crash(name, network, names, path)?),
            _ => {
                let message = r#"an event needs exactly one of "join", "leave", "move", "block", "drop" and "crash""#;
                return Err(Problem::new(path.clone(), message));
            }
        };
        self.refuse_other_kinds_keys(kind, path)?;
        let at_ms = self.at_ms;
        Ok(ScriptedEvent { at_ms, action })
    }

    fn refuse_other_kinds_keys(&self, kind: &str, path: &KeyPath) -> Result<(), Problem> {
        let details: [(_, _, &[&str]); 6] = [
            ("to", self.to.is_some(), &["move"]),
            ("over_ms", self.over_ms.is_some(), &["move"]),
            ("loss_db", self.loss_db.is_some(), &["block"]),
            ("link", self.link.is_some(), &["drop"]),
            ("count", self.count.is_some(), &["drop"]),
            ("for_ms", self.for_ms.is_some(), &["crash", "block"]),
        ];
        for (key, present, owners) in details {
            if present && !owners.contains(&kind) {
                let message = format!("this key goes with \"{}\", not with \"{kind}\"", owners.join("\" or \""));
                return Err(Problem::new(path.key(key), message));
            }
        }
        Ok(())
    }

    fn resolve_move(&self, name: &str, network: &Network, names: &Names, path: &KeyPath) -> Result<Action, Problem> {
        if let (None, Some(link)) = (names.devices.get(name), names.connections.get(name)) {
            let link = &network.links[network.hops_of(link).start];
            let [name, tx, rx] = [name, &network.devices[link.tx].name, &network.devices[link.rx].name].map(quoted);
            return Err(Problem::new(
                path.key("move"),
                format!("{name} is a link; move one of its devices, {tx} or {rx}"),
            ));
        }
        let device = names.devices.find(name, path.key("move"))?;
        let missing =
            || Problem::new(path.key("to"), "this key is missing; say where the device goes, as [x, y] or [x, y, z]");
        let mut to = network.devices[device].position;
        to.0.iter_mut().zip(self.to.as_ref().ok_or_else(missing)?).for_each(|(old, new)| *old = *new);
        Ok(Action::Move { device, to, over_ms: self.over_ms.unwrap_or(0.0) })
    }

    fn resolve_crash(&self, name: &str, network: &Network, names: &Names, path: &KeyPath) -> Result<Action, Problem> {
        let refuse = |key: &str, message: String| Err(Problem::new(path.key(key), message));
        let (device, is_alone) = (names.devices.get(name), network.cells.len() == 1);
        // A coordinator that is named after its device goes down with that.
        let cell = names.cells.get(name).filter(|&cell| device.is_none() || network.cells[cell].host != device);
        let named = [
            cell.or((is_alone && name == COORDINATOR).then_some(0)).map(CrashTarget::Coordinator),
            device.map(CrashTarget::Device),
            names.connections.get(name).map(CrashTarget::Link),
        ];
        let mut targets = named.into_iter().flatten();
        let target = match (targets.next(), targets.next()) {
            (Some(target), None) => target,
            (None, _) if name.eq_ignore_ascii_case(COORDINATOR) && is_alone => CrashTarget::Coordinator(0),
            (None, _) if name.eq_ignore_ascii_case(COORDINATOR) => {
                return refuse(
                    "crash",
                    format!("there are several coordinators; name one, such as {}", quoted(&names.cells.names()[0])),
                );
            }
            (None, _) => {
                let known = [&names.cells, &names.connections, &names.devices]
                    .into_iter()
                    .flat_map(|all| all.names())
                    .map(String::as_str);
                return refuse("crash", not_found("link or device", name, known));
            }
            _ => {
                let among = "a link, a device and the coordinator";
                let name = quoted(name);
                let message = format!("{name} names more than one of {among}; rename one");
                return refuse("crash", message);
            }
        };
        let stops_coordinator =
            target == CrashTarget::Coordinator(0) || network.cells[0].host.map(CrashTarget::Device) == Some(target);
        if is_alone && stops_coordinator && self.for_ms.is_none() {
            let message = "this key is missing; the coordinator must restart, or no superframe \
                           follows and the run cannot end";
            return refuse("for_ms", message.to_owned());
        }
        let for_ms = self.for_ms;
        Ok(Action::Crash { target, for_ms })
    }
}

impl ScriptedEvent {
    pub(crate) fn time(&self) -> Time {
        Time::ZERO + Nanos::from_millis(self.at_ms)
    }

    /// The event as a file would list it.
    pub(crate) fn entry(&self, names: &Names) -> EventEntry {
        let link_name = |index: usize| names.connections.names().get(index).cloned();
        let mut entry = EventEntry { at_ms: self.at_ms, ..EventEntry::default() };
        match self.action {
            Action::Join { link } => entry.join = link_name(link),
            Action::Leave { link } => entry.leave = link_name(link),
            Action::Move { device, to, over_ms } => {
                entry.mover = names.devices.names().get(device).cloned();
                (entry.to, entry.over_ms) = (Some(to.0.into()), Some(over_ms));
            }
            Action::Block { link, hop, loss_db, for_ms } => {
                let name = hop.map_or_else(|| link_name(link), |hop| names.links.names().get(hop).cloned());
                (entry.block, entry.loss_db, entry.for_ms) = (name, Some(loss_db), for_ms);
            }
            Action::Drop { frame, link, count } => {
                entry.drop = Some(frame);
                entry.link = link.and_then(link_name);
                entry.count = Some(count);
            }
            Action::Crash { target, for_ms } => {
                entry.for_ms = for_ms;
                entry.crash = match target {
                    CrashTarget::Coordinator(_) if names.cells.names().len() == 1 => Some(COORDINATOR.to_owned()),
                    CrashTarget::Coordinator(cell) => names.cells.names().get(cell).cloned(),
                    CrashTarget::Device(index) => names.devices.names().get(index).cloned(),
                    CrashTarget::Link(index) => link_name(index),
                };
            }
        }
        entry
    }
}
