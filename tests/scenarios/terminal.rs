//! Tests the live panel, which `cargo xtask run` draws in a terminal beside a shell or a command.

use crate::{
    scenarios,
    support::{fixture::Fixture, pty::Terminal, scratch::scratch},
    Suite,
};
use anyhow::Result;
use std::time::{Duration, Instant};

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Project: the_shell_follows_the_terminal, a_command_is_watched_and_interrupted);
    scenarios!(suite, Slow: the_shell_ends_with_a_halted_guest);
}

/// Types a command into the guest's shell that waits until `stty` reports `size`, then clears the
/// shell's part of the terminal, and prints the size there.
fn await_size(terminal: &mut Terminal, size: &str) -> Result<()> {
    terminal.press(&format!(
        "until [ \"$(stty size)\" = '{size}' ]; do sleep 0.1; done; clear; stty size\r"
    ))
}

fn the_shell_follows_the_terminal(_: &Fixture) -> Result<()> {
    let (dir, _) = scratch()?;
    let mut terminal = Terminal::open(dir.path(), (30, 6), &["run"])?;
    terminal.shows(&[(0, "┌"), (2, "│"), (3, "└"), (5, "guest#")])?;
    terminal.press("clear; echo Hello >/dev/lcd; stty size\r")?;
    terminal.shows(&[(1, "│Hello "), (3, "└"), (4, "2 30"), (5, "guest#")])?;

    terminal.resize(70, 20)?;
    terminal.press("echo on\r")?;
    terminal.shows(&[(5, "guest# echo on"), (6, "on")])?;
    await_size(&mut terminal, "16 70")?;
    let duty = "│                │  V0 duty 10%";
    terminal.shows(&[(1, "│Hello "), (2, duty), (4, "16 70"), (5, "guest#")])?;

    terminal.press("printf '\\33c'; seq 50; printf '\\377\\376A\\0' >/dev/lcd\r")?;
    terminal.until(|rows| {
        let has = |text| rows.iter().any(|row| row.starts_with(text));
        rows[3].starts_with('└') && has("50") && rows.concat().contains("looks like UTF-16")
    })?;

    terminal.resize(70, 5)?;
    terminal.until(|rows| {
        rows.concat()
            .contains("The live panel needs 6 rows, not 5.")
    })?;
    await_size(&mut terminal, "5 70")?;
    terminal.shows(&[(0, "5 70"), (1, "guest#")])?;

    terminal.resize(70, 20)?;
    terminal.shows(&[(0, "┌")])?;
    terminal.press("poweroff -f\r")?;
    let (status, screen) = terminal.end()?;
    assert!(
        status == Some(0) && screen.ends_with("┘\nThe guest has powered off.\n"),
        "{screen}"
    );
    assert_eq!(screen.matches("V0 duty").count(), 1, "{screen}");
    Ok(())
}

fn the_shell_ends_with_a_halted_guest(_: &Fixture) -> Result<()> {
    let (dir, _) = scratch()?;
    let mut terminal = Terminal::open(dir.path(), (80, 24), &["run", "--board", "16x2"])?;
    terminal.until(|rows| rows.concat().contains("guest#"))?;
    terminal.press("halt -f\r")?;
    let (status, screen) = terminal.end()?;
    assert!(
        status == Some(0) && screen.contains("The guest has halted."),
        "{screen}"
    );
    Ok(())
}

fn a_command_is_watched_and_interrupted(_: &Fixture) -> Result<()> {
    let (dir, sh) = scratch()?;
    let script = "echo one >/dev/lcd; seq 30; read -r word; sleep 1; echo $word >/dev/lcd
        while :; do sleep 1; done";
    let words = ["run", "--board", "16x2", "--png", "--", script];
    let mut terminal = Terminal::open(dir.path(), (60, 12), &words)?;
    terminal.shows(&[(6, "30"), (8, "┌"), (9, "│one "), (11, "└")])?;

    let pressed = Instant::now();
    terminal.press("two\r")?;
    terminal.shows(&[(5, "30"), (6, "two"), (10, "│two ")])?;
    assert!(
        pressed.elapsed() > Duration::from_millis(800),
        "the second was skipped"
    );

    terminal.press("\x03")?;
    let (status, screen) = terminal.end()?;
    assert!(
        status == Some(130) && screen.matches("│two ").count() == 1,
        "{screen}"
    );
    assert!(screen.contains("\n┌"), "{screen}");
    assert!(sh.read_binary_file("panel.png")?.starts_with(b"\x89PNG"));
    Ok(())
}
