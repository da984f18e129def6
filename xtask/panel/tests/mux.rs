//! Tests the emulated I2C mux, with two expanders behind it that have the same address.

use panel::{Circuit, Expander, Line, Message, Mux, Pcf8574, Selection};

const MUX: u8 = 0x70;
const EXPANDER: u8 = 0x27;

fn bus(chip: usize) -> [Line; 2] {
    [0, 1].map(|line| Line { chip, line })
}

/// Returns a circuit with an I2C mux that has a PCF8574 on each of its channels 1 and 2.
fn circuit(selection: Selection) -> Circuit {
    let (mut circuit, mut mux) = (Circuit::default(), Mux::new(selection, (bus(0), MUX)));
    for channel in [1, 2] {
        let [sda, scl] = bus(channel.into());
        mux.wire_channel(channel, channel.into());
        let expander = Expander::Pcf8574(Pcf8574::new(sda, scl, EXPANDER));
        circuit.expanders.push(expander);
    }
    circuit.attach_mux(mux);
    circuit
}

/// Writes `byte` to the I2C chip at `address`, or reads a byte if it is `None`. Returns the bytes
/// that were read, or `None` if no chip answers.
fn transfer(circuit: &mut Circuit, address: u8, byte: Option<u8>) -> Option<Vec<u8>> {
    let message = Message {
        hz: 100_000,
        address,
        read: byte.is_none(),
        bytes: vec![byte.unwrap_or(0)],
    };
    circuit.start_message(0, &message);
    circuit.end_message(0)
}

#[test]
fn only_the_selected_channels_are_reached() {
    let (switch, numbered) = (Selection::BitPerChannel, Selection::Number { enable: 4 });
    for (selection, register, writes) in [
        (switch, 0b000, [0, 0]),
        (switch, 0b010, [1, 0]),
        (switch, 0b100, [0, 1]),
        (switch, 0b110, [1, 1]),
        (numbered, 0b001, [0, 0]),
        (numbered, 0b101, [1, 0]),
        (numbered, 0b110, [0, 1]),
        (numbered, 0b111, [0, 0]),
    ] {
        let circuit = &mut circuit(selection);
        assert_eq!(transfer(circuit, EXPANDER, Some(0)), None);
        assert!(transfer(circuit, MUX, Some(register)).is_some());
        assert_eq!(transfer(circuit, MUX, None), Some(vec![register]));

        transfer(circuit, EXPANDER, Some(0x5a));
        let written = Vec::from_iter(circuit.expanders.iter().map(Expander::writes));
        assert_eq!(written, writes, "{selection:?} {register:#b}");
        let answer = writes.contains(&1).then(|| vec![0x5a]);
        assert_eq!(transfer(circuit, EXPANDER, None), answer);
    }
}
