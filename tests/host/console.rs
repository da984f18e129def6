//! Tests the greeting, the notices at shutdown and unbind, and the backlight and contrast settings.

use crate::{accesses, common::Subject, count, first_row, Setup, Simulation};
use lcd::wanted::{backlight::Backlight, console::Notice, contrast::DutyRange};
use panel::{Access, MS};

#[test]
fn the_greeting_lasts_until_the_first_open_or_a_message() {
    let mut sim = Simulation::new(Setup::new(16, 2));
    sim.console.greet(b"6.18", 0);
    sim.sleep(0);
    assert_eq!(first_row(&mut sim), "Linux-6.18");
    assert!(sim.console.open(0) && !sim.console.open(0));
    sim.sleep(0);
    assert_eq!(first_row(&mut sim), "");

    sim.console.greet(b"6.18", 0);
    sim.console.set_message(b"kept", 0).unwrap();
    assert!(!sim.console.open(0));
}

#[test]
fn a_notice_ends_all_that_was_going_on() {
    let mut sim = Simulation::new(Setup::new(16, 2));
    sim.console.set_wrap(true);
    assert!(sim.console.wrap());
    sim.write(b"\x1b[L*");
    sim.console.set_message(&[b'x'; 30], sim.now()).unwrap();
    sim.console.notify(Notice::Unbind, sim.now());
    sim.sleep(1_000 * MS);
    assert_eq!(
        (sim.screen(), sim.backlight),
        (vec!["LCD driver unloa".into(), String::new()], 0)
    );
}

#[test]
fn a_notice_lights_no_backlight_that_is_dark() {
    type Prepare = fn(&mut Simulation);
    let cases: [(Prepare, u32); 5] = [
        (|_| (), 1),
        (|sim| sim.console.backlight.set_timeout_ms(9_000, 0), 1),
        (|sim| sim.console.backlight.set_timeout_ms(500, 0), 0),
        (|sim| sim.console.backlight.set_level(0, 0), 0),
        (|sim| sim.write(b"\x1b[L-\x1b[L*"), 0),
    ];
    for notice in [Notice::Reboot, Notice::Halt, Notice::PowerOff] {
        for (prepare, level) in cases {
            let mut sim = Simulation::new(Setup::new(16, 2));
            prepare(&mut sim);
            sim.sleep(1_000 * MS);
            sim.console.notify(notice, sim.now());
            sim.sleep(0);
            assert_eq!(sim.backlight, level);
            assert_ne!(first_row(&mut sim), "");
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
            let mut sim = Simulation::new(Setup::new(16, 2));
            sim.console.set_notices(false);
            sim.console.backlight.set_level(level, 0);
            sim.console.set_row(1, b"a row", 0).unwrap();
            sim.write(b"Good night");
            let sent = accesses(&mut sim, |sim| {
                sim.console.notify(notice, sim.now());
                sim.sleep(0);
            });
            assert_eq!((sent.len(), sim.backlight), (0, level));
        }
    }
}

#[test]
fn reinitialising_reaches_the_controller_and_restores_its_modes() {
    let mut sim = Simulation::new(Setup::new(16, 2));
    sim.write(b"\x1b[Ln\x1b[LF");
    let trace = accesses(&mut sim, |sim| sim.write(b"\x1b[LI"));
    assert_eq!(count(&trace, Access::Instruction(0x3f)), 1);
    let controller = sim.panel().view().controllers.remove(0);
    assert!(controller.two_lines && !controller.large_font);
}

#[test]
fn backlight_levels() {
    assert_eq!(
        [0, 30, 200].map(|level| Backlight::new(level, 100).level()),
        [100, 30, 100]
    );
    let mut sim = Simulation::new(Setup::new(16, 2));
    sim.console.backlight = Backlight::new(30, 100);
    sim.write(b"text");
    sim.sleep(2_000 * MS);
    sim.console.backlight.set_timeout_ms(1_000, sim.now());
    sim.sleep(500 * MS);
    assert_eq!(sim.backlight, 30);

    // Each of these actions switches the backlight on again after its idle timeout.
    let wakers: [fn(&mut Simulation); 2] = [
        |sim| sim.console.backlight.set_level(70, sim.time()),
        |sim| sim.write(b"\x1b[L-\x1b[L+"),
    ];
    for wake in wakers {
        sim.sleep(1_000 * MS);
        assert_eq!(sim.backlight, 0);
        wake(&mut sim);
        sim.sleep(0);
        assert_eq!(sim.backlight, 70);
    }
    sim.console.backlight.set_level(0, sim.now());
    assert_eq!(sim.console.backlight.level(), 0);
    sim.write(b"\x1b[L+");
    assert_eq!(sim.backlight, 70);
}

#[test]
fn contrast_is_linear_between_its_duties() {
    let mut sim = Simulation::new(Setup::new(16, 2));
    sim.console.set_contrast(51);
    let range = DutyRange {
        lightest: 10,
        darkest: 50,
    };
    let percent = |contrast| 100 * range.duty(contrast) / DutyRange::SCALE;
    assert_eq!(
        [0, sim.console.frame(0).contrast, 255].map(percent),
        [10, 18, 50]
    );
}

#[test]
fn a_console_stays_below_8_kib() {
    let size = size_of::<lcd::wanted::console::Console>();
    assert!(size < 8 * 1024, "{size} bytes");
}
