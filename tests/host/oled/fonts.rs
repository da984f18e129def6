//! Tests the driver's tables for the fonts of the WS0010 and the ST7032 against the emulated
//! display's copies of the datasheets' charts, and tests text in those fonts.

use super::{setups, with_resync, ONE_REPAIR};
use crate::{
    common::{samples::assert_shows, Subject},
    first_row, inject,
    simulation::i2c_bus::{Chip, I2c},
    Setup, Simulation,
};
use lcd::text::{charset::Charset, rom::Mask};
use panel::{Fault, Font, Variant};

/// Returns whether any cell shows a glyph from CGRAM.
fn uses_a_slot(sim: &mut Simulation) -> bool {
    sim.panel().view().text(|_| '\0').concat().contains('\0')
}

#[test]
fn the_drivers_tables_have_only_what_the_charts_have() {
    // The driver leaves out the WS0010's Hebrew, and a glyph that may be meant as Ø or as Φ.
    let hebrew = Vec::from_iter((0x10..0x20).chain(0x80..0x8b));
    for (mask, font, left_out) in [
        (Mask::A00, Font::Ws0010Japanese, hebrew),
        (Mask::WS0010_RU, Font::Ws0010Russian, vec![0x88]),
        (Mask::ST7032, Font::St7032, vec![]),
    ] {
        for code in 0x10..=0xff {
            let charted = font.character(code).filter(|_| !left_out.contains(&code));
            assert_eq!(mask.character(code), charted, "{font:?} {code:#04x}");
        }
        for code in 0..=0xff {
            let ascii = Mask::ASCII.character(code);
            assert!(
                ascii.is_none() || ascii == font.character(code),
                "{font:?} {code:#04x}"
            );
        }
    }
}

#[test]
fn the_character_set_selects_a_ws0010s_font() {
    let russian = [
        "Съешь же ещё этих",
        "мягких французских",
        "булок, да выпей чаю",
    ];
    for setup in setups(Variant::Ws0010) {
        let mut sim = with_resync(Setup {
            mask: "ws0010-ru",
            charset: Charset::Utf8,
            ..setup
        });
        sim.write(russian.join("\n").as_bytes());
        assert_shows(&mut sim, Mask::WS0010_RU, &russian);
        assert!(!uses_a_slot(&mut sim));

        sim.lenient = true;
        inject(&mut sim, Fault::BrownOut);
        sim.sleep(ONE_REPAIR);
        sim.lenient = false;
        assert_shows(&mut sim, Mask::WS0010_RU, &russian);

        sim.write("\x0cЖук ñ".as_bytes());
        for (mask, font) in [
            (Mask::A00, Font::Ws0010Japanese),
            (Mask::WS0010_RU, Font::Ws0010Russian),
            (Mask::ASCII, Font::Ws0010Japanese),
        ] {
            sim.console.set_mask(mask, sim.now());
            sim.write(b"");
            assert_eq!(sim.panel().view().font(), font, "{setup:?}");
            assert_shows(&mut sim, mask, &["Жук ñ"]);
        }
    }
}

#[test]
fn an_st7032_shows_french_in_lower_case_with_no_slot() {
    let mut sim = Simulation::new(Setup {
        mask: "st7032",
        charset: Charset::Utf8,
        i2c: Some(I2c {
            chip: Chip::St7032,
            hz: 100_000,
            told: None,
            longest_write: 2,
        }),
        ..Setup::new(16, 2)
    });
    sim.write("àâçéèêëîïôùûüÿæ".as_bytes());
    assert_eq!(first_row(&mut sim), "àâçéèêëîïôùûüÿæ");
}
