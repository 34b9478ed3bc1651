//! The Oracle against the other schedulers and against exhaustive search, and the paper's claims about one link.

mod exhaustive;
mod formulas;
mod one_link;
mod rivals;
mod room;
mod upkeep;
mod worlds;
