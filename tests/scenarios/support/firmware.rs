//! Applies parameters to an overlay as the Raspberry Pi's firmware does for a line of `config.txt`.
//!
//! Only the kinds of override that the project's overlays use are known. Their meaning is that of
//! `dtmerge` in raspberrypi/utils.

use crate::support::{fixture::Fixture, scratch::scratch};
use anyhow::{Context, Result};
use std::{fs, path::Path};
use xtask::{
    board::{Board, Node},
    project_root,
    supply::toolbox::output,
};

/// A compiled overlay of `dts/overlays`.
#[derive(Clone, PartialEq)]
pub struct Overlay(Node);

impl Overlay {
    /// Compiles `hd44780-rs-NAME.dtso` as the packages do: with dtc, and without the preprocessor.
    pub fn compile(fixture: &Fixture, name: &str) -> Result<Self> {
        let (_dir, sh) = scratch()?;
        let source = project_root().join(format!("dts/overlays/hd44780-rs-{name}.dtso"));
        let dtc = fixture.rig.toolbox.cmd(&sh, "dtc");
        let flags = ["--quiet", "--symbols", "-I", "dts", "-o", "lcd.dtbo"];
        output(dtc.args(flags).arg(source))?;
        Self::read(&sh.current_dir().join("lcd.dtbo"))
    }

    /// Reads a `.dtbo` file.
    pub fn read(path: &Path) -> Result<Self> {
        Node::parse(&fs::read(path)?).map(Self)
    }

    /// Returns the names of the parameters that the overlay has.
    pub fn parameters(&mut self) -> Vec<String> {
        Vec::from_iter(self.node("/__overrides__").properties.keys().cloned())
    }

    /// Applies `parameters`, such as `addr=0x3f,split_row`, from left to right.
    pub fn with(mut self, parameters: &str) -> Result<Self> {
        for parameter in parameters.split_terminator(',') {
            let (name, value) = parameter.split_once('=').unwrap_or((parameter, "on"));
            let overrides = self.node("/__overrides__").properties.get(name).cloned();
            let mut rest = &overrides.with_context(|| format!("no parameter {name}"))?[..];
            // Each override is a phandle and then a string.
            while let Some((phandle, tail)) = rest.split_first_chunk() {
                let action = std::ffi::CStr::from_bytes_until_nul(tail)?.to_str()?;
                match u32::from_be_bytes(*phandle) {
                    0 => self.switch_fragments(action, number(value)? != 0),
                    phandle => self.change_property(phandle, action, value)?,
                }
                rest = &tail[action.len() + 1..];
            }
        }
        Ok(self)
    }

    /// Returns the tree of a Raspberry Pi 4 with this overlay on it.
    pub fn on_a_pi_4(&self, fixture: &Fixture) -> Result<Node> {
        let ((_dir, sh), image) = (scratch()?, &fixture.rig.kernel.image);
        sh.write_file("lcd.dtso", self.source())?;
        let dtc = fixture.rig.toolbox.cmd(&sh, "dtc");
        output(dtc.args(["--quiet", "-I", "dts", "-o", "lcd.dtbo", "lcd.dtso"]))?;
        let pi = image.with_file_name("dtb/broadcom/bcm2711-rpi-4-b.dtb");
        let apply = fixture.rig.toolbox.cmd(&sh, "fdtoverlay").arg("-i").arg(pi);
        output(apply.args(["-o", "pi.dtb", "lcd.dtbo"]))?;
        Node::parse(&sh.read_binary_file("pi.dtb")?)
    }

    /// Returns the overlay as a board for the rig, which has a model of its expander if it has one.
    pub fn board(mut self) -> Result<Board> {
        let (dir, sh) = scratch()?;
        if let Some(path) = self.node("/__symbols__").texts("expander").pop() {
            self.node(&path).set("rig,model", &[]);
            // A controller that sleeps is like the Pi's, and cheaper to emulate than `i2c-gpio`.
            let (bus, _) = path.rsplit_once('/').context("an expander on no bus")?;
            self.node(bus).set("rig,sleeping", &[]);
        }
        sh.write_file("lcd.dtso", self.source())?;
        Board::open(&dir.path().join("lcd.dtso"))
    }

