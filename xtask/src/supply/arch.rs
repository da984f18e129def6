//! The guest's processor architecture, and the name that each tool has for it.

use clap::ValueEnum;

/// The guest's processor architecture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Arch {
    #[default]
    Arm64,
    /// 32-bit ARMv7
    Arm,
}

impl Arch {
    /// Returns the argument `arm64` or the argument `arm`, whichever this architecture is.
    fn pick(self, arm64: &'static str, arm: &'static str) -> &'static str {
        match self {
            Self::Arm64 => arm64,
            Self::Arm => arm,
        }
    }

    /// Returns the value of Kbuild's `ARCH` variable.
    pub fn linux(self) -> &'static str {
        self.pick("arm64", "arm")
    }

    /// Returns the name of the bootable kernel image, which is a make target and a file in
    /// `arch/*/boot`.
    pub fn image(self) -> &'static str {
        self.pick("Image", "zImage")
    }

    /// Returns Debian's name for the architecture.
    pub fn debian(self) -> &'static str {
        self.pick("arm64", "armhf")
    }

    /// Returns the flavour of Debian's kernel, which is the last part of its release name.
    pub fn flavour(self) -> &'static str {
        self.pick("arm64", "armmp")
    }

    /// Returns the name of the cross version of a compiler or binutils `program`, such as `gcc`.
    pub fn tool(self, program: &str) -> String {
        self.pick("aarch64-linux-gnu-", "arm-linux-gnueabihf-")
            .to_owned()
            + program
    }

    /// Returns the Rust target that the guest's user-space programs are built for.
    pub fn rust_target(self) -> &'static str {
        self.pick("aarch64-unknown-linux-gnu", "armv7-unknown-linux-gnueabihf")
    }

    /// Returns the name of the QEMU program that emulates the architecture.
    pub fn qemu(self) -> &'static str {
        self.pick("qemu-system-aarch64", "qemu-system-arm")
    }

    /// Returns the processor model for QEMU's `-cpu` option.
    pub fn qemu_cpu(self) -> &'static str {
        self.pick("cortex-a53", "cortex-a15")
    }
}
