//! Checks that the parts of `lcdctl` share no variables by accident. In shell, a variable that a
//! function sets belongs to the whole program unless the function declares it `local`.

use crate::{scenarios, support::fixture::Fixture, Suite};
use anyhow::Result;
use std::collections::{BTreeMap, BTreeSet};
use xshell::Shell;
use xtask::project_root;

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Project: each_is_local_or_belongs_to_one_file);
}

fn is_name(word: &&str) -> bool {
    let is_allowed = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '_';
    word.len() > 1 && word.chars().all(is_allowed)
}

/// Returns `code` without the text in its quotes.
fn without_quotes(code: &str) -> String {
    let mut open_quote = None;
    let is_outside = |&c: &char| {
        let was_outside = open_quote.is_none();
        match open_quote {
            None if c == '"' || c == '\'' => open_quote = Some(c),
            Some(quote) if c == quote => open_quote = None,
            _ => (),
        }
        was_outside && open_quote.is_none()
    };
    code.chars().filter(is_outside).collect()
}

/// Returns the variables that `line` sets with `name=`, `for name` or `read -r name`, or declares
/// with `local`. It leaves out comments and text in quotes.
fn variables_set_in(line: &str) -> Vec<String> {
    let unquoted = without_quotes(line.split("# ").next().unwrap_or_default());
    let mut names = Vec::new();
    for command in unquoted.split([';', '|', '&', '(', ')']) {
        let words: Vec<_> = command.split_whitespace().collect();
        for (at, word) in words.iter().enumerate() {
            let rest = words[at + 1..].iter().copied();
            match *word {
                "for" => names.extend(rest.take(1)),
                "read" | "local" => names.extend(rest),
                // The operands of `dd` and `dtparam`, and of awk's option `-v`, only look like
                // assignments.
                "dd" | "dtparam" | "-v" => break,
                _ => names.extend(word.split_once('=').map(|(name, _)| name)),
            }
        }
    }
    names
        .into_iter()
        .filter(is_name)
        .map(String::from)
        .collect()
}

fn each_is_local_or_belongs_to_one_file(_: &Fixture) -> Result<()> {
    let (sh, mut owners) = (Shell::new()?, BTreeMap::new());
    let parts = sh.read_dir(project_root().join("lcdctl"))?;
    for path in parts.iter().filter(|path| path.extension().is_some()) {
        let text = sh.read_file(path)?;
        let (mut of_the_file, mut of_the_function) = (BTreeSet::new(), None);
        for line in text.lines() {
            let names = variables_set_in(line);
            match &mut of_the_function {
                None if line.ends_with("() {") => of_the_function = Some(BTreeSet::new()),
                None if line.contains("=\"") || line.contains("='") || !line.contains(' ') => {
                    of_the_file.extend(names)
                }
                None => (),
                Some(_) if line == "}" => of_the_function = None,
                Some(locals) if line.starts_with("\tlocal ") => locals.extend(names),
                Some(locals) => {
                    let is_known =
                        |name: &String| locals.contains(name) || of_the_file.contains(name);
                    assert!(names.iter().all(is_known), "{path:?}: not local: {line}");
                }
            }
        }
        for name in of_the_file {
            let other = owners.insert(name.clone(), path);
            assert_eq!(other, None, "{path:?} has {name} too");
        }
    }
    assert!(owners.contains_key("kinds"), "{owners:?}");
    Ok(())
}
