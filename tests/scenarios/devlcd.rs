//! Tests `devlcd`, the Python library in `python/`, and the examples on its page of the manual. The
//! *originals* are the libraries whose calls devlcd offers: RPLCD and Adafruit's.
//!
//! The parts of these tests that are written in Python are in `python/tests/`.

use crate::{
    common::Subject,
    scenarios,
    support::{
        firmware::Overlay,
        fixture::{board, rows, Fixture, Lcd},
        pages,
        scratch::scratch,
    },
    Suite,
};
use anyhow::{ensure, Context, Result};
use panel::{Fault, Panel, Speed};
use std::{collections::HashSet, fs, sync::Arc};
use xshell::cmd;
use xtask::{
    board::{Board, Strictness},
    machine::rig::Rig,
    printf, project_root,
    supply::{
        python,
        toolbox::{output, Toolbox},
    },
    view::text_art,
};

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Slow: beside_the_originals, on_the_plate_and_a_40x4, pip_installs_it);
}

/// The columns, the rows and the further properties of each pair of displays.
const PAIRS: [(u8, u8, &str); 5] = [
    (20, 4, ""),
    (16, 2, "character-rom = \"a02\";"),
    (16, 4, "character-rom = \"003a\";"),
    (16, 1, "character-rom = \"a00\"; display-split-row;"),
    (8, 1, "character-rom = \"a00\";"),
];

/// Returns a board with two equal backpacks for each of [`PAIRS`]. The driver has one of each pair,
/// at the addresses from 0x27 down. An original library has the other, from 0x3f down.
fn pairs_of_backpacks() -> Board {
    let mut nodes = Vec::new();
    for (index, (columns, rows, more)) in PAIRS.into_iter().enumerate() {
        for (address, listing) in [(0x27 - index, ""), (0x3f - index, "rig,unlisted;")] {
            nodes.push(format!(
                "display@{address:x} {{ compatible = \"hit,hd44780-pcf8574\"; reg = <{address}>;
                display-width-chars = <{columns}>; display-height-chars = <{rows}>;
                {more} {listing} }};"
            ));
        }
    }
    // The board `20x4-backpack` has the first of the nodes already.
    let board = board("20x4-backpack").and(&format!("&i2c1 {{ {} }};", nodes[1..].concat()));
    board.with_strictness(Strictness::Typical)
}

/// Runs `body` in a guest on `board` that has Python, `devlcd` and the originals. The files of
/// `python/tests/` are in the guest's root folder.
fn with_python(
    fixture: &Fixture,
    board: Board,
    body: impl FnOnce(&mut Lcd) -> Result<()>,
) -> Result<()> {
    let rig = Rig::prepare(&fixture.flags.target)?.with_packages(&["python3"])?;
    let fixture = Fixture {
        rig: Arc::new(rig.with_rplcd()?),
        flags: fixture.flags.clone(),
        evidence: fixture.evidence.clone(),
    };
    let mut boot = fixture.rig.plan(board);
    boot.files = [python::devlcd()?, python::adafruit(&fixture.rig.toolbox)?].concat();
    for entry in fs::read_dir(project_root().join("python/tests"))? {
        let entry = entry?;
        if entry.path().is_file() {
            let name = entry.file_name().to_string_lossy().into_owned();
            boot.files.push((name, fs::read(entry.path())?));
        }
    }
    fixture.booted(boot, body)
}

/// Runs all of devlcd's tests on backpacks. They share one boot, since a guest with Python has no
/// snapshot to start from.
fn beside_the_originals(fixture: &Fixture) -> Result<()> {
    with_python(fixture, pairs_of_backpacks(), |lcd| {
        // When the rig loads a driver, the guest's only bus has the number 0. RPLCD looks for bus
        // 1, as on a Raspberry Pi.
        lcd.sh("ln -s i2c-0 /dev/i2c-1; mkfifo /tmp/go /tmp/done")?;
        // A display that is already in four-bit mode takes a part of RPLCD's initialisation for
        // Home, and RPLCD waits only 1 ms there. At any of the datasheets' speeds the display would
        // lose a nibble, so these displays are faster.
        for panel in &mut lcd.circuit.panels {
            panel.spec.speed = Speed::micros(38, 900);
        }
        programs_show_the_same(lcd, "rplcd_programs.py", 80)?;
        programs_show_the_same(lcd, "adafruit_programs.py", 40)?;
        lcd.sh("python3 -m unittest several_displays")?;

        // Unbind all displays and bind only the first again, which then is `/dev/lcd`.
        lcd.sh("for client in $I2C/0-00??; do echo ${client##*/} >$I2C/unbind; done")?;
        lcd.sh("DEVICE=0-0027")?;
        lcd.bind()?;
        errors_lose_nothing(lcd)?;
        lcd.sh("python3 -m unittest device failed_calls pasted_files adafruit")?;
        the_manuals_examples(lcd)
    })
}

