//! Builds the guest's I2C buses: one for each bus of the board, with its muxes and its chips.

use super::{with_addressed_children, Parts, MCP4725, RIG_I2C};
use crate::board::{
    buses::{self, Buses, NUMBER},
    i2c_display,
    lines::OPEN_DRAIN,
    Node,
};

/// The properties of a mux that the guest gets, besides those that begin with `rig,`. The mux's
/// reset line and supply are left out.
const MUX_PROPERTIES: [&str; 4] = ["compatible", "reg", "idle-state", "i2c-mux-idle-disconnect"];

impl Parts {
    /// Adds the node `chip`, which has this `path` in the overlay, to the guest's version of its
    /// bus.
    ///
    /// The bus, and the muxes on the way, are created for the first chip that needs them.
    pub(super) fn put_on_its_bus(&mut self, chip: Node, path: &str, buses: &Buses) {
        let route = buses.route_to(buses.place(path));
        if !self.i2c_buses.contains_key(route.root) {
            self.add_i2c_bus(route.root, buses);
        }

        let mut bus = &mut self.nodes[self.i2c_buses[route.root]];
        for place in route.channels {
            let mut mux = buses.node(buses::parent(place));
            mux.properties
                .retain(|name, _| MUX_PROPERTIES.contains(&&**name) || name.starts_with("rig,"));
            let mut channel = buses.node(place);
            channel.properties.retain(|name, _| name == "reg");
            if let Some(number) = buses.aliased_number(place) {
                channel.set(NUMBER, &[number]);
            }

            for node in [mux, channel] {
                bus = bus.child_or_new(with_addressed_children(node));
            }
            if !bus.has("rig,index") {
                bus.set("rig,index", &[self.chip_count]);
                self.chip_count += 1;
            }
        }
        // Two fragments can each have a node of this name, as long as only one of them is enabled.
        bus.add_with_a_free_name(chip);
    }

    /// Adds a controller to the guest for the I2C bus at the path `place` in the board's tree.
    fn add_i2c_bus(&mut self, place: &str, buses: &Buses) {
        // A bus with a display or a DAC gets the rig's controller, which sleeps during a message. A
        // bus with only expanders gets the kernel's bit-banging driver.
        let chips = self.needed.iter().map(|path| buses.place(path));
        let sleeping = chips
            .filter(|chip| buses.route_to(chip).root == place)
            .map(|chip| buses.node(chip))
            .any(|chip| i2c_display(&chip).is_some() || chip.is(MCP4725));
        let mut bus = self.i2c_controller(&buses.node(place), sleeping);
        if let Some(number) = buses.number(place) {
            bus.set(NUMBER, &[number]);
        }
        self.i2c_buses.insert(place.into(), self.nodes.len());
        self.nodes.push(bus);
        self.unknown_muxes.extend(buses.unknown_mux(place));
    }

    /// Returns the node of an I2C controller, without chips, that runs at the speed of the board's
    /// bus `original`. If `sleeping` is set, it is the rig's own controller, and otherwise
    /// `i2c-gpio`. The `rig,` properties of `original` can override that choice, and go to the
    /// rig's controller.
    pub(super) fn i2c_controller(&mut self, original: &Node, sleeping: bool) -> Node {
        let hz = original.cell("clock-frequency").unwrap_or(100_000).max(1);
        let mut bus = self.bit_banged_bus("i2c");
        if !original.has("rig,bit-banged") && (sleeping || original.has("rig,sleeping")) {
            bus = bus.with_text("compatible", RIG_I2C);
            bus.set("rig,index", &[self.chip_count]);
            self.chip_count += 1;
            bus.set("rig,hz", &[hz]);
            if !original.has("rig,hz") {
                bus.set("clock-frequency", &[hz]);
            }
            let own = original.properties.clone().into_iter();
            bus.properties
                .extend(own.filter(|(name, _)| name.starts_with("rig,")));
        } else {
            bus.set("i2c-gpio,delay-us", &[(500_000 / hz).max(1)]);
            bus.set("sda-gpios", &self.spare_line(OPEN_DRAIN));
            bus.set("scl-gpios", &self.spare_line(OPEN_DRAIN));
        }
        bus
    }
}
