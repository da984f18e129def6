//! Tests that `replay` plays back the rig's own VCD files. The tests of `replay` that need no guest
//! are in `tests/replay/`.

use crate::support::{
    command::xtask,
    fixture::{board, Fixture},
    scratch::scratch,
};
use anyhow::Result;
use xtask::view::{export, text_art};

/// Checks that `replay` draws the same screen from a guest's VCD file as the guest showed. On the
/// first board the driver reads the display back, so `replay` can also compare the answers.
pub fn the_rigs_vcd_plays_back_to_the_same_screen(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    for (name, size, controller, reads) in [
        ("16x2-splc780d", "16x2", "hd44780", true),
        ("20x4-backpack", "20x4", "hd44780", false),
        ("20x4-ws0010", "20x4", "ws0010", false),
    ] {
        let (vcd, screen) = fixture.on(board(name), |lcd| {
            lcd.put("\x0cPlayed back\n21 °C, café\x1b[LC")?;
            // Wait long enough for the duty cycles of the PWMs to be measured.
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