fn on_the_plate_and_a_40x4(fixture: &Fixture) -> Result<()> {
    let plate = Overlay::compile(fixture, "adafruit-plate")?.board()?;
    let board = plate.and(
        "&{/} { auxdisplay { compatible = \"hit,hd44780\";
        data-gpios = <&gpio0 4 0>, <&gpio0 5 0>, <&gpio0 6 0>, <&gpio0 7 0>;
        enable-gpios = <&gpio0 8 0>, <&gpio0 12 0>; rs-gpios = <&gpio0 9 0>;
        display-width-chars = <40>; display-height-chars = <4>; }; };",
    );
    with_python(fixture, board, |lcd| {
        lcd.sh("python3 -m unittest plate two_controllers")
            .map(drop)
    })
}

/// Returns the dots of `panel` in both phases of a blinking cursor, and whether its backlight is
/// on.
fn appearance(panel: &Panel) -> ([Vec<Vec<Vec<u8>>>; 2], bool) {
    let view = panel.view();
    ([view.dots(false), view.dots(true)], panel.pins().backlight)
}

/// Checks that devlcd's display and the original's look the same after each call that `script`
/// makes. For each line of input, the script makes one call through both libraries, and prints the
/// index of the pair and the call. The calls must lead to at least `fewest_screens` different
/// screens.
fn programs_show_the_same(lcd: &mut Lcd, script: &str, fewest_screens: usize) -> Result<()> {
    assert_eq!(lcd.circuit.panels.len(), 2 * PAIRS.len());
    lcd.sh(&format!(
        "python3 {script} </tmp/go >/tmp/done 2>/tmp/errors & exec 3>/tmp/go 4</tmp/done"
    ))?;
    let (mut program, mut appearances) = (String::new(), HashSet::new());
    loop {
        // `read` fails when the script has ended. The script's status is checked after the loop.
        let answer = lcd.sh("echo >&3; read -r answer <&4 || :; printf %s \"$answer\"")?;
        let Some((pair, call)) = answer.split_once(' ') else {
            break;
        };
        if call.starts_with("lcd = ") {
            program.clear();
        }
        program += &format!("{call}\n");

        let first = 2 * pair.parse::<usize>()?;
        let (ours, theirs) = (&lcd.circuit.panels[first], &lcd.circuit.panels[first + 1]);
        ensure!(
            appearance(ours) == appearance(theirs),
            "devlcd's panel differs from the original's after\n{program}{}",
            text_art::side_by_side(&rows(theirs), &rows(ours), 0)
        );
        appearances.insert(appearance(ours));
    }
    lcd.sh("exec 3>&- 4<&-; cat /tmp/errors >&2; wait $!")
        .context(program)?;
    let seen = appearances.len();
    ensure!(seen >= fewest_screens, "{script} made only {seen} screens");
    Ok(())
}

/// Checks that devlcd loses nothing after an error. The driver keeps text that it could not send,
/// so devlcd has to write a cell again that goes back to its old character. After an unbind and a
/// bind the driver has kept nothing, so devlcd has to send even the glyphs again.
fn errors_lose_nothing(lcd: &mut Lcd) -> Result<()> {
    lcd.sh("python3 -qi </tmp/go >/tmp/done 2>/tmp/errors & exec 3>/tmp/go 4</tmp/done")?;
    let run = |lcd: &mut Lcd, statements: &str| {
        let lines = printf(format!("{statements}\nprint(flush=True)\n"));
        lcd.sh(&format!("{lines} >&3; read -r _ <&4; cat /tmp/errors"))
    };
    run(lcd, "import devlcd; lcd = devlcd.CharLCD()")?;
    run(lcd, "lcd.write_string('one')")?;
    lcd.set_answering(false);
    let errors = run(lcd, "lcd.home(); lcd.write_string('two')")?;
    ensure!(errors.contains("does not answer"), "{errors}");
    lcd.set_answering(true);
    run(lcd, "lcd.home(); lcd.write_string('one more')")?;
    lcd.shows(&["one more"])?;

    run(lcd, "lcd.create_char(2, range(8)); lcd.write(2)")?;
    lcd.unbind()?;
    let errors = run(lcd, "lcd.write_string('a')")?;
    ensure!(errors.contains("no such display"), "{errors}");
    // Damage the glyph in CGRAM. Otherwise the display would still have it, even if devlcd did not
    // send it again.
    let (address, dots) = (2 * 8, 0x1f);
    lcd.inject(Fault::Cgram { address, dots });
    lcd.bind()?;
    run(lcd, "lcd.write_string('b')")?;
    let glyph = &lcd.panel().view().dots(false)[0][8];
    assert_eq!(*glyph, [0, 1, 2, 3, 4, 5, 6, 7]);
    lcd.sh("exec 3>&- 4<&-; wait").map(drop)
}

