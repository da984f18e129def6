//! The command-line flags that choose a guest: its kernel, its driver and its number of CPUs.

use crate::supply::kernel::DEFAULT_SERIES;
use clap::{
    builder::{PossibleValue, PossibleValuesParser, TypedValueParser},
    Arg, ArgMatches, Args, Command, FromArgMatches, ValueEnum,
};
use std::path::PathBuf;

/// Which driver the guest loads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Driver {
    /// hd44780_rs
    Rust,
    /// The C driver from the kernel's own source
    Mainline,
}

/// Records whether the command line has `--driver none`. [`Driver`] cannot get a variant for that,
/// because programs written against released versions match on it exhaustively.
///
/// This adds no flag of its own, but reads the raw value of the one that [`Target`] declares.
#[derive(Clone, Copy)]
pub(crate) struct DriverOrNone {
    pub(crate) is_none: bool,
}

impl DriverOrNone {
    const NONE: &str = "none";

    /// Returns the `--driver` flag changed to accept `none` too. For that value, [`Target::driver`]
    /// gets its default.
    pub(crate) fn allow_none(flag: Arg) -> Arg {
        let none = PossibleValue::new(Self::NONE)
            .help("No driver: for programs that use /dev/i2c-N or /dev/gpiochipN");
        let drivers = Driver::value_variants().iter();
        let names = drivers.filter_map(Driver::to_possible_value).chain([none]);
        let driver = |name: String| Driver::from_str(&name, false).unwrap_or(Driver::Rust);
        flag.value_parser(PossibleValuesParser::new(names).map(driver))
    }
}

impl FromArgMatches for DriverOrNone {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut words = matches.get_raw("driver").into_iter().flatten();
        let is_none = words.any(|word| word == Self::NONE);
        Ok(Self { is_none })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

impl Args for DriverOrNone {
    fn augment_args(command: Command) -> Command {
        command
    }

    fn augment_args_for_update(command: Command) -> Command {
        command
    }
}

/// The kernel, driver and number of CPUs of the guest to boot.
#[derive(Args, Clone)]
#[command(next_help_heading = "Guest")]
pub struct Target {
    /// A series such as 6.18 or 7.2, one of Debian's releases, a source tarball, or `debug`
    #[arg(long, default_value = DEFAULT_SERIES)]
    pub kernel: String,
    /// A built arm64 or arm kernel tree of your own
    #[arg(long, value_name = "PATH", conflicts_with = "kernel")]
    pub kdir: Option<PathBuf>,
    /// The driver that the guest loads
    #[arg(long, value_enum, default_value = "rust")]
    pub driver: Driver,
    /// The number of virtual CPUs
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=8))]
    pub cpus: u8,
}

impl Default for Target {
    fn default() -> Self {
        Self {
            kernel: DEFAULT_SERIES.to_owned(),
            kdir: None,
            driver: Driver::Rust,
            cpus: 1,
        }
    }
}
