//! Tests the emulated display against the datasheets: their worked examples, and every rule of the
//! bus.

#[path = "model/variants.rs"]
mod variants;

use panel::{
    Chip, Fault, Glass, Nanos, Panel, Pins, Rule, Spec, Speed, Supply, Variant, Violation, MS, US,
};

/// A test's host, which drives an emulated display's pins. It keeps the datasheets' timing unless a
/// test asks for a shorter time.
struct Host {
    panel: Panel,
    now: Nanos,
}

impl Host {
    fn new(columns: usize, rows: usize) -> Self {
        let mut spec = Spec::strict(Glass::new(columns, rows));
        spec.speed = Speed::KHZ_270;
        Self::with(spec)
    }

    fn with(spec: Spec) -> Self {
        let panel = Panel::new(spec, Pins::IDLE);
        Self {
            panel,
            now: 50 * MS,
        }
    }

    /// Lets the time `wait` pass, and then applies `change` to the display's pins.
    fn set(&mut self, wait: Nanos, change: impl FnOnce(&mut Pins)) {
        let mut pins = self.panel.pins();
        change(&mut pins);
        self.now += wait;
        self.panel.set_pins(self.now, pins);
    }

    /// Lets the time `wait` pass, and then writes `data` with one pulse on E, which falls 2 us
    /// later.
    fn pulse(&mut self, wait: Nanos, rs: bool, data: u8) {
        self.set(wait, |p| {
            (p.rs, p.rw, p.data, p.driven) = (rs, false, data, 0xff)
        });
        self.set(US, |p| p.enable[0] = true);
        self.set(US, |p| p.enable[0] = false);
    }

    fn commands(&mut self, bytes: &[u8]) {
        bytes
            .iter()
            .for_each(|&byte| self.pulse(2 * MS, false, byte));
    }

    fn data(&mut self, bytes: &[u8]) {
        bytes
            .iter()
            .for_each(|&byte| self.pulse(2 * MS, true, byte));
    }

    /// Lets the time `wait` pass, and then reads data if `rs` is set, or else the status.
    fn read(&mut self, wait: Nanos, rs: bool) -> u8 {
        self.set(wait, |p| {
            (p.rs, p.rw, p.data, p.driven) = (rs, true, 0xff, 0)
        });
        self.set(US, |p| p.enable[0] = true);
        let bit = |line| u8::from(self.panel.data_line(self.now + 400, line).unwrap()) << line;
        let byte = (0..8).map(bit).sum();
        self.set(US, |p| p.enable[0] = false);
        byte
    }

    /// Asserts that the display shows `rows` and `cursor`, and that no timing rule was broken.
    #[track_caller]
    fn shows(&self, rows: &[&str], cursor: Option<(usize, usize)>) {
        let view = self.panel.view();
        let text: Vec<_> = view
            .text(|_| '#')
            .iter()
            .map(|row| row.trim_end().to_owned())
            .collect();
        assert_eq!(
            (text, view.cursor()),
            (rows.iter().map(|r| r.to_string()).collect(), cursor)
        );
        assert_eq!(self.panel.violations, []);
    }
}

#[test]
fn datasheet_example_with_eight_bits_and_one_line() {
    let mut host = Host::new(8, 1);
    host.commands(&[0x30]);
    host.shows(&[""], None);
    host.commands(&[0x0e, 0x06]);
    host.shows(&[""], Some((0, 0)));
    host.data(b"WELCOME");
    host.shows(&["WELCOME"], Some((7, 0)));
    host.commands(&[0x07]);
    host.data(b" ");
    host.shows(&["ELCOME"], Some((7, 0)));
    host.data(b"C");
    host.shows(&["LCOME C"], Some((7, 0)));
    host.data(b"OMPAMY");
    host.shows(&["COMPAMY"], Some((7, 0)));
    host.commands(&[0x10, 0x10]);
    host.shows(&["COMPAMY"], Some((5, 0)));
    host.data(b"N");
    host.shows(&["OMPANY"], Some((5, 0)));
    // From here on, the datasheet's own table still shows the M that the N has replaced.
    host.commands(&[0x1c]);
    host.shows(&["COMPANY"], Some((6, 0)));
    host.commands(&[0x14]);
    host.shows(&["COMPANY"], Some((7, 0)));
    host.data(b" ");
    host.shows(&["OMPANY"], Some((7, 0)));
    host.commands(&[0x02]);
    host.shows(&["WELCOME"], Some((0, 0)));
}

