//! The link budget: what a listener gets out of one transmission, given everything else on the air.

use std::ops::Range;
use std::sync::Arc;

use pencilbeam_kernel::Time;
use pencilbeam_radio::ofdm::{self, Equaliser};
use pencilbeam_radio::{Beam, Channel, DeviceId, Ends, Lobe, Milliwatts, Snapshot, Terms};

use crate::interference::{Segment, highest, segments};
use crate::transmission::time_share;
use crate::{StationId, SteeredBeam, Subcarriers, Transmission, Waveform};

/// A receiving antenna, and the channel as it stands for that antenna's reception.
#[derive(Clone, Copy)]
pub struct Listener<'a> {
    /// The channel. It is read once, at the start of a reception.
    pub channel: Snapshot<'a>,
    /// Where it listens.
    pub device: DeviceId,
    /// The beam that it listens on.
    pub beam: &'a Lobe,
    /// Its noise in the full band.
    pub noise: Milliwatts,
    /// A signal under this power counts by its mean over a reception, and not moment by moment.
    pub faint: Milliwatts,
}
impl Listener<'_> {
    /// `g_t · g_c · g_r` in the paper's equation (4), summed over the paths from a device that sends on this beam.
    #[inline]
    pub fn gain(&self, from: DeviceId, beam: &Lobe) -> f64 {
        self.channel.coupling(from, beam, self.device, self.beam)
    }

    /// The same as a mean over these subcarriers alone.
    pub fn gain_in(&self, Subcarriers { group, of }: Subcarriers, from: DeviceId, beam: &Lobe) -> f64 {
        ofdm::mean(&self.channel.multipath(from, self.device).response(beam, self.beam, ofdm::group(group, of)))
    }
}

/// The signal, noise and interference of one reception.
#[derive(Clone, Debug)]
pub struct LinkBudget {
    /// The power of the wanted transmission.
    pub signal: Milliwatts,
    /// The listener's noise.
    pub noise: Milliwatts,
    /// Each station's part in the signal and the interference, term by term, if that was asked for.
    pub paths: Vec<(StationId, PathBudget)>,
    span: Range<Time>,
    segments: Vec<Segment>,
    /// Where the band is not flat: each subcarrier's signal over the mean, and what the receiver makes of that.
    shape: Option<(Arc<[f64]>, Equaliser)>,
}

/// The budget of `wanted` at a listener. `on_air` has each station's transmissions together, in order of time.
///
/// `gain` must give [`Listener::gain`] for a transmission and its beam. It is an argument so that a caller may cache it.
pub fn link_budget<'a>(
    wanted: &Transmission,
    on_air: impl IntoIterator<Item = &'a Transmission, IntoIter: Clone>,
    listener: Listener<'_>,
    mut gain: impl FnMut(&Transmission, &SteeredBeam) -> f64,
    itemised: bool,
) -> LinkBudget {
    let (span, channel, band) = (&wanted.span, wanted.channel, wanted.subcarriers);
    let mut power = |from: &Transmission| match &from.beam {
        Some(beam) => from.power.0 * gain(from, beam) * from.share_in(channel, band),
        None => 0.0,
    };
    let interferers = on_air
        .into_iter()
        .filter(|other| other.overlaps(span) && other.station != wanted.station && other.share_in(channel, band) > 0.0);
    let mut paths = Vec::new();
    if itemised {
        paths = itemise(interferers.clone(), span, (channel, band), listener);
        let own = wanted.beam.as_ref().map(|beam| (wanted.station, PathBudget::of(wanted, beam, listener)));
        let place = paths.partition_point(|(station, _)| *station < wanted.station);
        paths.splice(place..place, own);
    }
    let signal = Milliwatts(power(wanted));
    let mut levels = Vec::with_capacity(interferers.size_hint().1.unwrap_or(0));
    levels.extend(interferers.map(|other| (other, power(other))));
    LinkBudget {
        signal,
        noise: listener.noise,
        paths,
        span: span.clone(),
        segments: segments(span, &levels, listener.faint.0),
        shape: None,
    }
}

