//! Tests the greeting, the notices at shutdown and unbind, and the backlight and contrast settings.

use crate::{accesses, common::Subject, count, first_row, Desk, Setup};
use lcd::wanted::{backlight::Backlight, console::Notice, contrast::DutyRange};
use panel::{Access, MS};

#[test]
fn the_greeting_lasts_until_the_first_open_or_a_message() {
    let mut desk = Desk::new(Setup::new(16, 2));
    desk.console.greet(b"6.18", 0);
    desk.sleep(0);
    assert_eq!(first_row(&mut desk), "Linux-6.18");
    assert!(desk.console.open(0) && !desk.console.open(0));
    desk.sleep(0);
    assert_eq!(first_row(&mut desk), "");

    desk.console.greet(b"6.18", 0);
    desk.console.set_message(b"kept", 0).unwrap();
    assert!(!desk.console.open(0));
}

#[test]
fn a_notice_ends_all_that_was_going_on() {
    let mut desk = Desk::new(Setup::new(16, 2));
    desk.console.set_wrap(true);
    assert!(desk.console.wrap());
    desk.write(b"\x1b[L*");
    desk.console.set_message(&[b'x'; 30], desk.now()).unwrap();
    desk.console.notify(Notice::Unbind, desk.now());
    desk.sleep(1_000 * MS);
    assert_eq!(
        (desk.screen(), desk.backlight),
        (vec!["LCD driver unloa".into(), String::new()], 0)
    );
}

#[test]
fn a_notice_lights_no_backlight_that_is_dark() {
    type Prepare = fn(&mut Desk);
    let cases: [(Prepare, u32); 5] = [
        (|_| (), 1),
        (|desk| desk.console.backlight.set_timeout_ms(9_000, 0), 1),
        (|desk| desk.console.backlight.set_timeout_ms(500, 0), 0),
        (|desk| desk.console.backlight.set_level(0, 0), 0),
        (|desk| desk.write(b"\x1b[L-\x1b[L*"), 0),
    ];
    for notice in [Notice::Reboot, Notice::Halt, Notice::PowerOff] {
        for (prepare, level) in cases {
            let mut desk = Desk::new(Setup::new(16, 2));
            prepare(&mut desk);
            desk.sleep(1_000 * MS);
            desk.console.notify(notice, desk.now());
            desk.sleep(0);
            assert_eq!(desk.backlight, level);
            assert_ne!(first_row(&mut desk), "");
        }
    }
}

#[test]
fn without_notices_screen_and_backlight_stay_as_they_are() {
    for notice in [
        Notice::Reboot,
        Notice::Halt,
        Notice::PowerOff,
        Notice::Unbind,
    ] {
        for level in [0, 1] {
            let mut desk = Desk::new(Setup::new(16, 2));
            desk.console.set_notices(false);
            desk.console.backlight.set_level(level, 0);
            desk.console.set_row(1, b"a row", 0).unwrap();
            desk.write(b"Good night");
            let sent = accesses(&mut desk, |desk| {
                desk.console.notify(notice, desk.now());
                desk.sleep(0);
            });
            assert_eq!((sent.len(), desk.backlight), (0, level));
        }
    }
}

#[test]
fn reinitialising_reaches_the_controller_and_restores_its_modes() {
    let mut desk = Desk::new(Setup::new(16, 2));
    desk.write(b"\x1b[Ln\x1b[LF");
    let trace = accesses(&mut desk, |desk| desk.write(b"\x1b[LI"));
    assert_eq!(count(&trace, Access::Instruction(0x3f)), 1);
    let controller = desk.panel().view().controllers.remove(0);
    assert!(controller.two_lines && !controller.large_font);
}

#[test]
fn backlight_levels() {
    assert_eq!(
        [0, 30, 200].map(|level| Backlight::new(level, 100).level()),
        [100, 30, 100]
    );
    let mut desk = Desk::new(Setup::new(16, 2));
    desk.console.backlight = Backlight::new(30, 100);
    desk.write(b"text");
    desk.sleep(2_000 * MS);
    desk.console.backlight.set_timeout_ms(1_000, desk.now());
    desk.sleep(500 * MS);
    assert_eq!(desk.backlight, 30);

    // Each of these actions switches the backlight on again after its idle timeout.
    let wakers: [fn(&mut Desk); 2] = [
        |desk| desk.console.backlight.set_level(70, desk.time()),
        |desk| desk.write(b"\x1b[L-\x1b[L+"),
    ];
    for wake in wakers {
        desk.sleep(1_000 * MS);
        assert_eq!(desk.backlight, 0);
        wake(&mut desk);
        desk.sleep(0);
        assert_eq!(desk.backlight, 70);
    }
    desk.console.backlight.set_level(0, desk.now());
    assert_eq!(desk.console.backlight.level(), 0);
    desk.write(b"\x1b[L+");
    assert_eq!(desk.backlight, 70);
}

#[test]
fn contrast_is_linear_between_its_duties() {
    let mut desk = Desk::new(Setup::new(16, 2));
    desk.console.set_contrast(51);
    let range = DutyRange {
        lightest: 10,
        darkest: 50,
    };
    let percent = |contrast| 100 * range.duty(contrast) / DutyRange::SCALE;
    assert_eq!(
        [0, desk.console.frame(0).contrast, 255].map(percent),
        [10, 18, 50]
    );
}

#[test]
fn a_console_stays_below_8_kib() {
    let size = size_of::<lcd::wanted::console::Console>();
    assert!(size < 8 * 1024, "{size} bytes");
}
