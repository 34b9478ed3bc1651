//! A measurement that a scheduler asks for before it fills the slots.

use crate::Grant;

/// Some links align the beams of their grants, probe on them and report. All of it costs airtime.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    /// The links, with their beams and powers. They obey the same rules as a slot's grants.
    pub grants: Vec<Grant>,
    /// Whether each receiver reports every INR, and not only the SINR that they add up to.
    pub wants_inr: bool,
}

impl Trial {
    /// Each receiver reports the SINR that it would have if these grants shared a slot.
    pub fn sinr(grants: Vec<Grant>) -> Trial {
        Trial { grants, wants_inr: false }
    }

    /// Each receiver reports its SNR, and the INR from each of the others.
    pub fn inr(grants: Vec<Grant>) -> Trial {
        Trial { grants, wants_inr: true }
    }
}
