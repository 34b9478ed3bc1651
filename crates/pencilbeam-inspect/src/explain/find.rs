//! Getting one superframe, or one explanation, out of a scenario or a trace.

use std::collections::BTreeSet;
use std::ops::Range;

use pencilbeam_formats::input::quoted;
use pencilbeam_mac::{Actor, Budgets, Event, What};
use pencilbeam_radio::{CellId, LinkId};
use pencilbeam_run::trace::{Reader, Source};
use pencilbeam_run::{Observer, Simulation};
use pencilbeam_scenario::{Error, Scenario};

use super::budgeted::EVERY_LINK;
use super::{BudgetedSuperframes, Explanation, RunContext, Superframe};

const NO_LINK: Range<LinkId> = LinkId(0)..LinkId(0);

impl Superframe {
    /// Runs or reads a source up to the end of one superframe. `progress` sees each event, and may call it off.
    ///
    /// It is that of the link's cell for [`Budgets::Of`], and otherwise that of the first cell.
    ///
    /// A trace is read from just before that superframe. It holds no budgets, so they are worked out from its beams.
    /// Should they not give the recorded powers, those stand alone, and each explanation says that its terms are missing.
    pub fn find(source: &Source, number: u64, budgets: Budgets, progress: &mut dyn Observer) -> Result<Self, Error> {
        let Budgets::Of(link) = budgets else { return Self::find_in(source, CellId(0), number, budgets, progress) };
        let is_known = RunContext::check_link(source.scenario(), link).is_ok();
        let cell = if is_known { source.scenario().hop(link).cell } else { CellId(0) };
        Self::find_in(source, cell, number, budgets, progress)
    }

    /// The same for a superframe of this cell.
    pub fn find_in(
        source: &Source,
        cell: CellId,
        number: u64,
        budgets: Budgets,
        progress: &mut dyn Observer,
    ) -> Result<Self, Error> {
        RunContext::check_cell(source.scenario(), cell)?;
        let links = match budgets {
            Budgets::All => EVERY_LINK,
            Budgets::Of(link) => link..LinkId(link.0.saturating_add(1)),
            _ => NO_LINK,
        };
        let mut query = Query::new(number, [cell].into(), links, &|_| true);
        query.run(source, progress)?;
        query.found.pop().ok_or_else(|| query.failure(source.scenario()))
    }
}

impl Explanation {
    /// Runs or reads a source as [`Superframe::find`] does, and explains the link with this name.
    ///
    /// A hop's name picks that hop. A connection's picks the cell that its station was in, and there the
    /// [hop in use](Superframe::hop_in_use).
    pub fn find(
        source: &Source,
        name: &str,
        superframe: u64,
        slot: u32,
        progress: &mut dyn Observer,
    ) -> Result<Explanation, Error> {
        let (scenario, hops) = (source.scenario(), source.scenario().find_hops(name)?);
        let (first, last) = (hops[0], hops[hops.len() - 1]);
        let hop_of = |found: &Superframe| {
            found.hop_in_use(scenario.hop(first).connection, slot).filter(|_| first != last).unwrap_or(first)
        };
        let is_settled = |found: &Superframe| found.hosts(hop_of(found), slot) && !found.has_moved(hop_of(found));
        let cells = hops.iter().map(|&hop| scenario.hop(hop).cell).collect();
        let mut query = Query::new(superframe, cells, first..LinkId(last.0 + 1), &is_settled);
        query.run(source, progress)?;
        // Cells are offset in time, so around a handover the station may be in both superframes, or in neither.
        let fitness = |found: &&Superframe| {
            let hop = hop_of(found);
            (found.is_served(hop, slot), found.hosts(hop, slot), found.has_moved(hop), slot < found.slots())
        };
        let best = query.found.iter().rev().max_by_key(fitness);
        let best = best.filter(|found| query.awaited.is_empty() || found.hosts(hop_of(found), slot));
        best.map_or_else(|| Err(query.failure(scenario)), |found| found.explain(hop_of(found), slot))
    }
}

/// A search for the superframes that have one number in some cells.
struct Query<'a> {
    number: u64,
    /// The cells whose superframe may be still to come.
    awaited: BTreeSet<CellId>,
    /// The links that need budgets.
    links: Range<LinkId>,
    /// Whether a superframe makes those of the other cells needless.
    suffices: &'a dyn Fn(&Superframe) -> bool,
    found: Vec<Superframe>,
    /// A cell that has turned out not to have it.
    skipped_by: Option<CellId>,
}

