//! Provides what the scenarios share: guests, Debian systems, terminals and temporary folders. No
//! scenario is defined here.

pub mod command;
pub mod debian_programs;
pub mod debs;
pub mod example_setup;
pub mod firmware;
pub mod fixture;
pub mod lcdctl_parts;
pub mod pages;
pub mod pty;
pub mod scratch;
pub mod system;
pub mod system_events;
