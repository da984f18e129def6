//! Keeps the paths that programs written against a released version use, for items that have since
//! been moved or renamed.
//!
//! An old path inside a module that still exists can only be declared in that module. Each of those
//! is a `#[doc(hidden)]` re-export beside the new name, and `tests/released.rs` lists them.

use crate::{
    machine::{rig::Rig, user_files::UserFiles},
    supply::tarball::Tarball,
    verbs::flags::{Test, TestFlags},
};
use anyhow::Result;
use std::path::PathBuf;

pub use crate::{
    in_parallel as side_by_side,
    machine::{footprint, guest},
    supply::{cache, debian, kernel, modules, toolbox, userland},
    view::{export, text_art as sketch},
};

pub mod flags {
    pub use crate::{
        machine::target::{Driver, Target},
        verbs::flags::{Package, Run, Test},
        view::export::Outputs,
    };

    /// The subcommands of `cargo xtask` in version 0.1.0, kept for programs that use this type.
    #[derive(clap::Parser)]
    #[command(bin_name = "cargo xtask")]
    pub enum Verb {
        Run(Run),
        Test(Test),
        Bench,
        Package(Package),
        Lint,
        Codegen {
            #[arg(long)]
            check: bool,
        },
        Fuzz {
            #[arg(long, default_value_t = 600)]
            seconds: u32,
        },
    }
}

pub mod package {
    pub use crate::{
        supply::checkout::sources,
        verbs::package::{build, VERSION},
    };
}

pub mod rig {
    pub use crate::machine::{
        boot::{Boot, Clock},
        rig::Rig,
    };
}

#[doc(hidden)]
impl Rig {
    pub fn with_luggage(self, files: UserFiles) -> Self {
        self.with_user_files(files)
    }
}

#[doc(hidden)]
impl Tarball {
    pub fn users() -> Result<Vec<(String, PathBuf)>> {
        Self::supplied_by_user()
    }
}

#[doc(hidden)]
impl Test {
    pub fn is_whole(&self) -> bool {
        self.is_standard_run()
    }
}

#[doc(hidden)]
impl TestFlags {
    pub fn is_whole(&self) -> bool {
        self.is_standard_run()
    }
}
