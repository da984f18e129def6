//! Declares the subcommands and flags of `cargo xtask` and `lcd-rig`.
//!
//! [`Run`], [`Test`] and [`Package`] are released structs that programs construct field by field,
//! so they cannot get new fields. A new flag goes into the `...Flags` struct that wraps them.

use crate::{
    board::Strictness,
    machine::target::{DriverOrNone, Target},
    supply::{
        arch::Arch,
        kernel::{DEFAULT_ARM_SERIES, DEFAULT_SERIES},
    },
    view::{export::Outputs, live},
};
use capture::{Assignment, ControllerKind, Size};
use clap::{Arg, Args, Parser};
use panel::Mask;
use std::path::PathBuf;

/// Builds hd44780_rs and runs it in QEMU, with an emulated display.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
#[non_exhaustive]
pub enum Command {
    /// Run a command or a shell in a virtual machine with the driver, and show the display
    Run(RunFlags),
    /// Play a logic analyser's capture into the emulated display, and show what went wrong
    Replay(ReplayFlags),
    /// Run the tests: first those on the host, then the scenarios in a virtual machine
    Test(TestFlags),
    /// Benchmark this driver against the mainline kernel's, in the virtual machine's time
    Bench,
    /// Build Debian packages
    Package(PackageFlags),
    /// Check the formatting and run the linters, on the workspace and on the kernel module
    Lint {
        /// Also lint the module as it is built for older kernels; builds those kernels first
        #[arg(long)]
        all: bool,
    },
    /// Generate the character tables from data/
    Codegen {
        /// Write nothing, and fail if the tables are out of date
        #[arg(long)]
        check: bool,
    },
    /// Fuzz the parser, the charsets and the planner
    Fuzz {
        /// How long to fuzz
        #[arg(long, default_value_t = 600)]
        seconds: u32,
    },
}

/// Tests your programs and device tree nodes with hd44780_rs in QEMU, on an emulated display.
#[derive(Parser)]
#[command(name = "lcd-rig", version)]
pub(super) enum Installed {
    /// Run a command or a shell in a virtual machine with the driver, and show the display
    Run(RunFlags),
    /// Play a logic analyser's capture into the emulated display, and show what went wrong
    Replay(ReplayFlags),
}

/// The `--arch` flag, which several subcommands share.
#[derive(Args, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Processor {
    /// The virtual machine's processor architecture
    #[arg(long, value_enum, default_value = "arm64")]
    pub arch: Arch,
}

/// Gives the `--kernel` argument its other default for `--arch arm`.
fn default_by_arch(kernel: Arg) -> Arg {
    kernel.default_value_if("arch", "arm", DEFAULT_ARM_SERIES)
}

/// Makes "no limit" the default of the `--timeout` argument on a terminal, where the user can
/// interrupt the command.
fn unlimited_on_terminal(timeout: Arg) -> Arg {
    match live::stdout_is_terminal() {
        true => timeout.default_value("0"),
        false => timeout,
    }
}

#[derive(Args)]
#[command(
    mut_arg("kernel", default_by_arch),
    mut_arg("timeout", unlimited_on_terminal)
)]
#[command(mut_arg("driver", DriverOrNone::allow_none))]
#[non_exhaustive]
pub struct RunFlags {
    /// Copy a file or a folder into the command's working folder in the virtual machine
    #[arg(long, value_name = "PATH")]
    pub copy: Vec<PathBuf>,
    /// Add a Debian package and its dependencies to the virtual machine
    #[arg(long, value_name = "PACKAGE")]
    pub with: Vec<String>,
    /// Fail unless the display shows this file's lines at the end
    #[arg(long, value_name = "FILE")]
    pub expect: Option<PathBuf>,
    /// The display's timing limits and speed; by default those of the device tree node, or typical
    /// with --driver none
    #[arg(long, value_enum)]
    pub panel: Option<Strictness>,
    // This field has to come before `run`, whose parsing removes `--driver` from the arguments.
    #[command(flatten)]
    pub(crate) driver: DriverOrNone,
    #[command(flatten)]
    pub run: Run,
    #[command(flatten)]
    pub processor: Processor,
}

