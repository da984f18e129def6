//! Emulates the I2C port expanders that keep their lines' directions and levels in registers, which
//! a loss of power resets.

use crate::{
    bank::Bank,
    i2c::{Step, Target},
    Line,
};

/// The type of a [`RegisterExpander`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// An I2C port expander with eight lines. Inputs float unless their pull-ups are switched on.
    Mcp23008,
    /// An I2C port expander with sixteen lines. Inputs are always pulled up.
    Pca9555,
    /// An MCP23008 with sixteen lines. Only the register layout that it has after a reset is
    /// emulated.
    Mcp23017,
}

/// The addresses of an expander's registers for its first port of eight lines. If it has a second
/// port, each register for that is at the next address.
struct Map {
    ports: usize,
    input: usize,
    output: usize,
    direction: usize,
    /// The register that switches pull-ups on. A part without one has them always on.
    pull_up: Option<usize>,
    /// The contents of all registers after a reset, indexed by address.
    after_reset: &'static [u8],
}

impl Map {
    /// Returns the port whose pins the register `at` reads, if it is an input register.
    fn input_port(&self, at: usize) -> Option<usize> {
        at.checked_sub(self.input).filter(|&port| port < self.ports)
    }
}

impl Part {
    fn map(self) -> Map {
        match self {
            Self::Mcp23008 => Map {
                ports: 1,
                input: 9,
                output: 10,
                direction: 0,
                pull_up: Some(6),
                after_reset: &[0xff, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0],
            },
            Self::Mcp23017 => Map {
                ports: 2,
                input: 0x12,
                output: 0x14,
                direction: 0,
                pull_up: Some(0x0c),
                after_reset: &[
                    0xff, 0xff, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
                ],
            },
            Self::Pca9555 => Map {
                ports: 2,
                input: 0,
                output: 2,
                direction: 6,
                pull_up: None,
                after_reset: &[0, 0, 0xff, 0xff, 0, 0, 0xff, 0xff],
            },
        }
    }

    /// Returns the number of GPIO lines that this type of expander has.
    pub fn lines(self) -> u32 {
        8 * self.map().ports as u32
    }
}

/// An emulated I2C expander with registers. In a [`Circuit`](crate::Circuit) its lines form a GPIO
/// chip of their own, to which displays are wired.
pub struct RegisterExpander {
    pub(crate) target: Target,
    /// The number of the GPIO chip that stands for the expander's lines in the circuit.
    pub(crate) chip: usize,
    part: Part,
    registers: Vec<u8>,
    /// The address of the register that the next access goes to.
    pointer: usize,
    /// Whether the next byte that is written is a register's address rather than data.
    expects_pointer: bool,
}

impl RegisterExpander {
    /// Returns an expander that answers at `address` on the bus with the lines `sda` and `scl`. Its
    /// own lines form the GPIO chip number `chip`, which no other chip in the circuit may have.
    pub fn new(part: Part, [sda, scl]: [Line; 2], address: u8, chip: usize) -> Self {
        let (target, registers) = (
            Target::new(sda, scl, address),
            part.map().after_reset.into(),
        );
        Self {
            target,
            chip,
            part,
            registers,
            pointer: 0,
            expects_pointer: false,
        }
    }

    pub(crate) fn reset(&mut self) {
        self.registers = self.part.map().after_reset.into();
    }

    /// Returns the register at the address `first` and, on an expander with sixteen lines, the
    /// matching register for the upper eight, as one mask with a bit for each line.
    fn word(&self, first: usize) -> u64 {
        let bytes = self.registers[first..][..self.part.map().ports].iter();
        bytes
            .rev()
            .fold(0, |word, &byte| word << 8 | u64::from(byte))
    }

    /// Returns the directions, levels and pull-ups that the registers give the expander's lines.
    pub(crate) fn lines(&self) -> Bank {
        let (map, all) = (self.part.map(), (1 << self.part.lines()) - 1);
        let pull_ups = map.pull_up.map_or(all, |first| self.word(first));
        Bank {
            outputs: all & !self.word(map.direction),
            levels: self.word(map.output),
            pull_ups,
        }
    }

    /// Returns the address of the register that the current access goes to, and moves the pointer
    /// on. A PCA9555 alternates between a register and its twin for the other port.
    fn next_register(&mut self) -> usize {
        let at = self.pointer % self.registers.len();
        self.pointer = if self.part == Part::Pca9555 {
            at ^ 1
        } else {
            at + 1
        };
        at
    }

    /// Reacts to the master's new levels, which `level` gives. Returns `true` if the master is
    /// about to read, in which case the caller must call [`Self::answer`].
    pub(crate) fn follow(&mut self, level: impl Fn(Line) -> bool) -> bool {
        let step = self.target.follow(level, true);
        match step {
            Some(Step::Addressed) => self.expects_pointer = true,
            Some(Step::Written(byte)) if std::mem::take(&mut self.expects_pointer) => {
                self.pointer = byte.into()
            }
            Some(Step::Written(byte)) => {
                let (at, map) = (self.next_register(), self.part.map());
                let written = match map.input_port(at) {
                    // On Microchip's parts, a write to a port goes to its output latch.
                    Some(port) if self.part != Part::Pca9555 => map.output + port,
                    _ => at,
                };
                self.registers[written] = byte;
            }
            _ => (),
        }
        step == Some(Step::Wanted)
    }

    /// Supplies the next register to the master's read. `levels` are those on the expander's pins.
    pub(crate) fn answer(&mut self, levels: u64) {
        let (at, map) = (self.next_register(), self.part.map());
        self.target.load(match map.input_port(at) {
            Some(port) => (levels >> (8 * port)) as u8,
            None => self.registers[at],
        });
    }
}
