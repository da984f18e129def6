//! Checks that the lists of chips, sizes and character sets agree everywhere. The driver's tables
//! `CHIPS` and `Mask::ALL_NAMES` are the source, and each test compares one other place with them.
//!
//! The tests need no guest. `devicetree/defaults.rs` does the same for the overlays' defaults.

use crate::{
    scenarios,
    support::{
        fixture::Fixture,
        lcdctl_parts::call,
        pages::{quoted, read, table},
        scratch::scratch,
    },
    Suite,
};
use anyhow::{Context, Result};
use lcd::{
    chips::{Chip, Connection, CHIPS},
    geometry::{MAX_COLUMNS, MAX_ROWS},
    text::rom::Mask,
};
use panel::Font;
use std::collections::{BTreeMap, BTreeSet};
use xtask::{board::Board, project_root, supply::toolbox::output};

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Project: the_c_tables_have_each_i2c_chip, the_binding_has_each_chip, the_rig_has_each_chip,
        lcdctl_has_each_i2c_chip, the_manual_has_each_i2c_chip);
    scenarios!(suite, Project: each_list_has_every_character_set, lcdctl_tells_the_character_sets_apart,
        replay_names_the_models_character_sets, the_package_has_one_name);
}

const BINDING: &str = "dts/bindings/hit,hd44780.yaml";

type Words = BTreeSet<String>;

fn set<'a>(words: impl IntoIterator<Item = &'a str>) -> Words {
    words.into_iter().map(String::from).collect()
}

/// Returns the words of a list such as `a, b and c` or `[a, b]`.
fn words_of(list: &str) -> Words {
    let words = list.split([' ', ',', '[', ']', '\n']);
    set(words.filter(|word| !["", "and", "or"].contains(word)))
}

/// Returns the part of `text` between the first `start` and the next `end`.
fn between<'a>(text: &'a str, start: &str, end: &str) -> Result<&'a str> {
    let rest = text.split_once(start).context(format!("no {start:?}"))?.1;
    Ok(rest.split_once(end).context(format!("no {end:?}"))?.0)
}

fn compatible(chip: &Chip) -> Option<&'static str> {
    chip.compatible.map(|text| text.to_str().unwrap())
}

fn i2c_chips() -> impl Iterator<Item = &'static Chip> {
    let is_on_i2c = |chip: &&Chip| chip.connection != Connection::Gpio;
    CHIPS.iter().filter(is_on_i2c)
}

fn i2c_names() -> Words {
    set(CHIPS
        .iter()
        .flat_map(|chip| chip.names)
        .map(|(name, ..)| *name))
}

/// Returns the name of each character set that sysfs prints.
fn first_mask_names() -> impl Iterator<Item = &'static str> {
    let by_mask = Mask::ALL_NAMES.chunk_by(|a, b| a.0 == b.0);
    by_mask.map(|names| names[0].1)
}

fn the_c_tables_have_each_i2c_chip(_: &Fixture) -> Result<()> {
    let source = read("src/abi/i2c_helpers.c")?;
    let strings = |array| between(&source, array, "};").map(|rows| set(quoted(rows, '"')));
    assert_eq!(strings("nodes[]")?, set(i2c_chips().filter_map(compatible)));
    assert_eq!(strings("names[]")?, i2c_names());

    for name in i2c_names() {
        let (_, (columns, rows)) = Chip::named(name.as_bytes()).context(name.clone())?;
        assert_eq!(name.split('-').nth(1), Some(&*format!("{columns}x{rows}")));
    }
    Ok(())
}

fn the_binding_has_each_chip(_: &Fixture) -> Result<()> {
    let binding = read(BINDING)?;
    let listed = between(&binding, "\n  compatible:", "\n\n")?.split_whitespace();
    // The Sunplus clones have no row, since their nodes also list `hit,hd44780`.
    let listed = listed.filter(|word| word.contains(',') && !word.starts_with("sunplus,"));
    assert_eq!(set(listed), set(CHIPS.iter().filter_map(compatible)));

    for (property, limit) in [
        ("display-width-chars", MAX_COLUMNS),
        ("display-height-chars", MAX_ROWS),
        ("internal-buffer-width", MAX_COLUMNS),
    ] {
        let schema = between(&binding, &format!("\n  {property}:"), "\n\n")?;
        let maximum = schema.rsplit_once("maximum: ").context(property)?.1;
        assert_eq!(maximum.parse(), Ok(limit), "{property}");
    }
    Ok(())
}

