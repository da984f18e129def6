//! The kernel modules of the guest: the driver, the rig's own, and those from the kernel's source.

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

/// A driver that is built from the kernel's source, unless the kernel has it built in.
pub struct InTree {
    /// Under `drivers/`, without `.c`.
    path: &'static str,
    option: &'static str,
    /// What a device tree needs it for: how one of its `compatible` strings begins.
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
    pub fn name(&self) -> &'static str {
        self.path.rsplit('/').next().unwrap_or_default()
    }
}

/// What a panel can hang on, in the order of loading.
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

/// Expanders that need the kernel's regmap and pin control, in the order of loading.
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

/// A DAC and what it needs, in the order of loading.
pub const IIO_PROVIDERS: [InTree; 2] = [
    in_tree("iio/industrialio", "IIO", "microchip,mcp4725"),
    in_tree("iio/dac/mcp4725", "MCP4725", "microchip,mcp4725"),
];

/// An I2C mux and what it needs, in the order of loading.
pub(crate) const MUX_PROVIDERS: [InTree; 2] = [
    in_tree("i2c/i2c-mux", "I2C_MUX", "nxp,pca954"),
    in_tree("i2c/muxes/i2c-mux-pca954x", "I2C_MUX_PCA954x", "nxp,pca954"),
];

/// The driver of LEDs on GPIO lines. It needs a kernel that has the LED class built in.
pub(crate) const GPIO_LEDS: InTree = in_tree("leds/leds-gpio", "LEDS_GPIO", "gpio-leds");

/// What gives programs `/dev/i2c-N`. Every guest loads it.
pub(crate) const I2C_DEV: InTree = in_tree("i2c/i2c-dev", "I2C_CHARDEV", "");

/// What some kernels put between a line and the displays that share it.
pub const SHARING: InTree = in_tree("gpio/gpio-shared-proxy", "GPIO_SHARED_PROXY", "hit,hd44780");

/// Mainline's driver, in the order of loading.
pub const MAINLINE: [InTree; 3] = [
    in_tree("auxdisplay/charlcd", "CHARLCD", "hit,hd44780"),
    in_tree("auxdisplay/hd44780_common", "HD44780_COMMON", "hit,hd44780"),
    in_tree("auxdisplay/hd44780", "HD44780", "hit,hd44780"),
];

/// A module's name without `.ko`, and its contents.
pub type Module = (String, Vec<u8>);

/// What stands for a kernel in the names of folders.
fn key(kernel: &Kernel) -> String {
    cache::digest(&[&kernel.tree.to_string_lossy()])
}

/// A folder for one job on one kernel, and the lock on it.
fn workspace(kernel: &Kernel, job: &str) -> Result<(PathBuf, fs::File)> {
    let name = format!("{}-{}/{job}", kernel.release, key(kernel));
    let dir = checkout::detour()?.unwrap_or_else(build_dir).join(name);
    fs::create_dir_all(&dir)?;
    let lock = cache::lock(&dir)?;
    Ok((dir, lock))
}

