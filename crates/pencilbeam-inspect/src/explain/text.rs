//! An explanation as text for a terminal.

use std::fmt::{self, Formatter, Result};

use pencilbeam_air::PathBudget;
use pencilbeam_formats::escaped;
use pencilbeam_mac::FrameKind;
use pencilbeam_run::describe::{counted, period};
use pencilbeam_schedule::figure;

use super::path::OTHER_CELLS;
use super::{
    Alternative, BeamChoice, Budget, Conflict, EndOfPath, Explanation, Inr, Interferer, Measurement, Packets, Path,
    Reflection, Reflector, Scheme, SchemeLimit, TrainingFrame, Trial, Weighted,
};

/// The training frames that are listed before the rest are only counted.
const SHOWN_FRAMES: usize = 12;

/// The lines, with no newline after the last. Control characters in names are escaped.
impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let Explanation { superframe, slot, planned_bps_hz: planned, achieved_bps_hz: achieved, .. } = self;
        let (link, scheduler) = (escaped(&self.link), escaped(&self.scheduler));
        let verdict = if self.granted { "granted" } else { "not granted" };
        let length = self.period.map(|own| format!(" ({})", period(own))).unwrap_or_default();
        let cell = self.cell.as_ref().map(|cell| format!(" of {}", escaped(cell))).unwrap_or_default();
        write!(f, "{link} in superframe {superframe}{cell}, slot {slot}{length}, under {scheduler}: {verdict}")?;
        write!(f, "\n{}", escaped(&self.summary))?;
        if self.granted {
            write!(f, "\nPlanned {planned:.3} bit/s/Hz, achieved {achieved:.3}.")?;
        }
        if let Some(priority) = self.priority {
            write!(f, "\nIts priority was {}.", figure(priority))?;
        }
        if let Some(earlier) = self.reported_in.filter(|reported| reported != superframe) {
            write!(f, "\nThe coordinator went by its report of superframe {earlier}.")?;
        }
        if let Some(why) = &self.terms_missing {
            write!(f, "\nThe budgets' terms are missing: {}.", escaped(why))?;
        }
        self.alternative.iter().try_for_each(|other| alternative(f, other))?;
        self.trial.iter().try_for_each(|first| trial(f, first))?;
        self.learnt.iter().try_for_each(|lessons| write!(f, "\n\n{lessons}"))?;
        training(f, &self.training, self.granted)?;
        bursts(f, &self.data, self.training.iter().any(|sent| sent.frame == FrameKind::Refinement))?;
        if let Some(probe) = &self.probe {
            signal(f, "Probe, on sector beams", probe)?;
            probe.measured.iter().try_for_each(|measured| measurement(f, measured))?;
        }
        beams(f, &self.beams, self.granted)?;
        if !self.conflicts.is_empty() {
            f.write_str("\n\nConflicts")?;
        }
        self.conflicts.iter().try_for_each(|other| conflict(f, other))
    }
}

fn alternative(f: &mut Formatter<'_>, other: &Alternative) -> Result {
    let names = |links: &[String]| if links.is_empty() { "nobody".into() } else { escaped(&links.join(", ")) };
    let proof = if other.optimal { "" } else { " (the best found, not proved)" };
    let (granted, with_it, loss, unit) = match other.weighted {
        Some(Weighted { granted, with_it, loss }) => (figure(granted), figure(with_it), loss, "of priority times rate"),
        None => {
            let [granted, with_it] = [other.granted_bps_hz, other.planned_bps_hz].map(|rate| format!("{rate:.3}"));
            (granted, with_it, other.loss_bps_hz, "bit/s/Hz")
        }
    };
    let change = if loss < 0.0 { "gained" } else { "lost" };
    let amount = if other.weighted.is_some() { figure(loss.abs()) } else { format!("{:.3}", loss.abs()) };
    write!(f, "\n\nThe best schedule containing it{proof} would have {change} {amount} {unit}")?;
    write!(f, "\n  granted  {granted:>9}  {}", names(&other.granted))?;
    write!(f, "\n  with it  {with_it:>9}  {}", names(&other.links))
}