#[test]
fn datasheet_example_with_four_bits_and_one_line() {
    let mut host = Host::new(8, 1);
    host.commands(&[0x20, 0x20, 0x00]);
    host.shows(&[""], None);
    host.commands(&[0x00, 0xe0, 0x00, 0x60]);
    host.shows(&[""], Some((0, 0)));
    host.data(&[0x50, 0x70]);
    host.shows(&["W"], Some((1, 0)));
}

#[test]
fn datasheet_example_with_eight_bits_and_two_lines() {
    let mut host = Host::new(8, 2);
    host.commands(&[0x38, 0x0e, 0x06]);
    host.data(b"WELCOME");
    host.shows(&["WELCOME", ""], Some((7, 0)));
    host.commands(&[0xc0]);
    host.data(b"TO PART");
    host.shows(&["WELCOME", "TO PART"], Some((7, 1)));
    host.commands(&[0x07]);
    host.data(b"Y");
    host.shows(&["ELCOME", "O PARTY"], Some((7, 1)));
    host.commands(&[0x02]);
    host.shows(&["WELCOME", "TO PARTY"], Some((0, 0)));
}

#[test]
fn the_address_counter_runs_through_the_lines_both_ways() {
    let mut host = Host::new(20, 4);
    host.commands(&[0x38, 0x0c, 0xa7]);
    host.data(b"ab");
    host.commands(&[0x04, 0x80]);
    host.data(b"cd");
    let end = |letter| format!("{letter:>20}");
    host.shows(&["c", "b", &end('a'), &end('d')], None);
    host.commands(&[0x01]);
    host.data(b"up");
    host.shows(&["up", "", "", ""], None);
}

#[test]
fn the_busy_flag_clears_before_the_address_counter_moves() {
    let mut host = Host::new(16, 2);
    host.commands(&[0x85]);
    assert_eq!(host.read(US, false), 0x80);
    assert_eq!(host.read(36 * US, false), 0x00);
    assert_eq!(host.read(8 * US, false), 0x05);
}

#[test]
fn an_address_past_the_end_of_a_line_goes_on_in_the_next() {
    let mut host = Host::new(8, 2);
    host.commands(&[0x38, 0x0c]);
    for (address, text) in [(0x28, b"ab"), (0x2d, b"cd"), (0x68, b"ef"), (0x6e, b"gh")] {
        host.commands(&[0x80 | address]);
        host.data(text);
    }
    host.shows(&["ef    gh", "ab   cd"], None);
    for (address, counter) in [(0x27, 0x27), (0x3f, 0x57), (0x67, 0x67), (0x7f, 0x17)] {
        host.commands(&[0x80 | address]);
        assert_eq!(host.read(MS, false), counter);
    }

    host.commands(&[0x30]);
    for (address, counter) in [(0x28, 0x28), (0x4f, 0x4f), (0x50, 0x00), (0x7f, 0x2f)] {
        host.commands(&[0x80 | address]);
        assert_eq!(host.read(MS, false), counter, "with one line");
    }
}

#[test]
fn the_busy_flag_clears_while_e_is_held_high() {
    for four_bits in [false, true] {
        let mut host = Host::new(16, 2);
        host.commands(if four_bits {
            &[0x20, 0x00, 0x10]
        } else {
            &[0x01]
        });
        let ready = host.now + Speed::KHZ_270.clear;
        host.set(US, |p| (p.rw, p.data, p.driven) = (true, 0xff, 0));
        host.set(US, |p| p.enable[0] = true);
        assert_eq!(host.panel.data_line(ready - 1, 7), Some(true));
        assert_eq!(host.panel.data_line(ready, 7), Some(false));

        let &(time, pins) = host.panel.waveform.last().unwrap();
        assert_eq!((time, pins.data >> 7), (ready, 0), "the waveform shows it");
        assert_eq!(host.panel.violations, []);
    }
}