/// The manual's page about devlcd, `docs/rplcd-lcdproc.md`.
struct Page {
    text: String,
    /// The contents of the page's code blocks, without the line that names the language.
    blocks: Vec<String>,
}

impl Page {
    fn read() -> Result<Self> {
        let text = pages::read("docs/rplcd-lcdproc.md")?;
        let blocks = text.split("```").skip(1).step_by(2);
        let blocks = blocks.filter_map(|block| Some(block.split_once('\n')?.1.to_owned()));
        let blocks = blocks.collect();
        Ok(Self { text, blocks })
    }

    /// Returns the import lines that the page tells its readers to write, as one program.
    fn imports(&self) -> String {
        let pieces = self.text.split('`');
        let lines = Vec::from_iter(pieces.filter(|piece| piece.starts_with("from devlcd")));
        assert!(lines.len() >= 10, "{lines:?}");
        lines.join("\n")
    }

    /// Returns the first code block that contains `words`.
    fn block_with(&self, words: &str) -> Result<&str> {
        let block = self.blocks.iter().find(|block| block.contains(words));
        Ok(block.with_context(|| format!("no example has {words:?}"))?)
    }

    /// Returns each Python program that is followed by a drawing of the display, with that drawing.
    fn programs(&self) -> Vec<(&str, &str)> {
        let pairs = self
            .blocks
            .windows(2)
            .filter(|pair| pair[1].starts_with('┌'));
        pairs.map(|pair| (&*pair[0], &*pair[1])).collect()
    }
}

fn the_manuals_examples(lcd: &mut Lcd) -> Result<()> {
    let page = Page::read()?;
    let python = |program: &str| format!("{} | python3", printf(program));
    let check = |lcd: &mut Lcd, program: &str, drawing: &str| {
        lcd.sh(&python(program))?;
        let shown = text_art::framed(&text_art::rows(&lcd.panel().view()), 0);
        assert_eq!(shown.join("\n"), drawing.trim_end(), "{program}");
        anyhow::Ok(())
    };
    let programs = page.programs();
    let for_rplcd = programs.iter().find(|it| it.0.contains("devlcd.i2c"));
    let &(program, drawing) = for_rplcd.context("the page has no program for RPLCD")?;
    lcd.sh(&python(&page.imports()))?;

    let original = program.replace("devlcd", "RPLCD");
    let refusal = page.block_with("Errno 16")?.lines().next();
    lcd.fails(&python(&original), refusal.unwrap_or_default());
    let in_the_guest = |command: &str| command.replace("sudo ", "").replace("1-00", "0-00");
    lcd.sh(&in_the_guest(page.block_with("/unbind")?))?;
    check(lcd, &original, drawing)?;
    lcd.sh(&in_the_guest(page.block_with("/bind")?))?;

    let mut programs = programs.into_iter();
    programs.try_for_each(|(program, drawing)| check(lcd, program, drawing))
}

/// Runs the page's commands for installing devlcd. They run on Debian's Python, which refuses pip
/// outside a virtual environment, as that of Raspberry Pi OS does.
fn pip_installs_it(fixture: &Fixture) -> Result<()> {
    let (page, (dir, sh)) = (Page::read()?, scratch()?);
    let system = Toolbox::of("git,python3-venv", "git and Python")?;
    let system = system.fork(&dir.path().join("system"))?;
    let (home, source) = (sh.create_dir("home")?, project_root().join("python"));
    sh.change_dir(sh.create_dir("clone")?);
    output(cmd!(sh, "cp --recursive {source} ."))?;

    let wheels = python::wheels_for_devlcd(&fixture.rig.toolbox)?;
    let run = |script: &str| {
        let mut shell = system.cmd(&sh, "env").arg("PIP_NO_INDEX=1");
        for (name, folder) in [("HOME", &home), ("PIP_FIND_LINKS", &wheels)] {
            shell = shell.arg(format!("{name}={}", folder.display()));
        }
        output(shell.args(["sh", "-ec", script]))
    };
    // Debian's pip does not start without the bundle of certificates, which a package's install
    // script would have made.
    run("cat /usr/share/ca-certificates/mozilla/* >/etc/ssl/certs/ca-certificates.crt")?;
    run("git init && git add . && git -c user.name=test -c user.email=test@invalid commit -m all")?;
    run(page.block_with("-m venv")?)?;

    let url = format!("file://{}", sh.current_dir().display());
    for install in [
        page.block_with("install ./python")?,
        &page.block_with("git+URL")?.replace("URL", &url),
    ] {
        run(install)?;
        let tried = run("cd; lcd/bin/python -c 'import devlcd; devlcd.CharLCD(device=\"none\")'");
        let complaint = format!("{:#}", tried.err().context("there is no such display")?);
        ensure!(complaint.contains("sudo lcdctl setup"), "{complaint}");
        run("cd; ls lcd/lib/*/site-packages/devlcd/py.typed; rm -r lcd/lib/*/*/devlcd*")?;
    }
    Ok(())
}
