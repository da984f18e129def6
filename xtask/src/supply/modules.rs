//! Builds the guest's kernel modules: the display driver, the rig's own module, and the drivers
//! from the kernel's source that emulated boards need.

use super::{
    cache, checkout,
    kernel::Kernel,
    toolbox::{output, Toolbox},
};
use crate::{build_dir, project_root};
use anyhow::{Context, Result};
use std::{
    fs,
    path::{Path, PathBuf},
};
use xshell::Shell;

/// A driver from the kernel's source, which the rig builds as a module unless the kernel has it
/// built in.
pub struct InTree {
    /// The path of the driver's source below `drivers/`, without `.c`.
    path: &'static str,
    /// The driver's Kconfig option, without `CONFIG_`.
    option: &'static str,
    /// The guest loads the driver if a `compatible` string in its device tree begins with this.
    pub compatible: &'static str,
}

const fn in_tree(path: &'static str, option: &'static str, compatible: &'static str) -> InTree {
    InTree {
        path,
        option,
        compatible,
    }
}

impl InTree {
    /// Returns the module's name, without `.ko`.
    pub fn name(&self) -> &'static str {
        self.path.rsplit('/').next().unwrap_or_default()
    }
}

/// The drivers for the buses, expanders, PWMs, supplies and backlights that a display can depend
/// on, in the order in which they must be loaded.
pub const PROVIDERS: [InTree; 10] = [
    in_tree("i2c/algos/i2c-algo-bit", "I2C_ALGOBIT", "i2c-gpio"),
    in_tree("i2c/busses/i2c-gpio", "I2C_GPIO", "i2c-gpio"),
    in_tree("gpio/gpio-pcf857x", "GPIO_PCF857X", "nxp,pcf8574"),
    in_tree("spi/spi-bitbang", "SPI_BITBANG", "spi-gpio"),
    in_tree("spi/spi-gpio", "SPI_GPIO", "spi-gpio"),
    in_tree("gpio/gpio-74x164", "GPIO_74X164", "spi-gpio"),
    in_tree("pwm/pwm-gpio", "PWM_GPIO", "pwm-gpio"),
    in_tree(
        "regulator/fixed",
        "REGULATOR_FIXED_VOLTAGE",
        "regulator-fixed",
    ),
    in_tree("video/backlight/pwm_bl", "BACKLIGHT_PWM", "pwm-backlight"),
    in_tree(
        "video/backlight/gpio_backlight",
        "BACKLIGHT_GPIO",
        "gpio-backlight",
    ),
];

/// The drivers for expanders that need the kernel's regmap and pin control, in the order of
/// loading.
pub const REGMAP_PROVIDERS: [InTree; 3] = [
    in_tree(
        "pinctrl/pinctrl-mcp23s08",
        "PINCTRL_MCP23S08",
        "microchip,mcp230",
    ),
    in_tree(
        "pinctrl/pinctrl-mcp23s08_i2c",
        "PINCTRL_MCP23S08_I2C",
        "microchip,mcp230",
    ),
    in_tree("gpio/gpio-pca953x", "GPIO_PCA953X", "nxp,pca9555"),
];

/// The IIO core and the driver for the MCP4725 DAC, in the order of loading.
pub const IIO_PROVIDERS: [InTree; 2] = [
    in_tree("iio/industrialio", "IIO", "microchip,mcp4725"),
    in_tree("iio/dac/mcp4725", "MCP4725", "microchip,mcp4725"),
];

/// The I2C mux core and the driver for PCA954x muxes, in the order of loading.
pub(crate) const MUX_PROVIDERS: [InTree; 2] = [
    in_tree("i2c/i2c-mux", "I2C_MUX", "nxp,pca954"),
    in_tree("i2c/muxes/i2c-mux-pca954x", "I2C_MUX_PCA954x", "nxp,pca954"),
];

/// The driver of LEDs on GPIO lines. It needs a kernel that has the LED class built in.
pub(crate) const GPIO_LEDS: InTree = in_tree("leds/leds-gpio", "LEDS_GPIO", "gpio-leds");

/// The driver that gives programs `/dev/i2c-N`. Every guest loads it, unless it is built in.
pub(crate) const I2C_DEV: InTree = in_tree("i2c/i2c-dev", "I2C_CHARDEV", "");

/// The driver that some kernels need for a GPIO line that several displays share.
pub const SHARING: InTree = in_tree("gpio/gpio-shared-proxy", "GPIO_SHARED_PROXY", "hit,hd44780");

