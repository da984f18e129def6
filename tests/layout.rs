//! Checks that each folder of source code uses only the modules that its opening comment allows,
//! and that no imports form a cycle.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};
use syn::{visit::Visit, UseTree};

/// A module's path from its crate's root.
type Name = Vec<String>;

/// The paths that a file mentions.
#[derive(Default)]
struct Mentions(Vec<Name>);

impl Mentions {
    /// Records each path that the `use` declaration's `tree` names below the prefix `path`.
    fn follow(&mut self, mut path: Name, tree: &UseTree) {
        match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                self.follow(path, &step.tree)
            }
            UseTree::Group(group) => group
                .items
                .iter()
                .for_each(|tree| self.follow(path.clone(), tree)),
            UseTree::Name(syn::UseName { ident })
            | UseTree::Rename(syn::UseRename { ident, .. }) => {
                self.0.push([path, vec![ident.to_string()]].concat())
            }
            UseTree::Glob(_) => self.0.push(path),
        }
    }
}

impl Visit<'_> for Mentions {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.follow(Name::new(), &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.0
            .push(path.segments.iter().map(|s| s.ident.to_string()).collect());
        syn::visit::visit_path(self, path);
    }

    /// Skips inline modules, since `super` in one does not mean the parent of the file's module.
    fn visit_item_mod(&mut self, _: &syn::ItemMod) {}
}

/// Adds the source of each module below `dir` to `files`. `parent` is the module path of `dir`.
fn read(dir: &Path, parent: &Name, files: &mut BTreeMap<Name, String>) {
    for entry in fs::read_dir(dir).unwrap() {
        let path = entry.unwrap().path();
        let name = [
            parent.clone(),
            vec![path.file_stem().unwrap().to_str().unwrap().into()],
        ]
        .concat();
        if path.is_dir() {
            read(&path, &name, files);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files.insert(name, fs::read_to_string(path).unwrap());
        }
    }
}

/// Returns each pair of sibling modules in `files` of which the first, or a module inside it, uses
/// the second.
fn uses(files: &BTreeMap<Name, String>) -> BTreeSet<(Name, Name)> {
    let mut edges = BTreeSet::new();
    for (user, text) in files {
        let mut mentions = Mentions::default();
        mentions.visit_file(&syn::parse_file(text).unwrap());
        for path in mentions.0 {
            let used = match path.iter().take_while(|step| *step == "super").count() {
                0 if path[0] == "crate" => path[1..].to_vec(),
                0 => continue,
                up => [&user[..user.len() - up], &path[up..]].concat(),
            };
            let fork = user.iter().zip(&used).position(|(a, b)| a != b);
            let pair = fork.map(|fork| (user[..=fork].to_vec(), used[..=fork].to_vec()));
            edges.extend(pair.filter(|(_, used)| files.contains_key(used)));
        }
    }
    edges
}

/// Returns a message for each forbidden use and each cyclic import in `files`. Each folder in
/// `stages` must have an opening comment that says what it may use.
fn faults(files: &BTreeMap<Name, String>, stages: &[&str]) -> Vec<String> {
    let (mut edges, mut faults) = (uses(files), Vec::new());
    for stage in stages {
        let stage: Name = stage.split('/').map(String::from).collect();
        let rule = files[&stage]
            .lines()
            .find(|line| line.starts_with("//! May use:"));
        let rule = rule.unwrap_or_else(|| panic!("{stage:?} does not say what it may use"));
        for (_, used) in edges.iter().filter(|(user, _)| *user == stage) {
            if !rule.contains(&format!("`{}`", used[used.len() - 1])) {
                faults.push(format!("{} uses {}", stage.join("/"), used.join("/")));
            }
        }
    }
    // Remove each use of a module that itself uses nothing, until there is none. The uses that
    // remain are part of a cycle, or lead to one.
    while let Some(leaf) = edges
        .iter()
        .find(|(_, used)| edges.iter().all(|(user, _)| user != used))
    {
        edges.remove(&leaf.clone());
    }
    faults.extend(
        edges
            .iter()
            .map(|(user, used)| format!("circle: {} uses {}", user.join("/"), used.join("/"))),
    );
    faults
}

/// Asserts that [`faults`] finds nothing in the project's folder `dir`.
fn check(dir: &str, stages: &[&str]) {
    let mut files = BTreeMap::new();
    read(&xtask::project_root().join(dir), &Name::new(), &mut files);
    assert_eq!(faults(&files, stages), [""; 0]);
}

#[test]
fn the_drivers_layout() {
    check(
        "src",
        &[
            "abi",
            "board",
            "display",
            "lcd",
            "lcd/text",
            "lcd/wanted",
            "lcd/shown",
            "lcd/bus",
        ],
    );
}

#[test]
fn the_rigs_layout() {
    check(
        "xtask/src",
        &["supply", "board", "machine", "view", "verbs"],
    );
}

#[test]
fn the_layout_of_replay() {
    check("xtask/capture/src", &["file"]);
}

/// Checks that no scenario uses another. Code that several scenarios need belongs in `support`.
#[test]
fn scenarios_share_only_their_support() {
    let mut files = BTreeMap::new();
    let dir = xtask::project_root().join("tests/scenarios");
    read(&dir, &Name::new(), &mut files);
    let mut borrowed = uses(&files);
    borrowed.retain(|(_, used)| used.len() == 1 && !["runner", "support"].contains(&&*used[0]));
    assert_eq!(borrowed, BTreeSet::new());
}

#[test]
fn a_bad_layout_is_noticed() {
    let files = [
        ("a", "//! May use: nothing.\n"),
        ("a/inner", "use super::super::{b::Thing};"),
        ("b", "fn f() { crate::a::g() }"),
    ];
    let files =
        files.map(|(name, text)| (name.split('/').map(String::from).collect(), text.to_owned()));
    assert_eq!(
        faults(&files.into(), &["a"]),
        ["a uses b", "circle: a uses b", "circle: b uses a"]
    );
}
