//! Asking a scheduler why it granted a link or left it out, and its answer.

use pencilbeam_radio::LinkId;
use serde::{Deserialize, Serialize};

use crate::{Candidate, Objective, Plan, TrialRecord};

/// One candidate in one slot that has been planned.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Choice<'a> {
    /// The link in question, with its priority in this slot.
    pub candidate: &'a Candidate,
    /// All of the slot's candidates, in link order.
    pub candidates: &'a [Candidate],
    /// What the scheduler granted.
    pub plan: &'a Plan,
    /// The superframe, from 0.
    pub superframe: u64,
    /// The slot within it, from 0.
    pub slot: u32,
    /// What the candidates' priorities stand for.
    pub objective: Objective,
    /// The trials that the scheduler held in this superframe, in order.
    pub trials: &'a [TrialRecord],
    /// The links' names, indexed by [`LinkId`].
    pub names: &'a [String],
}

impl<'a> Choice<'a> {
    /// A choice in the first slot of the first superframe, with no trials or names. Set the fields for any other.
    pub fn new(candidate: &'a Candidate, candidates: &'a [Candidate], plan: &'a Plan) -> Choice<'a> {
        Choice {
            candidate,
            candidates,
            plan,
            superframe: 0,
            slot: 0,
            objective: Objective::SumRate,
            trials: &[],
            names: &[],
        }
    }

    /// Whether the link in question has the slot.
    pub fn is_granted(&self) -> bool {
        self.plan.grant(self.candidate.link).is_some()
    }

    /// The candidates that have the slot, in link order.
    pub fn granted(&self) -> impl Iterator<Item = &'a Candidate> {
        self.plan.grants.iter().filter_map(|grant| self.find(grant.link))
    }

    /// A link's name, or `#` and its number if it has none.
    pub fn name(&self, link: LinkId) -> String {
        self.names.get(link.index()).cloned().unwrap_or_else(|| format!("#{}", link.0))
    }

    pub(crate) fn find(&self, link: LinkId) -> Option<&'a Candidate> {
        self.candidates
            .binary_search_by_key(&link, |candidate| candidate.link)
            .ok()
            .map(|place| &self.candidates[place])
    }

    /// Whether another link that has the slot uses one of this link's devices.
    pub(crate) fn is_device_taken(&self) -> bool {
        self.granted().any(|other| other.link != self.candidate.link && other.ends.shares_device(self.candidate.ends))
    }
}

/// A scheduler's reason for granting a link, or for leaving it out.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Rationale {
    /// The reason, in one or more whole sentences.
    pub text: String,
    /// For a link that was left out, the kind of reason.
    #[serde(default)]
    pub grounds: Grounds,
}

impl Rationale {
    /// A link that was left out for this reason counts as [outranked](Grounds::Outranked).
    pub fn new(text: impl Into<String>) -> Rationale {
        Rationale { text: text.into(), grounds: Grounds::default() }
    }

    /// The same words, as another kind of reason.
    #[must_use]
    pub fn on(self, grounds: Grounds) -> Rationale {
        Rationale { grounds, ..self }
    }

    pub(crate) fn outranked(because: &str) -> Rationale {
        Rationale::new(format!("It was outranked: {because}."))
    }
}

/// The kinds of reason for which a scheduler leaves a candidate out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Grounds {
    /// It preferred other links.
    #[default]
    Outranked,
    /// Its rotation was at another link.
    NotItsTurn,
    /// A trial or a threshold kept the link out.
    Refused,
    /// There was no time left for the link's trial.
    NotTried,
}

/// Which links a scheduler lets share a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Concurrency {
    /// None: a slot has one link.
    OneLink,
    /// Any that do not conflict.
    ConflictFree,
    /// Any that share no device. It weighs their interference, and chooses their beams and powers together.
    Joint,
}

/// A priority or a weight as text. It may be of any size.
pub fn figure(value: f64) -> String {
    if value == 0.0 || (0.1..1e6).contains(&value.abs()) { format!("{value:.3}") } else { format!("{value:.3e}") }
}
