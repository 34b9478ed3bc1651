//! Periods, declared flows and refusals in words.

use pencilbeam_schedule::{Backlog, Period, PeriodKind, Refusal, RefusalReason};

/// Such as `a service period of 1.2 ms`.
pub fn period(period: Period) -> String {
    let kind = match period.kind {
        PeriodKind::Contention => "a period of contention",
        PeriodKind::Alignment => "a period of alignment",
        _ => "a service period",
    };
    format!("{kind} of {}", period.length)
}

/// Why a flow was not admitted, as a clause.
pub fn refusal(refusal: Refusal) -> String {
    let [needs, free] = [refusal.needs, refusal.free].map(|share| (100.0 * share).round());
    match refusal.reason {
        RefusalReason::OverCapacity => format!("the flow needs {needs}% of the air, and there is {free}% for data"),
        RefusalReason::Deadline => {
            "its deadline or its queue is too short for one burst and the wait for a period".to_owned()
        }
        _ => format!("the flow needs {needs}% of the air, and other flows and any time set aside leave {free}%"),
    }
}

pub(super) fn backlog(backlog: &Backlog) -> String {
    let mut parts = vec![format!("{} B queued", backlog.bytes)];
    if let Some(flow) = backlog.flow {
        parts.push(format!("flow of {:.2} Mb/s", flow.mbps));
        parts.extend(flow.period.map(|period| format!("{} B every {period}", flow.burst_bytes)));
        parts.extend(flow.deadline.map(|deadline| format!("deadline {deadline}")));
    }
    parts.extend(backlog.service_mbps.map(|mbps| format!("served at {mbps:.0} Mb/s")));
    parts.join(", ")
}
