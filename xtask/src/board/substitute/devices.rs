//! Creates the device tree nodes of the emulated devices that replace a real board's: GPIO
//! controllers, PWMs, supplies, backlights and DACs.

use super::{with_addressed_children, Parts, MCP4725, RIG_GPIO};
use crate::board::Node;

/// The number above which the nodes that the rig creates get their phandles. It lies above an
/// overlay's own phandles, and below QEMU's.
const FIRST_PHANDLE: u32 = 0x4000;

impl Parts {
    fn new_phandle(&mut self) -> u32 {
        self.phandle_count += 1;
        FIRST_PHANDLE + self.phandle_count
    }

    /// Adds `node` to the guest with this `phandle`, or else with a new one. Returns the phandle.
    fn add(&mut self, node: Node, phandle: Option<u32>) -> u32 {
        let phandle = phandle.unwrap_or_else(|| self.new_phandle());
        self.nodes.push(node.with("phandle", &[phandle]));
        phandle
    }

    /// Returns a new node whose name is `kind` and a number.
    fn numbered_node(&self, kind: &str, compatible: &str) -> Node {
        Node::new(&format!("{kind}-{}", self.nodes.len()), compatible)
    }

    /// Adds one of the rig's GPIO controllers with this `phandle`, or else with a new one. Returns
    /// the phandle.
    pub(super) fn add_gpio_controller(&mut self, phandle: Option<u32>) -> u32 {
        let chip = self
            .numbered_node("gpio", RIG_GPIO)
            .with("rig,index", &[self.chip_count]);
        self.chip_count += 1;
        self.add(
            chip.with("gpio-controller", &[]).with("#gpio-cells", &[2]),
            phandle,
        )
    }

    /// Takes a GPIO line that the board does not use, and returns its specifier with these `flags`.
    pub(super) fn spare_line(&mut self, flags: u32) -> [u32; 3] {
        let chip = self
            .spare_controller
            .unwrap_or_else(|| self.add_gpio_controller(None));
        self.spare_controller = Some(chip);
        let line = self.spare_lines_taken;
        self.spare_lines_taken += 1;
        [chip, line, flags]
    }

    /// Returns the node of a bit-banged bus, without its lines. `kind` is `i2c` or `spi`.
    pub(super) fn bit_banged_bus(&self, kind: &str) -> Node {
        with_addressed_children(self.numbered_node(kind, &format!("{kind}-gpio")))
    }

    /// Adds an MCP4725 with an I2C bus and a supply of its own, and returns its phandle.
    pub(super) fn add_dac(&mut self) -> u32 {
        let (supply, phandle) = (self.add_regulator("dac"), self.new_phandle());
        let dac = Node::new("dac@60", MCP4725).with("reg", &[0x60]);
        let dac = dac
            .with("vdd-supply", &[supply])
            .with("phandle", &[phandle]);
        let mut bus = self.i2c_controller(&Node::default(), true);
        bus.children.push(dac.with("#io-channel-cells", &[0]));
        self.nodes.push(bus);
        phandle
    }

    /// Adds a PWM on a spare GPIO line, whose specifiers have this many `cells`. Returns its
    /// phandle.
    pub(super) fn add_pwm(&mut self, cells: u32) -> u32 {
        let line = self.spare_line(0);
        let pwm = self
            .numbered_node("pwm", "pwm-gpio")
            .with("#pwm-cells", &[cells]);
        self.add(pwm.with("gpios", &line), None)
    }

    /// Adds a 3.3 V supply named `label`, which a spare GPIO line switches. Returns its phandle.
    pub(super) fn add_regulator(&mut self, label: &str) -> u32 {
        let line = self.spare_line(0);
        let regulator = self
            .numbered_node("regulator", "regulator-fixed")
            .with("gpio", &line)
            .with("regulator-min-microvolt", &[3_300_000])
            .with("regulator-max-microvolt", &[3_300_000]);
        let regulator = regulator.with_text("regulator-name", label);
        self.add(regulator.with("enable-active-high", &[]), None)
    }

    /// Adds a PWM backlight with 256 levels, and returns its phandle.
    pub(super) fn add_backlight(&mut self) -> u32 {
        let pwm = self.add_pwm(3);
        let backlight = self
            .numbered_node("backlight", "pwm-backlight")
            .with("pwms", &[pwm, 0, 5_000_000, 0]);
        let backlight = backlight.with("brightness-levels", &[0, 255]);
        let backlight = backlight.with("num-interpolated-steps", &[255]);
        self.add(backlight.with("default-brightness-level", &[255]), None)
    }
}
