//! The rig's own dumps, played back by `replay`. tests/replay has all that needs no guest.

use crate::support::{
    command::xtask,
    fixture::{board, Fixture},
    scratch::scratch,
};
use anyhow::Result;
use xtask::view::{export, text_art};

/// On GPIO lines the driver reads the panel back, so the dump has answers to compare.
pub fn the_rigs_vcd_plays_back_to_the_same_screen(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    for (name, size, controller, reads) in [
        ("16x2-splc780d", "16x2", "hd44780", true),
        ("20x4-backpack", "20x4", "hd44780", false),
        ("20x4-ws0010", "20x4", "ws0010", false),
    ] {
        let (vcd, screen) = fixture.on(board(name), |lcd| {
            lcd.put("\x0cPlayed back\n21 °C, café\x1b[LC")?;
            // Long enough for the PWMs to be measured.
            lcd.sh("sleep 0.2")?;
            Ok((export::vcd(&lcd.circuit)?, text_art::circuit(&lcd.circuit)))
        })?;
        sh.write_file("pins.vcd", vcd)?;
        let arguments = [
            "replay",
            "pins.vcd",
            "--size",
            size,
            "--controller",
            controller,
        ];
        let (status, out, err) = xtask(&sh, &arguments, "")?;
        assert_eq!(Vec::from_iter(out.lines()), screen, "{err}");
        assert!(status == 0 && out.contains("│Played back "), "{err}");
        assert!(!reads || err.contains("answers agree"), "{err}");
    }
    Ok(())
}
