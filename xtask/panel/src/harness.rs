//! Describes how a display is wired: which GPIO line or expander output drives each of its pins.

/// A line of one of the host's GPIO chips.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Line {
    pub chip: usize,
    pub line: u32,
}

/// The output that drives a wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Gpio(Line),
    /// Output `line` of the chip at `index` in [`Circuit::expanders`](crate::Circuit::expanders).
    Expander {
        index: usize,
        line: u32,
    },
}

/// A connection to one of a panel's pins.
#[derive(Clone, Copy, Debug)]
pub struct Wire {
    pub source: Source,
    /// Whether the level is inverted between the source and the panel.
    pub inverted: bool,
}

/// The circuit that turns a PWM signal into the contrast voltage on the display's V0 pin.
#[derive(Clone, Copy)]
pub enum V0Circuit {
    /// A low-pass filter turns the PWM signal into the contrast voltage V0. The text is darkest
    /// with V0 at ground, and invisible from about 2 V.
    Filter,
    /// A charge pump turns the PWM signal into a negative contrast voltage V0, as on the CFAH2004K
    /// display. The text is darkest at a duty cycle of 50%, and lightest at 10% and 90%.
    ChargePump,
}

impl V0Circuit {
    /// Returns how dark the text is, from 0 for invisible to 1, at a PWM `duty` cycle from 0 to 1.
    pub fn darkness(self, duty: f64) -> f64 {
        let darkest = match self {
            Self::Filter => 0.0,
            Self::ChargePump => 0.5,
        };
        (1.0 - (duty - darkest).abs() / 0.4).max(0.0)
    }
}

/// The wiring of one display: which output of the board drives each of its pins.
pub struct Harness {
    /// The four or eight data wires in ascending order, so that the last is DB7.
    pub data: Vec<Wire>,
    /// The E wire of each controller.
    pub enable: Vec<Wire>,
    pub rs: Wire,
    /// The wire to RW, or `None` if RW is tied to ground.
    pub rw: Option<Wire>,
    pub backlight: Option<Wire>,
    pub contrast: Option<Wire>,
    pub v0_circuit: V0Circuit,
    /// The wire that switches the display's supply, or `None` if the supply is always on.
    pub power: Option<Wire>,
}

impl Harness {
    /// Returns a display's wiring with nothing connected, as the starting point for a controller
    /// that has I2C built in. The mandatory RS wire comes from a GPIO chip that does not exist.
    pub fn bare() -> Self {
        let (chip, line) = (usize::MAX, 0);
        Self {
            data: Vec::new(),
            enable: Vec::new(),
            rs: Wire {
                source: Source::Gpio(Line { chip, line }),
                inverted: false,
            },
            rw: None,
            backlight: None,
            contrast: None,
            v0_circuit: V0Circuit::Filter,
            power: None,
        }
    }

    /// Returns each data wire together with the number n of the pin DBn that it goes to.
    pub(crate) fn data_pins(&self) -> impl Iterator<Item = (u8, Wire)> + '_ {
        (8 - self.data.len() as u8..8).zip(self.data.iter().copied())
    }
}
