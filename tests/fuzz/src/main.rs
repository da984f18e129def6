//! Fuzzes the parser, the charsets and the planner, against the panel model.

#![no_main]

#[expect(dead_code, reason = "the host tests use the rest")]
#[path = "../../host/desk.rs"]
mod desk;
#[path = "../../host/invariants.rs"]
mod invariants;

libfuzzer_sys::fuzz_target!(|data: &[u8]| invariants::check(data));
