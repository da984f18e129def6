//! Prepares a kernel and the guest's files once, and boots guests with any board from them.

use super::{
    boot::{Boot, Clock, Soc},
    guest::{BoardModules, Guest},
    initramfs,
    qemu::Machine,
    semihosting::Fifos,
    target::{Driver, Target},
    user_files::UserFiles,
};
use crate::{
    board::{self, Board, Node},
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
use panel::Circuit;
use std::{fs, path::Path, time::Duration};

/// A kernel with all the modules and programs that its guests need, ready to boot any board.
pub struct Rig {
    pub toolbox: Toolbox,
    pub kernel: Kernel,
    target: Target,
    files: Vec<GuestFile>,
    user_files: UserFiles,
}

impl Rig {
    /// Prepares a rig with an arm64 guest. See [`Self::prepare_for`].
    pub fn prepare(target: &Target) -> Result<Self> {
        Self::prepare_for(target, Arch::Arm64)
    }

    /// Prepares a rig for `target`, and fetches or builds whatever is missing or out of date. If
    /// `target` names the user's own kernel tree, that decides the architecture instead of `arch`.
    pub fn prepare_for(target: &Target, arch: Arch) -> Result<Self> {
        let mut rig = Self::prepare_without_driver(target, arch)?;
        let driver = modules::driver(&rig.toolbox, &rig.kernel)?;
        rig.files.push(module_file(driver));
        Ok(rig)
    }

    /// Does what [`Self::prepare_for`] does, except for building this project's driver.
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
            user_files: UserFiles::default(),
        })
    }

    /// Adds the tests' helper programs from `tests/guest` to the guest's files.
    pub fn with_helpers(mut self) -> Result<Self> {
        self.files
            .extend(userland::helpers_for(&self.toolbox, self.kernel.arch)?);
        Ok(self)
    }

    /// Sets the user's files and packages that the guest gets, in place of any earlier ones.
    pub fn with_user_files(self, user_files: UserFiles) -> Self {
        Self { user_files, ..self }
    }

    /// Adds the Debian packages with these `names`, and what they depend on, to the guest's files.
    pub fn with_packages(mut self, names: &[&str]) -> Result<Self> {
        let names = Vec::from_iter(names.iter().map(ToString::to_string));
        let root = packages::unpacked(&self.toolbox, self.kernel.arch, &names)?;
        self.user_files.add_root(&root)?;
        Ok(self)
    }

    /// Adds the Python library RPLCD to the guest's files. To use it, the guest also needs the
    /// package `python3`.
    pub fn with_rplcd(mut self) -> Result<Self> {
        self.user_files.add_root(&python::rplcd(&self.toolbox)?)?;
        Ok(self)
    }

    /// Returns the contents of a module or program that the rig gives every guest. `path` has no
    /// leading slash.
    pub fn file(&self, path: &str) -> Option<&[u8]> {
        self.files
            .iter()
            .find(|(name, _)| name == path)
            .map(|(_, data)| data.as_slice())
    }

    /// Returns the default settings for booting `board`, which the caller can change before
    /// [`Self::boot`].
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

    /// Boots a guest and returns it, ready for scripts. Neither the display driver nor the drivers
    /// that it depends on are loaded yet: see [`Guest::load_providers`] and [`Guest::load_driver`].
    pub fn boot(&self, boot: &Boot) -> Result<Guest> {
        self.boot_on(boot, Soc::default())
    }

    /// Does what [`Self::boot`] does, with the counter and GPIO controller that `soc` describes.
    pub fn boot_on(&self, boot: &Boot, soc: Soc) -> Result<Guest> {
        let dir = tempfile::Builder::new().prefix("hd44780_rs-").tempdir()?;
        let machine = Machine {
            toolbox: &self.toolbox,
            kernel: &self.kernel,
            dir: dir.path(),
            boot,
            soc,
            // The user's files need three times their size: the archive is in memory too, and the
            // file system that it is unpacked into may take only half of the memory.
            megabytes: 512 + 3 * self.user_files.megabytes(),
        };
        let mut tree = machine.device_tree()?;
        let has_user_files = !self.user_files.items.is_empty();
        if let (true, Some(chosen)) = (has_user_files, tree.at_path("chosen")) {
            // Without a seed, a program that asks for random numbers would spin for seconds. The
            // seed is fixed, so that runs can be repeated.
            chosen.set("rng-seed", &[1; 16]);
        }
        let circuit = boot
            .board
            .mount(&self.toolbox, &self.kernel.source, &mut tree)?;
        fs::write(dir.path().join("board.dtb"), tree.to_blob()?)?;
        let files: Vec<_> = self.files.iter().chain(&boot.files).collect();
        initramfs::write(&dir.path().join("initramfs"), &files, &self.user_files)?;
        let rest = dir.path().join("rest");
        initramfs::write_rest(&rest, &files)?;

        let modules = self.board_modules(boot, &tree, &circuit);
        let fifos = Fifos::create(dir.path())?;
        // A guest with a user's files gets no snapshot, which would keep those files in the cache.
        let init = if has_user_files {
            None
        } else {
            initramfs::init_address(&files)
        };
        let qemu = machine.start(init)?;
        let mut guest = Guest::new(qemu, fifos, dir, circuit, modules, boot)?;
        guest.displays = board::displays(&tree).count();
        self.finish_boot(&mut guest, &rest)?;
        Ok(guest)
    }

    /// Sets up a `guest` whose init has just started: unpacks the archive `rest` with the files
    /// that are not in the initramfs, and provides `/dev/i2c-N` and the loopback network.
    fn finish_boot(&self, guest: &mut Guest, rest: &Path) -> Result<()> {
        guest.input = Some(fs::File::open(rest)?.into());
        guest.sh("busybox cpio -idu </dev/rig-stdin")?;
        guest.input = None;
        if self.has_module(&I2C_DEV) {
            guest.sh(&format!("insmod /modules/{}.ko", I2C_DEV.name()))?;
        }
        if !self.user_files.items.is_empty() && self.kernel.option("INET").is_some() {
            // A user's daemon, such as LCDd, talks to its clients over the loopback interface.
            guest.sh("busybox ip link set lo up")?;
        }
        Ok(())
    }

    /// Returns the modules that a guest needs for the device `tree` and the `circuit` of its board.
    fn board_modules(&self, boot: &Boot, tree: &Node, circuit: &Circuit) -> BoardModules {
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
        BoardModules { providers, drivers }
    }

    /// Returns whether the guest has a module for `driver`. It has none if the kernel has the
    /// driver built in, or cannot load it.
    fn has_module(&self, driver: &InTree) -> bool {
        self.file(&format!("modules/{}.ko", driver.name()))
            .is_some()
    }
}

/// Returns a module as a file in the guest's `/modules` folder.
fn module_file((name, data): Module) -> GuestFile {
    (format!("modules/{name}.ko"), data)
}
