//! Compiles device tree source with the C preprocessor and dtc, and reduces their errors to one
//! line.

use super::syntax;
use crate::supply::toolbox::{output, Toolbox};
use anyhow::{anyhow, bail, Result};
use std::path::Path;
use xshell::{Cmd, Shell};

/// The kernel's headers that are always included, because a node that was copied out of a board's
/// source often uses their macros without including them.
const USUAL_HEADERS: [&str; 3] = [
    "include/dt-bindings/gpio/gpio.h",
    "include/dt-bindings/pwm/pwm.h",
    "include/dt-bindings/interrupt-controller/arm-gic.h",
];

/// The folders of the kernel's source in which any other undefined macro is looked for.
const HEADER_FOLDERS: [&str; 3] = [
    "include/dt-bindings",
    "arch/arm64/boot/dts",
    "arch/arm/boot/dts",
];

/// A compiled overlay.
pub(super) struct Compiled {
    pub blob: Vec<u8>,
    pub found_macros: Vec<FoundMacro>,
}

/// A macro that the source uses without including its header, and that the rig has looked up.
pub(super) struct FoundMacro {
    pub name: String,
    /// The path in the kernel's source of the header that defines the macro.
    pub header: String,
}

/// Compiles `source` as an overlay. If dtc stumbles on an undefined macro, this includes the header
/// from `kernel_source` that defines it, and tries again.
pub(super) fn compile(source: &str, toolbox: &Toolbox, kernel_source: &Path) -> Result<Compiled> {
    let (sh, toolbox) = (Shell::new()?, toolbox.sharing(kernel_source));
    sh.change_dir(kernel_source);
    let mut found_macros = Vec::<FoundMacro>::new();
    loop {
        let expanded = preprocess(toolbox.cmd(&sh, "cpp"), source, &found_macros)?;
        let dtc = toolbox.cmd(&sh, "dtc");
        let dtc = dtc.args(["--quiet", "--symbols", "-O", "dtb"]);
        let refusal = match filter(dtc, &syntax::as_overlay(&expanded)) {
            Ok(blob) => return Ok(Compiled { blob, found_macros }),
            Err(refusal) => refusal,
        };
        let (word, place) = syntax::unknown_word(&expanded).ok_or(refusal)?;
        match header_that_defines(toolbox.cmd(&sh, "grep"), word) {
            Some(header) if found_macros.iter().all(|known| known.header != header) => {
                let name = word.to_owned();
                found_macros.push(FoundMacro { name, header });
            }
            _ => bail!("{place}: {word} is no macro of the kernel's, and no &label"),
        }
    }
}

/// Runs the C preprocessor `cpp` on `source`, with the [`USUAL_HEADERS`] and those of
/// `found_macros` included, and returns the result.
fn preprocess(cpp: Cmd<'_>, source: &str, found_macros: &[FoundMacro]) -> Result<String> {
    let flags = "-nostdinc -undef -x assembler-with-cpp -D__DTS__ -w \
        -Iinclude -Iscripts/dtc/include-prefixes";
    let mut cpp = cpp.args(flags.split_whitespace());
    let more = found_macros.iter().map(|found| found.header.as_str());
    for header in USUAL_HEADERS.into_iter().chain(more) {
        cpp = cpp.args(["-include", header]);
    }
    Ok(String::from_utf8_lossy(&filter(cpp, source)?).into_owned())
}

/// Searches the [`HEADER_FOLDERS`] with `grep`, and returns a header that defines the macro `name`.
/// One of the kernel's bindings is preferred to one that belongs to a board.
fn header_that_defines(grep: Cmd<'_>, name: &str) -> Option<String> {
    let grep = grep.args(["-rlE", "--include=*.h"]);
    let grep = grep.arg(format!(r"^#\s*define\s+{name}\b"));
    let headers = output(grep.args(HEADER_FOLDERS)).ok()?;
    let best = headers
        .lines()
        .min_by_key(|header| (!header.starts_with("include"), *header));
    best.map(String::from)
}

/// Runs `tool` with `input` on its standard input, and returns its output. If the tool fails, the
/// error is its first error message.
fn filter(tool: Cmd<'_>, input: &str) -> Result<Vec<u8>> {
    let done = tool.stdin(input).ignore_status().output()?;
    if done.status.success() {
        return Ok(done.stdout);
    }
    let said = String::from_utf8_lossy(&done.stderr);
    let mut lines = said.lines();
    let line = lines.find(|line| line.to_lowercase().contains("error"));
    let line = line.unwrap_or(said.trim()).trim_start_matches("Error: ");
    Err(anyhow!(line.replace(" fatal error:", "")))
}
