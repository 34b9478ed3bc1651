//! The conflict graph, as a list and in Graphviz's DOT.

use std::fmt;

use pencilbeam_formats::escaped;
use pencilbeam_formats::input::quoted;
use pencilbeam_mac::Withheld;
use pencilbeam_radio::LinkId;
use pencilbeam_scenario::Error;

use crate::explain::{Conflict, Superframe};

/// A superframe's conflict graph, with the links that have one slot marked. `Display` gives it as a list.
pub struct Graph {
    title: String,
    vertices: Vec<Vertex>,
    edges: Vec<Edge>,
}

struct Vertex {
    link: LinkId,
    name: String,
    /// The planned rate, or `None` for a registered link that was no candidate.
    rate: Option<f64>,
    granted: bool,
    /// What kept it out, if another cell or another hop did.
    remark: Option<String>,
}

struct Edge {
    ends: [(LinkId, String); 2],
    cause: String,
}

impl Graph {
    /// The graph that the coordinator had, or an error that says why it had none.
    pub fn new(superframe: &Superframe, slot: u32) -> Result<Graph, Error> {
        let (plan, number, scheduler) = (superframe.plan(slot)?, superframe.number(), &superframe.context.scheduler);
        let cell = superframe.context.cell_name().map(|cell| format!(" of {cell}")).unwrap_or_default();
        let number = format!("{number}{cell}");
        let refuse = |why: &str| Error::Usage(format!("superframe {} has no conflict graph: {why}", escaped(&number)));
        let decision = superframe.decision.as_ref().ok_or_else(|| refuse("the coordinator crashed before deciding"))?;
        let no_inrs = || refuse(&format!("{} collects no INRs; protocol-1 does", quoted(scheduler)));
        let pairs = superframe.graph().ok_or_else(no_inrs)?;

        let vertex = |link: LinkId| {
            let grant = plan.grant(link).or(superframe.candidate(link).map(|candidate| &candidate.best));
            let rate = grant.map(|grant| grant.planned_bps_hz);
            let withheld = superframe.withheld(link, slot).map(|why| withheld(why, superframe));
            let remark = withheld.or_else(|| superframe.goes_another_way(link).then(|| "goes another way".into()));
            Vertex { link, name: superframe.name(link), rate, granted: plan.grant(link).is_some(), remark }
        };
        let edge = |&(a, b): &(LinkId, LinkId)| {
            let pair = superframe.candidate(a).zip(superframe.candidate(b));
            let cause = pair.map(|(a, b)| cause(&superframe.conflict(a, b, &plan))).unwrap_or_default();
            Edge { ends: [a, b].map(|link| (link, superframe.name(link))), cause }
        };
        let links = superframe.candidates().map(|candidate| candidate.link);
        Ok(Graph {
            title: format!("Superframe {number}, slot {slot}, under {scheduler}"),
            vertices: links.chain(decision.skipped.iter().map(|&(link, _)| link)).map(vertex).collect(),
            edges: pairs.iter().map(edge).collect(),
        })
    }

    /// As DOT. Granted links are filled, and those that were no candidates are dashed.
    pub fn dot(&self) -> String {
        let title = text(&self.title);
        let head =
            format!("graph conflicts {{\n  label=\"{title}. Filled links are granted.\";\n  node [shape=box];\n");
        let vertices = self.vertices.iter().map(|vertex| {
            let style = match (vertex.granted, vertex.rate) {
                (true, _) => ", style=\"filled,bold\", fillcolor=palegreen",
                (false, Some(_)) => "",
                (false, None) => ", style=dashed",
            };
            format!("  n{} [label=\"{}\\n{}\"{style}];\n", vertex.link.0, text(&vertex.name), text(&vertex.worth()))
        });
        let edge = |Edge { ends: [(a, _), (b, _)], cause }: &Edge| {
            format!("  n{} -- n{} [label=\"{}\"];\n", a.0, b.0, text(cause))
        };
        head + &vertices.chain(self.edges.iter().map(edge)).collect::<String>() + "}"
    }
}

impl Vertex {
    fn worth(&self) -> String {
        let remark = self.remark.as_ref().map(|remark| format!(", {remark}")).unwrap_or_default();
        self.rate.map_or("no candidate".into(), |rate| format!("{rate:.2} bit/s/Hz")) + &remark
    }
}

/// The lines, with no newline after the last.
impl fmt::Display for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}. Starred links are granted.", escaped(&self.title))?;
        for vertex in &self.vertices {
            write!(
                f,
                "\n  {} {}: {}",
                if vertex.granted { '*' } else { ' ' },
                escaped(&vertex.name),
                escaped(&vertex.worth())
            )?;
        }
        write!(f, "\nConflicts: {}", self.edges.len())?;
        for Edge { ends: [(_, a), (_, b)], cause } in &self.edges {
            write!(f, "\n    {}", escaped(&format!("{a} -- {b}: {cause}")))?;
        }
        Ok(())
    }
}

/// Short enough for a vertex. `explain` has the whole reason.
fn withheld(why: Withheld, superframe: &Superframe) -> String {
    match why {
        Withheld::Conflict(_, link) | Withheld::Unmeasured(_, link) | Withheld::OtherHop(link) => {
            format!("withheld for {}", superframe.name(link))
        }
        Withheld::NoPlan(cell) | Withheld::Quiet(cell) => format!("withheld for {}", superframe.context.name_of(cell)),
        _ => "withheld".into(),
    }
}

fn cause(conflict: &Conflict) -> String {
    let excess = conflict.inr.iter().filter(|half| half.conflicts).filter_map(|half| half.inr_db).reduce(f64::max);
    match (&conflict.shared_device, excess) {
        (Some(device), _) => format!("share {device}"),
        (None, Some(inr)) => format!("INR {inr:.1} > {:.1} dB", conflict.limit_db.unwrap_or(f64::NEG_INFINITY)),
        (None, None) => "not measured".into(),
    }
}

/// Graphviz reads both backslash sequences and HTML entities inside a quoted label.
fn text(label: &str) -> String {
    escaped(label).replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;")
}
