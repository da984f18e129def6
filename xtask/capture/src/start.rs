//! Infers from the first pulses on E which state the controller was in when the capture began.

use crate::{
    bus::{Bus, Event},
    controller::ControllerKind,
    i2c::ControlBytes,
    known_state::{CLEAR_DISPLAY, DISPLAY_CONTROL},
};
use anyhow::{ensure, Result};
use panel::{Nanos, Pins};
use std::{
    cmp::Ordering,
    ops::{ControlFlow, Range},
};

/// How many pulses on E at the start of a capture are used to infer the controller's state.
const PULSES_SURVEYED: usize = 512;

/// How many data writes may come before an initialisation without counting as text. Pins that float
/// while the host boots can look like such writes.
const STRAY_WRITES: usize = 2;

/// The state that the controller is in at the start of the capture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Start {
    /// The capture includes power-on or the initialisation, so the controller's earlier state does
    /// not matter.
    Uninitialised,
    /// The controller is already initialised, in eight-bit mode.
    EightBit,
    /// The controller is already initialised, in four-bit mode. If `in_mid_byte` is set, the first
    /// pulse carries the second half of a byte.
    FourBit { in_mid_byte: bool },
    /// The controller has I2C built in, and is already initialised.
    OverI2c,
}

impl Start {
    /// Returns the note that tells the user which initial state is assumed, or `None` if the
    /// capture needs no assumption.
    pub(crate) fn note(self) -> Option<String> {
        let mode = match self {
            Self::Uninitialised => return None,
            Self::EightBit => "eight-bit mode",
            Self::OverI2c => "the usual settings",
            Self::FourBit { in_mid_byte: false } => "four-bit mode, between two bytes",
            Self::FourBit { in_mid_byte: true } => "four-bit mode, in the middle of a byte",
        };
        Some(format!(
            "the capture starts after the initialisation; assumed: {mode}, two lines, display on, \
             no cursor, no shift, writing from left to right at address 0, and a blank screen"
        ))
    }
}

/// A falling edge of an enable line. A byte for a controller with I2C built in counts as one.
struct Pulse {
    time: Nanos,
    /// The levels just before the edge, which are what the controller latches.
    pins: Pins,
}

impl Pulse {
    fn is_instruction(&self) -> bool {
        !self.pins.rs && !self.pins.rw
    }

    fn is_data(&self) -> bool {
        self.pins.rs && !self.pins.rw
    }

    /// Returns the levels of D7 to D4.
    fn nibble(&self) -> u8 {
        self.pins.data >> 4
    }
}

/// The first pulses on E in a capture, from which the controller's initial state is inferred.
pub(crate) struct FirstPulses {
    pulses: Vec<Pulse>,
    /// Whether the supply was off at some time before the first pulse.
    sees_power_on: bool,
    controller: ControllerKind,
}

impl FirstPulses {
    /// Reads the capture's first pulses on E from `bus`. Fails if there are none.
    pub(crate) fn of(bus: &Bus) -> Result<Self> {
        let (mut pulses, mut sees_power_on, mut last) = (Vec::new(), false, None);
        let mut control = ControlBytes::default();
        bus.events(&mut |time, event| {
            match event {
                Event::Pins(new) => {
                    sees_power_on |= !new.power && pulses.is_empty();
                    let old = last.replace(new).unwrap_or(new);
                    if old.power && (0..2).any(|line| old.enable[line] && !new.enable[line]) {
                        pulses.push(Pulse { time, pins: old });
                    }
                }
                Event::MessageBegins => control = ControlBytes::default(),
                Event::Byte(data) => {
                    let pins = control.follow(data).map(|rs| Pins {
                        rs,
                        data,
                        ..Pins::IDLE
                    });
                    pulses.extend(pins.map(|pins| Pulse { time, pins }));
                }
                _ => (),
            }
            match pulses.len() < PULSES_SURVEYED {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            }
        })?;
        ensure!(
            !pulses.is_empty() || bus.controller.serial_chip().is_none(),
            "the controller gets only control bytes: record while the program writes"
        );
        ensure!(
            !pulses.is_empty(),
            "E never pulses{}: check that wire, and record while the program writes",
            if sees_power_on {
                " while VDD is high"
            } else {
                ""
            }
        );
        Ok(Self {
            pulses,
            sees_power_on,
            controller: bus.controller,
        })
    }

    pub(crate) fn uses_second_enable(&self) -> bool {
        self.pulses.iter().any(|pulse| pulse.pins.enable[1])
    }

    /// Returns the state that the controller was most likely in when the capture began.
    pub(crate) fn start(&self) -> Start {
        if self.controller.serial_chip().is_some() {
            return match initialises_over_i2c(&self.pulses, self.controller) {
                true => Start::Uninitialised,
                false => Start::OverI2c,
            };
        }
        // A host sets up both controllers of a display alike, so only the one that gets the first
        // pulse is examined.
        let line = usize::from(!self.pulses[0].pins.enable[0]);
        let pulses = self.pulses.iter().filter(|pulse| pulse.pins.enable[line]);
        let pulses: Vec<_> = pulses.collect();
        let eight_bit = uses_low_data(&pulses);
        if self.sees_power_on || opens_with_initialisation(&pulses, eight_bit) {
            Start::Uninitialised
        } else if eight_bit {
            Start::EightBit
        } else {
            let in_mid_byte = is_in_mid_byte(&pulses);
            Start::FourBit { in_mid_byte }
        }
    }
}

