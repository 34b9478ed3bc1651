//! Showing the library's log on standard error.

use std::fmt::Debug;
use std::io;

use tracing::field::Field;
use tracing_subscriber::fmt::format::{Writer, debug_fn};
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::registry::LookupSpan;

/// Prints each log line from now on.
pub fn show() {
    let message = debug_fn(
        |writer: &mut Writer<'_>, field: &Field, value: &dyn Debug| {
            if field.name() == "message" { write!(writer, "{value:?}") } else { Ok(()) }
        },
    );
    // Reporting a closed standard error on standard error would panic.
    let builder = tracing_subscriber::fmt().log_internal_errors(false).with_writer(io::stderr);
    let _ = builder.fmt_fields(message).event_format(Bare).try_init();
}

/// A line already gives its virtual time and its actor, so a prefix would only spoil the columns.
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
