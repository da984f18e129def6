//! Reads a board's device tree source and inlines the user's files that it includes. The
//! preprocessor cannot do that, because it runs in a sandbox from which those files cannot be seen.

use crate::text;
use anyhow::Result;
use std::path::{Path, PathBuf};

/// Returns the text of `path`, with the included files that are found beside it inlined. Other
/// includes, such as the kernel's headers, are left to the preprocessor.
pub(super) fn gather(path: &Path) -> Result<String> {
    let mut out = String::new();
    append(path, &mut Vec::new(), &mut out)?;
    Ok(out)
}

/// Appends the text of `path` to `out`, with its includes inlined and with `#line` directives that
/// keep error messages right. `open` lists the files that are being read, so that a circular
/// include is skipped.
fn append(path: &Path, open: &mut Vec<PathBuf>, out: &mut String) -> Result<()> {
    let text = text::read(path)?;
    let real = path.canonicalize().unwrap_or(path.to_owned());
    if open.contains(&real) {
        return Ok(());
    }
    let folders = [path, &real].map(|file| file.parent().unwrap_or(file).to_owned());
    open.push(real);
    let name = text::printable_path(path)
        .replace('\\', r"\\")
        .replace('"', "'");
    *out += &format!("#line 1 \"{name}\"\n");

    let mut in_comment = false;
    for (next, line) in (2..).zip(text.lines()) {
        match included(line) {
            Some((file, rest)) if !in_comment => {
                let mut places = folders.iter().map(|folder| folder.join(file));
                match places.find(|place| place.is_file()) {
                    Some(found) => append(&found, open, out)?,
                    None => *out += &format!("#include \"{file}\"\n"),
                }
                *out += &format!("#line {} \"{name}\"\n{rest}\n", next - 1);
            }
            _ => *out += &format!("{line}\n"),
        }
        in_comment = ends_in_a_comment(line, in_comment);
    }
    open.pop();
    Ok(())
}

/// If `line` is an `#include` or an `/include/`, returns the file's name and the rest of the line.
fn included(line: &str) -> Option<(&str, &str)> {
    let line = line.trim_start();
    let cpp = || line.strip_prefix('#')?.trim_start().strip_prefix("include");
    let operand = line.strip_prefix("/include/").or_else(cpp)?.trim_start();
    operand.strip_prefix(['"', '<'])?.split_once(['"', '>'])
}

/// Returns whether `line` ends inside a `/* */` comment. `in_comment` says whether it begins in
/// one.
fn ends_in_a_comment(mut line: &str, mut in_comment: bool) -> bool {
    while let Some(first) = line.chars().next() {
        let len = match (in_comment, line.get(..2)) {
            (true, Some("*/")) | (false, Some("/*")) => {
                in_comment = !in_comment;
                2
            }
            (false, Some("//")) => break,
            (false, _) if first == '"' => line[1..].find('"').map_or(1, |len| len + 2),
            _ => first.len_utf8(),
        };
        line = &line[len..];
    }
    in_comment
}
