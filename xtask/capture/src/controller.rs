//! The kinds of controller that a capture can be played into, and what is special about each.

use panel::{Access, Legibility, Panel, Pins, SerialChip, Spec, Supply, Variant};
use std::{fmt, str::FromStr};

/// The kind of controller on the display, parsed from a name such as `ws0010`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ControllerKind {
    /// The HD44780, the SPLC780 or another clone.
    Hd44780,
    Ws0010,
    St7032,
    Aip31068,
}

impl ControllerKind {
    /// Returns the model's name for a controller that has I2C built in, and `None` for another.
    pub(crate) fn serial_chip(self) -> Option<SerialChip> {
        match self {
            Self::Hd44780 | Self::Ws0010 => None,
            Self::St7032 => Some(SerialChip::St7032),
            Self::Aip31068 => Some(SerialChip::Aip31068),
        }
    }

    /// Returns a display with this controller, which has just been switched on.
    pub(crate) fn panel(self, spec: Spec) -> Panel {
        let mut panel = Panel::with_chip(spec, Pins::IDLE, self.serial_chip());
        if self == Self::Ws0010 {
            panel.set_variant(Variant::Ws0010);
        }
        panel
    }

    /// Returns the instructions that this controller needs, besides those of an HD44780, before it
    /// shows text.
    pub(crate) fn own_initialisation(self) -> &'static [u8] {
        match self {
            Self::Hd44780 | Self::Aip31068 => &[],
            Self::Ws0010 => &[0x17],
            // The usual settings for 3.3 V.
            Self::St7032 => &[0x39, 0x14, 0x70, 0x56, 0x6c, 0x38],
        }
    }
}

impl fmt::Display for ControllerKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Hd44780 => "HD44780",
            Self::Ws0010 => "WS0010",
            Self::St7032 => "ST7032",
            Self::Aip31068 => "AiP31068",
        })
    }
}

impl FromStr for ControllerKind {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let mut kinds = [Self::Hd44780, Self::Ws0010, Self::St7032, Self::Aip31068].into_iter();
        let kind = kinds.find(|kind| kind.to_string().eq_ignore_ascii_case(name));
        kind.ok_or("give hd44780, ws0010, st7032 or aip31068")
    }
}

/// Returns whether `instruction` sets the mode and the power of a WS0010. An HD44780 takes it for a
/// shift.
pub(crate) fn is_mode_and_power(instruction: u8) -> bool {
    instruction & 0xf3 == 0x13
}

/// Returns what `access` means to the controller of `panel`, if that is not what it means to an
/// HD44780. The panel must have taken no other instruction since.
pub fn own_meaning(panel: &Panel, access: Access) -> Option<String> {
    let Access::Instruction(byte) = access else {
        return None;
    };
    let on = |is_on| if is_on { "on" } else { "off" };
    if let Some(chip) = panel.ws0010().filter(|_| is_mode_and_power(byte)) {
        let mode = if chip.graphics { "graphics" } else { "text" };
        return Some(format!("{mode} mode, power {}", on(chip.converter)));
    }
    let chip = panel.st7032().filter(|chip| chip.selected)?;
    let (icons, booster, contrast) = (on(chip.icons), on(chip.booster), chip.contrast);
    Some(match byte {
        0x10..0x20 => "set bias and oscillator".into(),
        0x40..0x50 => format!("set icon address {:#04x}", byte & 0x0f),
        0x50..0x60 => format!("icons {icons}, booster {booster}, contrast {contrast}"),
        0x60..0x70 => format!(
            "follower {}, ratio {}",
            on(chip.follower.is_some()),
            chip.ratio
        ),
        0x70..0x80 => format!("contrast {contrast}"),
        _ => return None,
    })
}

/// Gives an ST7032 the supply that its booster's setting is meant for, since a capture does not
/// show that voltage. Returns a note for the user if that is 5 V.
pub(crate) fn assume_supply(panel: &mut Panel) -> Option<String> {
    let chip = panel.st7032()?;
    (chip.follower.is_some() && !chip.booster).then(|| {
        panel.spec.supply = Supply::Volts5;
        "the booster is off, so the supply is taken to be 5 V: at 3.3 V the display stays blank"
            .into()
    })
}

/// Returns a note for the user if the controller's settings hide the text on `panel`.
pub(crate) fn why_unreadable(panel: &Panel) -> Option<String> {
    if panel.view().controllers.iter().any(|it| it.display) {
        let look = match panel.legibility()? {
            Legibility::TooFaint => "too faint to read",
            Legibility::AllBlack => "all black",
            _ => return None,
        };
        return Some(format!("with this contrast, a usual display is {look}"));
    }
    let reason = match (panel.st7032(), panel.ws0010()) {
        (Some(chip), _) if chip.follower.is_none() => ": its voltage follower is off",
        _ if panel.legibility() == Some(Legibility::TooFaint) => ": its contrast is too low",
        (_, Some(chip)) if chip.graphics => ": it is in graphics mode, which is not emulated",
        (_, Some(chip)) if !chip.converter => ": its power is off, which 0x17 switches on",
        _ => "",
    };
    Some(format!(
        "the display is off at the end of the capture{reason}"
    ))
}
