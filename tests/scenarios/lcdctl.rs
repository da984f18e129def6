//! Tests `lcdctl`. The slow scenarios take it from the package, and run it in a guest with Debian's
//! own shell, tools and udev. The others run it with BusyBox.

mod adafruit;
mod built_in;
mod false_success;
mod files;
mod other_panels;
mod variables;

use crate::{
    scenarios,
    support::{
        fixture::{board, compare, rows, Fixture, Lcd},
        scratch::scratch,
    },
    Suite,
};
use anyhow::Result;
use std::path::Path;
use xshell::Shell;
use xtask::{
    board::Board,
    machine::{boot::Boot, rig::Rig, user_files::UserFiles},
    printf, project_root,
    supply::{packages, toolbox::output},
};

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Slow: sets_up_a_pi_for_good);
    scenarios!(suite, Project: on_gpio_lines);
    adafruit::add(suite);
    built_in::add(suite);
    false_success::add(suite);
    files::add(suite);
    other_panels::add(suite);
    variables::add(suite);
}

/// The Debian packages that a guest gets together with the driver's package.
const DEBIAN: [&str; 10] = [
    "coreutils",
    "dash",
    "findutils",
    "grep",
    "i2c-tools",
    "kmod",
    "mawk",
    "passwd",
    "sed",
    "udev",
];

/// The numbers that the two backpacks of [`pi`] have in the circuit.
const OTHER_CHIP: usize = 0;
const DISPLAY: usize = 1;

/// Returns a board with two backpacks that the kernel is not told of. The display to set up is at
/// 0x27 on bus 1. The other is on bus 0 at 0x20, an address that other kinds of chip often have.
fn pi() -> Board {
    board("20x4-backpack")
        .with("rig,unlisted; reg = <0x20>;")
        .and(
        "&header { display@27 { compatible = \"hit,hd44780-pcf8574\"; reg = <0x27>; rig,unlisted;
        display-width-chars = <20>; display-height-chars = <4>; character-rom = \"002a\"; }; };",
    )
}

