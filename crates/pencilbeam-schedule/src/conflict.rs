//! The conflict graph, built from reports alone.

use fixedbitset::FixedBitSet;
use pencilbeam_radio::LinkId;
use petgraph::graph::{NodeIndex, UnGraph};

use crate::Candidate;

/// Which candidates must not share a slot. A vertex's number is its place among the candidates.
#[derive(Clone, Debug, Default)]
pub struct ConflictGraph(UnGraph<LinkId, ()>);

/// The greatest INR, in either direction, at which two links with these SNRs are still independent.
///
/// This is the paper's condition (7), applied to both links.
pub fn inr_limit(snr: f64, other_snr: f64) -> f64 {
    snr.min(other_snr).sqrt()
}

impl ConflictGraph {
    /// Links conflict when they share a device, or `max(INR[i→j], INR[j→i]) > sqrt(min(SNR_i, SNR_j))`.
    ///
    /// Each receiver measures one of the two INRs. One that was not measured counts as a conflict.
    pub fn from_reports(candidates: &[Candidate]) -> ConflictGraph {
        // A bit matrix yields the edges in order and without repeats. The square root is monotonic, so a pair's limit
        // is the smaller of the two links' own limits, and each link needs only one root.
        let count = candidates.len();
        let mut pairs = FixedBitSet::with_capacity(count * count);
        pairs.extend(device_sharing(candidates).into_iter().map(|(a, b)| a as usize * count + b as usize));
        let sources: Vec<_> =
            candidates.iter().map(|source| (source.link, inr_limit(source.snr, source.snr))).collect();
        for (i, victim) in candidates.iter().enumerate() {
            let (mut measured, own_limit) = (&victim.report.inr[..], sources[i].1);
            for (j, &(source, limit)) in sources.iter().enumerate().filter(|&(j, _)| j != i) {
                while measured.first().is_some_and(|&(link, _)| link < source) {
                    measured = &measured[1..];
                }
                let inr = match measured.first() {
                    Some(&(link, inr)) if link == source => Some(inr),
                    _ => victim.report.unlisted(source),
                };
                if inr.is_none_or(|inr| inr > limit.min(own_limit)) {
                    pairs.insert(i.min(j) * count + i.max(j));
                }
            }
        }
        let edges = pairs.ones().map(|pair| ((pair / count) as u32, (pair % count) as u32));
        ConflictGraph::with_edges(candidates, pairs.count_ones(..), edges)
    }

    /// Links conflict only when they share a device.
    pub fn from_devices(candidates: &[Candidate]) -> ConflictGraph {
        let mut edges = device_sharing(candidates);
        edges.sort_unstable();
        edges.dedup();
        ConflictGraph::with_edges(candidates, edges.len(), edges.into_iter())
    }

    fn with_edges(candidates: &[Candidate], count: usize, edges: impl Iterator<Item = (u32, u32)>) -> ConflictGraph {
        let mut graph = UnGraph::with_capacity(candidates.len(), count);
        for candidate in candidates {
            graph.add_node(candidate.link);
        }
        for (a, b) in edges {
            graph.add_edge(a.into(), b.into(), ());
        }
        ConflictGraph(graph)
    }

    /// Every edge as two places among the candidates, the lower first, in order.
    pub fn edges(&self) -> impl Iterator<Item = (u32, u32)> {
        self.0.raw_edges().iter().map(|edge| (edge.source().index() as u32, edge.target().index() as u32))
    }

    /// Every edge as two links, the earlier first, in order.
    pub fn pairs(&self) -> impl Iterator<Item = (LinkId, LinkId)> {
        self.0.raw_edges().iter().map(|edge| (self.0[edge.source()], self.0[edge.target()]))
    }

    /// The places of the candidates that conflict with the one at `place`.
    pub fn neighbours(&self, place: usize) -> impl Iterator<Item = usize> {
        self.0.neighbors(NodeIndex::new(place)).map(NodeIndex::index)
    }
}

/// Every pair of candidates that have a device in common. A pair that shares both devices appears twice.
fn device_sharing(candidates: &[Candidate]) -> Vec<(u32, u32)> {
    let mut uses = Vec::with_capacity(2 * candidates.len());
    uses.extend((0..).zip(candidates).flat_map(|(place, user)| [(user.ends.tx, place), (user.ends.rx, place)]));
    uses.sort_unstable();
    let mut edges = Vec::new();
    for users in uses.chunk_by(|a, b| a.0 == b.0) {
        for (number, &(_, later)) in users.iter().enumerate() {
            edges.extend(users[..number].iter().map(|&(_, earlier)| (earlier, later)));
        }
    }
    edges
}
