//! Opening a scenario.

use std::path::PathBuf;

use pencilbeam::{Error, LinkId, Override};
use pyo3::prelude::*;
use serde_json::Value;

use crate::errors::{from_json, raise};

#[pyclass(frozen, module = "pencilbeam._core")]
pub struct Scenario {
    pub inner: pencilbeam::Scenario,
    /// The file that it came from, which no output may replace.
    pub source: Option<PathBuf>,
}

#[pymethods]
impl Scenario {
    /// `overrides` is a JSON list of keys, each with its value.
    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf, overrides: &str) -> PyResult<Scenario> {
        let open = || Ok::<_, Error>(pencilbeam::Scenario::open_with(&path, &parse(overrides)?)?);
        Ok(Scenario { inner: py.detach(open).map_err(raise)?, source: Some(path) })
    }

    #[staticmethod]
    fn from_json(py: Python<'_>, text: &str, overrides: &str) -> PyResult<Scenario> {
        let open = || Ok::<_, Error>(pencilbeam::Scenario::from_value_with(from_json(text)?, &parse(overrides)?)?);
        Ok(Scenario { inner: py.detach(open).map_err(raise)?, source: None })
    }

    #[staticmethod]
    fn builtins() -> Vec<(&'static str, &'static str)> {
        pencilbeam::Scenario::builtins().iter().map(|builtin| (builtin.name, &*builtin.description)).collect()
    }

    fn with_seed(&self, seed: u64) -> Scenario {
        Scenario { inner: self.inner.with_seed(seed), source: self.source.clone() }
    }

    fn link_names(&self) -> Vec<String> {
        self.inner.link_names().to_vec()
    }

    fn cell_names(&self) -> Vec<String> {
        self.inner.cell_names().to_vec()
    }

    /// The names of the hops that end at a relay.
    fn hops_to_relays(&self) -> Vec<String> {
        let links = (0..).map(LinkId).zip(self.inner.link_names());
        links.filter(|&(link, _)| !self.inner.hop(link).is_last()).map(|(_, name)| name.clone()).collect()
    }

    fn has_periods(&self) -> bool {
        self.inner.has_periods()
    }

    fn slot_ns(&self) -> u64 {
        pencilbeam::Nanos::from_micros(self.inner.mac().slot_us).0
    }

    fn warnings(&self) -> Vec<String> {
        self.inner.warnings().to_vec()
    }

    fn resolved(&self) -> String {
        self.inner.resolved().to_string()
    }
}

fn parse(overrides: &str) -> Result<Vec<Override>, Error> {
    let pairs: Vec<(String, Value)> = from_json(overrides)?;
    pairs.into_iter().map(|(key, value)| Ok(Override::new(&key, value)?)).collect()
}
