//! Tests the flags `--trace`, `--png`, `--expect` and `--rom` of `replay`.

use crate::{hosts::*, replay, replay_in};
use std::fs;

#[test]
fn the_trace_has_the_captures_own_times() {
    let run = replay(Gpio::new(EIGHT_LINES).initialise().greet().vcd(), "--trace");
    let lines: Vec<_> = run.shows(&GREETING).out.lines().collect();
    assert_eq!(
        lines[1],
        "  0.000104000  E1  30  function set: 8 bits, 1 line, 5x8 dots"
    );
    assert!(lines[18].ends_with("write data 'd'") && lines[19].starts_with('┌'));
}

#[test]
fn files_are_written_and_compared() {
    let dir = tempfile::tempdir().unwrap();
    let (dir, dump) = (dir.path(), Gpio::new(FOUR_LINES).initialise().greet().vcd());
    let read = |name| fs::read(dir.join(name)).unwrap();
    fs::write(dir.join("a.vcd"), &dump).unwrap();
    fs::write(dir.join("right"), GREETING.join("\n")).unwrap();
    fs::write(dir.join("wrong"), "Hello,\nmoon").unwrap();

    replay_in(dir, "a.vcd --expect right --trace list").shows(&GREETING);
    let list = read("list");
    assert!(list.ends_with(b"64  write data 'd'\n"));
    replay_in(dir, "a.vcd --expect wrong --png").finds("differs from wrong in line 2");
    assert!(read("panel.png").starts_with(b"\x89PNG"));

    replay_in(dir, "a.vcd --trace no/list").finds("cannot write no/list");
    replay_in(dir, "a.vcd --trace ./a.vcd").refuses("is the capture");
    replay_in(dir, "right --trace list").refuses("neither");
    assert!(read("a.vcd") == dump.as_bytes() && read("list") == list);
}

#[test]
fn the_roms_blanks_are_spaces() {
    let text = b"a\xfeb\xa0c\x10d\x80e";
    let dump = Gpio::new(FOUR_LINES).initialise().text(text).vcd();
    replay(dump, "").shows(&["a b c d e", ""]);
}

#[test]
fn rom_chooses_the_character_set() {
    let dump = Gpio::new(FOUR_LINES).initialise().text([0xe4]).vcd();
    replay(&dump, "--rom a02").shows(&["ä", ""]);
    replay(&dump, "").shows(&["μ", ""]);
}
