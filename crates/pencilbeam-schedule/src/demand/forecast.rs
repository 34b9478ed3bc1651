//! One flow's arrivals in the rest of a superframe, as jobs that each have a release and a deadline.

use std::collections::VecDeque;
use std::ops::Range;

use pencilbeam_kernel::{Nanos, Time};

use crate::Flow;

/// Some payload that should be sent within a span of time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Job {
    pub release: Time,
    pub deadline: Time,
    pub bytes: f64,
}

/// The time for data in one superframe.
#[derive(Clone, Debug, Default)]
pub(super) struct Horizon {
    pub span: Range<Time>,
    /// The rest of the superframe, which is mostly its control phases. Those of the next are taken to be as long.
    pub pause: Nanos,
    /// The usual time from one of a flow's periods to the next, and the least.
    pub interval: Nanos,
    pub least_interval: Nanos,
}

impl Horizon {
    pub fn superframe(&self) -> Nanos {
        self.span.end - self.span.start + self.pause
    }

    /// A packet may wait one interval before the pause and part of another after it.
    fn interval_for(&self, flow: &Flow) -> Nanos {
        let within = |deadline: Nanos| Nanos(((deadline - self.pause).0 / 2).max(deadline.0 / 4));
        let longest = flow.deadline.map_or(self.interval, within).max(self.least_interval);
        // Halving keeps the flows' periods together, so that they interrupt the others less often.
        let mut halves = std::iter::successors(Some(self.interval), |interval| Some(Nanos(interval.0 / 2)));
        halves.find(|&interval| interval <= longest).unwrap_or(longest).max(Nanos(1))
    }

    /// The time from one of a flow's jobs to the next, and the bytes of each.
    pub fn jobs_of(&self, flow: &Flow) -> (Nanos, f64) {
        let interval = self.interval_for(flow);
        match self.burst_period(flow) {
            Some(period) => (period, flow.burst_bytes as f64),
            None => (interval, most_bytes(flow, interval)),
        }
    }

    /// The period of a flow whose bursts are so far apart that each is served as it comes.
    pub fn burst_period(&self, flow: &Flow) -> Option<Nanos> {
        flow.period.filter(|&period| period >= self.interval_for(flow))
    }
}

/// The bytes to plan for in this time. Without a deadline, what comes beyond the mean can wait for a later period.
fn most_bytes(flow: &Flow, time: Nanos) -> f64 {
    let mean = flow.mbps * time.0 as f64 / 8e3;
    mean + flow.burst_bytes as f64 + if flow.deadline.is_some() { spread(flow, mean) } else { 0.0 }
}

/// Two standard deviations of the bytes that arrive in a time with this mean, if arrivals are random.
pub(super) fn spread(flow: &Flow, mean: f64) -> f64 {
    if flow.period.is_some() { 0.0 } else { 2.0 * (mean * flow.burst_bytes as f64).sqrt() }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Forecast {
    /// In order of release, and so of deadline.
    jobs: VecDeque<Job>,
    /// Whether a job that is late is lost.
    expires: bool,
    /// The bytes for which no time is reserved.
    pub excess: f64,
}

impl Forecast {
    /// For a link that gets only what the reserved flows leave.
    pub fn best_effort(bytes: f64) -> Forecast {
        Forecast { excess: bytes, ..Forecast::default() }
    }

    /// For an admitted flow that had so many bytes queued at that time. Each job is planned `headroom` times as large.
    pub fn new(flow: &Flow, headroom: f64, (queued, reported): (u64, Time), horizon: &Horizon) -> Forecast {
        let (Range { start, end }, (step, bytes)) = (horizon.span.clone(), horizon.jobs_of(flow));
        let patience = flow.deadline.unwrap_or(horizon.superframe());
        let job = |release: Time, oldest: Time, bytes: f64| {
            // Nothing is sent in the pause, so a deadline in it or beyond it is nearer than it looks.
            let deadline = oldest + patience;
            let deadline = if deadline > end { end + (deadline - end - horizon.pause) } else { deadline };
            Job { release: release.max(start), deadline, bytes: bytes * headroom }
        };
        let every_step = |first: Time| {
            std::iter::successors(Some(first), move |&time| Some(time + step)).take_while(move |&time| time < end)
        };
        let (queued, before) = (queued as f64, |time: Time, by: Nanos| Time(time.0.saturating_sub(by.0)));
        // A queue with no deadline may be of any length, and must not hold up the other flows.
        let reserved =
            if flow.deadline.is_some() { queued } else { queued.min(most_bytes(flow, horizon.pause + step)) };
        let jobs = match horizon.burst_period(flow).and(flow.next) {
            Some(next) => {
                let waiting = job(start, before(next, step), reserved);
                let bursts = every_step(next).map(|arrival| job(arrival, arrival, bytes));
                (reserved > 0.0).then_some(waiting).into_iter().chain(bursts).collect()
            }
            None => {
                let age = Nanos((reserved * 8e3 / flow.peak_mbps) as u64).min(horizon.pause + step);
                let mut waiting = job(start, before(reported, age), reserved + most_bytes(flow, start - reported));
                waiting.deadline = waiting.deadline.max(start + step);
                let later = every_step(start + step).map(|tick| job(tick, before(tick, step), bytes));
                std::iter::once(waiting).chain(later).collect()
            }
        };
        Forecast { jobs, expires: flow.deadline.is_some(), excess: queued - reserved }
    }

    /// The jobs that have been released and not yet served, the most urgent first.
    pub fn due(&self, now: Time) -> impl Iterator<Item = &Job> {
        self.jobs.iter().take_while(move |job| job.release <= now)
    }

    /// The deadline of the first of them.
    pub fn due_by(&self, now: Time) -> Option<Time> {
        self.due(now).next().map(|job| job.deadline)
    }

    /// The first job that is still to be released.
    pub fn next(&self, now: Time) -> Option<&Job> {
        self.jobs.iter().find(|job| job.release > now)
    }

    pub fn expire(&mut self, now: Time) {
        while self.jobs.pop_front_if(|job| self.expires && job.deadline <= now && job.release <= now).is_some() {}
    }

    /// Sends for this span, at so many bytes a nanosecond.
    pub fn serve(&mut self, span: Range<Time>, speed: f64) {
        let mut spare = (span.end - span.start).0 as f64 * speed;
        while let Some(job) = self.jobs.front_mut() {
            let sent = job.bytes.min(spare).min((span.end - job.release).0 as f64 * speed);
            (job.bytes, spare) = (job.bytes - sent, spare - sent);
            if job.bytes >= 1.0 {
                break;
            }
            self.jobs.pop_front();
        }
        self.excess = (self.excess - spare).max(0.0);
    }
}
