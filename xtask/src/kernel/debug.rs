//! A small kernel with the sanitizers and lock checkers on, built from Debian's source.

use super::{cross_make, lacking, stock::Packages, Kernel, DEFAULT_SERIES, REQUIRED};
use crate::{
    cache,
    toolbox::{output, Toolbox},
};
use anyhow::{ensure, Result};
use xshell::Shell;

const CHECKERS: &str = include_str!("../../../tests/kernel/debug.config");

pub(super) fn get(toolbox: &Toolbox) -> Result<Kernel> {
    let packages = Packages::get(toolbox, DEFAULT_SERIES)?;
    let wanted = [REQUIRED, CHECKERS].concat();
    let doing = "Building the debug kernel (about five minutes)";
    let tree = cache::entry("debug", &[&packages.key(toolbox), &wanted], doing, |tree| {
        let sh = Shell::new()?;
        sh.change_dir(tree);
        sh.write_file("wanted.config", &wanted)?;
        // Rust and KASAN go together only with Clang.
        let make = || {
            cross_make(toolbox.cmd(&sh, "make"), &packages.source(), true)
                .arg(format!("O={}", tree.display()))
        };
        output(make().args(["KCONFIG_ALLCONFIG=wanted.config", "allnoconfig"]))?;
        let lacking = lacking(&sh.read_file(".config")?, &wanted);
        ensure!(lacking.is_empty(), "Kconfig refused {}", lacking.join(" "));
        output(make().args(["Image", "modules"]))?;
        Ok(())
    })?;
    let image = tree.join("arch/arm64/boot/Image");
    Kernel::open(toolbox, image, tree, packages.source())
}