/// Returns whether D0 to D3 differ between writes, which means that the bus is eight bits wide.
fn uses_low_data(pulses: &[&Pulse]) -> bool {
    let writes = pulses.iter().filter(|pulse| !pulse.pins.rw);
    let mut nibbles = writes.map(|pulse| pulse.pins.data & 0x0f);
    let first = nibbles.next();
    nibbles.any(|nibble| Some(nibble) != first)
}

/// Returns whether the instructions before the first text are an initialisation sequence.
fn opens_with_initialisation(pulses: &[&Pulse], eight_bit: bool) -> bool {
    let mut data_writes = 0;
    let before_text = pulses.iter().take_while(|pulse| {
        data_writes += usize::from(pulse.is_data());
        data_writes <= STRAY_WRITES
    });
    let instructions: Vec<_> = before_text.filter(|it| it.is_instruction()).collect();

    // The datasheets' reset sequence is the nibble 3 three times, then 2 for four-bit mode. Some
    // libraries send each as a whole byte, with a 0 before it, and floating lines read as 0xf.
    let is_filler = |nibble: &u8| [0, 0xf].contains(nibble);
    let nibbles = instructions.iter().map(|pulse| pulse.nibble());
    let significant: Vec<_> = nibbles.clone().filter(|it| !is_filler(it)).collect();
    let opening: Vec<_> = nibbles.skip_while(is_filler).collect();
    let is_reset = |run: &[u8]| matches!(run, [3, 3, 3] | [3, 3, 2] | [3, 2, 2]);
    // A host that relies on the controller's power-on reset starts directly with Function Set.
    let relies_on_internal_reset = match eight_bit {
        true => {
            let clears = instructions.iter().any(|it| it.pins.data == CLEAR_DISPLAY);
            opening.starts_with(&[3]) && clears
        }
        false => matches!(opening[..], [2, 2, ..] | [2, 0, 2, 8, ..]),
    };
    relies_on_internal_reset || significant.windows(3).any(is_reset)
}

/// Returns whether the first `bytes` for a `controller` with I2C built in initialise it.
///
/// Function Set alone does not tell, since an ST7032 also gets one for each change of contrast.
fn initialises_over_i2c(bytes: &[Pulse], controller: ControllerKind) -> bool {
    let before_text = &bytes[..bytes.iter().take_while(|it| it.is_instruction()).count()];
    let has = |bytes: &[Pulse], codes: Range<u8>| {
        let mut instructions = bytes.iter().filter(|it| it.is_instruction());
        instructions.any(|it| codes.contains(&it.pins.data))
    };
    let (oscillator, function_set, follower) = (0x10..0x20, 0x20..0x40, 0x60..0x70);
    let sets_up_drive = controller != ControllerKind::St7032
        || has(before_text, oscillator)
        || has(before_text, follower);
    has(before_text, function_set) && sets_up_drive && has(bytes, DISPLAY_CONTROL)
}

/// Guesses whether the first of these four-bit `pulses` is the second half of a byte, so that bytes
/// begin at the odd indices. The most reliable evidence that is available decides.
fn is_in_mid_byte(pulses: &[&Pulse]) -> bool {
    mid_byte_by_control_lines(pulses)
        .or_else(|| mid_byte_by_pauses(pulses))
        .unwrap_or_else(|| mid_byte_by_text(pulses))
}

/// Tells whether `pulses` start in the middle of a byte from the first change of RS or RW, which
/// only change between bytes. Returns `None` if they never change.
fn mid_byte_by_control_lines(pulses: &[&Pulse]) -> Option<bool> {
    let control_lines = |pulse: &Pulse| (pulse.pins.rs, pulse.pins.rw);
    let mut pairs = pulses.windows(2);
    let end_of_byte = pairs.position(|pair| control_lines(pair[0]) != control_lines(pair[1]))?;
    Some(end_of_byte % 2 == 0)
}

/// Tells whether `pulses` start in the middle of a byte from their spacing: hosts pause for longer
/// between bytes than within one. Returns `None` if the pauses do not decide.
fn mid_byte_by_pauses(pulses: &[&Pulse]) -> Option<bool> {
    let pause_after = |index: usize| pulses[index + 1].time - pulses[index].time;
    let mut votes_for_odd = 0;
    for even in (0..pulses.len().saturating_sub(2)).step_by(2) {
        let (after_even, after_odd) = (pause_after(even), pause_after(even + 1));
        if after_even.abs_diff(after_odd) > after_even.min(after_odd) / 4 {
            votes_for_odd += if after_even > after_odd { 1 } else { -1 };
        }
    }
    (votes_for_odd != 0).then_some(votes_for_odd > 0)
}

/// Returns whether `pulses` spell more printable ASCII if they start in the middle of a byte. In a
/// tie, the capture is taken to end after a whole byte.
fn mid_byte_by_text(pulses: &[&Pulse]) -> bool {
    let ascii_from = |first: usize| {
        let high_nibbles = pulses.iter().skip(first).step_by(2);
        let whole_bytes = high_nibbles.take((pulses.len() - first) / 2);
        let is_ascii = |pulse: &&&Pulse| pulse.is_data() && (2..8).contains(&pulse.nibble());
        whole_bytes.filter(is_ascii).count()
    };
    match ascii_from(1).cmp(&ascii_from(0)) {
        Ordering::Equal => pulses.len() % 2 == 1,
        order => order.is_gt(),
    }
}