impl<'a> Query<'a> {
    fn new(
        number: u64,
        awaited: BTreeSet<CellId>,
        links: Range<LinkId>,
        suffices: &'a dyn Fn(&Superframe) -> bool,
    ) -> Query<'a> {
        Query { number, awaited, links, suffices, found: Vec::new(), skipped_by: None }
    }

    fn run(&mut self, source: &Source, progress: &mut dyn Observer) -> Result<(), Error> {
        source.scenario().check_superframe(self.number)?;
        match source {
            Source::Scenario(_) => self.simulate(source.simulation()?, progress),
            Source::Trace(trace) => self.read(trace.clone(), progress),
        }
    }

    fn failure(&self, scenario: &Scenario) -> Error {
        let number = self.number;
        Error::Usage(match self.skipped_by.filter(|_| self.awaited.is_empty() && scenario.cells().len() > 1) {
            Some(cell) => format!(
                "cell {} has no superframe {number}: its coordinator was off, or the run ended first",
                quoted(&scenario.cell_names()[cell.index()])
            ),
            None => format!("the events stop before the end of superframe {number}"),
        })
    }

    fn followers(&self, scenario: &Scenario, scheduler: &str, rebuilt: &Range<LinkId>) -> Vec<BudgetedSuperframes> {
        let context = RunContext::for_cells(scenario, scheduler);
        self.awaited.iter().map(|&cell| BudgetedSuperframes::new(context(cell), rebuilt.clone())).collect()
    }

    fn take(&mut self, event: &Event, followers: &mut [BudgetedSuperframes], line: u64) {
        for follower in followers {
            let (cell, opens) = (follower.collector.context.cell, follower.collector.context.opened_by(event));
            if !self.awaited.contains(&cell) {
                continue;
            }
            let ended = follower.push(event, opens == Some(self.number), || format!("line {line}"));
            if let Some(found) = ended.filter(|ended| ended.number() == self.number) {
                let suffices = (self.suffices)(&found);
                self.awaited.retain(|&other| other != cell && !suffices);
                self.found.push(found);
            } else if event.what == What::End || event.cell.is_some() && opens > Some(self.number) {
                self.awaited.remove(&cell);
                self.skipped_by.get_or_insert(cell);
            }
        }
    }

    fn simulate(&mut self, mut simulation: Simulation, progress: &mut dyn Observer) -> Result<(), Error> {
        let mut followers = self.followers(simulation.scenario(), simulation.scenario().scheduler_label(), &NO_LINK);
        let budgets = match self.links.end.0 - self.links.start.0 {
            0 => Budgets::None,
            1 => Budgets::Of(self.links.start),
            _ => Budgets::All,
        };
        while !self.awaited.is_empty()
            && let Some(mut event) = simulation.step()?
        {
            // Budgets cost time, so they begin with the superframe that needs them.
            if event.superframe_started() == Some(self.number) && self.awaited.contains(&event.cell_id()) {
                simulation.keep_budgets(budgets);
            }
            if let What::Delivered { reception: Some(got), .. } | What::Lost { reception: Some(got), .. } =
                &mut event.what
                && event.to.and_then(Actor::link).is_none_or(|link| !self.links.contains(&link))
            {
                got.budget = Vec::new();
            }
            progress.observe(&event)?;
            self.take(&event, &mut followers, 0);
        }
        Ok(())
    }

    fn read(&mut self, mut trace: Reader, progress: &mut dyn Observer) -> Result<(), Error> {
        trace.rewind();
        let mut followers = self.followers(trace.scenario(), trace.scheduler(), &self.links);
        // A report is used until its link's next turn, so start early enough to see every link's last report.
        let opening = |follower: &BudgetedSuperframes| {
            let context = &follower.collector.context;
            let first = self.number.saturating_sub(u64::from(context.rules.probe_every) - 1);
            trace.last_superframe_in(context.cell, |event| event.superframe_started() <= Some(first))
        };
        let openings = followers.iter().map(opening).collect::<Option<Vec<_>>>().unwrap_or_default();
        if let Some((at, opening)) = openings.into_iter().min_by_key(|(_, opening)| opening.id) {
            let start = if self.links.is_empty() { at } else { trace.superframes_under_way(at, &opening) };
            let config = &followers[0].collector.context.config;
            let roams = !config.roamers.is_empty();
            let switches = (roams || !trace.scenario().events().is_empty()).then(|| trace.power_changes(start));
            for event in
                switches.into_iter().flatten().chain(roams.then(|| trace.cell_changes(start)).into_iter().flatten())
            {
                followers.iter_mut().for_each(|follower| drop(follower.collector.push(&event)));
            }
            trace.seek(start);
        }
        while !self.awaited.is_empty()
            && let Some(event) = trace.next().transpose()?
        {
            progress.observe(&event)?;
            self.take(&event, &mut followers, trace.line());
        }
        Ok(())
    }
}