impl LinkBudget {
    /// Adds interference that is taken to last for the whole reception.
    pub(crate) fn add_steady<'a>(
        &mut self,
        wanted: &Transmission,
        others: impl Iterator<Item = &'a Transmission>,
        listener: Listener<'_>,
        mut gain: impl FnMut(&Transmission, &SteeredBeam) -> f64,
        itemised: bool,
    ) {
        let mut sum = 0.0;
        others.for_each(|from| {
            let (Some(beam), share) = (&from.beam, from.share_in(wanted.channel, wanted.subcarriers)) else { return };
            sum += from.power.0 * gain(from, beam) * share;
            if itemised {
                let place = self.paths.partition_point(|(station, _)| *station < from.station);
                self.paths.insert(place, (from.station, PathBudget::of(from, beam, listener).in_band(share)));
            }
        });
        self.segments.iter_mut().for_each(|(_, level)| *level += sum);
    }

    /// The same over a band of this shape. Interference is taken to be flat.
    pub(crate) fn over(self, shape: Arc<[f64]>, equaliser: Equaliser) -> LinkBudget {
        LinkBudget { shape: (shape.len() > 1).then_some((shape, equaliser)), ..self }
    }

    /// When the wanted transmission was on the air.
    pub fn span(&self) -> Range<Time> {
        self.span.clone()
    }

    pub(crate) fn segments(&self) -> &[Segment] {
        &self.segments
    }

    /// The interference, averaged over the reception.
    pub fn interference(&self) -> Milliwatts {
        Milliwatts(self.mean(|interference| interference))
    }

    /// The linear SINR at the mean interference.
    pub fn sinr(&self) -> f64 {
        self.sinr_at(self.interference().0)
    }

    /// The mean over the reception of some function of the linear SINR, such as Shannon's rate.
    pub fn mean_of_sinr(&self, function: impl Fn(f64) -> f64) -> f64 {
        self.mean(|interference| function(self.sinr_at(interference)))
    }

    /// The lowest linear SINR in a part of the reception.
    pub fn worst_sinr(&self, part: Range<Time>) -> f64 {
        self.sinr_at(highest(&self.segments, &part))
    }

    /// The linear SINR that all but this share of the reception reaches.
    pub fn sinr_outside(&self, share: f64) -> f64 {
        let mut levels: Vec<_> =
            self.segments.iter().map(|(segment, level)| (*level, time_share(segment, &self.span))).collect();
        levels.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut left = share;
        let reached = levels.iter().find(|(_, time)| {
            left -= time;
            left < 0.0
        });
        self.sinr_at(reached.map_or(0.0, |&(level, _)| level))
    }

    /// The linear SINR under so many milliwatts of interference: the paper's equation (4).
    ///
    /// Where the band is not flat, it is the effective SINR.
    #[inline]
    pub fn sinr_at(&self, interference: f64) -> f64 {
        let mean = self.signal.0 / (self.noise.0 + interference);
        self.shape.as_ref().map_or(mean, |(shape, equaliser)| equaliser.effective_sinr(shape, mean))
    }

    fn mean(&self, of: impl Fn(f64) -> f64) -> f64 {
        self.segments.iter().map(|(segment, level)| time_share(segment, &self.span) * of(*level)).sum()
    }
}

/// What one transmitter put into one receiver, term by term.
#[derive(Clone, Debug, PartialEq)]
pub struct PathBudget {
    /// The power sent.
    pub power: Milliwatts,
    /// What became of it on the way.
    pub terms: Terms,
    /// The power received.
    pub received: Milliwatts,
    /// The sender's beam.
    pub beam: Beam,
}

impl PathBudget {
    /// The factor for the share of a reception during which an interferer was on its data beam.
    pub const ON_AIR: &str = "time on air";
    /// The factor for the share during which it swept its sector.
    pub const SWEEPING: &str = "time sweeping";
    /// The factor for the share of an interferer's power that fell in the listener's subcarriers.
    pub const IN_BAND: &str = "share in band";

    /// The factor for a group of subcarriers that gets more or less than the band's mean.
    pub const RIPPLE: &str = "ripple in its subcarriers";

    /// What this power becomes between two devices on these beams.
    pub fn new(power: Milliwatts, channel: Snapshot<'_>, way: Ends, tx: &Lobe, rx: &Lobe) -> PathBudget {
        let received = Milliwatts(power.0 * channel.coupling(way.tx, tx, way.rx, rx));
        PathBudget { power, terms: channel.terms(way.tx, tx, way.rx, rx), received, beam: tx.beam() }
    }

    fn of(from: &Transmission, beam: &Lobe, listener: Listener<'_>) -> PathBudget {
        let way = Ends { tx: from.device, rx: listener.device };
        let path = PathBudget::new(from.power, listener.channel, way, beam, listener.beam);
        if from.subcarriers == Subcarriers::ALL || !listener.channel.is_coherent() || path.received.0 == 0.0 {
            return path;
        }
        let ripple = from.power.0 * listener.gain_in(from.subcarriers, from.device, beam) / path.received.0;
        path.times(PathBudget::RIPPLE, ripple)
    }

    fn in_band(self, share: f64) -> PathBudget {
        if share < 1.0 { self.times(PathBudget::IN_BAND, share) } else { self }
    }

    /// The same with one more factor.
    #[must_use]
    pub fn times(mut self, name: &'static str, factor: f64) -> PathBudget {
        self.terms.others.push((name, factor));
        self.received.0 *= factor;
        self
    }
}

/// The mean power from each of these transmissions over `span`, in these subcarriers of the listener's channel.
///
/// A station's like bursts count as one, and its sweep comes after them.
pub(crate) fn itemise<'a>(
    transmissions: impl Iterator<Item = &'a Transmission>,
    span: &Range<Time>,
    (channel, band): (Channel, Subcarriers),
    listener: Listener<'_>,
) -> Vec<(StationId, PathBudget)> {
    let mut transmissions: Vec<_> = transmissions.collect();
    transmissions.sort_by_key(|from| (from.station, from.waveform == Waveform::Sweep));
    let kind = |of: &Transmission| {
        let waveform = if of.waveform == Waveform::Control { Waveform::Burst } else { of.waveform };
        (of.station, of.beam.as_ref().map(|beam| beam.id), of.power, of.subcarriers, waveform)
    };
    let path = |alike: &[&Transmission]| {
        let (first, overlap) = (alike[0], alike.iter().map(|from| time_share(&from.span, span)).sum());
        let path = PathBudget::of(first, first.beam.as_ref()?, listener);
        let path = match first.waveform {
            Waveform::Carrier if first.covers(span) => path,
            Waveform::Carrier | Waveform::Burst | Waveform::Control => path.times(PathBudget::ON_AIR, overlap),
            Waveform::Sweep => path.times(PathBudget::SWEEPING, overlap),
        };
        Some((first.station, path.in_band(first.share_in(channel, band))))
    };
    transmissions.chunk_by(|a, b| kind(a) == kind(b)).filter_map(path).collect()
}
