//! Counted work. A unit is about one visit to a vertex, a neighbour or a word of a bit set.

pub(super) struct Budget {
    limit: u64,
    spent: u64,
}

impl Budget {
    pub fn new(limit: u64) -> Self {
        Self { limit, spent: 0 }
    }

    pub fn spend(&mut self, units: usize) {
        self.spent = self.spent.saturating_add(units as u64);
    }

    pub fn spent(&self) -> u64 {
        self.spent
    }

    pub fn left(&self) -> u64 {
        self.limit.saturating_sub(self.spent)
    }

    /// Runs `step` with at most `allowance` of what is left.
    pub fn with_limit<T>(&mut self, allowance: u64, step: impl FnOnce(&mut Self) -> T) -> T {
        let mut inner = Self::new(allowance.min(self.left()));
        let result = step(&mut inner);
        self.spent = self.spent.saturating_add(inner.spent);
        result
    }

    pub fn is_exhausted(&self) -> bool {
        self.spent >= self.limit
    }
}