/// The scenarios in `boards.rs` boot each board, and fail if the rig has no model for its chip.
fn the_rig_has_each_chip(_: &Fixture) -> Result<()> {
    let mut boards = read("dts/rig/gpio.dtsi")?;
    for name in Board::names()? {
        boards += &read(&format!("dts/rig/{name}.dtso"))?;
    }
    for compatible in CHIPS.iter().filter_map(compatible) {
        let has_a_board = boards.contains(&format!("{compatible:?}"));
        assert!(has_a_board, "no board in dts/rig has {compatible}");
    }
    for name in i2c_names() {
        let size = name.split('-').nth(1).context(name.clone())?;
        assert!(size.parse::<capture::Size>().is_ok(), "replay lacks {size}");
    }
    Ok(())
}

fn lcdctl_has_each_i2c_chip(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    let call = |script: &str| call(fixture, &sh, script);
    let fact = |controller: &str, name: &str| call(&format!("fact {controller} {name}"));
    let lcdctl = project_root().join("lcdctl/lcdctl");
    let help = output(fixture.rig.toolbox.cmd(&sh, "sh").arg(lcdctl).arg("--help"))?;
    let refusal = call("(read_options --controller none) || :")?;
    let choices =
        call("for number in 1 2 3 4 5 6 7 8 9; do parse_built_in_choice $number || :; done")?;
    let manual = table("docs/lcdctl.md", "| Option |")?;
    let in_manual = manual.iter().find(|row| row[0] == "`--controller`");
    let in_manual = &in_manual.context("no row for --controller")?[1];

    let mut offered = Words::new();
    for controller in call("fact any names | cut -d ' ' -f 1")?.lines() {
        for text in [&help, &refusal, in_manual] {
            assert!(text.contains(controller), "{controller} is not in {text}");
        }
        let is_built_in = fact(controller, "connection")? == "built-in\n";
        assert!(
            !is_built_in || words_of(&choices).contains(controller),
            "{choices}"
        );
        let start_at = fact(controller, "start-at")?.trim().parse().ok();

        let names = call(&format!(
            "for size in $(fact {controller} sizes); do for supply in 3.3 5; do
            driver_name {controller} $size $supply; done; done"
        ))?;
        for name in names.lines() {
            let (chip, _) = Chip::named(name.as_bytes()).context(format!("no {name}"))?;
            assert_eq!(
                is_built_in,
                chip.connection != Connection::Backpack,
                "{name}"
            );
            assert_eq!(
                start_at,
                chip.has_contrast_register.then_some(chip.contrast),
                "{name}"
            );
        }
        offered.extend(set(names.lines()));
    }
    assert_eq!(offered, i2c_names());
    Ok(())
}

fn the_manual_has_each_i2c_chip(_: &Fixture) -> Result<()> {
    // The controller's word, such as `st7032`, joins the rows that only a name selects to the others.
    let controller = |name: &str| name.split('-').next().unwrap().to_owned();
    let mut wanted = BTreeMap::<String, Words>::new();
    for chip in i2c_chips() {
        for (name, ..) in chip.names {
            let words = wanted.entry(controller(name)).or_default();
            words.extend(set(compatible(chip).into_iter().chain([*name])));
        }
    }

    let mut listed = BTreeMap::new();
    for row in &table("docs/i2c.md", "| Display |")?[1..] {
        let controller = controller(quoted(&row[2], '`').next().context("no name")?);
        // A name that starts with a hyphen lacks the controller's word.
        let names = quoted(&row[2], '`').map(|name| name.trim_start_matches(&controller));
        let mut words: Words = names.map(|end| format!("{controller}{end}")).collect();
        words.extend(set(quoted(&row[3], '`')));
        listed.insert(controller, words);
    }
    assert_eq!(listed, wanted);
    Ok(())
}