/// An LED that is named like those of Adafruit's plate. Its expander is at an address that no
/// backpack has.
const AN_LED: &str = "/ { fragment@0 { __overlay__ { chip: gpio@40 { compatible = \"microchip,mcp23008\";
    reg = <0x40>; gpio-controller; #gpio-cells = <2>; rig,model; }; }; };
    leds { compatible = \"gpio-leds\"; red { label = \"lcd:red:backlight\"; gpios = <&chip 0 1>; }; }; };";

/// A script that does what the package's install scripts would do, and adds the user `pi`. It sets
/// `$FIRST` and `$HEADER` to the names of the two buses' controllers, and `$BUSES` to the folder of
/// their driver.
const FIRST_STEPS: &str = "ln -s /usr/lib/hd44780-rs-*/lcdctl/lcdctl /usr/bin/lcdctl
    printf 'root:x:0:\\nlcd:x:99:\\npi:x:1000:\\n' >/etc/group; echo pi:x:1000:1000::/:/bin/sh >>/etc/passwd
    PATH=/usr/sbin:/usr/bin; mkdir -p /var/tmp; depmod 2>/dev/null
    controller() { basename $(readlink -f /sys/bus/i2c/devices/i2c-$1/..); }
    FIRST=$(controller 0) HEADER=$(controller 1) BUSES=$(readlink -f /sys/bus/platform/devices/$HEADER/driver)
    as_pi() { su pi -c \"$*\"; }";

const START_UDEV: &str = "/usr/lib/systemd/systemd-udevd --daemon
    udevadm trigger --action=add --subsystem-match=i2c --subsystem-match=leds && udevadm settle";

/// A script that waits until udev has set up `/dev/lcd`. `udevadm settle` alone is not enough,
/// since udev's queue is empty for a moment between one event and those that it causes.
const WAIT_FOR_THE_DISPLAY: &str = "udevadm wait --timeout=10 /dev/lcd && udevadm settle";

/// A script that makes the board look like a Raspberry Pi on which the header's I2C bus is off.
const AS_A_PI: &str = "echo Raspberry Pi 4 >/tmp/model; mount --bind /tmp/model /sys/firmware/devicetree/base/model
    mkdir -p /boot/firmware; printf 'dtparam=audio=on\\n[cm4]\\notg_mode=1\\n' | tee /tmp/config.txt >/boot/firmware/config.txt
    echo $HEADER >$BUSES/unbind";

/// Returns a fixture whose guests have the packages of [`DEBIAN`], and the package with the module
/// on top of them. That package is made and unpacked in `dir`, the folder of `sh`.
fn fixture_with_the_package(fixture: &Fixture, sh: &Shell, dir: &Path) -> Result<Fixture> {
    let (toolbox, kernel) = (&fixture.rig.toolbox, &fixture.rig.kernel);
    sh.write_file("module", fixture.rig.file("modules/hd44780_rs.ko").unwrap())?;
    let script = r#"cd "$0"; dpkg-deb --extract "$(sh packaging/make-deb "$1" modules "$1/module" "$2" all)" "$1/root""#;
    let unpack = toolbox.cmd(sh, "sh").args(["-ec", script]);
    output(unpack.args([project_root(), dir]).arg(&kernel.release))?;

    let mut user_files = UserFiles::default();
    user_files.add_root(&packages::unpacked(
        toolbox,
        kernel.arch,
        &DEBIAN.map(String::from),
    )?)?;
    user_files.add_root(&dir.join("root"))?;
    Ok(Fixture {
        rig: Rig::prepare(&fixture.flags.target)?
            .with_user_files(user_files)
            .into(),
        flags: fixture.flags.clone(),
        evidence: fixture.evidence.clone(),
    })
}

/// Runs `command`, which must end with `status` and print `wanted`. Returns all that it printed,
/// with a last line for the status.
#[track_caller]
fn says(lcd: &mut Lcd, command: &str, status: u8, wanted: &str) -> String {
    let script = format!("{command} 2>&1 && echo status 0 || echo status $?");
    let said = lcd.sh(&script).unwrap();
    assert!(
        said.contains(wanted) && said.ends_with(&format!("status {status}\n")),
        "`{command}` was to say {wanted:?} with status {status}:\n{said}"
    );
    said
}

fn sets_up_a_pi_for_good(fixture: &Fixture) -> Result<()> {
    let (dir, sh) = scratch()?;
    let fixture = fixture_with_the_package(fixture, &sh, dir.path())?;
    let files = fixture.bare(fixture.rig.plan(pi().and(AN_LED)), |lcd| {
        lcd.load_providers()?;
        lcd.sh(FIRST_STEPS)?;
        lcd.sh(START_UDEV)?;
        let led = lcd.sh("stat -c '%G %a' /sys/class/leds/lcd:red:backlight/brightness")?;
        assert_eq!(led, "lcd 664\n");
        first_boot(lcd)?;
        lcd.sh("cat /etc/lcdctl.conf")
            .and_then(|settings| Ok([settings, lcd.sh("cat /etc/group")?]))
    })?;

    fixture.bare(fixture.rig.plan(pi()), |lcd| {
        lcd.load_providers()?;
        lcd.sh(FIRST_STEPS)?;
        let [settings, group] = files.map(printf);
        lcd.sh(&format!(
            "{settings} >/etc/lcdctl.conf; {group} >/etc/group"
        ))?;
        second_boot(lcd)
    })
}

fn first_boot(lcd: &mut Lcd) -> Result<()> {
    // With `--yes`, setup neither chooses between two chips nor trusts an unusual address. Without
    // `--yes`, it writes to no chip until the user has answered.
    says(lcd, "lcdctl setup --yes", 1, "none was written to");
    says(lcd, "lcdctl setup --bus 0 --yes", 1, "none was written to");
    says(lcd, "lcdctl setup --bus 1 </dev/null", 1, "no answer came");
    let writes = lcd.circuit.expanders.iter().map(|chip| chip.writes());
    assert_eq!(writes.collect::<Vec<_>>(), [0, 0]);

    let refused = "mkdir /tmp/refusing; ln -s /bin/false /tmp/refusing/modprobe; rmmod hd44780_rs
        PATH=/tmp/refusing:$PATH lcdctl check";
    says(lcd, refused, 1, "The kernel refuses the driver");
    says(
        lcd,
        "lcdctl setup --address 0x3f",
        1,
        "pins may also be off",
    );

    lcd.sh(AS_A_PI)?;
    says(lcd, "lcdctl check", 1, "I2C is off");
    says(
        lcd,
        "echo | lcdctl setup",
        1,
        "I2C will be on after a reboot",
    );
    lcd.sh("grep -x i2c-dev /etc/modules-load.d/lcdctl.conf")?;
    lcd.sh("echo echo $HEADER \\>$BUSES/bind >/bin/dtparam; chmod +x /bin/dtparam; echo lost >/dev/lcd")?;
    says(lcd, "lcdctl check", 1, "/dev/lcd is a plain file");

    // The user gives a hostile answer and a wrong size, and then tells the character set from what
    // the display shows.
    let answers = printf("y\nyes\n$(touch /tmp/run);\x1b[2J\n\nno\n2004\r\ny\n3\n");
    let setup = format!("{answers} | SUDO_USER=pi lcdctl setup");
    let said = says(lcd, &setup, 0, "echo Hello > /dev/lcd");
    assert!(
        said.contains("contrast") && !said.contains('\x1b'),
        "{said}"
    );
    let screen = rows(&lcd.circuit.panels[DISPLAY]);
    assert!(said.contains("3  Дю"), "{said}");
    let drawn = screen
        .iter()
        .map(|row| format!("    {}\n", row.replace("Дю", "??")));
    assert!(
        screen[1].contains("Дю") && said.contains(&drawn.collect::<String>()),
        "{screen:?}{said}"
    );
    assert_eq!(
        lcd.sh("test ! -e /tmp/run && cat /var/tmp/lcd.*")?,
        "lost\n"
    );

    // The user's running shell is not in the group `lcd` yet, but can write to the display.
    lcd.sh("cp /etc/group /tmp; sed -i s/:pi$/:/ /etc/group; as_pi 'echo Hello >/dev/lcd'; cp /tmp/group /etc")?;
    compare(&lcd.circuit.panels[DISPLAY], &["Hello"])?;

    let weak_module = "too weak for the Pi's own pull-up resistors";
    says(lcd, "lcdctl setup --controller st7032", 1, weak_module);

    // If a second setup is broken off, the display keeps the settings of the first.
    says(
        lcd,
        "printf 'y\\n8x2\\n' | lcdctl setup",
        1,
        "no answer came",
    );
    assert_eq!(
        lcd.sh("udevadm settle; cat $LCD/columns $LCD/character_rom")?,
        "20\n002a\n"
    );
    assert_eq!(lcd.circuit.expanders[OTHER_CHIP].writes(), 0);
    Ok(())
}

fn second_boot(lcd: &mut Lcd) -> Result<()> {
    // In this boot, the two buses swap their numbers.
    lcd.sh(
        "for event in $FIRST:unbind $HEADER:unbind $HEADER:bind $FIRST:bind; do
        echo ${event%:*} >$BUSES/${event##*:}; done; test $(controller 0) = $HEADER",
    )?;
    says(lcd, "lcdctl check", 1, "installed, but not loaded");
    lcd.sh(START_UDEV)?;
    lcd.sh(WAIT_FOR_THE_DISPLAY)?;
    lcd.sh("as_pi 'echo Люди >/dev/lcd'")?;
    compare(&lcd.circuit.panels[DISPLAY], &["Люди"])?;
    assert_eq!(lcd.sh("cat $LCD/character_rom")?, "002a\n");
    says(
        lcd,
        "as_pi lcdctl check",
        0,
        "/dev/lcd works, with 20 columns and 4 rows",
    );
    compare(&lcd.circuit.panels[DISPLAY], &["Люди"])?;

    // A display's link in `by-path` still leads to it after another display has taken the name
    // `lcd`.
    let link = "readlink /dev/lcds/by-path/$HEADER-0x27";
    assert_eq!(lcd.sh(link)?, "../../lcd\n");
    lcd.sh("cd /sys/bus/i2c/devices; echo 0x27 >i2c-0/delete_device; echo hd44780-16x2 0x20 >i2c-1/new_device
        echo hd44780-20x4 0x27 >i2c-0/new_device; echo 0x20 >i2c-1/delete_device; cd /; udevadm settle")?;
    assert_eq!(lcd.sh(link)?, "../../lcd1\n");
    lcd.sh("rmmod hd44780_rs; modprobe hd44780_rs; udevadm settle")?;

    check_tells_faults_apart(lcd)?;
    let said = says(lcd, "lcdctl setup --remove", 0, "undone");
    assert!(said.contains("may find no I2C bus"), "{said}");
    lcd.sh("test ! -e /etc/modules-load.d/lcdctl.conf")?;
    lcd.sh("test ! -e /dev/lcd && test -z \"$(ls /etc | grep lcdctl)\" && grep -x lcd:x:99: /etc/group")?;
    Ok(())
}

fn check_tells_faults_apart(lcd: &mut Lcd) -> Result<()> {
    lcd.sh("echo guest:x:1001:1000::/:/bin/sh >>/etc/passwd")?;
    says(
        lcd,
        "su guest -c 'lcdctl check'",
        1,
        "guest is not in the group lcd.",
    );
    let joins_now =
        "mkfifo -m 666 /tmp/go; { sed -i s/:pi$/:pi,guest/ /etc/group; echo; } >/tmp/go &
        su guest -c 'read line </tmp/go; lcdctl check'";
    says(lcd, joins_now, 1, "not in the group lcd yet");
    lcd.sh("sed -i s/,guest$// /etc/group")?;
    says(
        lcd,
        "lcdctl check 3>/dev/lcd",
        1,
        "Another program has /dev/lcd open",
    );

    // A program that opens the bus after the driver has the display cannot take the display's
    // address, so the check only names it. Once the program is older than `/dev/lcd`, the check
    // fails.
    let sensor = "sleep 9999 3<>/dev/i2c-0 & sleep 0.1; as_pi lcdctl check";
    says(lcd, sensor, 0, "'sleep 9999'. To stop it: sudo kill");
    lcd.sh("rmmod hd44780_rs; udevadm settle; modprobe hd44780_rs; udevadm settle")?;
    says(lcd, "as_pi lcdctl check", 1, "older than /dev/lcd");
    lcd.sh("kill $!; sleep 0.1")?;

    let plug = |lcd: &mut Lcd, answering| match &mut lcd.circuit.expanders[DISPLAY] {
        panel::Expander::Pcf8574(chip) => chip.answering = answering,
        _ => unreachable!(),
    };
    plug(lcd, false);
    says(lcd, "lcdctl check", 1, "does not answer any more");
    lcd.sh("rmmod hd44780_rs; modprobe hd44780_rs")?;
    says(
        lcd,
        "lcdctl check",
        1,
        "Nothing answers at 0x27 on I2C bus 0",
    );
    plug(lcd, true);

    lcd.sh("cd /sys/bus/i2c/devices/i2c-0; echo 0x27 >delete_device; echo dummy 0x27 >new_device; cd /")?;
    let held = "0x27 on I2C bus 0 is held by another driver, dummy";
    says(lcd, "lcdctl check", 1, held);
    says(lcd, "lcdctl setup --bus 0 --address 27 --yes", 1, held);
    lcd.sh("echo 0x27 >/sys/bus/i2c/devices/i2c-0/delete_device; rmmod hd44780_rs; mv /lib/modules /tmp")?;
    says(lcd, "lcdctl check", 1, "There is no module for this kernel");
    lcd.sh("mv /tmp/modules /lib")?;

    says(lcd, "lcdctl setup --bus 0 --size 20x4 --yes", 0, "is saved");
    assert_eq!(
        lcd.sh("grep -c ^display /etc/lcdctl.conf; cat $LCD/character_rom")?,
        "1\n002a\n"
    );
    Ok(())
}

/// Plans a boot of `board` that has lcdctl, with BusyBox for its shell and tools, and without udev.
fn plan_with_lcdctl(fixture: &Fixture, board: Board) -> Result<Boot> {
    let (sh, mut boot) = (Shell::new()?, fixture.rig.plan(board));
    for file in sh.read_dir(project_root().join("lcdctl"))? {
        let name = format!("bin/{}", file.file_name().unwrap().display());
        boot.files.push((name, sh.read_binary_file(&file)?));
    }
    Ok(boot)
}

fn on_gpio_lines(fixture: &Fixture) -> Result<()> {
    fixture.bare(plan_with_lcdctl(fixture, board("16x2"))?, |lcd| {
        // Mainline's driver waits less after power-on than the display needs, so the script sleeps
        // first.
        lcd.sh("sleep 1; for name in charlcd hd44780_common hd44780; do insmod /modules/$name.ko; done")?;
        lcd.load_driver()?;
        let said = says(lcd, "lcdctl check", 1, "The kernel's own driver, hd44780, has taken");
        let (_, advice) = said.lines().nth(1).unwrap().split_once(": ").unwrap();
        lcd.sh("sudo() { \"$@\"; }; modprobe() { insmod /modules/$1.ko; }")?;
        lcd.sh(advice)?;
        says(lcd, "lcdctl check", 0, "works, with 16 columns and 2 rows");

        let overlay = "dtoverlay=hd44780-rs-gpio,display_width=20,display_height=4,rom=a02\n";
        says(lcd, "lcdctl setup --size 20X4 --rom=A02", 1, overlay);
        says(lcd, "lcdctl setup --gpio --size 2004 --rom a02", 0, overlay);
        let odd = "display_height=1,split_row,rom=ascii,ws0010\n";
        let said = says(lcd, "lcdctl setup --gpio --size 1601 --controller OLED", 0, odd);
        assert!(said.contains("pin_d7=26,no_bl\n"), "{said}");
        let on_ubuntu = "mkdir /etc/flash-kernel; lcdctl setup --gpio";
        says(lcd, on_ubuntu, 0, "/etc/flash-kernel/dtbs/overlays");

        let hostile = printf("1\n\x1b]0;$(reboot)`reboot`'\"\x07*");
        for option in ["--bus", "--address", "--size", "--controller", "--rom", "--supply", "--contrast", "--light"] {
            let command = format!("lcdctl setup {option} \"$({hostile})\"");
            let said = says(lcd, &command, 1, "and not '1??]0;$(reboot)`reboot`'\"?*'.");
            assert_eq!(said.lines().count(), 2, "{said}");
        }
        says(lcd, "lcdctl setup --address 0x50", 1, "takes 0x20 to 0x27");
        says(lcd, "lcdctl setup --size", 1, "--size needs a value");
        says(lcd, "lcdctl setup --remove --bus 1", 1, "takes no other option");
        says(lcd, "lcdctl", 2, "Usage:");
        Ok(())
    })
}
