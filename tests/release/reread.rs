//! Reads a trace into today's types and writes it out again, so that any key which the reader drops goes missing.

use std::error::Error;
use std::{env, io};

use pencilbeam::trace::{Reader, Writer};
use pencilbeam::{Observer, Summary};
use serde_json::Value;

fn main() -> Result<(), Box<dyn Error>> {
    let mut trace = Reader::open(env::args_os().nth(1).ok_or("usage: reread TRACE")?)?;
    let mut bytes = Vec::new();
    let mut writer = Writer::new(&trace.simulation()?, &mut bytes)?;
    for event in &mut trace {
        writer.observe(&event?)?;
    }
    let summary: Summary = serde_json::from_value(trace.summary().ok_or("the trace is cut off")?.clone())?;
    writer.finish(&summary)?;

    // The writer gives its own release and scheduler, and it is the reader's that are in question.
    let (header, rest) = str::from_utf8(&bytes)?.split_once('\n').ok_or("there is no header")?;
    let mut header: Value = header.parse()?;
    header["release"] = trace.release().into();
    header["scheduler"] = trace.scheduler().into();
    Ok(io::Write::write_all(&mut io::stdout(), format!("{header}\n{rest}").as_bytes())?)
}
