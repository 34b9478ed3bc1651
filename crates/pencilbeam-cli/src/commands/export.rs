//! `pencilbeam export`.

use std::path::PathBuf;
use std::process::ExitCode;

use pencilbeam::export::Recording;
use pencilbeam::trace::{Ending, Reader};
use pencilbeam::{Error, Observer, escaped};

use super::Outcome;
use crate::exports::ExportArgs;
use crate::outputs::Outputs;
use crate::progress::Progress;
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    /// A file that `run --trace` wrote, or - for standard input
    trace: PathBuf,
    #[command(flatten)]
    exports: ExportArgs,
}

pub fn execute(args: &Args) -> Outcome {
    let targets = args.exports.targets()?;
    if targets.iter().all(|(_, path)| path.is_none()) {
        let options: Vec<_> = targets.iter().map(|(option, _)| format!("{option} FILE")).collect();
        return Err(Error::Usage(format!("say what to write, with any of {}", options.join(", "))));
    }
    let trace = Reader::open(&args.trace)?;
    trace.warnings().iter().for_each(terminal::warning);
    let outputs = Outputs::open(targets, &args.trace, trace.scenario())?;
    let progress = |label| Progress::new(label, trace.scenario().superframes(), "superframes");
    let ending = args.exports.write(trace.scenario(), &outputs, |exports| {
        let recording = match args.exports.uses_packets() {
            true => Recording::with_packets(&trace, &mut progress("replay"))?,
            false => Recording::new(&trace)?,
        };
        match (recording.why_no_packets(), trace.corrected()) {
            (Some(why), _) if args.exports.packets.is_some() => {
                return Err(Error::Usage(format!("{why}\nrun the scenario again with --packets")));
            }
            (Some(why), _) => terminal::warning(format!(
                "{why}\nso queues and delays are left out, and goodput is spread evenly between a transmitter's accounts"
            )),
            (None, Some(corrected)) => terminal::warning(format!("this trace was {corrected}. It is exported as recorded")),
            (None, None) => {}
        }
        let mut progress = progress("export");
        let mut observers: Vec<&mut dyn Observer> = vec![&mut progress];
        observers.extend(exports.into_iter().map(|export| export as &mut dyn Observer));
        recording.play(&mut observers)
    })?;
    if ending == Ending::Cut {
        let name = escaped(trace.name());
        terminal::warning(format!("{name} is cut off, so only what was complete by then is exported"));
    }
    outputs.commit()?;
    Ok(ExitCode::SUCCESS)
}
