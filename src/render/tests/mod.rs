//! The planner by itself, and its plans on a real driver beside the oracle.

mod chains;
mod glsl;
mod graphs;
mod random;
mod rig;
mod separate;
