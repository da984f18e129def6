//! Tests the detection of text that is in another encoding than the display expects.

use crate::{bytewise, common::Subject, unicode, Setup, Simulation};
use lcd::text::{
    charset::Charset::{self, Latin1, Raw, Utf8},
    hint::{Hint, Suspicion},
};

const UTF8: Suspicion = Suspicion::Unicode(Hint::Utf8);
const UTF16: Suspicion = Suspicion::Unicode(Hint::Utf16);

/// Asserts that `input` raises the suspicion `wanted` the first time that it is sent, and none the
/// second time. `input` is tried as a write to the device, as a message and as a row.
#[track_caller]
fn check(charset: Charset, input: &[u8], wanted: Option<Suspicion>) {
    let ways: [fn(&mut Simulation, &[u8]); 3] = [
        |sim, text| sim.write(&[text, b"\n"].concat()),
        |sim, text| sim.console.set_message(text, 0).unwrap(),
        |sim, text| sim.console.set_row(0, text, 0).unwrap(),
    ];
    for send in ways {
        let mut sim = Simulation::new(Setup {
            charset,
            ..Setup::new(16, 2)
        });
        let found = [(); 2].map(|()| {
            send(&mut sim, input);
            sim.console.take_suspicion()
        });
        assert_eq!(found, [wanted, None], "{}", input.escape_ascii());
    }
}

#[test]
fn utf_8_draws_a_hint_where_it_is_not_understood() {
    for (charset, wanted) in [(Raw, Some(UTF8)), (Latin1, Some(UTF8)), (Utf8, None)] {
        check(charset, "café".as_bytes(), wanted);
    }
}

#[test]
fn utf_16_draws_its_own_hint_and_no_other() {
    for utf16 in [
        &b"\xff\xfeH\0i\0"[..],
        b"\xfe\xff\0H\0i",
        b"H\0e\0l\0l\0o\0",
        b"\xff\xfe\x1f\x04",
        b"\xff\xfe2\0\xb0\0\xac\x20\xc2\xb0",
    ] {
        for charset in [Raw, Utf8, Latin1] {
            check(charset, utf16, Some(UTF16));
        }
    }
}

#[test]
fn windows_1252_draws_a_hint_in_utf_8() {
    for text in [&b"21\xb0C"[..], b"caf\xe9", b"\x805", b"Gr\xf6\xdfe"] {
        check(Utf8, text, Some(Suspicion::Latin1));
        check(Latin1, text, None);
        check(Raw, text, None);
    }
}

#[test]
fn a_text_that_is_refused_for_its_encoding_draws_the_hint_too() {
    let text = b"\xff\xfeH\0\n\0i\0\n\0";
    let [mut one, mut other] = [(); 2].map(|()| unicode(16, 2, "a00").console);
    assert!(one.set_row(0, text, 0).is_err() && other.set_message(text, 0).is_err());
    assert_eq!(
        [one.take_suspicion(), other.take_suspicion()],
        [Some(UTF16); 2]
    );
}

#[test]
fn the_usual_rom_codes_draw_none() {
    for charset in [Raw, Utf8] {
        check(
            charset,
            b"21\xdfC \0\x01\xff\xff\xfe\xfe\xfe 50% 3\xdf",
            None,
        );
    }
}

#[test]
fn sequences_that_are_cut_draw_none() {
    let mut sim = unicode(16, 2, "a00");
    bytewise(&mut sim, b"\xc3\xa9\xe2\x82");
    sim.console.set_row(1, b"between", 0).unwrap();
    bytewise(&mut sim, b"\xac1\0\xb0\0\0\xe9 ");
    assert_eq!(sim.console.take_suspicion(), None);
}
