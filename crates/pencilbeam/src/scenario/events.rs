//! The `events` section: links that come and go, and faults.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::directory::{Names, not_found};
use super::limits::MAX_RUN_MS;
use crate::input::{KeyPath, Problem, quoted};

const COORDINATOR: &str = "coordinator";

/// An event: "at_ms" and one of "join", "leave", "drop" and "crash".
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct EventEntry {
    /// When it happens, in milliseconds from the start.
    #[schemars(range(min = 0, max = MAX_RUN_MS))]
    at_ms: f64,
    /// The link that appears. A link whose first event is a join starts absent.
    #[serde(skip_serializing_if = "Option::is_none")]
    join: Option<String>,
    /// The link that goes away.
    #[serde(skip_serializing_if = "Option::is_none")]
    leave: Option<String>,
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
    /// What stops working: "coordinator", a device or a link.
    #[serde(skip_serializing_if = "Option::is_none")]
    crash: Option<String>,
    /// With "crash": the milliseconds until it restarts. By default, it never does.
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
}

/// An event, with its links and devices as indices into the network.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ScriptedEvent {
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
    /// Without a link, every link.
    Drop {
        frame: FrameName,
        link: Option<usize>,
        count: u32,
    },
    /// Without a duration, for good. The coordinator always has one.
    Crash {
        target: CrashTarget,
        for_ms: Option<f64>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CrashTarget {
    Coordinator,
    Device(usize),
    Link(usize),
}

impl EventEntry {
    pub(super) fn resolve(&self, names: &Names, path: &KeyPath) -> Result<ScriptedEvent, Problem> {
        let link = |name: &str, key: &str| names.links.find(name, path.key(key));
        let (kind, action) = match (&self.join, &self.leave, self.drop, &self.crash) {
            (Some(name), None, None, None) => {
                let link = link(name, "join")?;
                ("join", Action::Join { link })
            }
            (None, Some(name), None, None) => {
                let link = link(name, "leave")?;
                ("leave", Action::Leave { link })
            }
            (None, None, Some(frame), None) => {
                let link = self.link.as_ref().map(|name| link(name, "link"));
                let (link, count) = (link.transpose()?, self.count.unwrap_or(1));
                ("drop", Action::Drop { frame, link, count })
            }
            (None, None, None, Some(name)) => ("crash", self.resolve_crash(name, names, path)?),
            _ => {
                let message = r#"an event needs exactly one of "join", "leave", "drop" and "crash""#;
                return Err(Problem::new(path.clone(), message));
            }
        };
        self.refuse_other_kinds_keys(kind, path)?;
        let at_ms = self.at_ms;
        Ok(ScriptedEvent { at_ms, action })
    }

    fn refuse_other_kinds_keys(&self, kind: &str, path: &KeyPath) -> Result<(), Problem> {
        let details = [
            ("link", self.link.is_some(), "drop"),
            ("count", self.count.is_some(), "drop"),
            ("for_ms", self.for_ms.is_some(), "crash"),
        ];
        for (key, present, owner) in details {
            if present && owner != kind {
                let message = format!("this key goes with \"{owner}\", not with \"{kind}\"");
                return Err(Problem::new(path.key(key), message));
            }
        }
        Ok(())
    }

    fn resolve_crash(&self, name: &str, names: &Names, path: &KeyPath) -> Result<Action, Problem> {
        let refuse = |key: &str, message: String| Err(Problem::new(path.key(key), message));
        let named = [
            (name == COORDINATOR).then_some(CrashTarget::Coordinator),
            names.devices.get(name).map(CrashTarget::Device),
            names.links.get(name).map(CrashTarget::Link),
        ];
        let mut targets = named.into_iter().flatten();
        let target = match (targets.next(), targets.next()) {
            (Some(target), None) => target,
            (None, _) if name.eq_ignore_ascii_case(COORDINATOR) => CrashTarget::Coordinator,
            (None, _) => {
                let others = names.links.names().iter().chain(names.devices.names());
                let known = [COORDINATOR].into_iter().chain(others.map(String::as_str));
                return refuse("crash", not_found("link or device", name, known));
            }
            _ => {
                let among = "a link, a device and the coordinator";
                let name = quoted(name);
                let message = format!("{name} names more than one of {among}; rename one");
                return refuse("crash", message);
            }
        };
        if target == CrashTarget::Coordinator && self.for_ms.is_none() {
            let message = "this key is missing; the coordinator must restart, or no superframe \
                           follows and the run cannot end";
            return refuse("for_ms", message.to_owned());
        }
        let for_ms = self.for_ms;
        Ok(Action::Crash { target, for_ms })
    }
}

impl ScriptedEvent {
    /// The event as a file would list it.
    pub(super) fn entry(&self, names: &Names) -> EventEntry {
        let link_name = |index: usize| names.links.names().get(index).cloned();
        let mut entry = EventEntry { at_ms: self.at_ms, ..EventEntry::default() };
        match self.action {
            Action::Join { link } => entry.join = link_name(link),
            Action::Leave { link } => entry.leave = link_name(link),
            Action::Drop { frame, link, count } => {
                entry.drop = Some(frame);
                entry.link = link.and_then(link_name);
                entry.count = Some(count);
            }
            Action::Crash { target, for_ms } => {
                entry.for_ms = for_ms;
                entry.crash = match target {
                    CrashTarget::Coordinator => Some(COORDINATOR.to_owned()),
                    CrashTarget::Device(index) => names.devices.names().get(index).cloned(),
                    CrashTarget::Link(index) => link_name(index),
                };
            }
        }
        entry
    }
}
