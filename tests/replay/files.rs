//! Tests how `replay` reads sigrok sessions and VCD files from different tools, and how it reports
//! broken files.

use crate::{hosts::*, recording::zip, replay, replay_in};
use std::path::Path;

fn greeting(channels: &str) -> Gpio {
    let mut host = Gpio::new(channels);
    host.initialise().greet();
    host
}

#[test]
fn a_sessions_samples_may_be_wide_and_in_any_number_of_chunks() {
    let channels = "a RS b c d e0 f g h E i j k l D4 D5 D6 m n D7";
    let recording = greeting(channels).recording;
    // The chunks end in the middle of samples, and sorting by name puts them out of order.
    let mut members = recording.members(1_000_000, 500);
    assert!(members.len() > 12);
    members.sort();
    replay(zip(&members), "").shows(&GREETING);

    let mut members = recording.members(1_000_000, usize::MAX);
    members[2].0 = "logic-1".into();
    members[1].1 = String::from_utf8_lossy(&members[1].1)
        .replace('=', " = ")
        .into();
    replay(zip(&members), "").shows(&GREETING);
}

#[test]
fn dumps_are_read_as_tools_and_editors_write_them() {
    let dump = greeting(FOUR_LINES).vcd();
    let utf16 = |unit: fn(u16) -> [u8; 2]| -> Vec<u8> {
        let text = format!("\u{feff}{dump}");
        text.encode_utf16().flat_map(unit).collect()
    };
    let (header, values) = dump.split_once("#0\n").unwrap();
    let with_declarations = |more: &str| dump.replace("$upscope", &format!("{more} $upscope"));
    let files: [Vec<u8>; 13] = [
        dump.replace('\n', "\r\n").into(),
        dump.replace('\n', " ").trim_end().into(),
        format!("\u{feff}{dump}").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        format!("META samplerate: 1000000\n{dump}").into(),
        [b"$date 1. M\xe4rz$end\n", dump.as_bytes()].concat(),
        dump.replace("1 ns", "1us").replace("000\n", "\n").into(),
        dump.replace("1 ns", "0.1 ns")
            .replace("000\n", "0000\n")
            .into(),
        format!("{header}$dumpvars\nxa\nzb\nXc\n$end\n#0\n{values}").into(),
        dump.replace("wire", "logic")
            .replace("\n1c", "\nb1 c")
            .into(),
        with_declarations("$var wire 1 s Channel 7 $end $attrbegin misc 07 x 1 $end").into(),
        (with_declarations("$var real 64 r E $end $scope begin lcd $end $var reg 1 s E $end")
            + "r3.3 r\n$comment done $end\n")
            .into(),
    ];
    for file in files {
        replay(file, "").shows(&GREETING);
    }
}

#[test]
fn a_dumps_data_lines_may_be_one_vector() {
    for (width, name, shift) in [(8, "data [7:0]", 0), (8, "DB", 0), (4, "lcd_d[7:4]", 4)] {
        let mut dump = format!(
            "$timescale 1 ms $end $scope module tb $end $var reg 1 r rs $end \
             $var reg 1 e strobe $end $var reg {width} d {name} $end $enddefinitions $end"
        );
        let bytes: &[u8] = if width == 8 {
            b"\x08i"
        } else {
            b"\x00\x80\x60\x90"
        };
        for (pulse, byte) in bytes.iter().enumerate() {
            let (time, bits) = (3 * pulse, byte >> shift);
            dump += &format!(" #{time} 1r b{bits:b} d #{} 1e #{} 0e", time + 1, time + 2);
        }
        replay(dump, "--pin e=tb.strobe").shows(&["▯i", ""]);
    }
}

#[test]
fn a_vhdl_simulators_nine_values_are_read() {
    let dump = greeting(FOUR_LINES).vcd();
    let others = "$var reg 1 s ready $end $var reg 9 v state[8:0] $end $upscope";
    let start = "#0\nUa\nUc\nWs\n-s\nbUX01ZWLH- v\nbuwlh v\n#1\n";
    let dump = dump.replace("$upscope", others).replace("#0\n", start);
    let weak = dump.replace("\n0", "\nL").replace("\n1", "\nH");
    // An undriven E is low, and an undriven RS is high.
    let undriven = dump.replace("\n0c", "\nWc").replace("\n1a", "\n-a");
    for file in [dump, weak, undriven] {
        replay(file, "").shows(&GREETING);
    }
}

#[test]
fn a_dump_that_ends_in_a_line_is_played_up_to_there() {
    // E has the VCD code `c`, and another variable has `cc`. So a final `1c` may be a change of the
    // other variable that was cut off.
    let dump = greeting(FOUR_LINES).vcd();
    let dump = dump.replace("$upscope", "$var wire 1 cc clk $end $upscope");
    replay(&dump, "").shows(&GREETING).omits("ends in");
    let words = format!("ends in the middle of line {},", dump.lines().count() + 1);
    for tail in [
        "#",
        "#12",
        "1",
        "1c",
        "b0",
        "b01 ",
        "r1.",
        "$dump",
        "$comment a",
    ] {
        replay(dump.clone() + tail, "")
            .shows(&GREETING)
            .says(&words);
    }
    let half_a_pulse = "#9000000 1c #9002000 0c #9004000 1c #9006000 0c";
    replay(dump + half_a_pulse, "").shows(&GREETING);
}

