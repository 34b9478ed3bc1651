//! The protocol's properties, through the full message exchange. Every run is under the invariant checker.

mod adaptive;
mod beams;
mod builtins;
mod checker;
mod contention;
mod draw;
mod loss;
mod membership;
mod profiles;
mod random;
mod realistic;
mod rogue;
mod room;
mod run;
mod scatter;
mod search;
mod shared;
mod symmetry;
mod traffic;
mod trials;
mod truth;
