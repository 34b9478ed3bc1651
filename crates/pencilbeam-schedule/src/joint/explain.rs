//! What a scheduler that searches jointly can say of its choice.

use crate::{Choice, Rationale};

/// `None` for a link whose device another link has, since that needs no search to explain.
pub(crate) fn explain(choice: &Choice<'_>) -> Option<Rationale> {
    if choice.is_granted() {
        return Some(Rationale::new("Its beams and power were chosen for all links' sake."));
    }
    let because = "the search found no beams or power at which it adds more than its interference takes away";
    (!choice.is_device_taken()).then(|| Rationale::outranked(because))
}
