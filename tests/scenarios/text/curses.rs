//! Tests Debian's `tput`, `watch` and LCDd, with this project's terminfo entry and with the usual
//! entries.

use crate::{
    common::Subject,
    scenarios,
    support::{
        debian_programs::{self, FOLDER},
        fixture::{board, Fixture, Lcd},
    },
    Suite,
};
use anyhow::{Context, Result};
use panel::MS;
use xtask::printf;

pub fn add(suite: &mut Suite) {
    // LCDd needs TCP, which only Debian's kernel is sure to have.
    scenarios!(suite, Project: tput_and_watch, lcdd_beside_a_row);
}

/// Runs `body` once for each `TERM`, in a guest with a 20x4 backpack and Debian's `programs`. Each
/// run starts on the screen that the run before it has left.
fn with_each_term(
    fixture: &Fixture,
    programs: &[&str],
    body: impl Fn(&mut Lcd) -> Result<()>,
) -> Result<()> {
    let mut boot = fixture.rig.plan(board("20x4-backpack"));
    boot.files = debian_programs::files(fixture, programs)?;
    fixture.booted(boot, |lcd| {
        lcd.sh(&format!("export LINES=4 COLUMNS=20 PATH=$PATH:{FOLDER}"))?;
        for term in ["hd44780-rs", "linux", "xterm-256color"] {
            lcd.sh(&format!("export TERM={term}"))?;
            body(lcd).context(term)?;
        }
        Ok(())
    })
}

fn tput_and_watch(fixture: &Fixture) -> Result<()> {
    with_each_term(fixture, &["tput", "watch"], |lcd| {
        tput(lcd)?;
        watch(lcd)
    })
}

/// Checks, through `tput`, the capabilities of the project's terminfo entry that move the cursor,
/// erase text or set a mode. `cub1` and `cud1` are left out, since other entries define them as BS
/// and LF. Curses uses those two in [`watch`].
fn tput(lcd: &mut Lcd) -> Result<()> {
    let mut run = |steps: &str| {
        let script =
            format!("t() {{ tput \"$@\"; }}; p() {{ printf $1; }}; (set -e; {steps}) >/dev/lcd");
        lcd.sh(&script).map(|_| lcd.panel().view())
    };
    let view = run(
        "t rs1; t clear; t rmam; t cnorm; t cup 1 3; p abcdef; t hpa 4; t ech 2; t vpa 3; p x
        t sc; t cuu 3; t cuf 2; p y; t cud 2; t cub 4; p z; t cuu1; t cuf1; t cuf1; p 1
        t home; p H; t rc; p r; t cr; p c",
    )?;
    assert_eq!(view.cursor(), Some((1, 3)));
    let rows = ["H      y", "   a  d1f", "    z", "c   xr"];
    assert_eq!(view.text(|_| '#'), rows.map(|row| format!("{row:20}")));

    let view = run("t civis; t cup 0 1; t el; t cup 1 6; t el1; t cup 3 2; t ed
        t cup 2 19; p ab; t smam; t cup 0 19; p cd; t rmam")?;
    assert_eq!(view.cursor(), None);
    let (first, third) = (format!("H{:>19}", 'c'), format!("    z{:>15}", 'a'));
    lcd.shows(&[&first, "d      1f", &third, "c"])
}

/// The screens that [`watch`] shows in turn. To get from each to the next, curses scrolls up and
/// down, steps back, deletes, inserts, blanks and repeats cells, and writes the very last cell.
const SCREENS: [[&str; 4]; 9] = [
    ["first line", "second line", "third line", "fourth line"],
    ["second line", "third line", "fourth line", "fifth 12345"],
    ["a new top", "second line", "third line", "fourth line"],
    ["a new toP", "second Line", "third Line", "fourth line"],
    [
        "12 abcdefghijklmnop",
        "qrstuvwxyzabcde",
        "",
        "0123456789012345678a",
    ],
    [
        "abcdefghijklmnop",
        "3 qrstuvwxyzabcde",
        "",
        "0123456789012345678b",
    ],
    [
        "abcdefghijklmnop",
        "3 qrstuvwxyzabcde",
        "",
        "0123456789012345678c",
    ],
    [
        "a              p",
        "===================",
        "",
        "0123456789012345678c",
    ],
    ["", "", "the end", ""],
];

fn watch(lcd: &mut Lcd) -> Result<()> {
    lcd.sh(&format!(
        ": >/tmp/screen; {FOLDER}/watch -t -n 0.3 cat /tmp/screen >/dev/lcd &"
    ))?;
    for screen in SCREENS {
        let text = printf(screen.join("\n"));
        lcd.sh(&format!("{text} >/tmp/next; mv /tmp/next /tmp/screen"))?;
        lcd.sleep(450 * MS);
        lcd.shows(&screen)?;
    }
    // Once `watch` has ended, BS and LF have their usual meaning again, and not that of curses.
    lcd.sh(r"kill $!; wait; printf '\33[H\33[Jab-\b\33[2Hc\n\n' >/dev/lcd")?;
    lcd.shows(&["ab", "c"])
}

const LCDD_CONF: &str = "\
[server]
DriverPath=/usr/local/bin/
Driver=curses
Bind=127.0.0.1
User=root
ServerScreen=no
Heartbeat=off

[curses]
Size=20x4
DrawBorder=no
TopLeftX=0
TopLeftY=0
";

/// Returns a configuration with which the client `lcdproc` shows only its clock.
fn client_conf() -> String {
    let others = ["About", "CPU", "Load", "Memory", "TimeDate"];
    let others = others.map(|screen| format!("[{screen}]\nActive=false\n"));
    others.concat() + "[OldTime]\nActive=true\nDateFormat=%F\nTimeFormat=%Hh%M\n"
}

fn lcdd_beside_a_row(fixture: &Fixture) -> Result<()> {
    with_each_term(fixture, &["LCDd", "curses.so", "lcdproc"], |lcd| {
        lcd.sh(&format!(
            "{} >/etc/LCDd.conf; {} >/etc/lcdproc.conf; echo root:x:0:0::/:/bin/sh >/etc/passwd
            ip link set lo up; hostname pi; date -s '2024-02-29 09:41:00'
            LCDd -f -c /etc/LCDd.conf >/dev/lcd & server=$!
            sleep 0.5
            lcdproc -f -s 127.0.0.1 -c /etc/lcdproc.conf & client=$!
            sleep 1.5",
            printf(LCDD_CONF),
            printf(client_conf())
        ))?;
        let title = "## DATE & TIME #####";
        lcd.shows(&[title, "         pi", "     2024-02-29", "       09h41"])?;

        lcd.sh("echo 'Door open' >$LCD/row2; date -s '2024-03-01 10:02:00'; sleep 1.5")?;
        lcd.shows(&[title, "         pi", "Door open", "       10h02"])?;
        lcd.set("row2", "")?;
        lcd.shows(&[title, "         pi", "     2024-03-01", "       10h02"])?;

        lcd.sh("kill $client; wait $client || :; kill $server; wait")?;
        lcd.shows(&["", "  Thanks for using", "  LCDproc & Linux!"])
    })
}
