//! Tests the package with the ready module, and runs lintian on both packages.

use crate::{
    scenarios,
    support::{
        debs::packages,
        firmware::Overlay,
        fixture::{board, Fixture, UNLOAD_IF_LOADED},
        scratch::scratch,
    },
    Suite,
};
use anyhow::Result;
use xtask::{
    machine::{rig::Rig, user_files::UserFiles},
    supply::{
        packages,
        toolbox::{output, Toolbox},
    },
};

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Slow: the_package_autoloads, lintian_finds_no_error);
}

fn the_package_autoloads(fixture: &Fixture) -> Result<()> {
    let ((dir, sh), release) = (scratch()?, &fixture.rig.kernel.release);
    let tool = |program| fixture.rig.toolbox.cmd(&sh, program);
    let [deb, _] = packages(dir.path())?;
    output(tool("dpkg-deb").arg("--extract").arg(deb).arg("root"))?;

    let name = format!("hd44780-rs-modules-{release}");
    let rules = format!("root/usr/lib/udev/rules.d/60-{name}.rules");
    output(tool("udevadm").args(["verify", "--resolve-names=never", &rules]))?;

    // The other scenarios compile the overlays themselves. The package must have the same trees.
    let overlays = sh.read_dir(format!("root/usr/share/{name}/overlays"))?;
    assert_eq!(overlays.len(), 4);
    for path in overlays {
        let stem = path.file_stem().unwrap().to_string_lossy();
        let tested = Overlay::compile(fixture, stem.trim_start_matches("hd44780-rs-"))?;
        assert!(Overlay::read(&path)? == tested, "{stem} differs");
    }

    // If the kernel has mainline's `hd44780` too, modprobe loads `hd44780_rs` before it.
    let modules = format!("root/usr/lib/modules/{release}");
    sh.write_file(
        format!("{modules}/hd44780.ko"),
        fixture.rig.file("modules/hd44780.ko").unwrap(),
    )?;
    output(tool("depmod").args(["--basedir", "root/usr", release]))?;
    let modprobe = [
        "--dirname=root/usr",
        "--config=root/usr/lib/modprobe.d",
        "--show-depends",
    ];
    let order = output(
        tool("modprobe")
            .args(modprobe)
            .args(["-S", release, "hd44780"]),
    )?;
    assert!(
        order.lines().next().unwrap().contains("hd44780_rs.ko"),
        "{order}"
    );
    sh.remove_path(format!("{modules}/hd44780.ko"))?;
    output(tool("depmod").args(["--basedir", "root/usr", release]))?;

    // The guest gets the files of udev, as with the rig's `--with udev`, and those of the package.
    let udev = packages::unpacked(
        &fixture.rig.toolbox,
        fixture.rig.kernel.arch,
        &["udev".into()],
    )?;
    let mut user_files = UserFiles::default();
    user_files.add_root(&udev)?;
    user_files.add_root(&dir.path().join("root"))?;
    let fixture = Fixture {
        rig: Rig::prepare(&fixture.flags.target)?
            .with_user_files(user_files)
            .into(),
        flags: fixture.flags.clone(),
        evidence: fixture.evidence.clone(),
    };

    let backpack = "&i2c1 { display@27 { compatible = \"hit,hd44780-pcf8574\"; reg = <0x27>;
        display-width-chars = <16>; display-height-chars = <2>; }; };";
    fixture.bare(fixture.rig.plan(board("16x2").and(backpack)), |lcd| {
        lcd.sh(
            "echo lcd:x:99: >/etc/group; echo user:x:1000:99::/:/bin/sh >>/etc/passwd
            /usr/lib/systemd/systemd-udevd --daemon",
        )?;
        for event in [
            "udevadm trigger --action=add --subsystem-match=i2c",
            "echo hd44780-20x4 0x3f >/sys/bus/i2c/devices/i2c-0/new_device",
            "udevadm trigger --action=add --subsystem-match=platform",
        ] {
            lcd.sh(UNLOAD_IF_LOADED)?;
            lcd.sh("udevadm settle; ! test -e /dev/lcd")?;
            lcd.sh(&format!("{event} && udevadm settle && test -e /dev/lcd1"))?;
        }
        lcd.sh("su user -c 'echo packaged >/dev/lcd'")?;
        assert_eq!(lcd.sh("stat -c '%G %a' /dev/lcd")?, "lcd 620\n");
        let modes = lcd.sh(
            "stat -c '%G %a' $LCD/message $LCD/row1 $LCD/character_rom $LCD/screen $LCD/uevent",
        )?;
        assert_eq!(modes, "lcd 660\nlcd 660\nlcd 664\nlcd 440\nlcd 664\n");
        lcd.shows(&["packaged"])
    })
}

fn lintian_finds_no_error(_: &Fixture) -> Result<()> {
    let (dir, sh) = scratch()?;
    let lintian = Toolbox::of("lintian,mawk", "lintian")?.cmd(&sh, "lintian");
    let flags = ["--allow-root", "--fail-on=error", "--show-overrides"];
    output(lintian.args(flags).args(packages(dir.path())?)).map(drop)
}
