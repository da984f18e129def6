//! Uses a kernel that a developer has built in a tree of their own, as given by `--kdir`.

use super::{arch_of, image_in, missing_options, option, Kernel, REQUIRED};
use crate::supply::toolbox::{output, Toolbox};
use anyhow::{ensure, Context, Result};
use std::{fs, path::Path};
use xshell::Shell;

/// Returns the kernel that is built in `tree`. Fails if it is not built, or if its configuration
/// does not suit the rig.
pub(super) fn get(toolbox: &Toolbox, tree: &Path) -> Result<Kernel> {
    let name = tree.display();
    let config = fs::read_to_string(tree.join(".config"))
        .with_context(|| format!("{name} is not a configured kernel tree: no .config"))?;
    let mut lacking = missing_options(&config, REQUIRED);
    if option(&config, "ARM64")
        .or(option(&config, "ARM"))
        .is_none()
    {
        lacking.insert(0, "CONFIG_ARM64=y".into());
    }
    ensure!(lacking.is_empty(), "{name} lacks {}", lacking.join(" "));
    for driver in ["HD44780", "HD44780_RS"] {
        ensure!(
            option(&config, driver) != Some("y"),
            "{name} has CONFIG_{driver}=y: make it m or n, since the rig loads the driver itself"
        );
    }

    let tree = tree.canonicalize()?;
    let arch = arch_of(&config);
    let image = image_in(&tree, arch);
    ensure!(
        image.exists() && tree.join("Module.symvers").exists(),
        "{name} is not built: run `make {} modules` there",
        arch.image()
    );
    let source = tree.join("source").canonicalize().unwrap_or(tree.clone());
    let toolbox = toolbox.sharing(&tree).sharing(&source);
    let mut kernel = Kernel::open(&toolbox, image, tree, source)?;

    // Modules need the compilers that built the kernel. If the rig's own have another version, the
    // host's are used.
    let (compiler, built_by) = match kernel.option("RUST") {
        Some(_) => ("rustc".to_owned(), "RUSTC_VERSION_TEXT"),
        None => (arch.tool("gcc"), "CC_VERSION_TEXT"),
    };
    let version = output(toolbox.cmd(&Shell::new()?, &compiler).arg("--version"))?;
    if kernel.option(built_by).map(|text| text.trim_matches('"')) != version.lines().next() {
        kernel.toolbox = None;
    }
    Ok(kernel)
}