fn trial(f: &mut Formatter<'_>, trial: &Trial) -> Result {
    write!(f, "\n\nTrial {}, at {}", trial.number, trial.time)?;
    trial.members.iter().try_for_each(|member| {
        let result = if member.reported { format!("SINR {} dB", number(member.sinr_db)) } else { "no SINR".into() };
        write!(f, "\n  {}{}: {result}", escaped(&member.link), if member.granted { " (granted)" } else { "" })
    })
}

fn training(f: &mut Formatter<'_>, frames: &[TrainingFrame], in_slot: bool) -> Result {
    if !frames.is_empty() {
        f.write_str(if in_slot {
            "\n\nBeam training in this slot"
        } else {
            "\n\nSweeps and requests before the probes"
        })?;
    }
    for TrainingFrame { time, frame, from, to, lost, sinr_db } in frames.iter().take(SHOWN_FRAMES) {
        let (way, end) = if from == "coordinator" { ("to", to) } else { ("from", from) };
        let goal = if to == "coordinator" { " to the coordinator" } else { "" };
        write!(f, "\n  {time}  {} {way} {}{goal}", frame.name(), escaped(end))?;
        lost.iter().try_for_each(|loss| write!(f, ", lost ({})", loss.name()))?;
        sinr_db.iter().try_for_each(|sinr| write!(f, ", SINR {sinr:.1} dB"))?;
    }
    match frames.len().saturating_sub(SHOWN_FRAMES) {
        0 => Ok(()),
        rest => write!(f, "\n  and {}", counted(rest, "more frame")),
    }
}

/// A line for each scheme used, then the budget of the worst burst.
fn bursts(f: &mut Formatter<'_>, bursts: &[Budget], is_refined: bool) -> Result {
    let mut packets: Vec<_> = bursts.iter().filter_map(|burst| burst.packets.as_ref()).collect();
    if let Some(first) = packets.first() {
        let step = if is_refined { "refinement" } else { "sweep" };
        write!(f, "\n\nSchemes, after a {step} that found an SNR of {} dB", number(first.sweep_snr_db))?;
    }
    packets.sort_by(|a, b| b.scheme.mbps.total_cmp(&a.scheme.mbps));
    packets.chunk_by(|a, b| a.scheme == b.scheme).try_for_each(|alike| scheme(f, alike))?;
    let sinr = |burst: &Budget| burst.sinr_db.unwrap_or(f64::NEG_INFINITY);
    let Some(worst) = bursts.iter().min_by(|a, b| sinr(a).total_cmp(&sinr(b))) else { return Ok(()) };
    let which = if bursts.len() > 1 { format!(": the worst of {} bursts", bursts.len()) } else { String::new() };
    data(f, &format!("Data, on the granted beams{which}"), worst)
}

fn scheme(f: &mut Formatter<'_>, alike: &[&Packets]) -> Result {
    let Packets { scheme: Scheme { mcs, mbps, needs_db }, faster, limit, .. } = alike[0];
    let bytes = alike.iter().fold(0_u64, |sum, burst| sum.saturating_add(burst.payload_bytes));
    let failed = counted(alike.iter().map(|burst| burst.failed_subframes).sum::<usize>(), "subframe");
    write!(f, "\n  MCS {mcs}, {mbps} Mb/s: {}, {bytes} B intact, {failed} failed", counted(alike.len(), "burst"))?;
    write!(f, "\n    needs {} dB", number(*needs_db))?;
    let Some(faster) = faster else { return f.write_str(", and is the fastest") };
    write!(f, "; MCS {} needs {} dB", faster.mcs, number(faster.needs_db))?;
    if *limit == SchemeLimit::Feedback {
        f.write_str(", and the burst before had a lower SINR or no answer")?;
    }
    Ok(())
}