    /// Returns the overlay as source for dtc. [`Node::to_blob`] refuses names such as `__overlay__`.
    fn source(&self) -> String {
        fn body(node: &Node) -> String {
            let properties = node.properties.iter().map(|(name, value)| {
                let bytes = String::from_iter(value.iter().map(|byte| format!("{byte:02x} ")));
                format!("{name} = [{bytes}];\n")
            });
            let children = node.children.iter();
            let children = children.map(|child| format!("{} {}", child.name, body(child)));
            format!("{{\n{}}};\n", String::from_iter(properties.chain(children)))
        }
        format!("/dts-v1/;\n/ {}", body(&self.0))
    }

    fn node(&mut self, path: &str) -> &mut Node {
        self.0.at_path(path).expect(path)
    }

    /// Applies an override `action` such as `!102=103`. A fragment whose number follows `=` is
    /// enabled if `on` is true, and one whose number follows `!` is enabled if `on` is false.
    fn switch_fragments(&mut self, action: &str, on: bool) {
        let signs = action.matches(['=', '!']);
        for (sign, fragment) in signs.zip(action.split(['=', '!']).skip(1)) {
            let old = self.node(&format!("/fragment@{fragment}")).children[0]
                .name
                .clone();
            let new = match on == (sign == "=") {
                true => "__overlay__",
                false => "__dormant__",
            };
            self.rename(&format!("/fragment@{fragment}/{old}"), new);
        }
    }

    /// Applies an override `action` such as `reg:0`, `target?=0` or `character-rom`, with the
    /// parameter's `value`, to the node with `phandle`.
    fn change_property(&mut self, phandle: u32, action: &str, value: &str) -> Result<()> {
        let (action, value) = action.split_once('=').unwrap_or((action, value));
        let path = path_of(&self.0, phandle).context("an override names no node")?;
        let node = self.node(&path);

        if let Some(property) = action.strip_suffix('?') {
            node.set(property, &[]);
            if number(value)? == 0 {
                node.properties.remove(property);
                let place = format!("{path}:{property}:0\0");
                let fixups = &mut self.node("/__fixups__").properties;
                fixups.retain(|_, places| *places != place.as_bytes());
            }
        } else if action == "reg:0" {
            let address = number(value)?;
            if node.has("reg") {
                node.set("reg", &[address]);
            }
            let (name, _) = node.name.split_once('@').context("no unit address")?;
            let name = format!("{name}@{address:x}");
            self.rename(&path, &name);
        } else if let Some((property, offset)) = action.split_once(':') {
            let mut cells = node.cells(property);
            cells[offset.parse::<usize>()? / 4] = number(value)?;
            node.set(property, &cells);
        } else {
            *node = node.clone().with_text(action, value);
        }
        Ok(())
    }

    /// Gives the node at `path` a new `name`, also in the overlay's lists of labels and references.
    fn rename(&mut self, path: &str, name: &str) {
        for copy in [path.to_owned(), format!("/__local_fixups__{path}")] {
            if let Some(node) = self.0.at_path(&copy) {
                node.name = name.to_owned();
            }
        }
        let (parent, _) = path.rsplit_once('/').unwrap();
        for list in ["/__symbols__", "/__fixups__"] {
            for paths in self.node(list).properties.values_mut() {
                let text = String::from_utf8_lossy(paths);
                *paths = text.replace(path, &format!("{parent}/{name}")).into();
            }
        }
    }
}

/// Returns the path from `node` to the node with `phandle`, if that is `node` or below it.
fn path_of(node: &Node, phandle: u32) -> Option<String> {
    if node.cell("phandle") == Some(phandle) {
        return Some(String::new());
    }
    let mut children = node.children.iter();
    children.find_map(|child| Some(format!("/{}{}", child.name, path_of(child, phandle)?)))
}

/// Returns the number that a parameter's `value` stands for.
fn number(value: &str) -> Result<u32> {
    Ok(match (value, value.strip_prefix("0x")) {
        ("on", _) => 1,
        ("off", _) => 0,
        (_, Some(digits)) => u32::from_str_radix(digits, 16)?,
        _ => value.parse()?,
    })
}
