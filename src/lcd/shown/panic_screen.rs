// SPDX-License-Identifier: GPL-2.0

//! Writes the reason of a kernel panic to the display. It uses none of the driver's state, which
//! may be locked or corrupt.

use crate::lcd::{
    bus::{with_cautious_waits, Parallel, ParallelPort, Transport},
    family::FontTable,
    geometry::Geometry,
    instruction::{Control, Function, Instruction, SPACE},
};

/// Initialises the controllers, whatever they were in the middle of, and shows as much of `reason`
/// as fits.
pub fn show<P: ParallelPort>(
    mut bus: Parallel<P>,
    geometry: &Geometry,
    reason: &[u8],
) -> Result<(), P::Error> {
    let function = Function {
        two_lines: geometry.two_lines(),
        large_font: false,
    };
    let set_up = [
        Instruction::EntryMode,
        Instruction::Clear,
        Instruction::Control(Control {
            display: true,
            ..Control::default()
        }),
    ];
    let printable = |&byte: &u8| if byte.is_ascii_graphic() { byte } else { SPACE };
    let text = b"Panic: ".iter().chain(reason).map(printable);

    bus.park(geometry.controllers())?;
    with_cautious_waits(&mut bus, |bus| {
        for controller in 0..geometry.controllers() {
            bus.assume_busy(controller);
            bus.initialise(controller)?;
            bus.set_function(controller, function, FontTable::Japanese)?;
            bus.switch_converter(controller, true)?;
            set_up
                .iter()
                .try_for_each(|&what| bus.send(controller, what))?;
        }
        for ((row, column), code) in geometry.cells().zip(text) {
            let at = geometry.locate(row, column);
            bus.send(at.controller, Instruction::DdramAddress(at.address))?;
            bus.send(at.controller, Instruction::Data(code))?;
        }
        Ok(())
    })
}
