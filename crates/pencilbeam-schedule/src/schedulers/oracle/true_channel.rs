//! The true channel among some candidates, in the terms that the search uses.

use std::sync::Arc;

use pencilbeam_radio::{Antenna, Degrees, DeviceId, Ends, Heading, Lobe, Milliwatts, Ray, Snapshot};

use crate::joint::{GainCurve, Link, Model, Path};
use crate::{Alignment, Aperture, BeamModel, Candidate, Search};

/// The most beams in a sector that are tried at an end whose gains must be tabulated.
const MOST_TABULATED_BEAMS: f64 = 128.0;

/// The same where each step adds a row of beams as well as a column.
const MOST_TABULATED_IN_SPACE: f64 = 16.0;

/// One end of a link.
#[derive(Clone, Copy)]
struct End<'a> {
    device: DeviceId,
    peer: DeviceId,
    aperture: &'a Aperture,
    link: (Ends, &'a BeamModel),
    search: Search,
    sends: bool,
}

impl<'a> End<'a> {
    /// The transmitter and the receiver.
    fn both(link: &Candidate, beams: &'a BeamModel) -> [End<'a>; 2] {
        let (ends, search) = (link.ends, beams.search);
        let end = |device, peer, aperture, sends| End { device, peer, aperture, link: (ends, beams), search, sends };
        [end(ends.tx, ends.rx, &beams.tx, true), end(ends.rx, ends.tx, &beams.rx, false)]
    }

    /// Its beam of this width after alignment. With a codebook search, that is the beam that does best with the peer's
    /// sector.
    fn lobe(self, channel: Snapshot<'_>, width: Degrees) -> Lobe {
        let End { device, peer, aperture, link: (ends, beams), .. } = self;
        let own_and_far = || {
            let [tx, rx] = beams.sectors(channel, ends);
            if self.sends { (tx, rx) } else { (rx, tx) }
        };
        if aperture.antenna.codebook().is_some() {
            return own_and_far().0;
        }
        if self.search == Search::Exact {
            return channel.aim(device, peer, width);
        }
        let far = own_and_far().1;
        let rays: Vec<_> = if self.sends { channel.rays(device, peer) } else { channel.rays(peer, device) }.collect();
        let scored = |lobe: Lobe| {
            let (tx, rx) = if self.sends { (&lobe, &far) } else { (&far, &lobe) };
            (rays.iter().map(|ray| ray.through(tx, rx)).sum::<f64>(), lobe)
        };
        let codebook = channel.codebook(device, peer, aperture.sector, aperture.beams(width) as usize);
        let best = codebook.into_iter().map(scored).reduce(|best, next| if next.0 > best.0 { next } else { best });
        best.map_or_else(|| channel.sector(device, peer, width), |(_, lobe)| lobe)
    }

    fn aligned(self, channel: Snapshot<'_>) -> AlignedBeams {
        let lobe = |beams: u32| self.lobe(channel, self.aperture.width(beams.into()));
        if has_edges(self.aperture, self.search) {
            AlignedBeams::Concentric { sector: self.aperture.sector, lobe: lobe(1) }
        } else {
            AlignedBeams::Listed((1..=self.aperture.most_beams() as u32).map(lobe).collect())
        }
    }
}

/// Every beam that one end may use.
enum AlignedBeams {
    /// Flat main lobes on one boresight.
    Concentric { sector: Degrees, lobe: Lobe },
    /// A beam for each whole `k`.
    Listed(Vec<Lobe>),
}

impl AlignedBeams {
    /// The gain along a path that moves from one heading to another during the slot. `worse` picks the less favourable
    /// of two gains or lobe edges.
    fn pattern(&self, first: Heading, last: Heading, worse: fn(f64, f64) -> f64) -> GainCurve {
        let over = |at: &dyn Fn(Heading) -> f64| if first == last { at(first) } else { worse(at(first), at(last)) };
        match self {
            AlignedBeams::Concentric { sector, lobe } => {
                GainCurve::LobeEdge(over(&|toward| sector.0 / lobe.least_width_holding(toward).0))
            }
            AlignedBeams::Listed(lobes) => {
                GainCurve::Table(lobes.iter().map(|lobe| over(&|toward| lobe.gain(toward))).collect())
            }
        }
    }
}

/// Whether one lobe edge describes this end's gain along a path. Otherwise its gains must be tabulated.
fn has_edges(end: &Aperture, search: Search) -> bool {
    search == Search::Exact && matches!(end.antenna, Antenna::Sectored(_))
}

fn needs_tables(beams: &BeamModel) -> bool {
    !(has_edges(&beams.tx, beams.search) && has_edges(&beams.rx, beams.search))
}

