//! Tests which channel `replay` takes for a pin if several channels have similar names.

use crate::{hosts::*, replay};

/// A simulated testbench, which writes `OK` to a display.
struct Bench {
    declarations: String,
    /// Each change, as a time and a line of the dump.
    changes: Vec<(u64, String)>,
}

/// What a variable of a [`Bench`] carries.
#[derive(Clone, Copy)]
enum Signal {
    Rs,
    Enable,
    Byte,
    /// The data lines D7 to D4 alone. A bench with such a variable sends nibbles.
    Nibble,
    Low,
}

impl Bench {
    /// Returns the VCD of a testbench with `variables`.
    ///
    /// Each word of `variables` is `(` or `)` to open or close a scope, or a letter, `=` and a
    /// name. The letter says what the variable carries: R for RS, E for E, B for a byte, N for a
    /// nibble, or L for a low level. With a letter in lower case, the variable carries wrong
    /// levels, which spoil the screen if `replay` chooses it.
    fn dump(variables: &str) -> String {
        let mut bench = Self {
            declarations: "$timescale 1 us $end $scope module tb $end\n".into(),
            changes: Vec::new(),
        };
        let has_nibbles = variables.contains("N=");
        for (index, word) in variables.split(' ').enumerate() {
            match word.split_once('=') {
                Some((kind, name)) => bench.add(kind, name, index, has_nibbles),
                None if word == "(" => bench.declarations += "$scope module dut $end\n",
                None => bench.declarations += "$upscope $end\n",
            }
        }
        bench.changes.sort_by_key(|&(time, _)| time);
        let changes = bench.changes.iter();
        let body = changes.map(|(time, line)| format!("#{time}\n{line}\n"));
        bench.declarations + "$enddefinitions $end\n" + &body.collect::<String>()
    }

    /// Declares the variable `name` with the letter `kind`, and adds its changes. `index` makes its
    /// VCD code unique.
    fn add(&mut self, kind: &str, name: &str, index: usize, has_nibbles: bool) {
        let (signal, width) = match kind.to_uppercase().as_str() {
            "R" => (Signal::Rs, 1),
            "E" => (Signal::Enable, 1),
            "B" => (Signal::Byte, 8),
            "N" => (Signal::Nibble, 4),
            _ => (Signal::Low, 1),
        };
        let spoilt = u8::from(kind != kind.to_uppercase());
        self.declarations += &format!("$var wire {width} v{index} {name} $end\n");
        let pulses: &[(u8, u8)] = match has_nibbles {
            true => &[
                (0, 0x80),
                (0, 0x00),
                (1, 0x40),
                (1, 0xf0),
                (1, 0x40),
                (1, 0xb0),
            ],
            false => &[(0, 0x80), (1, b'O'), (1, b'K')],
        };
        for (time, &(rs, data)) in (0..).step_by(100).zip(pulses) {
            let levels = match signal {
                Signal::Rs => [rs ^ spoilt; 3],
                Signal::Enable => [0, 1 ^ spoilt, 0],
                Signal::Byte => [data ^ spoilt; 3],
                Signal::Nibble => [data >> 4 ^ spoilt; 3],
                Signal::Low => [spoilt; 3],
            };
            let lines = levels.map(|level| format!("b{level:b} v{index}"));
            self.changes.extend((time..).step_by(10).zip(lines));
        }
    }
}

const OK: [&str; 2] = ["OK", ""];

#[test]
fn names_that_belong_together_win() {
    for variables in [
        "R=lcd_rs E=lcd_e b=data[7:0] B=lcd_d[7:0]",
        "R=lcd_rs e=en E=lcd_enable B=lcd_data",
        "R=lcd_rs e=e E=lcd_en b=db N=lcd_d[7:4]",
        "R=o_lcd_rs E=o_lcd_e B=io_lcd_data b=i_data e=i_en",
        "R=disp_rs E=disp_en B=disp_data b=data e=en",
        "R=lcd_rs E=lcd_e B=lcd_d r=lcd_rs_reg e=lcd_e_reg b=lcd_d_reg",
        "R=rs E=en B=d ( b=data e=e )",
        "R=RS E=E B=DB r=RS_1 e=E_1 b=DB_1",
    ] {
        replay(Bench::dump(variables), "")
            .shows(&OK)
            .says("is taken to be \"tb.");
    }
    replay(Bench::dump("R=lcd_rs E=lcd_e b=data B=lcd_d"), "")
        .says("D4 is taken to be \"tb.lcd_d[4]\", and not \"tb.data[4]\"");
}