#[test]
fn both_memories_read_back_once_their_address_is_set() {
    let mut host = Host::new(16, 2);
    for address in [0x80, 0x48] {
        host.commands(&[address]);
        host.data(&[0x15, 0x0a]);
        assert_eq!(
            host.read(MS, true),
            0x0a,
            "the data register is stale after a write"
        );
        host.commands(&[address]);
        assert_eq!([host.read(MS, true), host.read(MS, true)], [0x15, 0x0a]);
    }
}

#[test]
fn a_lost_nibble_is_not_forgiven() {
    let mut host = Host::new(8, 1);
    host.commands(&[0x20, 0x00, 0xc0]);
    host.panel.inject(host.now, Fault::LostPulse { skip: 0 });
    host.data(&[0x40, 0x40, 0x40, 0x50, 0x40, 0x60]);
    host.shows(&["DT"], None);
}

#[test]
fn glyphs_cursor_and_blink_are_drawn_in_both_fonts() {
    let mut host = Host::new(8, 1);
    host.commands(&[0x30, 0x0f, 0x50]);
    host.data(&[0xe1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]);
    host.commands(&[0x80]);
    host.data(&[0x0b]);
    host.commands(&[0x80]);
    let cell = |host: &Host, phase| host.panel.view().dots(phase)[0][0].clone();

    assert_eq!(cell(&host, false)[..3], [9, 10, 11], "code 11 is slot 3");
    assert_eq!(cell(&host, true), [0x1f; 8]);
    host.commands(&[0x34]);
    assert_eq!(cell(&host, false), [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 0x1f]);
    host.commands(&[0x3c]);
    assert_eq!(
        cell(&host, false).len(),
        8,
        "two lines have only the small font"
    );
}

#[test]
fn a_loss_of_power_resets_the_controller() {
    let mut host = Host::new(16, 2);
    host.commands(&[0x38, 0x0c]);
    host.data(b"text");
    host.set(MS, |p| p.power = false);
    host.set(MS, |p| p.power = true);
    assert_eq!(host.read(MS, false), 0x80);
    let controller = &host.panel.view().controllers[0];
    assert!(controller.eight_bit && !controller.two_lines && !controller.display);
    assert_eq!(controller.ddram[0], b' ');
}

#[test]
fn duty_cycles_are_measured() {
    let mut host = Host::new(16, 2);
    for _ in 0..5 {
        host.set(600 * US, |p| (p.backlight, p.contrast) = (true, true));
        host.set(100 * US, |p| p.contrast = false);
        host.set(300 * US, |p| p.backlight = false);
    }
    assert_eq!(host.panel.backlight_duty(host.now), 0.4);
    assert_eq!(host.panel.contrast_duty(host.now), 0.1);
    assert_eq!(
        host.panel.backlight_duty(host.now + 20 * MS),
        0.0,
        "the PWM has stopped"
    );
}

/// A function that drives the pins within all timing rules but one, for which it uses the time that
/// it is given.
type Attempt = fn(&mut Host, Nanos);

