//! The list of cells, each with the place that it has reached.

use pencilbeam::{CellId, Scenario};

use super::state::State;
use crate::table::Table;

pub fn table(state: &State, scenario: &Scenario, followed: CellId) -> Table {
    let mut table = Table::new(&["", "Cell", "Phase", "Superframe", "Channel", "Links"]).word_columns(3);
    for (cell, name) in scenario.cells().zip(scenario.cell_names()) {
        let own = state.cell(cell);
        let phase = own.phase.map_or("not begun", |phase| phase.name());
        table.row([
            if cell == followed { "*" } else { "" },
            name,
            if own.coordinator.off_since.is_some() { "off" } else { phase },
            &own.phase.map_or("-".into(), |_| own.superframe.to_string()),
            &scenario.channel_of(cell).number().to_string(),
            &state.connections.iter().filter(|connection| connection.cell == cell).count().to_string(),
        ]);
    }
    table
}
