//! Calls lcdctl's functions on the host, without a guest.

use super::fixture::Fixture;
use anyhow::Result;
use xshell::Shell;
use xtask::{project_root, supply::toolbox::output};

/// Runs `script` with lcdctl's functions loaded, and returns all that it printed. The functions
/// take the files `config.txt` and `settings`, and the device tree `tree`, from the folder of `sh`.
pub fn call(fixture: &Fixture, sh: &Shell, script: &str) -> Result<String> {
    let script = format!(
        r#"exec 2>&1; export LC_ALL=C; . "$0/parts.sh"; load_parts "$0"
        config_txt() {{ echo config.txt; }}; sync() {{ :; }}; settings=settings device_tree=tree; {script}"#
    );
    let shell = fixture.rig.toolbox.cmd(sh, "sh").args(["-euc", &script]);
    output(shell.arg(project_root().join("lcdctl")))
}
