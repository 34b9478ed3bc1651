//! Vertex sets as slices of words, so that rows of a matrix and scratch sets combine in place.

pub(super) type Word = u64;

const WORD_BITS: usize = Word::BITS as usize;

pub(super) fn words_for(vertices: usize) -> usize {
    vertices.div_ceil(WORD_BITS)
}

/// The set of `members`, in a graph of `vertices`.
pub(super) fn of(vertices: usize, members: impl Iterator<Item = usize>) -> Vec<Word> {
    let mut set = vec![0; words_for(vertices)];
    members.for_each(|v| set.add(v));
    set
}

pub(super) fn full(vertices: usize) -> Vec<Word> {
    of(vertices, 0..vertices)
}

pub(super) fn ones_of_word(mut word: Word) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(bit)
    })
}

/// The members of a set that is given word by word.
pub(super) fn ones(words: impl Iterator<Item = Word>) -> impl Iterator<Item = usize> {
    words.enumerate().flat_map(|(i, word)| ones_of_word(word).map(move |bit| i * WORD_BITS + bit))
}

pub(super) trait Bits {
    fn has(&self, v: usize) -> bool;
    fn add(&mut self, v: usize);
    fn discard(&mut self, v: usize);
    fn lowest(&self) -> Option<usize>;
    fn members(&self) -> impl Iterator<Item = usize>;
    fn shared_with(&self, other: &Self) -> impl Iterator<Item = usize>;
    fn unite(&mut self, other: &Self);
    fn intersect(&mut self, other: &Self);
    fn subtract(&mut self, other: &Self);
}

impl Bits for [Word] {
    fn has(&self, v: usize) -> bool {
        self[v / WORD_BITS] >> (v % WORD_BITS) & 1 == 1
    }

    fn add(&mut self, v: usize) {
        self[v / WORD_BITS] |= 1 << (v % WORD_BITS);
    }

    fn discard(&mut self, v: usize) {
        self[v / WORD_BITS] &= !(1 << (v % WORD_BITS));
    }

    fn lowest(&self) -> Option<usize> {
        let i = self.iter().position(|&word| word != 0)?;
        Some(i * WORD_BITS + self[i].trailing_zeros() as usize)
    }

    fn members(&self) -> impl Iterator<Item = usize> {
        ones(self.iter().copied())
    }

    fn shared_with(&self, other: &Self) -> impl Iterator<Item = usize> {
        ones(self.iter().zip(other).map(|(a, b)| a & b))
    }

    fn unite(&mut self, other: &Self) {
        self.iter_mut().zip(other).for_each(|(a, b)| *a |= b);
    }

    fn intersect(&mut self, other: &Self) {
        self.iter_mut().zip(other).for_each(|(a, b)| *a &= b);
    }

    fn subtract(&mut self, other: &Self) {
        self.iter_mut().zip(other).for_each(|(a, b)| *a &= !b);
    }
}
