//! Tests how the emulated display reports a host that breaks the timing rules.

use panel::{BrokenRules, Glass, Nanos, Panel, Pins, Rule, Spec, Violation, MS, US};

/// The levels at a display behind a PCF8574 that has just got power, with all its outputs high.
const ALL_HIGH: Pins = Pins {
    rw: true,
    enable: [true, false],
    ..Pins::IDLE
};

/// Returns the levels at the display's pins while a host writes `data` as an instruction.
fn writing(data: u8) -> Pins {
    Pins {
        rs: false,
        data,
        ..Pins::IDLE
    }
}

fn pulse(panel: &mut Panel, time: Nanos, pins: Pins) {
    for (microseconds, high) in [(0, false), (1, true), (2, false)] {
        let enable = [high, false];
        panel.set_pins(time + microseconds * US, Pins { enable, ..pins });
    }
}

fn broken(panel: &Panel) -> Vec<Rule> {
    panel.violations.iter().map(|broken| broken.rule).collect()
}

#[test]
fn each_rule_is_named_once_with_its_count_and_worst_case() {
    let violations = [
        (Rule::Busy, 1, 10_000, 100_000),
        (Rule::Contention, 2, 1, 0),
        // This violation is the worst, since it misses its limit by most. Its wait is not the
        // shortest.
        (Rule::Busy, 3, 2_200_000, 4_100_000),
        (Rule::EnableWidth, 4, 300, 450),
        (Rule::Contention, 5, 4, 0),
        (Rule::Busy, 6, 3_100_000, 4_100_000),
    ];
    let mut summary = BrokenRules::default();
    assert!(summary.is_empty());
    summary.extend(
        violations.map(|(rule, milliseconds, measured, allowed)| Violation {
            rule,
            time: milliseconds * MS,
            measured,
            allowed,
        }),
    );
    assert_eq!(
        summary.to_string(),
        "bus violations:
  access while busy, 3 times, worst at 0.003000000 s: measured 2200000 ns, allowed at least 4100000
  both sides drive the bus, 2 times, worst at 0.005000000 s: measured 4 lines, allowed at most 0
  E pulse width, once at 0.004000000 s: measured 300 ns, allowed at least 450"
    );
}

#[test]
fn what_comes_while_the_controller_is_busy_is_recorded_as_lost() {
    let mut panel = Panel::new(Spec::strict(Glass::new(16, 2)), Pins::IDLE);
    let data = Pins {
        rs: true,
        ..writing(0x4f)
    };
    pulse(&mut panel, 50 * MS, writing(0x30));
    pulse(&mut panel, 50 * MS + 10 * US, writing(0x38));
    pulse(&mut panel, 51 * MS, writing(0x20));
    pulse(&mut panel, 51 * MS + 10 * US, data);
    // The first half of a byte completes nothing, and is not lost either.
    pulse(&mut panel, 52 * MS, data);
    assert_eq!(
        Vec::from_iter(panel.lost.iter().map(ToString::to_string)),
        [
            "  0.050012000  E1  38  lost byte of an instruction: the controller is busy",
            "  0.051012000  E1  4   lost nibble of data: the controller is busy"
        ]
    );
}

#[test]
fn only_the_pulse_from_power_on_can_be_excused() {
    for (excuses, at_first) in [(false, &[Rule::AddressHold][..]), (true, &[])] {
        let mut panel = Panel::new(Spec::strict(Glass::new(16, 2)), ALL_HIGH);
        panel.excuses_power_on_pulse = excuses;
        panel.set_pins(50 * MS, writing(0x30));
        assert_eq!(broken(&panel), at_first);

        panel.violations.clear();
        panel.set_pins(
            51 * MS,
            Pins {
                rw: true,
                ..Pins::IDLE
            },
        );
        panel.set_pins(52 * MS, ALL_HIGH);
        panel.set_pins(53 * MS, writing(0x30));
        assert_eq!(broken(&panel), [Rule::AddressHold]);
    }
}
