//! One scheme for every burst.

use pencilbeam_radio::Mcs;

use super::RateControl;

pub(crate) struct FixedRate(pub Mcs);

impl RateControl for FixedRate {
    fn choose(&self, _: f64, _: &dyn Fn(Mcs) -> bool) -> Mcs {
        self.0
    }
}
