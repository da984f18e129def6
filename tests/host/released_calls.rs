//! Tests the functions that `src/host.rs` keeps for programs that were written for a release. The
//! driver and the other tests call their successors.

use crate::{common::Subject, unicode};
use lcd::{
    geometry::{Geometry, Layout},
    text::{
        charset::Charset,
        hint::Hint,
        rom::{Mask, Rom},
    },
    wanted::{backlight::Backlight, console::Console},
};

#[test]
fn a_rom_looks_characters_up_as_its_mask_does() {
    assert_eq!(Rom::named(b"0t"), Some(Rom::Cyrillic002A));
    assert_eq!(Rom::named(b"ascii"), None);
    assert_eq!(Rom::A00.code('°'), Some(0xdf));
    assert_eq!(Rom::A02.character(0xe4), Some('ä'));
    assert_eq!(Rom::A00.stand_in('é'), ('e', b'e'));
    assert_eq!(Rom::A00.spell('ガ'), (Some('ｶ'), Some('ﾞ')));
}

#[test]
fn a_console_is_made_from_a_rom() {
    let geometry = Geometry::new(8, 1, None, Layout::Plain).unwrap();
    let mut console = Console::new(geometry, Rom::A00, Charset::Raw, Backlight::new(1, 1));
    console.write(b"\xe0", 0);
    console.commit(0);
    let mut screen = String::new();
    console.read_back(&mut screen).unwrap();
    assert_eq!((console.mask(), screen.trim_end()), (Mask::A00, "α"));
}

#[test]
fn take_hint_gives_only_the_hints_about_unicode() {
    let mut sim = unicode(16, 2, "a00");
    let hints = [&b"21\xb0C"[..], b"\xff\xfeH\0i\0"].map(|text| {
        sim.write(text);
        sim.console.take_hint()
    });
    assert_eq!(hints, [None, Some(Hint::Utf16)]);
}
