//! A kernel with everything built for it, ready to boot any board.

use super::{
    boot::{Boot, Clock, Soc},
    guest::Guest,
    initramfs,
    link::Link,
    luggage::Luggage,
    qemu::Machine,
    target::{Driver, Target},
};
use crate::{
    board::{self, Board},
    supply::{
        arch::Arch,
        kernel::Kernel,
        modules::{
            self, InTree, Module, GPIO_LEDS, I2C_DEV, IIO_PROVIDERS, MAINLINE, MUX_PROVIDERS,
            PROVIDERS, REGMAP_PROVIDERS, SHARING,
        },
        packages, python,
        toolbox::Toolbox,
        userland::{self, GuestFile},
    },
};
use anyhow::Result;
use std::{fs, time::Duration};

pub struct Rig {
    pub toolbox: Toolbox,
    pub kernel: Kernel,
    target: Target,
    files: Vec<GuestFile>,
    luggage: Luggage,
}

impl Rig {
    /// [`Self::prepare_for`] arm64.
    pub fn prepare(target: &Target) -> Result<Self> {
        Self::prepare_for(target, Arch::Arm64)
    }

    /// Fetches and builds whatever is missing or out of date. A tree of one's own has its own `arch`.
    pub fn prepare_for(target: &Target, arch: Arch) -> Result<Self> {
        let mut rig = Self::prepare_without_driver(target, arch)?;
        let driver = modules::driver(&rig.toolbox, &rig.kernel)?;
        rig.files.push(module_file(driver));
        Ok(rig)
    }

    /// As [`Self::prepare_for`], but spares the time to build this project's driver.
    pub(crate) fn prepare_without_driver(target: &Target, arch: Arch) -> Result<Self> {
        let toolbox = Toolbox::get()?;
        let kernel = match &target.kdir {
            Some(tree) => Kernel::at(&toolbox, tree)?,
            None => Kernel::named_for(&toolbox, &target.kernel, arch)?,
        };
        let mut files = userland::base_for(&toolbox, kernel.arch)?;
        let modules = modules::support(&toolbox, &kernel)?;
        files.extend(modules.into_iter().map(module_file));
        let target = target.clone();
        Ok(Self {
            toolbox,
            kernel,
            target,
            files,
            luggage: Luggage::default(),
        })
    }

    /// With the programs of `tests/guest`.
    pub fn with_helpers(mut self) -> Result<Self> {
        self.files
            .extend(userland::helpers_for(&self.toolbox, self.kernel.arch)?);
        Ok(self)
    }

    /// With a user's files and packages.
    pub fn with_luggage(self, luggage: Luggage) -> Self {
        Self { luggage, ..self }
    }

    /// With these Debian packages too, and what they depend on.
    pub fn with_packages(mut self, names: &[&str]) -> Result<Self> {
        let names = Vec::from_iter(names.iter().map(ToString::to_string));
        let root = packages::unpacked(&self.toolbox, self.kernel.arch, &names)?;
        self.luggage.add_root(&root)?;
        Ok(self)
    }

    /// With RPLCD too, for the package `python3`.
    pub fn with_rplcd(mut self) -> Result<Self> {
        self.luggage.add_root(&python::rplcd(&self.toolbox)?)?;
        Ok(self)
    }

    /// One of the guest's files.
    pub fn file(&self, path: &str) -> Option<&[u8]> {
        self.files
            .iter()
            .find(|(name, _)| name == path)
            .map(|(_, data)| data.as_slice())
    }

    /// The usual way to boot `board`.
    pub fn plan(&self, board: Board) -> Boot {
        Boot {
            board,
            driver: self.target.driver,
            cpus: self.target.cpus,
            clock: Clock::Exact,
            parameters: String::new(),
            files: Vec::new(),
            timeout: Duration::from_secs(600),
        }
    }

    /// Starts a guest, in which neither the providers nor the driver are loaded yet.
    pub fn boot(&self, boot: &Boot) -> Result<Guest> {
        self.boot_on(boot, Soc::default())
    }

    /// As [`Self::boot`], on another chip.
    pub fn boot_on(&self, boot: &Boot, soc: Soc) -> Result<Guest> {
        let dir = tempfile::Builder::new().prefix("hd44780_rs-").tempdir()?;
        let machine = Machine {
            toolbox: &self.toolbox,
            kernel: &self.kernel,
            dir: dir.path(),
            boot,
            soc,
            // The archive, the files from it, and a file system that may take half of the memory.
            megabytes: 512 + 3 * self.luggage.megabytes(),
        };
        let mut tree = machine.device_tree()?;
        if let Some(chosen) = tree
            .at_path("chosen")
            .filter(|_| !self.luggage.items.is_empty())
        {
            // A program that asks for random numbers would spin for seconds. These are always the same.
            chosen.set("rng-seed", &[1; 16]);
        }
        let circuit = boot
            .board
            .mount(&self.toolbox, &self.kernel.source, &mut tree)?;
        fs::write(dir.path().join("board.dtb"), tree.to_blob()?)?;
        let files: Vec<_> = self.files.iter().chain(&boot.files).collect();
        initramfs::write(&dir.path().join("initramfs"), &files, &self.luggage)?;
        let rest = dir.path().join("rest");
        initramfs::write_rest(&rest, &files)?;

        let nodes = tree.walk().into_iter();
        let compatibles: Vec<_> = nodes.flat_map(|node| node.texts("compatible")).collect();
        let needed = |drivers: &[InTree]| -> Vec<_> {
            let wanted = drivers
                .iter()
                .filter(|d| compatibles.iter().any(|c| c.starts_with(d.compatible)));
            let built = wanted.filter(|driver| self.has_module(driver));
            built.map(InTree::name).collect()
        };
        let mut providers = [
            &PROVIDERS[..],
            &MUX_PROVIDERS,
            &REGMAP_PROVIDERS,
            &IIO_PROVIDERS,
            &[GPIO_LEDS],
        ]
        .map(needed)
        .concat();
        if circuit.panels.len() > 1 {
            providers.extend(needed(&[SHARING]));
        }
        let drivers = match boot.driver {
            _ if boot.board.is_driverless() => Vec::new(),
            Driver::Rust => vec!["hd44780_rs"],
            Driver::Mainline => needed(&MAINLINE),
        };
        let link = Link::create(dir.path())?;
        // A user's files are not to be kept in the cache.
        let init = initramfs::entry(&files).filter(|_| self.luggage.items.is_empty());
        let qemu = machine.start(init)?;
        let mut guest = Guest::new(qemu, link, dir, circuit, [providers, drivers], boot)?;
        guest.input = Some(fs::File::open(rest)?.into());
        guest.sh("busybox cpio -idu </dev/rig-stdin")?;
        guest.input = None;
        if self.has_module(&I2C_DEV) {
            guest.sh(&format!("insmod /modules/{}.ko", I2C_DEV.name()))?;
        }
        if !self.luggage.items.is_empty() && self.kernel.option("INET").is_some() {
            // Where a user's daemon and its clients meet.
            guest.sh("busybox ip link set lo up")?;
        }
        guest.displays = board::displays(&tree).count();
        Ok(guest)
    }

    /// False for a driver that the kernel has built in, or cannot have.
    fn has_module(&self, driver: &InTree) -> bool {
        self.file(&format!("modules/{}.ko", driver.name()))
            .is_some()
    }
}

fn module_file((name, data): Module) -> GuestFile {
    (format!("modules/{name}.ko"), data)
}