fn signal(f: &mut Formatter<'_>, title: &str, budget: &Budget) -> Result {
    write!(f, "\n\n{title}")?;
    if let Some(path) = &budget.path {
        row(f, "  power", path.power_dbm, "dBm", "")?;
        for term in &path.terms {
            row(
                f,
                &format!("+ {}", if term.name == PathBudget::RIPPLE { "ripple" } else { term.name }),
                term.gain_db,
                "dB",
                &remark(term.name, path),
            )?;
        }
    }
    row(f, "= signal", budget.signal_dbm, "dBm", "")?;
    row(f, "- noise", budget.noise_dbm, "dBm", "")?;
    row(f, "= SNR", budget.snr_db, "dB", "")
}

fn measurement(f: &mut Formatter<'_>, measured: &Measurement) -> Result {
    if let Some(leaked) = measured.leakage_dbm {
        let sources = escaped(&measured.leaking.join(" and "));
        row(f, "+ leakage", measured.leakage_db, "dB", &format!("{leaked:.2} dBm from {sources}"))?;
    }
    // Rounded first, so that a tiny error has no minus sign.
    row(
        f,
        "+ error",
        measured.noise_db.map(|error| (error * 100.0).round() / 100.0 + 0.0),
        "dB",
        "from noise in the measurement",
    )?;
    row(f, "= measured SNR", measured.snr_db, "dB", "")
}

fn data(f: &mut Formatter<'_>, title: &str, budget: &Budget) -> Result {
    signal(f, title, budget)?;
    let cost = budget.snr_db.zip(budget.sinr_db).map(|(snr, sinr)| snr - sinr);
    // What is left after a subtraction may be a rounding error below zero.
    let cost = budget.selectivity_db.map_or(cost, |loss| cost.map(|cost| (cost - loss).max(0.0)));
    let total = budget.interference_dbm.map_or("none".into(), |total| format!("{total:.2} dBm in all"));
    row(f, "- interference", cost, "dB", &total)?;
    if budget.selectivity_db.is_some() {
        row(f, "- selectivity", budget.selectivity_db, "dB", "the band is not flat")?;
    }
    row(f, "= SINR", budget.sinr_db, "dB", "")?;
    if !budget.interferers.is_empty() {
        f.write_str("\n\nInterferers, worst first")?;
    }
    budget.interferers.iter().try_for_each(|source| interferer(f, source))
}

fn interferer(f: &mut Formatter<'_>, source: &Interferer) -> Result {
    let Interferer { link, cell, coordinator, from_receiver, beams, path, cost_db } = source;
    let mut end = String::from(if *from_receiver { "'s receiver" } else { "" });
    match cell {
        _ if *coordinator => end += "'s coordinator",
        Some(cell) => end += &format!(", in cell {}", escaped(cell)),
        None => {}
    }
    let beams = beams.map(|beams| format!(", on {beams} beams")).unwrap_or_default();
    write!(f, "\n  {}{end}{beams}: {} dBm, costs {} dB", escaped(link), number(path.received_dbm), number(*cost_db))?;
    write!(f, "\n    power {} dBm", number(path.power_dbm))?;
    path.terms.iter().try_for_each(|term| write!(f, ", {} {} dB", term.name, number(term.gain_db)))?;
    let via = path.via.map(|via| format!(" {}", reflection(via))).unwrap_or_default();
    write!(f, "\n    {:.2} m{via}, from its {} into our {}", path.distance_m, lobe(path.tx), lobe(path.rx))
}

