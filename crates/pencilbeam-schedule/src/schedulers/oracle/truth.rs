//! The true channel among some candidates, in the terms that the search uses.

use pencilbeam_radio::{Antenna, Degrees, DeviceId, Heading, Lobe, Milliwatts, Snapshot};

use crate::joint::{Link, Model, Path, Pattern};
use crate::{Aperture, Candidate};

/// One end of a link, pointed at the other.
enum End {
    Sectored {
        sector: Degrees,
        lobe: Lobe,
    },
    /// Its beam for each whole `k`.
    Other(Vec<Lobe>),
}

impl End {
    fn new(channel: Snapshot<'_>, device: DeviceId, peer: DeviceId, end: &Aperture) -> End {
        let aim = |beams: u32| channel.aim(device, peer, end.width(beams.into()));
        match end.antenna {
            Antenna::Sectored(_) => End::Sectored { sector: end.sector, lobe: aim(1) },
            _ => End::Other((1..=end.most_beams() as u32).map(aim).collect()),
        }
    }

    fn pattern(&self, toward: Heading) -> Pattern {
        match self {
            End::Sectored { sector, lobe } => Pattern::Edge(sector.0 / lobe.least_width_holding(toward).0),
            End::Other(lobes) => Pattern::Table(lobes.iter().map(|lobe| lobe.gain(toward)).collect()),
        }
    }
}

/// The channel at one moment, as some links see it. They are known by their places in `links`.
pub(super) struct Truth<'a> {
    channel: Snapshot<'a>,
    noise: Milliwatts,
    pub links: Vec<&'a Candidate>,
}

impl<'a> Truth<'a> {
    pub fn new(channel: Snapshot<'a>, noise: Milliwatts, links: Vec<&'a Candidate>) -> Truth<'a> {
        Truth { channel, noise, links }
    }

    /// Each link with its own paths.
    pub fn alone(&self) -> Vec<Link> {
        let link = |&link: &&Candidate| Link {
            weight: link.priority,
            beams: link.beams.clone(),
            ends: link.ends,
            paths: {
                let (tx, rx) = self.ends(link);
                self.paths(link, &tx, link, &rx).collect()
            },
        };
        self.links.iter().map(link).collect()
    }

    /// The links and every path among them.
    pub fn model(&self) -> Model {
        let ends: Vec<_> = self.links.iter().map(|link| self.ends(link)).collect();
        Model::new(self.alone(), |from, to, paths| {
            paths.extend(self.paths(self.links[from], &ends[from].0, self.links[to], &ends[to].1));
        })
    }

    /// The power over the noise from one link to another, with each at full power on the two widths given.
    pub fn hearing(&self, widths: fn(&Candidate) -> (Degrees, Degrees)) -> impl Fn(usize, usize) -> f64 {
        let aim = |&link: &&Candidate| {
            let (ends, (tx, rx)) = (link.ends, widths(link));
            (self.channel.aim(ends.tx, ends.rx, tx), self.channel.aim(ends.rx, ends.tx, rx))
        };
        let lobes: Vec<_> = self.links.iter().map(aim).collect();
        move |from, to| {
            let (source, victim) = (self.links[from], self.links[to]);
            let coupling = self.channel.coupling(source.ends.tx, &lobes[from].0, victim.ends.rx, &lobes[to].1);
            source.beams.max_power.0 * coupling / self.noise.0
        }
    }

    fn ends(&self, link: &Candidate) -> (End, End) {
        let (ends, beams) = (link.ends, &link.beams);
        (End::new(self.channel, ends.tx, ends.rx, &beams.tx), End::new(self.channel, ends.rx, ends.tx, &beams.rx))
    }

    fn paths(&self, source: &Candidate, tx: &End, victim: &Candidate, rx: &End) -> impl Iterator<Item = Path> {
        let power = source.beams.max_power.0 / self.noise.0;
        self.channel.rays(source.ends.tx, victim.ends.rx).map(move |ray| Path {
            gain: power * ray.gain,
            tx: tx.pattern(ray.departure),
            rx: rx.pattern(ray.arrival),
        })
    }
}
