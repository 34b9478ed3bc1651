//! The exports that `run` and `export` share.

use std::io::Write;
use std::path::PathBuf;

use pencilbeam::export::{Interval, Packets, PacketsCsv, Plot, Series, SeriesCsv};
use pencilbeam::{Error, Observer, Scenario};

use crate::outputs::{Outputs, Target};
use crate::terminal;

#[derive(clap::Args)]
#[command(next_help_heading = "Exports")]
pub struct ExportArgs {
    /// Write a row for each packet as CSV (- for standard output)
    #[arg(long, value_name = "FILE")]
    pub packets: Option<PathBuf>,
    /// Write a row for each link and interval as CSV (- for standard output)
    #[arg(long, value_name = "FILE")]
    series: Option<PathBuf>,
    /// Draw those series as SVG (- for standard output)
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// The interval of --series and --plot, in milliseconds [default: 100]
    #[arg(long, value_name = "MS", allow_negative_numbers = true)]
    every_ms: Option<Interval>,
}

impl ExportArgs {
    /// Each export's option and path.
    pub fn targets(&self) -> Result<Vec<Target<'_>>, Error> {
        if self.every_ms.is_some() && !self.has_series() {
            return Err(Error::Usage("--every-ms has no effect without --series or --plot".to_owned()));
        }
        let targets = [("--packets", &self.packets), ("--series", &self.series), ("--plot", &self.plot)];
        Ok(targets.map(|(option, path)| (option, path.as_deref())).into())
    }

    /// Whether any of them is made from the run's packets, where it has some.
    pub fn uses_packets(&self) -> bool {
        self.packets.is_some() || self.has_series()
    }

    fn has_series(&self) -> bool {
        self.series.is_some() || self.plot.is_some()
    }

    /// Writes those that were asked for. `play` shows a run of the scenario to the observers that it is given.
    pub fn write<T>(
        &self,
        scenario: &Scenario,
        outputs: &Outputs,
        play: impl FnOnce(Vec<&mut dyn Observer>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut packets_csv = outputs.get("--packets").map(PacketsCsv::new);
        let mut packets = packets_csv.as_mut().map(|csv| Packets::new(scenario, |row| csv.write(row))).transpose()?;
        packets.iter().flat_map(Packets::warning).for_each(terminal::warning);

        let mut series_csv = outputs.get("--series").map(SeriesCsv::new);
        let mut plot = outputs.get("--plot").map(|file| (Plot::new(scenario), file));
        let series = self.has_series().then(|| {
            Series::new(scenario, self.every_ms.unwrap_or_default(), |row| {
                plot.iter_mut().for_each(|(plot, _)| plot.add(row));
                series_csv.iter_mut().try_for_each(|csv| csv.write(row))
            })
        });
        let mut series = series.transpose()?;

        let mut observers: Vec<&mut dyn Observer> = Vec::new();
        observers.extend(packets.as_mut().map(|own| own as &mut dyn Observer));
        observers.extend(series.as_mut().map(|own| own as &mut dyn Observer));
        let result = play(observers)?;

        series.map(Series::close).transpose()?;
        packets_csv.map(PacketsCsv::finish).transpose()?;
        series_csv.map(SeriesCsv::finish).transpose()?;
        plot.map(|(plot, mut file)| file.write_all(plot.svg().as_bytes())).transpose()?;
        Ok(result)
    }
}