#[test]
fn other_programs_own_files_get_advice() {
    let archive = |member: &str| zip(&[(member.into(), b"{}".into())]);
    let fst = [&[0; 7][..], &329u16.to_be_bytes(), &[0; 320]].concat();
    for (name, file, words) in [
        (
            "a",
            archive("meta.json"),
            "Logic: export its digital channels",
        ),
        (
            "a",
            archive("header"),
            "DSView: export it there, as VCD or CSV",
        ),
        ("a", archive("xl/workbook.xml"), "export it as CSV"),
        ("a", fst, "export it as VCD, with GTKWave's fst2vcd"),
        ("a", b"GHDLwave\n".into(), "--vcd=FILE"),
        ("a", vec![0xfe, 0, 0, 0, 0, 0, 0, 3], "fst2vcd"),
        ("a.FST", vec![0xfe; 9], "fst2vcd"),
        ("a.kvdat", vec![1; 9], "KingstVIS: export"),
    ] {
        let dir = tempfile::tempdir().unwrap();
        std::fs::write(dir.path().join(name), file).unwrap();
        replay_in(dir.path(), name).refuses(words);
    }
}

#[test]
fn a_broken_session_gets_one_line() {
    let members = greeting(FOUR_LINES).recording.members(1_000_000, 1000);
    let without = |name: &str| {
        let others = members.iter().filter(|member| member.0 != name);
        zip(&others.cloned().collect::<Vec<_>>())
    };
    let with_metadata = |old: &str, new: &str| {
        let mut members = members.clone();
        members[1].1 = String::from_utf8_lossy(&members[1].1)
            .replace(old, new)
            .into();
        zip(&members)
    };
    let whole = zip(&members);
    let mut flipped = whole.clone();
    let chunk = whole.windows(9).position(|name| name == b"logic-1-1");
    flipped[chunk.unwrap() + 20] ^= 0x55;
    for (file, words) in [
        (whole[..whole.len() / 2].to_vec(), "the archive is broken"),
        (flipped, "the archive is broken"),
        (without("metadata"), "not a sigrok session"),
        (without("logic-1-2"), "part 2 of the samples is missing"),
        (zip(&members[..2]), "has no samples"),
        (with_metadata("samplerate", "rate"), "has no samplerate"),
        (with_metadata("1000 kHz", "0 Hz"), "is not a rate"),
        (with_metadata("unitsize=1", "unitsize=0"), "unitsize"),
        (with_metadata("size=1", "size=4000000000"), "unitsize"),
        (with_metadata("capturefile", "analog"), "no logic channels"),
        (with_metadata("=E", "=\x1b[2J"), "RW, \\u{1b}[2J, D4"),
    ] {
        replay(file, "").refuses(words);
    }
}

#[test]
fn a_session_that_unpacks_without_end_gets_one_line() {
    let mut members = greeting(FOUR_LINES).recording.members(1_000_000, 2000);
    let claiming = |size: u32| {
        let mut file = zip(&members);
        // In the archive's directory, a member's size is 22 bytes before its name.
        for name in [b"logic-1-1", b"logic-1-2"] {
            let at = file.windows(9).rposition(|here| here == name).unwrap() - 22;
            file[at..at + 4].copy_from_slice(&size.to_le_bytes());
        }
        file
    };
    replay(claiming(3 << 30), "").refuses("unpack to more than 4 GiB");
    replay(claiming(100), "").refuses("the archive");

    members[1].1.resize(2 << 20, b'\n');
    replay(zip(&members), "").refuses("metadata unpacks to more than 1 MiB");
}

#[test]
fn a_broken_dump_gets_one_line() {
    let dump = greeting(FOUR_LINES).vcd();
    let next_line = format!("line {}: ", dump.lines().count() + 1);
    for (tail, words) in [
        ("#5\n", "time goes backwards"),
        ("1?\n", "no variable has the code ?"),
        ("%\n", "unexpected character"),
        ("#18446744073709551615\n", "the capture lasts over"),
    ] {
        replay(dump.clone() + tail, "").refuses(&format!("{next_line}{words}"));
    }
    let endless = format!("{dump}$comment {}", "x".repeat(2 << 20));
    for (file, words) in [
        (dump.clone() + "b01\n", "unexpected end"),
        (endless, "longer than 1 MiB"),
        (String::new(), "the file is empty"),
        (
            "Dear diary,\ntoday the display\n".into(),
            "neither a sigrok session, a VCD nor CSV",
        ),
        (dump[..100].into(), "no $enddefinitions"),
        (
            dump.replace("$timescale", "$date"),
            "there is no $timescale",
        ),
        (dump.replace("1 ns", "0 ns"), "$timescale near line 1"),
        (dump.replace("wire 1 c", "wire one c"), "$var near line 5"),
        (
            dump.replace("wire 1 c", "wire 99999999999 c"),
            "no channel for E",
        ),
    ] {
        replay(file, "").refuses(words);
    }
    replay_in(Path::new("/"), "/dev/zero").refuses("not a plain file");
    replay_in(Path::new("/"), "/nonexistent.sr").refuses("/nonexistent.sr: No such file");
}
