//! The conflict graph, built from reports alone.

use std::collections::BTreeMap;

use pencilbeam_radio::{DeviceId, LinkId};
use petgraph::graph::{NodeIndex, UnGraph};

use crate::Candidate;

/// Which candidates must not share a slot. A vertex's number is its place among the candidates.
#[derive(Clone, Debug, Default)]
pub struct ConflictGraph(UnGraph<LinkId, ()>);

/// The greatest INR, in either direction, at which two links with these SNRs are still independent.
pub fn inr_limit(snr: f64, other_snr: f64) -> f64 {
    snr.min(other_snr).sqrt()
}

impl ConflictGraph {
    /// Links conflict when they share a device, or `max(INR[i→j], INR[j→i]) > sqrt(min(SNR_i, SNR_j))`.
    ///
    /// Each receiver measures one of the two INRs. One that was not measured counts as a conflict.
    pub fn from_reports(candidates: &[Candidate]) -> ConflictGraph {
        let mut edges = device_sharing(candidates);
        for (i, victim) in candidates.iter().enumerate() {
            let mut measured = victim.report.inr.iter().peekable();
            for (j, source) in candidates.iter().enumerate().filter(|&(j, _)| j != i) {
                while measured.next_if(|(link, _)| *link < source.link).is_some() {}
                let inr = measured
                    .next_if(|(link, _)| *link == source.link)
                    .map(|&(_, inr)| inr)
                    .or_else(|| victim.report.unlisted(source.link));
                if inr.is_none_or(|inr| inr > inr_limit(victim.snr, source.snr)) {
                    edges.push((i.min(j) as u32, i.max(j) as u32));
                }
            }
        }
        ConflictGraph::with_edges(candidates, edges)
    }

    /// Links conflict only when they share a device.
    pub fn from_devices(candidates: &[Candidate]) -> ConflictGraph {
        ConflictGraph::with_edges(candidates, device_sharing(candidates))
    }

    fn with_edges(candidates: &[Candidate], mut edges: Vec<(u32, u32)>) -> ConflictGraph {
        edges.sort_unstable();
        edges.dedup();
        let mut graph = UnGraph::with_capacity(candidates.len(), edges.len());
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

fn device_sharing(candidates: &[Candidate]) -> Vec<(u32, u32)> {
    let mut users: BTreeMap<DeviceId, Vec<u32>> = BTreeMap::new();
    let mut edges = Vec::new();
    for (place, candidate) in (0..).zip(candidates) {
        for device in [candidate.ends.tx, candidate.ends.rx] {
            let earlier = users.entry(device).or_default();
            edges.extend(earlier.iter().map(|&other| (other, place)));
            earlier.push(place);
        }
    }
    edges
}
