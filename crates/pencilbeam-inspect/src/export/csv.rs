//! Rows as CSV.

use std::io::{self, Write};

use pencilbeam_run::spreadsheet::name_cell;
use pencilbeam_scenario::Error;
use serde::Serialize;

use super::{PacketRow, SeriesRow};

const PACKET_COLUMNS: &str = "link,packet,bytes,arrived_ns,ended_ns,outcome,tries";
const SERIES_COLUMNS: &str = "t_s,link,goodput_mbps,sinr_db,mcs,queue_packets,delay_ms,\
    tx_x_m,tx_y_m,tx_z_m,rx_x_m,rx_y_m,rx_z_m,\
    tx_azimuth_deg,tx_elevation_deg,tx_beam_deg,rx_azimuth_deg,rx_elevation_deg,rx_beam_deg,hop";

/// Writes [`PacketRow`]s as CSV, in which names stay text in a spreadsheet.
pub struct PacketsCsv<W: Write> {
    table: Table<W>,
    /// The latest row's link and its cell, since a link's rows come in long runs.
    link: (String, String),
}

impl<W: Write> PacketsCsv<W> {
    /// A table with no rows yet.
    pub fn new(out: W) -> PacketsCsv<W> {
        PacketsCsv { table: Table::new(out, PACKET_COLUMNS), link: Default::default() }
    }

    /// Adds a row.
    pub fn write(&mut self, row: &PacketRow<'_>) -> Result<(), Error> {
        if self.link.0 != row.link {
            self.link = (row.link.to_owned(), name_cell(row.link));
        }
        self.table.write(PacketRow { link: &self.link.1, ..*row })
    }

    /// Writes out what is buffered, and gives the writer back.
    pub fn finish(self) -> Result<W, Error> {
        self.table.finish()
    }
}

/// The same for [`SeriesRow`]s.
pub struct SeriesCsv<W: Write>(Table<W>);

impl<W: Write> SeriesCsv<W> {
    /// A table with no rows yet.
    pub fn new(out: W) -> SeriesCsv<W> {
        SeriesCsv(Table::new(out, SERIES_COLUMNS))
    }

    /// Adds a row.
    pub fn write(&mut self, row: &SeriesRow<'_>) -> Result<(), Error> {
        let (link, hop) = (name_cell(row.link), row.hop.map(name_cell));
        self.0.write(SeriesRow { link: &link, hop: hop.as_deref(), ..*row })
    }

    /// Writes out what is buffered, and gives the writer back.
    pub fn finish(self) -> Result<W, Error> {
        self.0.finish()
    }
}

/// Its header waits for the first row or the end, so that an export which is refused writes nothing.
struct Table<W: Write> {
    writer: csv::Writer<W>,
    header: Option<&'static str>,
}

impl<W: Write> Table<W> {
    fn new(out: W, columns: &'static str) -> Table<W> {
        Table { writer: csv::WriterBuilder::new().has_headers(false).from_writer(out), header: Some(columns) }
    }

    fn begin(&mut self) -> Result<(), Error> {
        self.header.take().map_or(Ok(()), |columns| self.writer.write_record(columns.split(','))).map_err(cause)
    }

    fn write(&mut self, row: impl Serialize) -> Result<(), Error> {
        self.begin()?;
        self.writer.serialize(row).map_err(cause)
    }

    fn finish(mut self) -> Result<W, Error> {
        self.begin()?;
        self.writer.into_inner().map_err(|error| error.into_error().into())
    }
}

/// Keeps the kind of an I/O error, which tells a closed pipe from a failure.
fn cause(error: csv::Error) -> Error {
    match error.kind() {
        csv::ErrorKind::Io(inner) => io::Error::new(inner.kind(), error).into(),
        _ => io::Error::from(error).into(),
    }
}
