//! Named random streams.

use std::f64::consts::TAU;

use rand::rngs::ChaCha8Rng;
use rand::{Rng, SeedableRng};
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

/// A portable random stream, fixed by a seed, a purpose and an owner.
///
/// Streams with different names are independent, so a new consumer never shifts another's draws.
#[derive(Debug)]
pub struct Stream(ChaCha8Rng);

/// A copy makes the same draws from here on.
impl Clone for Stream {
    fn clone(&self) -> Stream {
        Stream(ChaCha8Rng::deserialize_state(&self.0.serialize_state()))
    }
}

impl Stream {
    /// The stream that `owner` uses for `purpose` in the run with this seed.
    pub fn new(seed: u64, purpose: &str, owner: &str) -> Stream {
        let owner = xxh3_128(owner.as_bytes());
        Stream::keyed([seed, Stream::key_of(purpose), owner as u64, (owner >> 64) as u64])
    }

    /// The stream that four numbers name. It is cheap enough to make for a single draw.
    pub fn keyed(words: [u64; 4]) -> Stream {
        let mut key = [0; 32];
        key.copy_from_slice(words.map(u64::to_le_bytes).as_flattened());
        Stream(ChaCha8Rng::from_seed(key))
    }

    /// A name as one of the numbers for [`keyed`](Self::keyed).
    pub fn key_of(name: &str) -> u64 {
        xxh3_64(name.as_bytes())
    }

    /// Sixty-four random bits.
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform in `[0, 1)`.
    pub fn uniform(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Uniform in `0..bound`, to within `bound / 2^64`. Zero for a bound of zero.
    pub fn below(&mut self, bound: u64) -> u64 {
        ((u128::from(self.bits()) * u128::from(bound)) >> 64) as u64
    }

    // The laws below are written out because `rand_distr`'s samples depend on other crates' features.

    /// Exponential with a mean of 1.
    pub fn exponential(&mut self) -> f64 {
        -libm::log1p(-self.uniform())
    }

    /// Standard normal, by Box and Muller's transform.
    pub fn normal(&mut self) -> f64 {
        (2.0 * self.exponential()).sqrt() * libm::cos(TAU * self.uniform())
    }

    /// Gamma with this positive shape and a scale of 1, by Marsaglia and Tsang's method.
    pub fn gamma(&mut self, shape: f64) -> f64 {
        if shape < 1.0 {
            return self.gamma(shape + 1.0) * libm::exp(-self.exponential() / shape);
        }
        let d = shape - 1.0 / 3.0;
        loop {
            let x = self.normal();
            let root = 1.0 + x / (9.0 * d).sqrt();
            let v = root * root * root;
            if v > 0.0 && -self.exponential() < x * x / 2.0 + d * (1.0 - v + libm::log(v)) {
                return d * v;
            }
        }
    }

    /// True with this probability.
    pub fn chance(&mut self, probability: f64) -> bool {
        self.uniform() < probability
    }
}