#[derive(Args)]
#[non_exhaustive]
pub struct ReplayFlags {
    /// The capture from PulseView, another analyser or a simulator, as a .sr, .vcd or .csv file
    pub(super) file: PathBuf,
    /// The display's columns and rows
    #[arg(long, default_value = "16x2")]
    pub(super) size: Size,
    /// Which channel has a pin, as in e=CH2; not needed for channels named RS, RW, E, D0 to D7, SDA
    /// or SCL
    #[arg(long, value_name = "PIN=CHANNEL", value_delimiter = ',')]
    pub(super) pin: Vec<Assignment>,
    /// The display's I2C address, if the bus has several displays
    #[arg(long, value_name = "0xNN", value_parser = i2c_address)]
    pub(super) address: Option<u8>,
    /// The display's controller: hd44780, ws0010, st7032 or aip31068; by default hd44780, or what
    /// the messages on I2C suggest
    #[arg(long, value_name = "NAME")]
    pub(super) controller: Option<ControllerKind>,
    /// The display's timing limits and speed
    #[arg(long, value_enum, default_value = "typical")]
    pub(super) panel: Strictness,
    /// The display's character set: a00, a02, 002a or 003a
    #[arg(long, default_value = "a00", value_parser = mask)]
    pub(super) rom: Mask,
    /// Fail unless the display shows this file's lines at the end
    #[arg(long, value_name = "FILE")]
    pub(super) expect: Option<PathBuf>,
    /// Save a picture of the display as a PNG
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "panel.png")]
    pub(super) png: Option<PathBuf>,
    /// List what was sent to the display and when, by default on standard output
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
    pub(super) trace: Option<PathBuf>,
}

/// Parses a seven-bit I2C address in hexadecimal. The `0x` is optional, since `i2cdetect` prints
/// addresses without it.
fn i2c_address(text: &str) -> Result<u8, &'static str> {
    let address = u8::from_str_radix(text.to_lowercase().trim_start_matches("0x"), 16);
    match address {
        Ok(address @ ..0x80) => Ok(address),
        _ => Err("give an address from 0x00 to 0x7f"),
    }
}

/// Parses the name of a character set for `--rom`, in either case.
fn mask(name: &str) -> Result<Mask, &'static str> {
    Mask::named(&name.to_lowercase()).ok_or("give a00, a02, 002a or 003a")
}

#[derive(Args, Clone)]
#[command(mut_arg("kernel", default_by_arch))]
#[non_exhaustive]
pub struct TestFlags {
    /// Also test the packages, the other kernels, and the kernel with sanitizers
    #[arg(long, conflicts_with_all = ["kernel", "kdir", "driver", "cpus", "arch"])]
    pub all: bool,
    #[command(flatten)]
    pub test: Test,
    #[command(flatten)]
    pub processor: Processor,
}

impl TestFlags {
    /// Returns whether the flags ask for the project's standard test run:
    /// [`Test::is_standard_run`], on the default architecture.
    pub fn is_standard_run(&self) -> bool {
        self.test.is_standard_run() && self.processor.arch == Arch::default()
    }
}

#[derive(Args)]
#[command(mut_arg("kernel", default_by_arch))]
#[non_exhaustive]
pub struct PackageFlags {
    #[command(flatten)]
    pub package: Package,
    #[command(flatten)]
    pub processor: Processor,
}

#[derive(Args)]
pub struct Run {
    /// A shell command, or a program and its arguments
    #[arg(last = true)]
    pub command: Vec<String>,
    /// The emulated board: the name of a file in dts/rig, without its ending
    #[arg(long, default_value = "16x2-splc780d1")]
    pub board: String,
    /// Use your own device tree node or overlay instead of a board
    #[arg(long, value_name = "FILE", conflicts_with = "board")]
    pub dts: Option<PathBuf>,
    /// How long the command may take in real time; 0 means no limit, and is the default on a
    /// terminal
    #[arg(long, value_name = "SECONDS", default_value_t = 120)]
    pub timeout: u32,
    #[command(flatten)]
    pub outputs: Outputs,
    #[command(flatten)]
    pub target: Target,
}

#[derive(Args, Clone)]
pub struct Test {
    /// Run only the tests whose name contains one of these words
    pub filters: Vec<String>,
    /// List the tests instead of running them
    #[arg(long)]
    pub list: bool,
    /// How many random byte streams are used to compare this driver with the mainline kernel's
    #[arg(long, default_value_t = 300, value_parser = clap::value_parser!(u32).range(1..))]
    pub streams: u32,
    /// The seed for the random byte streams and the injected faults
    #[arg(long, default_value_t = 1)]
    pub seed: u64,
    /// Write the scenarios' results as KTAP
    #[arg(long, value_name = "FILE")]
    pub ktap: Option<PathBuf>,
    /// Write the scenarios' results as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    #[command(flatten)]
    pub target: Target,
}

impl Test {
    /// Returns whether the flags ask for the project's standard test run, with the default kernel
    /// and driver. Only that run includes the tests that need no particular guest: those on the
    /// host, and those of the rig and the packages.
    pub fn is_standard_run(&self) -> bool {
        let (target, default) = (&self.target, Target::default());
        target.kdir.is_none() && target.kernel == default.kernel && target.driver == default.driver
    }
}

#[derive(Args)]
pub struct Package {
    /// The Debian kernel to build for: a series such as 7.2, or a release in full
    #[arg(long, default_value = DEFAULT_SERIES)]
    pub kernel: String,
    /// The folder to write the packages to
    #[arg(long, value_name = "FOLDER", default_value = "target/packages")]
    pub out: PathBuf,
}
