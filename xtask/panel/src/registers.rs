//! I2C expanders that keep directions and levels in registers, and forget them without power.

use crate::{
    i2c::{Step, Target},
    Line,
};

/// Which chip it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// Eight lines, which float as inputs unless their pull-ups are switched on.
    Mcp23008,
    /// Sixteen lines, which are pulled up as inputs.
    Pca9555,
    /// As the MCP23008 with sixteen lines, in the order of registers that it has after a reset.
    Mcp23017,
}

/// Where a part has the registers of its first eight lines. Those of the next eight follow each.
struct Map {
    ports: usize,
    input: usize,
    output: usize,
    direction: usize,
    /// The register that switches pull-ups on. A part without one has them always on.
    pull_up: Option<usize>,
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

    pub fn lines(self) -> u32 {
        8 * self.map().ports as u32
    }
}

/// One of the [`Part`]s. To the wires, its lines are those of a GPIO chip.
pub struct RegisterExpander {
    pub(crate) target: Target,
    pub(crate) chip: usize,
    part: Part,
    registers: Vec<u8>,
    pointer: usize,
    /// The next byte that is written is the pointer.
    pointing: bool,
}

impl RegisterExpander {
    /// `chip` is a number that none of the host's GPIO chips has.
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
            pointing: false,
        }
    }

    pub(crate) fn reset(&mut self) {
        self.registers = self.part.map().after_reset.into();
    }

    fn word(&self, first: usize) -> u64 {
        let bytes = self.registers[first..][..self.part.map().ports].iter();
        bytes
            .rev()
            .fold(0, |word, &byte| word << 8 | u64::from(byte))
    }

    /// The lines that are outputs, their levels, and those that are pulled up.
    pub(crate) fn lines(&self) -> [u64; 3] {
        let (map, all) = (self.part.map(), (1 << self.part.lines()) - 1);
        let pull_ups = map.pull_up.map_or(all, |first| self.word(first));
        [
            all & !self.word(map.direction),
            self.word(map.output),
            pull_ups,
        ]
    }

    /// The register that an access goes to. The pointer moves on.
    fn next(&mut self) -> usize {
        let at = self.pointer % self.registers.len();
        self.pointer = if self.part == Part::Pca9555 {
            at ^ 1
        } else {
            at + 1
        };
        at
    }

    /// Follows the master. Returns `true` when it wants [`Self::answer`] called.
    pub(crate) fn follow(&mut self, level: impl Fn(Line) -> bool) -> bool {
        let step = self.target.follow(level, true);
        match step {
            Some(Step::Addressed) => self.pointing = true,
            Some(Step::Written(byte)) if std::mem::take(&mut self.pointing) => {
                self.pointer = byte.into()
            }
            Some(Step::Written(byte)) => {
                let (at, map) = (self.next(), self.part.map());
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

    /// Sends the next register, while its pins have these `levels`.
    pub(crate) fn answer(&mut self, levels: u64) {
        let (at, map) = (self.next(), self.part.map());
        self.target.load(match map.input_port(at) {
            Some(port) => (levels >> (8 * port)) as u8,
            None => self.registers[at],
        });
    }
}