/// The modules of mainline Linux's HD44780 driver, in the order of loading.
pub const MAINLINE: [InTree; 3] = [
    in_tree("auxdisplay/charlcd", "CHARLCD", "hit,hd44780"),
    in_tree("auxdisplay/hd44780_common", "HD44780_COMMON", "hit,hd44780"),
    in_tree("auxdisplay/hd44780", "HD44780", "hit,hd44780"),
];

/// A module's name without `.ko`, and its contents.
pub type Module = (String, Vec<u8>);

/// Returns a short hash that identifies `kernel` in the names of folders.
fn key(kernel: &Kernel) -> String {
    cache::digest(&[&kernel.tree.to_string_lossy()])
}

/// Creates and locks the build folder for one `job` on `kernel`. Returns the folder, and the file
/// that holds the lock until it is dropped.
fn workspace(kernel: &Kernel, job: &str) -> Result<(PathBuf, fs::File)> {
    let name = format!("{}-{}/{job}", kernel.release, key(kernel));
    let dir = checkout::safe_build_dir()?
        .unwrap_or_else(build_dir)
        .join(name);
    fs::create_dir_all(&dir)?;
    let lock = cache::lock(&dir)?;
    Ok((dir, lock))
}

/// Builds `hd44780_rs.ko` with the project's Makefile if it is out of date, and returns it.
pub fn driver(toolbox: &Toolbox, kernel: &Kernel) -> Result<Module> {
    let (dir, _lock) = workspace(kernel, "driver")?;
    // A stamp file records what was built, because `make` takes seconds to find nothing to do.
    let (stamp, inputs) = (
        dir.join("inputs"),
        checkout::digest()? + &kernel.build_id()?,
    );
    if !fs::read_to_string(&stamp).is_ok_and(|built| built == inputs) {
        eprintln!("Building the driver for Linux {} ...", kernel.release);
        fs::write(&stamp, "")?;
        make_driver(kernel, &dir, &[])?;
        strip(toolbox, kernel, &dir, "hd44780_rs")?;
        fs::write(stamp, inputs)?;
    }
    stripped(&dir, "hd44780_rs")
}

/// Builds the driver with Clippy, and with the warnings of both compilers as errors. For a kernel
/// without Rust, the module brings its own copy of the kernel's crates. That build must succeed
/// with the trimmed copy, and may not fall back to the whole crates.
pub fn lint_driver(kernel: &Kernel) -> Result<()> {
    let (dir, _lock) = workspace(kernel, "linted")?;
    let mut variables = vec!["CLIPPY=1", "KRUSTFLAGS=-Dwarnings", "W=1e", "TRIM=y"];
    if !kernel.image.exists() {
        variables.push("KBUILD_MODPOST_WARN=1");
    }
    make_driver(kernel, &dir, &variables)
}

/// Runs the project's Makefile for `kernel` with these further make `variables`, and with `dir` as
/// the output folder.
fn make_driver(kernel: &Kernel, dir: &Path, variables: &[&str]) -> Result<()> {
    let sh = Shell::new()?;
    sh.change_dir(dir);
    // For a kernel without Rust, the kernel's crates are built too. That takes a minute, so all
    // checkouts share them.
    let crates = cache::root()?.join(format!("crates-{}", key(kernel)));
    let _lock = cache::lock(&crates)?;
    let make = kernel.make(&sh, &checkout::for_kbuild()?).args(variables);
    let make = make.arg(format!("CRATES={}", crates.display()));
    let make = make.arg(format!("KDIR={}", kernel.tree.display()));
    output(make.arg(format!("MO={}", dir.display()))).map(drop)
}

/// Returns all modules that a guest may need besides this project's driver: the rig's own,
/// mainline's display driver, and the other drivers in this file as far as `kernel` can load them.
pub fn support(toolbox: &Toolbox, kernel: &Kernel) -> Result<Vec<Module>> {
    let sources = |drivers: Vec<&InTree>| {
        let missing = drivers
            .into_iter()
            .filter(|driver| kernel.option(driver.option) != Some("y"));
        missing
            .map(|driver| kernel.source.join(format!("drivers/{}.c", driver.path)))
            .collect()
    };
    let usual = sources(PROVIDERS.iter().chain(&MAINLINE).collect());
    // The flag makes mainline's driver start with the backlight on, as this project's driver does.
    let mut modules = from_c(
        toolbox,
        kernel,
        "in-tree",
        usual,
        "-DCONFIG_CHARLCD_BL_ON=1",
    )?;

    let has = |options: &[&str]| {
        options
            .iter()
            .all(|option| kernel.option(option) == Some("y"))
    };
    let mut optional = Vec::new();
    if has(&["REGMAP_I2C", "GENERIC_PINCONF"]) {
        optional.extend(&REGMAP_PROVIDERS);
    }
    if has(&["GPIO_SHARED"]) {
        optional.push(&SHARING);
    }
    modules.extend(from_c(toolbox, kernel, "optional", sources(optional), "")?);

    if has(&["LEDS_CLASS"]) {
        let leds = sources(vec![&GPIO_LEDS]);
        modules.extend(from_c(toolbox, kernel, "LED", leds, "")?);
    }

    let i2c = sources(MUX_PROVIDERS.iter().chain([&I2C_DEV]).collect());
    modules.extend(from_c(toolbox, kernel, "I2C", i2c, "")?);

    if kernel.option("IIO").is_some() {
        let iio = sources(IIO_PROVIDERS.iter().collect());
        modules.extend(from_c(toolbox, kernel, "IIO", iio, "")?);
    }

    let rig = vec![project_root().join("tests/guest/rig.c")];
    modules.extend(from_c(toolbox, kernel, "rig", rig, "-Werror")?);
    Ok(modules)
}

