//! Remembering the last value of a function.

/// A value, and the key that it was computed for.
pub(crate) struct Memo<K, V>(Option<(K, V)>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Memo(None)
    }
}

impl<K: PartialEq, V: Clone> Memo<K, V> {
    /// Without a key, the value is always computed afresh.
    pub fn get(&mut self, key: Option<K>, compute: impl FnOnce() -> V) -> V {
        let Some(key) = key else { return compute() };
        self.0.take_if(|(last, _)| *last != key);
        self.0.get_or_insert_with(|| (key, compute())).1.clone()
    }
}
