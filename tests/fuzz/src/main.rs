//! Fuzzes the parser, the charsets and the planner, against the panel model.

#![no_main]

#[path = "../../host/invariants.rs"]
mod invariants;
#[expect(dead_code, reason = "the host tests use the rest")]
#[path = "../../host/simulation.rs"]
mod simulation;

libfuzzer_sys::fuzz_target!(|data: &[u8]| invariants::check(data));
