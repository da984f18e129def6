//! Lists the scenarios, chooses a guest and a core for each, and reports their results.

pub mod cores;
pub mod report;
pub mod stages;
pub mod suite;