fn beams(f: &mut Formatter<'_>, choices: &[BeamChoice], granted: bool) -> Result {
    if !choices.is_empty() {
        f.write_str("\n\nBeamwidth\n        tx       rx   pilots  data share    SNR dB  bit/s/Hz")?;
    }
    for choice in choices {
        let BeamChoice { tx_beam_deg: tx, rx_beam_deg: rx, planned_bps_hz: rate, .. } = choice;
        let (pilots, share) = ((choice.pilots * 10.0).round() / 10.0, choice.data_share * 100.0);
        write!(f, "\n  {tx:>7.2}° {rx:>7.2}° {pilots:>8} {share:>10.1}% {:>9} {rate:>9.3}", number(choice.snr_db))?;
        if choice.chosen {
            f.write_str(if granted { "  ← granted" } else { "  ← best" })?;
        }
    }
    Ok(())
}

fn conflict(f: &mut Formatter<'_>, conflict: &Conflict) -> Result {
    write!(f, "\n  {}{}: ", escaped(&conflict.link), if conflict.granted { " (granted)" } else { "" })?;
    if let Some(device) = &conflict.shared_device {
        return write!(f, "both need the device {}", escaped(device));
    }
    let [limit, ours, theirs] = [conflict.limit_db, conflict.snr_db, conflict.other_snr_db].map(number);
    write!(f, "limit {limit} dB = min(SNR {ours}, {theirs} dB) / 2")?;
    for Inr { from, at, measured, at_most, inr_db, conflicts } in &conflict.inr {
        let (from, at, sign) = (escaped(from), escaped(at), if *conflicts { '>' } else { '≤' });
        if *at_most {
            write!(
                f,
                "\n    {at} left {from} under its floor, which counts: {} dB {sign} {limit} dB",
                number(*inr_db)
            )?;
        } else if *measured {
            write!(f, "\n    INR {} dB {sign} {limit} dB from {from}, measured by {at}", number(*inr_db))?;
        } else {
            write!(f, "\n    {at} did not measure {from}, which counts as a conflict")?;
        }
    }
    Ok(())
}

fn row(f: &mut Formatter<'_>, label: &str, value: Option<f64>, unit: &str, remark: &str) -> Result {
    f.write_str(format!("\n  {label:<16}{:>9} {unit:<3}  {remark}", number(value)).trim_end())
}

fn remark(term: &str, path: &Path) -> String {
    match term {
        "tx antenna" => beam(path.tx, path.tx_entry.as_deref()),
        "rx antenna" => beam(path.rx, path.rx_entry.as_deref()),
        "path" if path.via.is_some() || path.terms.iter().any(|term| term.name == "reflection") => {
            format!("{:.2} m, {}", path.distance_m, path.via.map_or("by way of a wall".into(), reflection))
        }
        "path" => format!("{:.2} m", path.distance_m),
        "other paths" => "what the weaker rays add".into(),
        OTHER_CELLS => "what they sent in its channel, which its receiver takes for signal".into(),
        PathBudget::RIPPLE => "its subcarriers against the band's mean".into(),
        _ => String::new(),
    }
}

fn reflection(Reflection { off, point_m: [x, y, z] }: Reflection) -> String {
    let surface = match off {
        Reflector::Wall => "a wall",
        Reflector::Floor => "the floor",
        Reflector::Ceiling => "the ceiling",
    };
    format!("by way of {surface} at ({x:.2}, {y:.2}, {z:.2})")
}

fn beam(end: EndOfPath, entry: Option<&str>) -> String {
    match entry {
        _ if end.quasi_omni => lobe(end),
        Some(entry) => format!("{}, {:.1}° off its peak", escaped(entry), end.offset_deg),
        None => format!("{:.2}° beam, {}", end.beam_deg, lobe(end)),
    }
}

fn lobe(end: EndOfPath) -> String {
    if end.quasi_omni {
        return "quasi-omni pattern".into();
    }
    format!("{} lobe ({:.1}° off)", if end.main_lobe { "main" } else { "side" }, end.offset_deg)
}

fn number(level: Option<f64>) -> String {
    level.map_or("-∞".into(), |level| format!("{level:.2}"))
}
