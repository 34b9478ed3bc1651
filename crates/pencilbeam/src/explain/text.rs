//! An explanation as text for a terminal.

use std::fmt::{self, Formatter, Result};

use super::{Alternative, BeamChoice, Budget, Conflict, EndOfPath, Explanation, Inr, Interferer, Path};
use crate::escaped;

/// The lines, with no newline after the last. Control characters in names are escaped.
impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let Explanation { superframe, slot, planned_bps_hz: planned, achieved_bps_hz: achieved, .. } = self;
        let (link, scheduler) = (escaped(&self.link), escaped(&self.scheduler));
        let verdict = if self.granted { "granted" } else { "not granted" };
        write!(f, "{link} in superframe {superframe}, slot {slot}, under {scheduler}: {verdict}")?;
        write!(f, "\n{}", escaped(&self.summary))?;
        if self.granted {
            write!(f, "\nPlanned {planned:.3} bit/s/Hz, achieved {achieved:.3}.")?;
        }
        if let Some(why) = &self.terms_missing {
            write!(f, "\nThe budgets' terms are missing: {}.", escaped(why))?;
        }
        self.alternative.iter().try_for_each(|other| alternative(f, other))?;
        self.data.iter().try_for_each(|burst| data(f, burst))?;
        self.probe.iter().try_for_each(|probe| signal(f, "Probe, on sector beams", probe))?;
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
    let change = if other.loss_bps_hz < 0.0 { "gained" } else { "lost" };
    write!(
        f,
        "\n\nThe best schedule containing it{proof} would have {change} {:.3} bit/s/Hz",
        other.loss_bps_hz.abs()
    )?;
    write!(f, "\n  granted  {:>9.3}  {}", other.granted_bps_hz, names(&other.granted))?;
    write!(f, "\n  with it  {:>9.3}  {}", other.planned_bps_hz, names(&other.links))
}

fn signal(f: &mut Formatter<'_>, title: &str, budget: &Budget) -> Result {
    write!(f, "\n\n{title}")?;
    if let Some(path) = &budget.path {
        row(f, "  power", path.power_dbm, "dBm", "")?;
        for term in &path.terms {
            row(f, &format!("+ {}", term.name), term.gain_db, "dB", &remark(term.name, path))?;
        }
    }
    row(f, "= signal", budget.signal_dbm, "dBm", "")?;
    row(f, "- noise", budget.noise_dbm, "dBm", "")?;
    row(f, "= SNR", budget.snr_db, "dB", "")
}

fn data(f: &mut Formatter<'_>, budget: &Budget) -> Result {
    signal(f, "Data, on the granted beams", budget)?;
    let cost = budget.snr_db.zip(budget.sinr_db).map(|(snr, sinr)| snr - sinr);
    let total = budget.interference_dbm.map_or("none".into(), |total| format!("{total:.2} dBm in all"));
    row(f, "- interference", cost, "dB", &total)?;
    row(f, "= SINR", budget.sinr_db, "dB", "")?;
    if !budget.interferers.is_empty() {
        f.write_str("\n\nInterferers, worst first")?;
    }
    budget.interferers.iter().try_for_each(|source| interferer(f, source))
}

fn interferer(f: &mut Formatter<'_>, Interferer { link, path, cost_db }: &Interferer) -> Result {
    write!(f, "\n  {}: {} dBm, costs {} dB", escaped(link), number(path.received_dbm), number(*cost_db))?;
    write!(f, "\n    power {} dBm", number(path.power_dbm))?;
    path.terms.iter().try_for_each(|term| write!(f, ", {} {} dB", term.name, number(term.gain_db)))?;
    write!(f, "\n    {:.2} m, from its {} into our {}", path.distance_m, lobe(path.tx), lobe(path.rx))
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
    for Inr { from, at, measured, inr_db, conflicts } in &conflict.inr {
        let (from, at, sign) = (escaped(from), escaped(at), if *conflicts { '>' } else { '≤' });
        if *measured {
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
        "tx antenna" => format!("{:.2}° beam, {}", path.tx.beam_deg, lobe(path.tx)),
        "rx antenna" => format!("{:.2}° beam, {}", path.rx.beam_deg, lobe(path.rx)),
        "path" => format!("{:.2} m", path.distance_m),
        _ => String::new(),
    }
}

fn lobe(end: EndOfPath) -> String {
    format!("{} lobe ({:.1}° off)", if end.main_lobe { "main" } else { "side" }, end.offset_deg)
}

fn number(level: Option<f64>) -> String {
    level.map_or("-∞".into(), |level| format!("{level:.2}"))
}
