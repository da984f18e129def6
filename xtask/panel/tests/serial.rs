//! Tests the emulated display controllers with I2C built in, and the DAC for the contrast.

use panel::{
    BrokenRules, Circuit, Glass, Harness, Legibility, Line, Message, Nanos, Rule, SerialChip, Spec,
    Supply, MS, US,
};

const BUS: [Line; 2] = [Line { chip: 0, line: 0 }, Line { chip: 0, line: 1 }];

struct Host {
    circuit: Circuit,
    hz: u32,
}

impl Host {
    fn new(chip: SerialChip, hz: u32) -> Self {
        let (mut circuit, mut spec) = (Circuit::default(), Spec::strict(Glass::new(8, 2)));
        spec.speed = chip.speed();
        circuit.connect_serial(spec, Harness::bare(), chip, (BUS, 0x3e));
        circuit.attach_dac((BUS, 0x60));
        circuit.advance(40 * MS);
        Self { circuit, hz }
    }

    fn message(&mut self, address: u8, read: bool, bytes: &[u8]) -> Option<Vec<u8>> {
        let (hz, bytes) = (self.hz, bytes.to_vec());
        self.circuit.start_message(
            0,
            &Message {
                hz,
                address,
                read,
                bytes,
            },
        );
        self.circuit.end_message(0)
    }

    fn wait(&mut self, time: Nanos) {
        self.circuit.advance(self.circuit.now + time);
    }

    fn instruct(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.message(0x3e, false, &[0x80, byte]).unwrap();
        }
    }

    /// Returns the text in the display's first row, and the first timing rule that was broken.
    fn outcome(&self) -> (String, Option<Rule>) {
        let panel = &self.circuit.panels[0];
        let row = panel.view().text(|_| '#')[0].trim_end().to_owned();
        (row, panel.violations.first().map(|broken| broken.rule))
    }
}

#[test]
fn a_message_takes_its_clocks_and_needs_an_address() {
    let mut host = Host::new(SerialChip::Aip31068, 100_000);
    host.instruct(&[0x38]);
    assert_eq!(host.circuit.now, 40 * MS + 290 * US);
    assert_eq!(host.message(0x3f, false, &[0]), None);
}

#[test]
fn co_says_whether_another_control_byte_follows() {
    let mut host = Host::new(SerialChip::Aip31068, 100_000);
    host.message(0x3e, false, b"\x80\x28\x80\x0c\xc0a\x40b@c");
    assert_eq!(host.outcome(), ("ab@c".into(), None));
}

#[test]
fn a_fast_bus_overruns_both_and_is_acknowledged() {
    for chip in [SerialChip::Aip31068, SerialChip::St7032] {
        let mut host = Host::new(chip, 400_000);
        assert!(host.message(0x3e, false, b"\x40abc").is_some());
        assert_eq!(host.outcome().1, Some(Rule::Busy));
    }
}

#[test]
fn power_must_have_been_there_for_40_ms() {
    for (chip, supply) in [
        (SerialChip::Aip31068, Supply::Volts3),
        (SerialChip::St7032, Supply::Volts5),
    ] {
        let mut host = Host::new(chip, 100_000);
        host.circuit.panels[0].spec.supply = supply;
        host.circuit.now = 39 * MS;
        host.instruct(&[0x38]);
        assert_eq!(host.outcome().1, Some(Rule::PowerOnWait));
    }
}

#[test]
fn the_st7032_needs_its_booster_its_follower_and_time() {
    let shown = |start_up: &[u8], rest| {
        let mut host = Host::new(SerialChip::St7032, 100_000);
        host.instruct(start_up);
        host.wait(rest);
        host.instruct(&[0x0c]);
        host.message(0x3e, false, b"\x40ok");
        host.outcome()
    };
    let whole = [0x39, 0x14, 0x70, 0x56, 0x6c, 0x38];
    assert_eq!(shown(&whole, 200 * MS), ("ok".into(), None));
    assert_eq!(shown(&whole, 190 * MS).1, Some(Rule::PowerOnWait));
    for wrong in [
        [0x38, 0x14, 0x70, 0x56, 0x6c, 0x80],
        [0x39, 0x14, 0x70, 0x52, 0x6c, 0x38],
        [0x39, 0x14, 0x70, 0x56, 0x64, 0x38],
        [0x39, 0x14, 0x70, 0x56, 0x68, 0x38],
        [0x39, 0x14, 0x70, 0x56, 0x6c, 0x3c],
        [0x39, 0x14, 0x70, 0x56, 0x6c, 0x28],
    ] {
        assert_eq!(shown(&wrong, 200 * MS).0, "", "{wrong:x?}");
    }
}

