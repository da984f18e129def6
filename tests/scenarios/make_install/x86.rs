//! Runs a module for x86-64, for which the rig has no guest, with a display on `i2c-stub`.

use crate::support::{fixture::compare, scratch::scratch};
use anyhow::{Context, Result};
use cpio::NewcBuilder;
use panel::{Glass, Panel, Pins, Spec, MS};
use std::{fs::File, io::Cursor, path::PathBuf};
use xshell::Shell;
use xtask::supply::{
    cache,
    debian::Archive,
    toolbox::{output, Toolbox},
};

/// The guest's init script, which writes text to a display on `i2c-stub` and prints the kernel's
/// trace of SMBus writes. The stub offers only writes and reads of one byte, so the trace lists
/// every byte that the driver sends.
const INIT: &str = "#!/busybox sh
mkdir /bin /sys /tmp; /busybox --install -s /bin; mount -t sysfs none /sys; mount -t devtmpfs none /tmp
mount -t tracefs none /sys/kernel/tracing; echo 1 >/sys/kernel/tracing/events/smbus/smbus_write/enable
insmod /i2c-stub.ko chip_addr=0x27 functionality=0x70000 && insmod /hd44780_rs.ko &&
    echo hd44780-16x2 0x27 >/sys/bus/i2c/devices/i2c-0/new_device && printf '\\fHello\\nx86-64' >/tmp/lcd &&
    cat /sys/kernel/tracing/trace && rmmod hd44780_rs && echo all has worked
dmesg; reboot -f";

/// Returns a folder with the kernel of this `release`, its `i2c-stub.ko`, and BusyBox.
fn fetch_guest(toolbox: &Toolbox, release: &str) -> Result<PathBuf> {
    let doing = format!("Fetching Linux {release} and its modules");
    cache::entry("x86-guest", &[release], &doing, |dir| {
        let packages = [
            format!("linux-binary-{release}:amd64"),
            format!("linux-modules-{release}:amd64"),
            "busybox-static:amd64".into(),
        ];
        Archive::open(toolbox, dir)?.unpack(&packages, &dir.join("all"))?;
        let sh = Shell::new()?;
        sh.change_dir(dir);
        let script = "xz -dcf $(find all -name 'i2c-stub.ko*') >i2c-stub.ko
            mv all/usr/lib/modules/*/vmlinuz all/usr/bin/busybox .; rm -r all";
        output(toolbox.cmd(&sh, "sh").args(["-ec", script])).map(drop)
    })
}

/// Plays the SMBus writes in the kernel's `trace` into an emulated display behind a PCF8574, and
/// returns that display.
fn play(trace: &str) -> Result<Panel> {
    let mut panel = Panel::new(Spec::strict(Glass::new(16, 2)), Pins::IDLE);
    let writes = trace.lines().filter(|line| line.contains("smbus_write"));
    for (line, number) in writes.zip(10..) {
        let byte = line.split(' ').find_map(|word| word.strip_prefix("c="));
        let byte = u8::from_str_radix(byte.context(line.to_owned())?, 16)?;
        let pins = Pins {
            rs: byte & 1 != 0,
            rw: byte & 2 != 0,
            enable: [byte & 4 != 0, false],
            data: byte | 0x0f,
            driven: 0xf0,
            ..Pins::IDLE
        };
        panel.set_pins(number * 10 * MS, pins);
    }
    Ok(panel)
}

/// Loads `module` into Debian's kernel of this `release`, and checks that it shows text.
pub fn shows_text(toolbox: &Toolbox, release: &str, module: Vec<u8>) -> Result<()> {
    let (guest, (dir, sh)) = (fetch_guest(toolbox, release)?, scratch()?);
    let fetched = |name| sh.read_binary_file(guest.join(name));
    let files = [
        ("init", INIT.into()),
        ("busybox", fetched("busybox")?),
        ("i2c-stub.ko", fetched("i2c-stub.ko")?),
        ("hd44780_rs.ko", module),
    ];
    let files =
        files.map(|(name, data)| (NewcBuilder::new(name).mode(0o100755), Cursor::new(data)));
    cpio::write_cpio(files.into_iter(), File::create(dir.path().join("initrd"))?)?;

    let qemu = Toolbox::of("qemu-system-x86", "QEMU for x86-64")?;
    let flags = "600 qemu-system-x86_64 -m 512 -nodefaults -display none -serial stdio -no-reboot \
        -initrd initrd -append";
    let run = qemu.cmd(&sh, "timeout").args(flags.split_whitespace());
    let run = run.args(["console=ttyS0 quiet panic=-1", "-kernel"]);
    let said = output(run.arg(guest.join("vmlinuz")).stdin(""))?;
    assert!(
        said.contains("all has worked") && !said.contains("Call Trace"),
        "{said}"
    );
    compare(&play(&said)?, &["Hello", "x86-64"])
}
