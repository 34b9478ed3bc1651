//! The reports that the coordinator held, and the conflicts that it found in them.

use pencilbeam_formats::escaped;
use pencilbeam_radio::LinkId;
use pencilbeam_schedule::{Cutoff, Plan};
use serde_json::json;

use super::cast::Cast;
use super::pool::{Item, Pool, decibels};
use crate::explain::Superframe;

pub(super) fn describe(superframe: &Superframe, pool: &mut Pool) -> Item {
    let cast = Cast(&superframe.context);
    let reports = superframe.reported.values().filter_map(|candidate| {
        let report = &candidate.report;
        let (sources, levels): (Vec<_>, Vec<_>) =
            report.inr.iter().filter_map(|&(link, inr)| Some((cast.link(link)?, decibels(inr)))).unzip();
        let cutoff = report.cutoff.as_ref().filter(|cutoff| cutoff.floor < Cutoff::UNKNOWN);
        let missed = |cutoff: &Cutoff| cutoff.missed.iter().filter_map(|&link| cast.link(link)).collect::<Vec<_>>();
        let cutoff = cutoff.map(|cutoff| (decibels(cutoff.floor), missed(cutoff)));
        let row = (cast.link(candidate.link)?, decibels(candidate.snr), pool.add(&sources), levels, cutoff);
        Some(pool.add(&row))
    });
    let reports: Vec<_> = reports.collect();
    let (candidates, plan) = (superframe.candidates().collect::<Vec<_>>(), Plan::default());
    let edge = |&(a, b): &(LinkId, LinkId)| {
        let conflict = superframe.conflict(superframe.candidate(a)?, superframe.candidate(b)?, &plan);
        let over = |half: usize| u8::from(conflict.inr.get(half).is_some_and(|inr| inr.conflicts));
        let limit = conflict.limit_db.map(|limit| super::pool::rounded(limit, 100.0));
        Some((cast.link(a)?, cast.link(b)?, limit, over(0), over(1), conflict.shared_device.as_deref().map(escaped)))
    };
    let sharing = || {
        let pairs = candidates.iter().flat_map(|a| candidates.iter().map(move |b| (a, b)));
        pairs.filter(|(a, b)| a.link < b.link && a.ends.shares_device(b.ends)).map(|(a, b)| (a.link, b.link)).collect()
    };
    let pairs: Vec<_> = superframe.graph().map_or_else(sharing, <[_]>::to_vec);
    let edges = pool.add(&pairs.iter().filter_map(edge).collect::<Vec<_>>());
    let candidates: Vec<_> = candidates.iter().filter_map(|candidate| cast.link(candidate.link)).collect();
    let has_inr = superframe.graph().is_some();
    pool.add(&json!({ "hasInr": has_inr, "candidates": candidates, "reports": reports, "edges": edges }))
}
