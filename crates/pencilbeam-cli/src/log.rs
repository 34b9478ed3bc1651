//! Showing the library's log on standard error: each event with `-v`, and the actors' own choices with `RUST_LOG`.

use std::fmt::Debug;
use std::io;

use pencilbeam::escaped;
use tracing::field::Field;
use tracing_subscriber::filter::{EnvFilter, FilterExt, filter_fn};
use tracing_subscriber::fmt::format::{Writer, debug_fn};
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::registry::LookupSpan;
use tracing_subscriber::util::SubscriberInitExt;
use tracing_subscriber::{Layer, fmt, registry};

use crate::terminal;

/// The target of the library's [`Log`](pencilbeam::Log) observer.
const EVENTS: &str = "pencilbeam::observers::log";

/// Prints log lines from now on, if `verbose` or `RUST_LOG` asks for any.
pub fn show(verbose: bool) {
    let filter = choices_filter();
    if !verbose && filter.is_none() {
        return;
    }
    // Reporting a closed standard error on standard error would panic.
    let layer = || fmt::layer().log_internal_errors(false).with_writer(io::stderr).with_ansi(false);
    let message = debug_fn(
        |writer: &mut Writer<'_>, field: &Field, value: &dyn Debug| {
            if field.name() == "message" { write!(writer, "{value:?}") } else { Ok(()) }
        },
    );
    let is_event = |wanted: bool| filter_fn(move |line| (line.target() == EVENTS) == wanted);
    let events = verbose.then(|| layer().fmt_fields(message).event_format(Bare).with_filter(is_event(true)).boxed());
    let choices = filter.map(|filter| layer().without_time().with_filter(filter.and(is_event(false))).boxed());
    let _ = registry().with(events.into_iter().chain(choices).collect::<Vec<_>>()).try_init();
}

/// `RUST_LOG` may be meant for another program, so a fault in it is a warning and not an error.
fn choices_filter() -> Option<EnvFilter> {
    let wanted = std::env::var_os("RUST_LOG").filter(|wanted| !wanted.is_empty())?;
    let wanted = wanted.to_string_lossy();
    // The span is always on, so that each line names its actor whichever targets are chosen.
    let filter = EnvFilter::builder().with_regex(false).parse(format!("{wanted},pencilbeam::actor=debug"));
    let warn = |error: &_| terminal::warning(format_args!("RUST_LOG={} is not used: {error}", escaped(&wanted)));
    filter.inspect_err(warn).ok()
}

/// Formats a line with no prefix. It already gives its virtual time and its actor, in aligned columns.
struct Bare;

impl<S, N> FormatEvent<S, N> for Bare
where
    S: tracing::Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(
        &self,
        context: &FmtContext<'_, S, N>,
        mut writer: Writer<'_>,
        event: &tracing::Event<'_>,
    ) -> std::fmt::Result {
        context.format_fields(writer.by_ref(), event)?;
        writeln!(writer)
    }
}