/// Builds a module from each of the C files `sources` with the compiler `flags`, unless the cache
/// has them, and returns the modules. `what` names them in the progress message.
///
/// A path that does not exist stands for a module of several files, which the Makefile in the same
/// folder lists.
fn from_c(
    toolbox: &Toolbox,
    kernel: &Kernel,
    what: &str,
    sources: Vec<PathBuf>,
    flags: &str,
) -> Result<Vec<Module>> {
    if sources.is_empty() {
        return Ok(Vec::new());
    }
    let mut inputs = kernel.build_id()? + flags;
    for source in &sources {
        let file = if source.exists() {
            source.clone()
        } else {
            source.with_file_name("Makefile")
        };
        inputs += &fs::read_to_string(&file)
            .with_context(|| format!("cannot read {}", file.display()))?;
    }
    let doing = format!("Building the {what} modules for Linux {}", kernel.release);
    let dir = cache::entry("modules", &[&inputs], &doing, |dir| {
        let (sh, mut kbuild) = (Shell::new()?, format!("ccflags-y := {flags}\n"));
        sh.change_dir(dir);
        for source in &sources {
            kbuild += &copy_source(&sh, kernel, source)?;
        }
        sh.write_file("Kbuild", kbuild)?;
        let make = kernel
            .make(&sh, &kernel.tree)
            .arg(format!("M={}", dir.display()));
        output(make.arg("modules"))?;
        sources
            .iter()
            .try_for_each(|source| strip(toolbox, kernel, dir, &module_name(source)))
    })?;
    sources
        .iter()
        .map(|source| stripped(&dir, &module_name(source)))
        .collect()
}

/// Returns the name of the module that is built from the C file `source`.
fn module_name(source: &Path) -> String {
    let stem = source.file_stem().unwrap_or_default();
    stem.to_string_lossy().into_owned()
}

/// Copies a module's C file `source` into `sh`'s current folder, and returns the lines of a Kbuild
/// file that build the module there. If `source` does not exist, the module consists of several
/// files, and all files in its folder are copied.
fn copy_source(sh: &Shell, kernel: &Kernel, source: &Path) -> Result<String> {
    let (name, folder) = (module_name(source), source.parent().unwrap_or(source));
    let mut kbuild = format!("obj-m += {name}.o\n");
    if source.exists() {
        sh.copy_file(source, sh.current_dir())?;
        if source.starts_with(&kernel.source) {
            kbuild += &format!("CFLAGS_{name}.o := -I{}\n", folder.display());
        }
    } else {
        for file in sh.read_dir(folder)?.iter().filter(|file| file.is_file()) {
            sh.copy_file(file, sh.current_dir())?;
        }
        let makefile = sh.read_file("Makefile")?;
        let parts = makefile.lines().filter(|line| line.starts_with(&name));
        kbuild.extend(parts.flat_map(|line| [line, "\n"]));
    }
    Ok(kbuild)
}

/// Copies the module `name` in `dir` to `NAME.stripped` without its debug information, which is how
/// `INSTALL_MOD_STRIP=1` would install it.
fn strip(toolbox: &Toolbox, kernel: &Kernel, dir: &Path, name: &str) -> Result<()> {
    let sh = Shell::new()?;
    sh.change_dir(dir);
    let strip = toolbox
        .cmd(&sh, &kernel.arch.tool("strip"))
        .arg("--strip-debug");
    output(strip.args([&format!("{name}.ko"), "-o", &format!("{name}.stripped")])).map(drop)
}

/// Reads the copy of the module `name` that [`strip`] has made in `dir`.
fn stripped(dir: &Path, name: &str) -> Result<Module> {
    Ok((
        name.to_owned(),
        fs::read(dir.join(format!("{name}.stripped")))?,
    ))
}
