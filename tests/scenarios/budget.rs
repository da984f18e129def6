//! Tests the limits on what the driver uses: writes to an expander, interrupts, stack and memory.
//! These tests only count. The benchmark measures times.

use crate::{
    scenarios,
    support::{
        fixture::{board, fill, Fixture, Lcd, SIZE_20X4},
        scratch::scratch,
    },
    Suite,
};
use anyhow::Result;
use xtask::{
    machine::{boot::Clock, footprint, interrupts::LineChanges},
    printf,
    supply::toolbox::output,
};

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Ours: expander_writes, interrupts_stay_on, stack_frames);
    // Only Debian's kernel is sure to have the trace events.
    scenarios!(suite, Project: memory_is_fixed_at_probe);
}

fn expander_writes(fixture: &Fixture) -> Result<()> {
    let mut boot = fixture.rig.plan(board("pcf8574").with(SIZE_20X4));
    boot.clock = Clock::SlowCpu;
    fixture.booted(boot, |lcd| {
        let mut count = |salt| {
            let writes = |lcd: &Lcd| lcd.circuit.expanders[0].writes();
            let before = writes(lcd);
            fill(lcd, salt).map(|()| writes(lcd) - before)
        };
        count(0)?;
        assert!(
            (320..=336).contains(&count(1)?),
            "four for each of 80 cells"
        );
        assert_eq!(count(1)?, 0);
        Ok(())
    })
}

/// Checks that writing leaves interrupts on. The panic notice is written with interrupts off, and
/// serves to show that the check can fail.
fn interrupts_stay_on(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2").with("read-back;"), |lcd| {
        let write = printf("\x1b[LItext") + " >/dev/lcd";
        let (writing, _) = LineChanges::during(lcd, |guest| guest.sh(&write))?;
        assert!(
            writing.total > 50 && writing.left_interrupts_on(),
            "{writing:?}"
        );

        lcd.doomed = true;
        let (panicking, ()) = LineChanges::during(lcd, |guest| {
            guest.start("sleep 0.1; echo c >/proc/sysrq-trigger")?;
            guest.until(|guest| guest.has_ended())
        })?;
        assert!(
            panicking.with_interrupts_off > 50 && !panicking.left_interrupts_on(),
            "{panicking:?}"
        );
        Ok(())
    })
}

/// Returns how many bytes of stack the instruction with this `mnemonic` and these `operands` takes,
/// or `None` if it takes none. The instruction may be of arm64, arm or Thumb-2.
fn pushed(mnemonic: &str, operands: &str) -> Option<usize> {
    let number = |text: &str| {
        text.split(|c: char| !c.is_ascii_digit())
            .next()?
            .parse::<usize>()
            .ok()
    };
    // Thumb-2 marks its wide instructions, and its narrow `sub` names the register only once.
    match mnemonic.trim_end_matches(".w") {
        "sub" | "subw" => {
            let amount = operands.strip_prefix("sp, ")?.trim_start_matches("sp, ");
            let amount = amount.strip_prefix('#')?;
            Some(number(amount)? << if amount.contains("lsl #12") { 12 } else { 0 })
        }
        "stp" | "str" if operands.contains("]!") => number(operands.split_once("[sp, #-")?.1),
        "push" => Some(4 * operands.split(',').count()),
        _ => None,
    }
}

/// Checks that no function of the module has too large a stack frame. rustc has no
/// `-Wframe-larger-than`, so this test reads the disassembled module.
fn stack_frames(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    sh.write_file(
        "module.ko",
        fixture.rig.file("modules/hd44780_rs.ko").unwrap(),
    )?;
    let flags = "--disassemble --demangle --no-show-raw-insn --no-print-imm-hex module.ko";
    let code = output(
        fixture
            .rig
            .toolbox
            .cmd(&sh, "llvm-objdump")
            .args(flags.split(' ')),
    )?;
    let frame = |function: &str| {
        let instructions = function
            .lines()
            .filter_map(|line| line.split_once('\t')?.1.split_once('\t'));
        instructions
            .filter_map(|(mnemonic, operands)| pushed(mnemonic, operands))
            .sum()
    };
    let mut frames: Vec<(usize, _)> = code
        .split("\n\n")
        .map(|f| (frame(f), f.lines().next()))
        .collect();
    frames.sort_by(|a, b| b.cmp(a));
    let limit = if fixture.rig.kernel.option("64BIT").is_some() {
        2048
    } else {
        1280
    };
    // A write keeps 512 bytes of text on the stack, so a smaller result means that the disassembly
    // was misread.
    assert!((512..=limit).contains(&frames[0].0), "{:#?}", &frames[..6]);
    Ok(())
}

fn memory_is_fixed_at_probe(fixture: &Fixture) -> Result<()> {
    fixture.on(board("40x4"), |lcd| {
        let memory = footprint::of_probe(lcd)?;
        assert!(
            memory.driver > 2048 && memory.driver < 16 * 1024,
            "{} of {}",
            memory.driver,
            memory.total
        );

        lcd.sh("{ printf '\\33%%G\\33[?7h'; seq 2000 | sed 's/$/ é/'; } >/tmp/text")?;
        for words in ["", "pieces=300", "pieces=300 nonblock fsync"] {
            assert_eq!(
                footprint::of_writing(lcd, words, "/tmp/text")?,
                0,
                "{words}"
            );
        }
        assert_ne!(
            footprint::of_writing(lcd, "pieces=3000 reopen", "/tmp/text")?,
            0,
            "opening does allocate"
        );
        Ok(())
    })
}
