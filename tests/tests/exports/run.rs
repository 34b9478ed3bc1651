//! A run with its rows, link by link.

use std::collections::BTreeMap;

use pencilbeam::export::{Interval, PacketRow, Packets, Series, SeriesRow};
use pencilbeam::{Observer, Scenario, Simulation, Summary};
use serde_json::Value;

pub struct Run<'a> {
    pub summary: Summary,
    /// Each link's, by number.
    pub packets: Vec<Vec<PacketRow<'a>>>,
    pub series: Vec<Vec<SeriesRow<'a>>>,
}

pub fn scenario(file: &Value) -> Scenario {
    Scenario::from_json(&file.to_string()).unwrap_or_else(|error| panic!("{error}\n{file}"))
}

impl Run<'_> {
    /// Also checks that the series comes in order, and that exporting changes no result.
    pub fn of(scenario: &Scenario, every_ms: f64) -> Run<'_> {
        let names = scenario.connection_names();
        let places: BTreeMap<_, _> = names.iter().map(String::as_str).zip(0_usize..).collect();
        let (mut packets, mut series) = (vec![Vec::new(); names.len()], vec![Vec::new(); names.len()]);
        let mut latest = (0.0, 0);
        let mut simulation = Simulation::new(scenario).unwrap();
        simulation.keep_packets().unwrap();
        let summary = {
            let mut of_packets = Packets::new(scenario, |row| {
                packets[places[row.link]].push(*row);
                Ok(())
            });
            let mut of_series = Series::new(scenario, Interval::from_millis(every_ms).unwrap(), |row| {
                let place = places[row.link];
                assert!(latest < (row.t_s, place));
                latest = (row.t_s, place);
                series[place].push(*row);
                Ok(())
            })
            .unwrap();
            let mut observers: Vec<&mut dyn Observer> = vec![&mut of_series];
            observers.extend(of_packets.iter_mut().map(|own| own as &mut dyn Observer));
            simulation.run_with(&mut observers).unwrap()
        };
        assert_eq!(summary, Simulation::new(scenario).unwrap().run().unwrap());
        packets.iter_mut().for_each(|own| own.sort_by_key(|row| row.packet));
        Run { summary, packets, series }
    }
}