#[test]
fn signals_of_other_things_are_passed_over() {
    for variables in [
        "R=lcd_rs E=lcd_e B=lcd_d e=clk_en b=rx_data l=mem_rw b=v",
        "R=lcd_rs E=lcd_e B=lcd_d ( r=lcd_rs e=lcd_e b=lcd_d )",
        "R=lcd_rs E=lcd_e B=lcd_d ( r=o_lcd_rs e=o_lcd_e b=io_lcd_d )",
        "R=lcd_rs E=lcd_e B=lcd_d L=lcd_rw l=rw",
    ] {
        replay(Bench::dump(variables), "").shows(&OK).omits("taken");
    }
    replay(Bench::dump("R=lcd_rs E=lcd_e B=lcd_d l=rw"), "")
        .shows(&OK)
        .says("\"tb.rw\" is not taken for RW");
    replay(Bench::dump("R=lcd_rs e=clk_en B=lcd_d"), "").refuses("no channel for E:");
}

#[test]
fn a_tie_lists_both_and_one_pin_settles_it() {
    for (variables, both, pin) in [
        ("R=rs E=e b=data B=lcd_d", "data[4] lcd_d[4]", "d4=lcd_d[4]"),
        ("R=rs E=e B=data b=lcd_d", "data[4] lcd_d[4]", "d4=data4"),
        ("R=rs e=e E=en B=d L=sda L=scl", "e en", "e=en"),
        ("R=rs E=e b=db B=data", "db[4] data[4]", "d7=data7"),
        (
            "R=rs e=en E=lcd_enable B=d",
            "en lcd_enable",
            "e=lcd_enable",
        ),
        ("R=rs e=e E=enable B=d", "e enable", "e=enable"),
        (
            "R=rs E=e B=d r=lcd_rs e=lcd_e b=lcd_d",
            "rs lcd_rs",
            "rs=rs",
        ),
        (
            "r=a_rs e=a_e b=a_d R=b_rs E=b_e B=b_d",
            "a_rs b_rs",
            "rs=b_rs",
        ),
        (
            "r=i_rs e=i_e b=i_d R=o_rs E=o_e B=io_d",
            "i_rs o_rs",
            "e=o_e",
        ),
    ] {
        let (dump, (one, other)) = (Bench::dump(variables), both.split_once(' ').unwrap());
        replay(&dump, "").refuses(&format!("could be \"tb.{one}\" or \"tb.{other}\""));
        replay(&dump, &format!("--pin {pin}")).shows(&OK);
    }
}

#[test]
fn four_lines_may_count_from_zero() {
    replay(Bench::dump("R=o_lcd_rs E=o_lcd_e N=lcd_data[3:0]"), "")
        .shows(&OK)
        .says("D4 to D7 are taken to be the four lines from \"tb.lcd_data[0]\" on");

    let mut host = Gpio::new("RS E D4 D5 D6 D7 a b c d");
    host.initialise().greet();
    for names in [
        "LCDRS LCDE LCDData0 LCDData1 LCDData2 LCDData3 a b c d",
        "RS E D0 D1 D2 D3 a b c d",
        "RS E lcd_d4 lcd_d5 lcd_d6 lcd_d7 D0 D1 D2 D3",
        "RS E DB4 DB5 DB6 DB7 D4 D5 D6 D7",
        "RS E DB4 D5 data_6 D[7] a b c d",
        r"\sRS \sE\s \tD4 D\s5 \sD6 D7 a\\s b c d",
    ] {
        replay(host.recording.renamed(names).sr(1_000_000), "").shows(&GREETING);
    }
}

#[test]
fn one_pin_stands_for_the_bits_above_it() {
    let dump = Bench::dump("R=lcd_rs E=lcd_e N=SF_D[11:8]");
    replay(&dump, "").refuses("the channels are lcd_rs, lcd_e, SF_D[11:8]\n");
    replay(&dump, "--pin d4=SF_D[8]").shows(&OK);
    replay(Bench::dump("R=rs E=e B=port b=data"), "--pin d0=port0").shows(&OK);
}

#[test]
fn a_list_of_channels_reaches_the_last_one() {
    let names: Vec<_> = (0..60).map(|index| format!("L=net{index}")).collect();
    replay(Bench::dump(&names.join(" ")), "").refuses("net58, net59\n");
}

#[test]
fn sda_and_scl_are_taken_from_one_bus() {
    let mut host = I2c::new(0x27);
    let recording = host.initialise().greet().recording();
    let file = |names| recording.renamed(names).vcd();
    replay(file("lcd_sda lcd_scl scl"), "").shows(&GREETING);
    replay(file("io_i2c1_sda o_i2c1_scl"), "").shows(&GREETING);
    replay(file("a_sda a_scl b_sda b_scl"), "").refuses("\"top.a_sda\" or \"top.b_sda\"");
}