/// Returns a host that has sent `instructions` of the second table to an ST7032 with this `supply`.
fn st7032_after(supply: Supply, instructions: &[u8]) -> Host {
    let mut host = Host::new(SerialChip::St7032, 100_000);
    host.circuit.panels[0].spec.supply = supply;
    host.instruct(&[0x39]);
    host.instruct(instructions);
    host
}

#[test]
fn the_st7032s_drive_voltage_follows_the_formula_up_to_its_supply() {
    for (supply, instructions, millivolts, stable) in [
        (Supply::Volts3, [0x70, 0x56, 0x6c], 4488, true),
        (Supply::Volts3, [0x7f, 0x57, 0x6f], 6600, false),
        (Supply::Volts3, [0x70, 0x56, 0x64], 0, true),
        (Supply::Volts5, [0x74, 0x52, 0x69], 4500, true),
        (Supply::Volts5, [0x75, 0x52, 0x69], 4562, false),
        (Supply::Volts5, [0x74, 0x51, 0x6c], 5000, false),
    ] {
        let host = st7032_after(supply, &instructions);
        let chip = host.circuit.panels[0].st7032().unwrap();
        let seen = (1000.0 * chip.drive_voltage(supply) + 0.1) as u32;
        assert_eq!((seen, chip.is_stable(supply)), (millivolts, stable));
    }
}

#[test]
fn the_st7032_is_readable_within_a_range_of_contrasts() {
    for (supply, booster, follower, readable) in [
        (Supply::Volts3, 0x04, 0x6c, 25..=41),
        (Supply::Volts5, 0x00, 0x69, 28..=63),
        (Supply::Volts5, 0x00, 0x6c, 4..=63),
    ] {
        for contrast in 0..64 {
            let (low, high) = (0x70 | contrast & 0xf, 0x50 | booster | contrast >> 4);
            let host = st7032_after(supply, &[low, high, follower]);
            let wanted = match contrast {
                _ if readable.contains(&contrast) => Legibility::Readable,
                _ if contrast < *readable.start() => Legibility::TooFaint,
                _ => Legibility::AllBlack,
            };
            let seen = host.circuit.panels[0].legibility();
            assert_eq!(seen, Some(wanted), "{supply:?} {contrast}");
        }
    }
}

#[test]
fn the_st7032s_test_bit_is_forbidden_and_its_booster_at_5_volts() {
    let report = |supply, instruction| {
        let mut broken = BrokenRules::default();
        let host = st7032_after(supply, &[instruction]);
        broken.add_misuses(host.circuit.panels[0].misuses.clone());
        (!broken.is_empty()).then(|| broken.to_string())
    };
    assert_eq!(report(Supply::Volts3, 0x56), None);
    assert_eq!(report(Supply::Volts5, 0x52), None);
    assert!(report(Supply::Volts3, 0x3a).unwrap().contains("test bit"));
    assert_eq!(
        report(Supply::Volts5, 0x56).unwrap(),
        "bus violations:\n  ST7032's booster switched on at 5 V"
    );
}

#[test]
fn the_dac_takes_both_forms_of_a_write() {
    let mut host = Host::new(SerialChip::Aip31068, 100_000);
    assert_eq!(host.message(0x60, true, &[0; 3]), Some(vec![0xc0, 0x80, 0]));
    for (bytes, share) in [
        (&[0x04, 0x00][..], 0.25),
        (&[0x40, 0xc0, 0], 0.75),
        (&[0x1f, 0xff], 0.0),
    ] {
        host.message(0x60, false, bytes);
        assert_eq!(host.circuit.panels[0].v0, Some(share));
    }
}