/// The beams that the search tries for a link. Tables call for whole counts, and not too many of them.
fn searched_beams(link: &Candidate) -> Arc<BeamModel> {
    if !needs_tables(&link.beams) && link.beams.tx.alignment == link.beams.rx.alignment {
        return Arc::clone(&link.beams);
    }
    let mut beams = BeamModel::clone(&link.beams);
    for end in [&mut beams.tx, &mut beams.rx] {
        let most = if end.antenna.steers_elevation() { MOST_TABULATED_IN_SPACE } else { MOST_TABULATED_BEAMS };
        end.alignment = Alignment::WholePilots;
        end.min_beam = Degrees(end.min_beam.0.max(end.width(most).0));
    }
    Arc::new(beams)
}

/// Whether the model holds every choice that this link has, at exactly the rate that it would achieve. An upper bound
/// is valid only then.
pub(super) fn is_exact(link: &Candidate) -> bool {
    link.beams.search == Search::Exact && !link.beams.has_mcs_table() && searched_beams(link) == link.beams
}

/// The memory that one path from or to this link takes in the model.
pub(super) fn path_bytes(link: &Candidate) -> usize {
    let table = if needs_tables(&link.beams) { link.beams.most_beams().min(MOST_TABULATED_BEAMS) } else { 0.0 };
    size_of::<Path>() + 2 * size_of::<f64>() * table as usize
}

/// The channel in one slot, as some links see it. They are known by their places in `links`.
pub(super) struct TrueChannel<'a> {
    /// At the slot's start.
    pub channel: Snapshot<'a>,
    /// At its end, if anything may have moved by then.
    pub later: Option<Snapshot<'a>>,
    pub noise: Milliwatts,
    /// Each device's noise, if they differ. Otherwise it is empty.
    pub noises: &'a [Milliwatts],
    pub links: Vec<&'a Candidate>,
}

impl TrueChannel<'_> {
    /// Each link with its own paths.
    pub fn links_alone(&self) -> impl Iterator<Item = Link> {
        self.links.iter().map(|link| self.align(link).0)
    }

    /// The links and every path among them.
    pub fn model(&self) -> Model {
        let (links, ends): (Vec<_>, Vec<_>) = self.links.iter().map(|link| self.align(link)).unzip();
        Model::new(links, |from, to, paths| {
            paths.extend(self.paths(self.links[from], &ends[from][0], self.links[to], &ends[to][1]));
        })
    }

    /// The power over the noise from one link to another, with each at full power on the two widths given.
    pub fn received_power(&self, widths: fn(&Candidate) -> (Degrees, Degrees)) -> impl Fn(usize, usize) -> f64 {
        let aim = |&link: &&Candidate| {
            let ([tx, rx], (tx_beam, rx_beam)) = (End::both(link, &link.beams), widths(link));
            (tx.lobe(self.channel, tx_beam), rx.lobe(self.channel, rx_beam))
        };
        let lobes: Vec<_> = self.links.iter().map(aim).collect();
        move |from, to| {
            let (source, victim) = (self.links[from], self.links[to]);
            let coupling = self.channel.coupling(source.ends.tx, &lobes[from].0, victim.ends.rx, &lobes[to].1);
            source.beams.max_power.0 * coupling / self.noise_at(victim)
        }
    }

    fn noise_at(&self, link: &Candidate) -> f64 {
        self.noises.get(link.ends.rx.index()).unwrap_or(&self.noise).0
    }

    fn align(&self, link: &Candidate) -> (Link, [AlignedBeams; 2]) {
        let beams = searched_beams(link);
        let ends = End::both(link, &beams).map(|end| end.aligned(self.channel));
        let paths = self.paths(link, &ends[0], link, &ends[1]).collect();
        (Link { weight: link.priority, beams, ends: link.ends, paths }, ends)
    }

    /// The paths from one link to another. The search leaves interferers only just outside a main lobe, so a path that
    /// moves counts at the worse of the slot's start and end.
    fn paths(
        &self,
        source: &Candidate,
        tx: &AlignedBeams,
        victim: &Candidate,
        rx: &AlignedBeams,
    ) -> impl Iterator<Item = Path> {
        let rays = |channel: Snapshot<'_>| channel.rays(source.ends.tx, victim.ends.rx).collect::<Vec<Ray>>();
        let first = rays(self.channel);
        // A ray trace lists each step's rays separately, so a ray cannot be followed from one step to the next.
        let later = self.later.filter(|later| !later.is_traced(source.ends.tx, victim.ends.rx));
        let last = later.map(rays).filter(|last| last.len() == first.len()).unwrap_or_default();
        let worse: fn(f64, f64) -> f64 = if source.link == victim.link { f64::min } else { f64::max };
        let power = source.beams.max_power.0 / self.noise_at(victim);
        first.into_iter().enumerate().map(move |(place, ray)| {
            let moved = last.get(place).unwrap_or(&ray);
            Path {
                gain: power * ray.gain,
                tx: tx.pattern(ray.departure, moved.departure, worse),
                rx: rx.pattern(ray.arrival, moved.arrival, worse),
            }
        })
    }
}
