//! Brings the emulated display into the state that the real one is assumed to be in when the
//! capture starts. [`Start::note`] describes that state.

use crate::{controller::ControllerKind, start::Start};
use panel::{Nanos, Panel, Pins, MS};

/// The time on the emulated display's clock at which the capture starts. The time before it is used
/// to power that display up, and to initialise it.
pub(crate) const LEAD_IN: Nanos = 1000 * MS;

/// The time of the first step, when the controller's power-on reset has ended.
const FIRST_STEP: Nanos = 50 * MS;

/// The time from one step to the next, which is longer than any instruction takes.
const STEP: Nanos = 10 * MS;

/// Initialises `panel`, which has this `controller`, as far as `start` says. Then sets its pins to
/// the capture's `first` levels.
pub(crate) fn play(panel: &mut Panel, controller: ControllerKind, start: Start, first: Pins) {
    let instructions = |function_set: u8| {
        let (entry_mode, display_on) = (0x06, 0x0c);
        let own = controller.own_initialisation();
        [&[function_set], own, &[entry_mode, display_on]].concat()
    };
    let bytes = match start {
        Start::Uninitialised => Vec::new(),
        Start::EightBit | Start::OverI2c => instructions(0x38),
        Start::FourBit { .. } => {
            let nibbles = instructions(0x28).into_iter();
            let nibbles = nibbles.flat_map(|byte| [byte & 0xf0, byte << 4]);
            // The first nibble switches from eight lines to four.
            [0x20].into_iter().chain(nibbles).collect()
        }
    };

    let mut time = FIRST_STEP;
    for data in bytes {
        if start == Start::OverI2c {
            panel.begin_message();
            panel.receive(time, 0x00);
            panel.receive(time, data);
            time += STEP;
            continue;
        }
        for high in [false, true, false] {
            let pins = Pins {
                rs: false,
                enable: [high; 2],
                data,
                ..Pins::IDLE
            };
            panel.set_pins(time, pins);
            time += STEP;
        }
    }
    panel.set_pins(time, first);
    panel.violations.clear();
    panel.trace.clear();
}
