//! Weights as integers, so that sums are exact and do not depend on their order.

/// A scaled weight. The sum over a whole graph is at most 2^60.
pub(super) type Weight = i64;

/// The power of two that turns one graph's weights into integers.
pub(super) struct Scale {
    exponent: i32,
    vertices: usize,
}

fn is_usable(weight: f64) -> bool {
    weight > 0.0 && weight.is_finite()
}

impl Scale {
    pub fn fitting(weights: &[f64]) -> Self {
        let usable = weights.iter().copied().filter(|&w| is_usable(w));
        let (_, weight_bits) = libm::frexp(usable.fold(0.0, f64::max));
        let count_bits = (usize::BITS - weights.len().leading_zeros()) as i32;
        Self { exponent: 60 - count_bits - weight_bits, vertices: weights.len() }
    }

    /// Rounds up, so a bound on the integers bounds the weights. Zero marks an unusable vertex.
    pub fn to_integer(&self, weight: f64) -> Weight {
        if is_usable(weight) { (libm::scalbn(weight, self.exponent).ceil() as Weight).max(1) } else { 0 }
    }

    /// Leaves room for the rounding of a floating-point sum taken in any order.
    pub fn to_upper_bound(&self, bound: Weight) -> f64 {
        let margin = 1.0 + f64::EPSILON * self.vertices as f64;
        libm::scalbn(bound as f64 * margin, -self.exponent)
    }
}