const ATTEMPTS: [(Rule, Attempt); 9] = [
    (Rule::PowerOnWait, |host, time| {
        host.now = 0;
        host.pulse(time - 2 * US, false, 0x30);
    }),
    (Rule::EnableCycle, |host, time| {
        let width = host.panel.limits().enable_width;
        host.set(US, |p| (p.rs, p.rw) = (false, true));
        host.set(US, |p| p.enable[0] = true);
        host.set(width, |p| p.enable[0] = false);
        host.set(time - width, |p| p.enable[0] = true);
    }),
    (Rule::EnableWidth, |host, time| {
        host.set(US, |p| p.enable[0] = true);
        host.set(time, |p| p.enable[0] = false);
    }),
    (Rule::AddressSetup, |host, time| {
        host.set(US, |p| p.rs = false);
        host.set(time, |p| p.enable[0] = true);
    }),
    (Rule::AddressHold, |host, time| {
        host.commands(&[0x30]);
        host.set(time, |p| p.rw = true);
    }),
    (Rule::DataSetup, |host, time| {
        host.set(US, |p| p.enable[0] = true);
        host.set(US, |p| p.data = 0x41);
        host.set(time, |p| p.enable[0] = false);
    }),
    (Rule::DataHold, |host, time| {
        host.commands(&[0x30]);
        host.set(time, |p| p.data = 0);
    }),
    (Rule::ReadDelay, |host, time| {
        host.set(US, |p| p.rw = true);
        host.set(US, |p| p.enable[0] = true);
        host.panel.data_line(host.now + time, 7);
    }),
    (Rule::Busy, |host, time| {
        host.commands(&[0x30]);
        host.pulse(time - 2 * US, true, b'x');
    }),
];

#[test]
fn each_timing_rule_fires_one_nanosecond_below_its_limit() {
    let columns = [
        (
            Chip::Splc780C,
            Supply::Volts3,
            [40 * MS, 1000, 450, 60, 20, 195, 10, 360, 100 * US],
        ),
        (
            Chip::Splc780D,
            Supply::Volts5,
            [15 * MS, 500, 230, 40, 10, 80, 10, 120, 100 * US],
        ),
        (
            Chip::Splc780D1,
            Supply::Volts5,
            [15 * MS, 400, 150, 30, 10, 40, 10, 100, 100 * US],
        ),
    ];
    let of_variants = [
        (
            Variant::Hd44780U,
            [15 * MS, 500, 230, 40, 10, 80, 10, 160, 100 * US],
        ),
        (
            Variant::St7066U,
            [15 * MS, 1200, 150, 30, 10, 40, 10, 100, 100 * US],
        ),
        (
            Variant::Ws0010,
            [500 * MS, 500, 250, 20, 0, 40, 20, 180, 100 * US],
        ),
    ];
    let standard = columns.map(|column| (Variant::Standard, column));
    let others =
        of_variants.map(|(variant, limits)| (variant, (Chip::Splc780D1, Supply::Volts5, limits)));
    for (variant, (chip, supply, limits)) in standard.into_iter().chain(others) {
        let spec = Spec {
            chip,
            supply,
            ..Spec::strict(Glass::new(16, 2))
        };
        for ((rule, attempt), allowed) in ATTEMPTS.into_iter().zip(limits) {
            let broken = |time| {
                let mut host = Host::with(spec);
                host.panel.set_variant(variant);
                host.now = host.now.max(limits[0]);
                attempt(&mut host, time);
                let broken = host.panel.violations.iter();
                broken
                    .map(|v| (v.rule, v.measured, v.allowed))
                    .collect::<Vec<_>>()
            };
            assert_eq!(broken(allowed), [], "{rule:?} on {chip:?}, {variant:?}");
            if allowed == 0 {
                continue;
            }
            assert_eq!(
                broken(allowed - 1),
                [(rule, allowed - 1, allowed)],
                "{chip:?}"
            );
        }
    }
}

#[test]
fn a_write_while_busy_is_ignored_and_reported_in_full() {
    let mut host = Host::new(8, 1);
    host.commands(&[0x0c, 0x01]);
    host.pulse(MS, true, b'x');
    assert_eq!(
        host.panel.violations.remove(0).to_string(),
        "access while busy at 0.055006000 s: measured 1002000 ns, allowed at least 1520000"
    );
    host.shows(&[""], None);
}

#[test]
fn a_read_while_the_host_drives_the_bus_is_reported() {
    let mut host = Host::new(8, 1);
    host.set(US, |p| (p.rw, p.driven) = (true, 0x30));
    host.set(US, |p| p.enable[0] = true);
    let (rule, time) = (Rule::Contention, host.now);
    assert_eq!(
        host.panel.violations,
        [Violation {
            rule,
            time,
            measured: 2,
            allowed: 0
        }]
    );
}
