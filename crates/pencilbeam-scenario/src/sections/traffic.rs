//! The `traffic` of a link, or of every link that has none of its own.

use pencilbeam_formats::input::{KeyPath, Problem};
use pencilbeam_kernel::Nanos;
use pencilbeam_mac::{Arrivals, Traffic};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::arrivals::ArrivalFiles;
use super::file::ScenarioFile;
use super::limits::{MAX_QUEUED_PACKETS, MAX_RUN_MS};
use super::phy::{RatesName, needs_table};

const DEFAULT_FPS: f64 = 60.0;

/// What a transmitter has to send, such as { "kind": "constant", "mbps": 800 }.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct TrafficEntry {
    /// How data arrives.
    kind: Kind,
    /// The mean rate of payload, in Mb/s. For "on-off", the rate while on.
    #[schemars(range(min = 0.001, max = 100_000))]
    #[serde(skip_serializing_if = "Option::is_none")]
    mbps: Option<f64>,
    /// For "on-off": the mean spell on, in milliseconds.
    #[schemars(range(min = 0.01, max = 1_000_000))]
    #[serde(skip_serializing_if = "Option::is_none")]
    on_ms: Option<f64>,
    /// For "on-off": the mean spell off, in milliseconds.
    #[schemars(range(min = 0.01, max = 1_000_000))]
    #[serde(skip_serializing_if = "Option::is_none")]
    off_ms: Option<f64>,
    /// For "video": frames a second. By default, 60.
    #[schemars(range(min = 0.1, max = 10_000))]
    #[serde(skip_serializing_if = "Option::is_none")]
    fps: Option<f64>,
    /// For "csv": a table with the columns time_ms and bytes. The path is relative to the scenario file.
    #[schemars(length(min = 1, max = 4096))]
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<String>,
    /// The payload of a packet, in bytes. By default, 1500.
    #[schemars(range(min = 20, max = 7921))]
    #[serde(skip_serializing_if = "Option::is_none")]
    packet_bytes: Option<u32>,
    /// The most packets that the transmitter holds. By default, 50000.
    #[schemars(range(min = 1, max = 10_000_000))]
    #[serde(skip_serializing_if = "Option::is_none")]
    queue_packets: Option<usize>,
    /// A packet older than this many milliseconds is dropped. By default none is, but "video" has one frame's time.
    #[schemars(range(min = 0.001, max = MAX_RUN_MS))]
    #[serde(skip_serializing_if = "Option::is_none")]
    deadline_ms: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Kind {
    /// There is always more to send.
    Saturated,
    /// Packets at even intervals.
    Constant,
    /// Packets at exponential intervals.
    Poisson,
    /// Packets at even intervals during random spells.
    OnOff,
    /// Whole frames at even intervals, each with a deadline.
    Video,
    /// The arrivals that a file lists.
    Csv,
}

/// Each link's load. The paths of files become absolute, so that a trace replays from any folder.
pub(crate) fn resolve(
    file: &mut ScenarioFile,
    links: usize,
    files: &mut ArrivalFiles,
) -> Result<Vec<Traffic>, Problem> {
    let (rates, top) = (file.phy.rates, KeyPath::of("traffic"));
    let common = file.traffic.as_mut().map(|entry| entry.resolve(&top, rates, files)).transpose()?;
    let mut loads = vec![common.unwrap_or_default(); links];
    let mut with_their_own = 0;
    for (index, link) in file.links.iter_mut().flatten().enumerate() {
        if let Some(entry) = &mut link.traffic {
            loads[index] = entry.resolve(&KeyPath::of("links").index(index).key("traffic"), rates, files)?;
            with_their_own += 1;
        }
    }
    if file.traffic.is_some() && with_their_own == links {
        return Err(Problem::new(top, "this has no effect, because every link has \"traffic\" of its own"));
    }
    let room: u64 = loads.iter().filter(|load| !load.is_saturated()).map(|load| load.queue_packets as u64).sum();
    if room > MAX_QUEUED_PACKETS {
        let message = format!(
            "the queues hold {room} packets in all, over the limit of {MAX_QUEUED_PACKETS}; lower queue_packets"
        );
        return Err(Problem::new(top, message).with_related(KeyPath::of("links")));
    }
    Ok(loads)
}

impl TrafficEntry {
    fn resolve(&mut self, path: &KeyPath, rates: RatesName, files: &mut ArrivalFiles) -> Result<Traffic, Problem> {
        self.refuse_unused_keys(path, rates)?;
        let missing = |key: &str| {
            Problem::new(path.key(key), "this key is missing, and this kind of traffic needs it")
                .with_related(path.key("kind"))
        };
        let mbps = || self.mbps.ok_or_else(|| missing("mbps"));
        let spell = |ms: Option<f64>, key| ms.map(Nanos::from_millis).ok_or_else(|| missing(key));
        let fps = self.fps.unwrap_or(DEFAULT_FPS);
        let mut traffic = Traffic::default();
        traffic.arrivals = match self.kind {
            Kind::Saturated => Arrivals::Saturated,
            Kind::Constant => Arrivals::Constant { mbps: mbps()? },
            Kind::Poisson => Arrivals::Poisson { mbps: mbps()? },
            Kind::OnOff => {
                Arrivals::OnOff { mbps: mbps()?, on: spell(self.on_ms, "on_ms")?, off: spell(self.off_ms, "off_ms")? }
            }
            Kind::Video => Arrivals::Video { mbps: mbps()?, fps },
            Kind::Csv => {
                let name = self.file.as_mut().ok_or_else(|| missing("file"))?;
                Arrivals::Listed(files.read(&path.key("file"), name)?)
            }
        };
        traffic.packet_bytes = self.packet_bytes.unwrap_or(traffic.packet_bytes);
        traffic.queue_packets = self.queue_packets.unwrap_or(traffic.queue_packets);
        traffic.deadline = self.deadline_ms.or((self.kind == Kind::Video).then(|| 1e3 / fps)).map(Nanos::from_millis);
        Ok(traffic)
    }

    fn refuse_unused_keys(&self, path: &KeyPath, rates: RatesName) -> Result<(), Problem> {
        let is = |kind| self.kind == kind;
        let keys = [
            ("mbps", self.mbps.is_some(), !is(Kind::Saturated) && !is(Kind::Csv)),
            ("on_ms", self.on_ms.is_some(), is(Kind::OnOff)),
            ("off_ms", self.off_ms.is_some(), is(Kind::OnOff)),
            ("fps", self.fps.is_some(), is(Kind::Video)),
            ("file", self.file.is_some(), is(Kind::Csv)),
            ("queue_packets", self.queue_packets.is_some(), !is(Kind::Saturated)),
            ("deadline_ms", self.deadline_ms.is_some(), !is(Kind::Saturated)),
        ];
        if let Some((key, ..)) = keys.iter().find(|(_, given, used)| *given && !used) {
            let message = format!("this key has no effect on {} traffic", serde_json::json!(self.kind));
            return Err(Problem::new(path.key(key), message).with_related(path.key("kind")));
        }
        if is(Kind::Saturated) && self.packet_bytes.is_some() && rates == RatesName::Shannon {
            return Err(needs_table(path.key("packet_bytes")));
        }
        Ok(())
    }
}