fn each_list_has_every_character_set(fixture: &Fixture) -> Result<()> {
    let all_names = set(Mask::ALL_NAMES.iter().map(|(_, name)| *name));
    let binding = read(BINDING)?;
    let schema = between(&binding, "\n  character-rom:", "\n\n")?;
    assert_eq!(words_of(between(schema, "enum: [", "]")?), all_names);
    let node = read("src/board/node.rs")?;
    assert_eq!(words_of(between(&node, "must be one of", "\"")?), all_names);

    let mut in_manual = Words::new();
    let rows = table("docs/escapes.md", "| Name | Other names |")?;
    for row in &rows[1..] {
        let names: Vec<_> = quoted(&row[0], '`').chain(quoted(&row[1], '`')).collect();
        let mask = |name: &str| Mask::named(name.as_bytes());
        assert!(first_mask_names().any(|first| first == names[0]), "{row:?}");
        assert!(
            names.iter().all(|name| mask(name) == mask(names[0])),
            "{row:?}"
        );
        in_manual.extend(set(names));
    }
    assert_eq!(in_manual, all_names);

    let (_dir, sh) = scratch()?;
    assert_eq!(
        words_of(&call(fixture, &sh, "all_roms")?),
        set(first_mask_names())
    );
    Ok(())
}

/// Each character set that setup offers has a description, with the signs that the model shows.
fn lcdctl_tells_the_character_sets_apart(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    let call = |script: &str| call(fixture, &sh, script);
    let offered = |kind: &str| {
        call(&format!(
            "for controller in $(fact any names | cut -d ' ' -f 1); do
            [ $(fact $controller rom-is) != {kind} ] || fact $controller roms; done; echo ascii"
        ))
    };
    let described = |table: &str| set(table.lines().filter_map(|l| Some(l.split_once(' ')?.0)));

    let by_letters = call("say \"$roms_by_their_letters\"")?;
    assert_eq!(described(&by_letters), words_of(&offered("chosen")?));
    let by_signs = call("say \"$roms_by_their_signs\"")?;
    assert_eq!(described(&by_signs), words_of(&offered("fixed")?));

    for (name, description) in by_signs.lines().filter_map(|line| line.split_once(' ')) {
        let font = match name {
            "ascii" => continue,
            "st7032" => Font::St7032,
            _ => Font::Mask(panel::Mask::named(name).context(name.to_owned())?),
        };
        let signs: Option<String> = [0xe0, 0xc6]
            .iter()
            .map(|&code| font.character(code))
            .collect();
        assert_eq!(description.split(' ').next(), signs.as_deref(), "{name}");
    }
    Ok(())
}

fn replay_names_the_models_character_sets(_: &Fixture) -> Result<()> {
    let wanted = set(first_mask_names().filter(|name| panel::Mask::named(name).is_some()));
    let flags = read("xtask/src/verbs/flags.rs")?;
    assert_eq!(words_of(between(&flags, "character set: ", "\n")?), wanted);
    assert_eq!(
        words_of(between(&flags, "to_lowercase()).ok_or(\"give ", "\"")?),
        wanted
    );
    let manual = read("docs/replay.md")?;
    assert_eq!(
        set(quoted(between(&manual, "| `--rom a02` |", "\n")?, '`')),
        wanted
    );
    Ok(())
}

/// The scripts get the name from `build-system/common.sh`. The manual and the tests spell it out.
fn the_package_has_one_name(_: &Fixture) -> Result<()> {
    let common = read("build-system/common.sh")?;
    let name = between(&common, "\ndkms_package=", "\n")?;
    assert!(read("docs/install.md")?.contains(&format!("/usr/lib/{name}/build-for")));

    let sh = xshell::Shell::new()?;
    sh.change_dir(project_root());
    let search = sh.cmd("grep").args(["-rlF", "--exclude=*.md", name]);
    let files = output(search.args(["build-system", "lcdctl", "packaging", "xtask/src"]))?;
    assert_eq!(files, "build-system/common.sh\n");
    Ok(())
}
