//! `pencilbeam channel`.

use std::process::ExitCode;

use pencilbeam::radio::ofdm::{DATA_SUBCARRIERS, mean};
use pencilbeam::radio::{Antenna, Db, Degrees, Moment, Multipath, Ray, Sectored};
use pencilbeam::{Error, Time, escaped};
use serde_json::json;

use super::Outcome;
use crate::args::ScenarioArgs;
use crate::table::Table;
use crate::{terminal, time};

/// The most rays that the table lists.
const LISTED: usize = 20;

#[derive(clap::Args)]
pub struct Args {
    /// The device that sends
    #[arg(long, value_name = "DEVICE")]
    from: String,
    /// The device that receives
    #[arg(long, value_name = "DEVICE")]
    to: String,
    /// The time, in milliseconds
    #[arg(long, value_name = "T", default_value = "0", value_parser = time::parse, allow_negative_numbers = true)]
    at_ms: Time,
    /// With fading: the superframe whose draw is used
    #[arg(long, value_name = "N", default_value_t = 0, allow_negative_numbers = true)]
    superframe: u64,
    /// Print the summed gain and the number of rays as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: ScenarioArgs,
}

pub fn execute(args: &Args) -> Outcome {
    let scenario = args.input.open()?;
    let (from, to) = (scenario.find_device(&args.from)?, scenario.find_device(&args.to)?);
    if from == to {
        return Err(Error::Usage("--from and --to are the same device; a channel needs two".to_owned()));
    }
    scenario.check_superframe(args.superframe)?;
    let environment = scenario.environment();
    let channel = environment.at(Moment { time: args.at_ms, superframe: args.superframe });
    let mut rays: Vec<_> = channel.rays(from, to).collect();
    let sum: f64 = rays.iter().map(|ray| ray.gain).sum();
    let gain_db = (sum > 0.0).then(|| Db::from_linear(sum).0);
    let band = channel.is_coherent().then(|| band_db(&channel.multipath(from, to))).filter(|_| sum > 0.0);
    if args.json {
        let mut result = json!({ "path_gain_db": gain_db, "rays": rays.len() });
        if let Some([mean, least, most]) = band {
            result["coherent_db"] = json!({ "mean": mean, "min": least, "max": most });
        }
        terminal::print_json(&result)?;
        return Ok(ExitCode::SUCCESS);
    }
    let mut title = format!("{} to {} at {} ms", escaped(&args.from), escaped(&args.to), args.at_ms.0 as f64 / 1e6);
    if channel.is_traced(from, to) {
        title += &format!(" (step {})", channel.trace_step());
    }
    rays.sort_by(|a, b| b.gain.total_cmp(&a.gain));
    let count = if rays.len() == 1 { "1 ray".to_owned() } else { format!("{} rays", rays.len()) };
    let band = band.map_or(String::new(), |[mean, least, most]| {
        format!("\nAdded by their phases: {mean:.2} dB over the band, and from {least:.2} to {most:.2} dB on its subcarriers")
    });
    terminal::print(match gain_db {
        Some(gain) => format!("{title}: {gain:.2} dB over {count}, antennas left out{band}\n\n{}", table(&rays)),
        None => format!("{title}: no path"),
    })?;
    Ok(ExitCode::SUCCESS)
}

/// The mean, the least and the greatest gain over the subcarriers, between two isotropic antennas.
fn band_db(paths: &Multipath) -> [f64; 3] {
    let isotropic = Antenna::Sectored(Sectored { side_lobe_gain: 0.0 }).quasi_omni(Degrees(0.0));
    let gains = paths.response(&isotropic, &isotropic, 0..DATA_SUBCARRIERS);
    let [least, most] = [f64::min, f64::max].map(|pick| gains.iter().copied().reduce(pick).unwrap_or(0.0));
    [mean(&gains), least, most].map(|gain| Db::from_linear(gain).0)
}

fn table(rays: &[Ray]) -> String {
    let header = ["gain dB", "leaves az°", "leaves el°", "arrives az°", "arrives el°"];
    let mut table = Table::new(&header).word_columns(0);
    for ray in rays.iter().take(LISTED) {
        let angles = [ray.departure, ray.arrival].into_iter().flat_map(|way| [way.azimuth(), way.elevation()]);
        let angles = angles.map(|angle| format!("{:.1}", (angle.0 * 10.0).round() / 10.0 + 0.0));
        table.row([format!("{:.2}", Db::from_linear(ray.gain).0)].into_iter().chain(angles));
    }
    match rays.len().saturating_sub(LISTED) {
        0 => table.to_string(),
        more => format!("{table}\nand {more} weaker"),
    }
}