/// Builds `hd44780_rs.ko` with the project's Makefile.
pub fn driver(toolbox: &Toolbox, kernel: &Kernel) -> Result<Module> {
    let (dir, _lock) = workspace(kernel, "driver")?;
    // `make` would take seconds to find that there is nothing to do.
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

/// Builds the driver with Clippy, and with the warnings of both compilers as errors. A
/// self-contained build must do with the trimmed crates.
pub fn lint_driver(kernel: &Kernel) -> Result<()> {
    let (dir, _lock) = workspace(kernel, "linted")?;
    let mut variables = vec!["CLIPPY=1", "KRUSTFLAGS=-Dwarnings", "W=1e", "TRIM=y"];
    if !kernel.image.exists() {
        variables.push("KBUILD_MODPOST_WARN=1");
    }
    make_driver(kernel, &dir, &variables)
}

fn make_driver(kernel: &Kernel, dir: &Path, variables: &[&str]) -> Result<()> {
    let sh = Shell::new()?;
    sh.change_dir(dir);
    // A self-contained build's crates take a minute, and serve every checkout.
    let crates = cache::root()?.join(format!("crates-{}", key(kernel)));
    let _lock = cache::lock(&crates)?;
    let make = kernel.make(&sh, &checkout::for_kbuild()?).args(variables);
    let make = make.arg(format!("CRATES={}", crates.display()));
    let make = make.arg(format!("KDIR={}", kernel.tree.display()));
    output(make.arg(format!("MO={}", dir.display()))).map(drop)
}

/// Builds `rig.ko`, the providers and mainline's driver.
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
    // Like this driver, mainline's then starts with the backlight on.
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
    let regmap = REGMAP_PROVIDERS
        .iter()
        .filter(|_| has(&["REGMAP_I2C", "GENERIC_PINCONF"]));
    let optional = sources(
        regmap
            .chain(has(&["GPIO_SHARED"]).then_some(&SHARING))
            .collect(),
    );
    modules.extend(from_c(toolbox, kernel, "optional", optional, "")?);

    if has(&["LEDS_CLASS"]) {
        let leds = sources(vec![&GPIO_LEDS]);
        modules.extend(from_c(toolbox, kernel, "LED", leds, "")?);
    }

    let i2c = sources(MUX_PROVIDERS.iter().chain([&I2C_DEV]).collect());
    modules.extend(from_c(toolbox, kernel, "I2C", i2c, "")?);

    let iio = IIO_PROVIDERS.iter();
    let iio = sources(iio.filter(|_| kernel.option("IIO").is_some()).collect());
    modules.extend(from_c(toolbox, kernel, "IIO", iio, "")?);

    let rig = vec![project_root().join("tests/guest/rig.c")];
    modules.extend(from_c(toolbox, kernel, "rig", rig, "-Werror")?);
    Ok(modules)
}

/// Builds a module from each of `sources`, unless the cache has them.
///
/// A name that is no file is that of a module whose parts the Makefile beside it lists.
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
    let name = |source: &PathBuf| {
        source
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    };
    let mut inputs = kernel.build_id()? + flags;
    for source in &sources {
        let source = &Some(source.clone())
            .filter(|source| source.exists())
            .unwrap_or(source.with_file_name("Makefile"));
        inputs += &fs::read_to_string(source)
            .with_context(|| format!("cannot read {}", source.display()))?;
    }
    let doing = format!("Building the {what} modules for Linux {}", kernel.release);
    let dir = cache::entry("modules", &[&inputs], &doing, |dir| {
        let (sh, mut kbuild) = (Shell::new()?, format!("ccflags-y := {flags}\n"));
        sh.change_dir(dir);
        for source in &sources {
            let (name, folder) = (name(source), source.parent().unwrap_or(source));
            kbuild += &format!("obj-m += {name}.o\n");
            if !source.exists() {
                for file in sh.read_dir(folder)?.iter().filter(|file| file.is_file()) {
                    sh.copy_file(file, dir)?;
                }
                let makefile = sh.read_file("Makefile")?;
                let parts = makefile.lines().filter(|line| line.starts_with(&name));
                kbuild.extend(parts.flat_map(|line| [line, "\n"]));
                continue;
            }
            sh.copy_file(source, dir)?;
            if source.starts_with(&kernel.source) {
                kbuild += &format!("CFLAGS_{name}.o := -I{}\n", folder.display());
            }
        }
        sh.write_file("Kbuild", kbuild)?;
        let make = kernel
            .make(&sh, &kernel.tree)
            .arg(format!("M={}", dir.display()));
        output(make.arg("modules"))?;
        sources
            .iter()
            .try_for_each(|source| strip(toolbox, kernel, dir, &name(source)))
    })?;
    sources
        .iter()
        .map(|source| stripped(&dir, &name(source)))
        .collect()
}

/// Makes a copy without debug information, as `INSTALL_MOD_STRIP=1` installs it.
fn strip(toolbox: &Toolbox, kernel: &Kernel, dir: &Path, name: &str) -> Result<()> {
    let sh = Shell::new()?;
    sh.change_dir(dir);
    let strip = toolbox
        .cmd(&sh, &kernel.arch.tool("strip"))
        .arg("--strip-debug");
    output(strip.args([&format!("{name}.ko"), "-o", &format!("{name}.stripped")])).map(drop)
}

fn stripped(dir: &Path, name: &str) -> Result<Module> {
    Ok((
        name.to_owned(),
        fs::read(dir.join(format!("{name}.stripped")))?,
    ))
}
