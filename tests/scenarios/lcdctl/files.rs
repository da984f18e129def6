//! Tests what `lcdctl setup` does to `config.txt` and to its own settings. These tests need no
//! guest.

use crate::{
    scenarios,
    support::{fixture::Fixture, lcdctl_parts::call, pages, scratch::scratch},
    Suite,
};
use anyhow::Result;

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Project: config_txt_keeps_its_other_lines, saved_settings_are_read, an_oled_joins_older_settings,
        settings_in_another_encoding_are_named_and_kept, a_file_of_version_0_1_2_opens_whole,
        removing_says_that_i2c_goes_off, the_first_pi_has_bus_0, overlays_come_back, the_manuals_copy_works_on_ubuntu);
    scenarios!(suite, Project: a_failing_program_loses_no_line, a_test_that_cannot_run_is_no_pass);
}

/// Returns the command with which setup saves a display with these `values` at `place`.
fn save_display(place: &str, values: &str) -> String {
    format!("save_place '{place}' \"$(display_line '{place}' {values})\" '' false")
}

fn config_txt_keeps_its_other_lines(fixture: &Fixture) -> Result<()> {
    let marker = "# lcdctl setup has added the next line\n";
    let on = &format!("{marker}dtparam=i2c_arm=on\n");
    let for_all = &format!("{marker}[all]\n{on}");
    // Each case has the contents of `config.txt`, and what setup adds to them.
    for (before, added) in [
        ("", on.as_str()),
        ("#dtparam=i2c_arm=on\r\n[pi5]\r\nx=\u{e9}\r\n[all]\r\n", on),
        ("dtparam=i2c_arm=on\ndtparam=i2c_arm=off\n", on),
        ("dtparam=i2c_arm_baudrate=400000\n", on),
        ("[pi3]\ndtparam=i2c_arm=on\n", for_all),
        ("dtparam=audio=on,i2c_arm=on\r\n[cm4]\n", ""),
    ] {
        let (_dir, sh) = scratch()?;
        sh.write_file("config.txt", before)?;
        call(fixture, &sh, "add_i2c_to_config; add_i2c_to_config")?;
        assert_eq!(sh.read_file("config.txt")?, format!("{before}{added}"));
        let copy = sh.read_file("config.txt.before-lcdctl").ok();
        assert_eq!(copy.as_deref(), (!added.is_empty()).then_some(before));
        call(fixture, &sh, "remove_i2c_from_config")?;
        assert_eq!(sh.read_file("config.txt")?, before);
        assert_eq!(sh.read_dir(".")?.len(), 1);
    }

    // The file's last line has no newline. After setup, the user adds a line that relies on setup's
    // `[all]`, so that heading has to stay.
    let (_dir, sh) = scratch()?;
    sh.write_file("config.txt", "[cm4]\notg_mode=1")?;
    call(
        fixture,
        &sh,
        "add_i2c_to_config; echo mine=1 >>config.txt; remove_i2c_from_config",
    )?;
    assert_eq!(
        sh.read_file("config.txt")?,
        "[cm4]\notg_mode=1\n[all]\nmine=1\n"
    );
    assert!(sh.read_file("config.txt.before-lcdctl")?.contains(for_all));
    Ok(())
}

/// Checks that saved settings are read, and that other lines of the file are kept. Users have this
/// format on their boards, so these lines must stay readable.
fn saved_settings_are_read(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    let others = "# mine\r\nlight switch is red\nfrom a later version\n";
    let saved = "\u{feff}display fe804000.i2c 0x27 20x4 a00\r\n\
        display\tusb-10c4-ea90-1.2  0x3F 16x2 ascii more\n\
        display $(reboot) 0x50 16x2 \x1b[2J\n\
        member pi\n";
    sh.write_file("settings", [saved, others].concat())?;
    assert_eq!(
        call(fixture, &sh, "saved_displays; saved_members")?,
        "fe804000.i2c 0x27 20x4 a00 hd44780\nusb-10c4-ea90-1.2 0x3f 16x2 ascii hd44780\n\
        lcdctl: settings: cannot read 'display $(reboot) 0x50 16x2 ?[2J'\npi\n"
    );

    call(
        fixture,
        &sh,
        &save_display("fe804000.i2c 0x27", "8x2 a02 hd44780"),
    )?;
    let (_, rest) = saved.split_once('\n').unwrap();
    let changed = format!("{rest}{others}display fe804000.i2c 0x27 8x2 a02\n");
    assert_eq!(sh.read_file("settings")?, changed);
    assert_eq!(
        sh.read_file("settings.before-lcdctl")?,
        [saved, others].concat()
    );
    call(fixture, &sh, "remove_settings")?;
    assert_eq!(sh.read_file("settings")?, others);
    Ok(())
}

fn settings_in_another_encoding_are_named_and_kept(fixture: &Fixture) -> Result<()> {
    let text = "\u{feff}display fe804000.i2c 0x27 20x4 a00\r\nmember pi\r\n";
    let utf_16 = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for file in [utf_16, text.replace('\n', "").into_bytes()] {
        let (_dir, sh) = scratch()?;
        sh.write_file("settings", &file)?;
        for action in ["saved_displays", "save_member me", "remove_settings"] {
            let said = call(fixture, &sh, &format!("({action}) || :"))?;
            assert!(said.contains("Save it as UTF-8"), "{action}: {said}");
            assert_eq!(sh.read_binary_file("settings")?, file, "{action}");
        }
    }
    Ok(())
}

/// Checks that an OLED can be added to the settings that setup wrote before it knew the WS0010. The
/// file has each size that setup offered then.
fn an_oled_joins_older_settings(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    let title = "# Written by lcdctl setup: display BUS ADDRESS SIZE ROM, and member USER\n";
    let displays = [
        "fe804000.i2c 0x27 16x2 a00",
        "fe804000.i2c 0x3f 20x4 a02",
        "fe804000.i2c 0x20 8x2 002a",
        "fe804000.i2c-0x70-1 0x27 16x4 003a",
        "usb-10c4-ea90-1.2 0x27 20x2 ascii",
        "usb-10c4-ea90-1.2 0x38 40x2 ascii",
    ];
    let lines = displays.map(|display| format!("display {display}\n"));
    let older = format!("{title}{}member pi\n", lines.concat());
    sh.write_file("settings", &older)?;

    let oled = "fe804000.i2c 0x21 20x4 ascii ws0010";
    let script =
        save_display("fe804000.i2c 0x21", "20x4 ascii ws0010") + "; saved_displays; saved_members";
    let lcds = displays.map(|display| format!("{display} hd44780\n"));
    assert_eq!(
        call(fixture, &sh, &script)?,
        format!("{}{oled}\npi\n", lcds.concat())
    );
    assert_eq!(
        sh.read_file("settings")?,
        format!("{older}display {oled}\n")
    );

    let no_such_name = "echo display x 0x27 8x2 ascii ws0010 >>settings; saved_displays";
    assert!(
        call(fixture, &sh, no_such_name)?.contains("cannot read 'display x 0x27 8x2 ascii ws0010'")
    );
    call(fixture, &sh, "remove_settings")?;
    assert!(!sh.path_exists("settings"));
    Ok(())
}

/// Checks that all settings of version 0.1.2 are read and kept. The file is the one that `lcdctl`
/// of that version wrote for an LCD, an OLED and a user.
fn a_file_of_version_0_1_2_opens_whole(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    let older = include_str!("../../data/lcdctl-0.1.2.conf");
    sh.write_file("settings", older)?;
    let displays = "fe804000.i2c 0x27 24x2 a02 hd44780\nfe804000.i2c 0x3f 20x4 ascii ws0010\n";
    let read = "saved_displays; saved_members";
    assert_eq!(call(fixture, &sh, read)?, format!("{displays}pi\n"));

    let (place, values) = ("fe804000.i2c 0x3e", "8x2 st7032 st7032 3.3 156");
    call(fixture, &sh, &save_display(place, values))?;
    let both = format!("{older}built-in {place} {values}\n");
    assert_eq!(sh.read_file("settings")?, both);
    let all = format!("{displays}{place} {values}\npi\n");
    assert_eq!(call(fixture, &sh, read)?, all);

    // An ST7032's line is refused unless it has a valid supply and contrast, so that the chip is
    // never started with a guessed supply.
    for damaged in ["", " 3 156", " 3.3 256"] {
        let line = format!("built-in {place} 8x2 ascii st7032{damaged}");
        sh.write_file("settings", &line)?;
        let complaint = format!("lcdctl: settings: cannot read '{line}'\n");
        assert_eq!(call(fixture, &sh, read)?, complaint);
    }
    Ok(())
}

fn removing_says_that_i2c_goes_off(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    sh.write_file("config.txt", "[cm4]\notg_mode=1\n")?;
    let said = call(fixture, &sh, "add_i2c_to_config; remove_i2c_from_config")?;
    assert!(said.contains("I2C will be off"), "{said}");
    let advice = said.lines().last().unwrap();
    let follow = format!("sudo() {{ \"$@\"; }}; {advice}; config_has_i2c");
    call(fixture, &sh, &follow)?;

    // The advice has added the owner's own line, which keeps I2C on when setup's line is removed.
    let own_line_too = "printf '%s\n' \"$marker\" $i2c_line >>config.txt; remove_i2c_from_config";
    let said = call(fixture, &sh, own_line_too)?;
    assert!(said.contains("as it was") || said.contains("taken out"));
    assert!(!said.contains("I2C will be off"), "{said}");
    Ok(())
}

/// Checks that the header's bus is number 0 on the first Raspberry Pi, and number 1 on later
/// models. The labels are those of Raspberry Pi's `bcm2708-rpi-b-rev1.dts`, and of the later
/// models' trees.
fn the_first_pi_has_bus_0(fixture: &Fixture) -> Result<()> {
    for (i2c_arm, bus) in [("/soc/i2c@7e205000\0", 0), ("/soc/i2c@7e804000\0", 1)] {
        let (_dir, sh) = scratch()?;
        sh.write_file("tree/aliases/i2c0", "/soc/i2c@7e205000\0")?;
        sh.write_file("tree/__symbols__/i2c_arm", i2c_arm)?;
        let searched = "all_buses() { say 0 1 2; }; usual_buses";
        assert_eq!(call(fixture, &sh, searched)?, format!("{bus}\n"));
        for number in [0, 1] {
            sh.write_file("config.txt", format!("dtparam=i2c{number}=on\n"))?;
            let is_on = call(fixture, &sh, "! config_has_i2c || echo on")?;
            assert_eq!(is_on == "on\n", number == bus);
        }
    }
    Ok(())
}

/// Checks that missing overlays which `config.txt` names are copied back. Armbian's kernel package
/// deletes the firmware's whole folder of overlays when it is upgraded.
fn overlays_come_back(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    for name in ["gpio", "pcf8574", "adafruit-plate"] {
        sh.write_file(format!("package/hd44780-rs-{name}.dtbo"), name)?;
    }
    let config = "dtoverlay=hd44780-rs-gpio,rom=a00\r\n#dtoverlay=hd44780-rs-pcf8574\r\n\
        dtoverlay=hd44780-rs-adafruit-plate\r\ndtoverlay=hd44780-rs-mine\r\n";
    sh.write_file("boot/config.txt", config)?;
    let on_a_pi = "overlays=package; config_txt() { echo boot/config.txt; }";
    let advice = call(fixture, &sh, &format!("{on_a_pi}; missing_overlay_advice"))?;
    assert!(advice.contains("not at boot/overlays/hd44780-rs-gpio.dtbo"));

    let restore = format!("{on_a_pi}; restore_overlays >/dev/null; cat boot/overlays/*");
    assert_eq!(call(fixture, &sh, &restore)?, "adafruit-plategpio");
    sh.write_file("boot/overlays/hd44780-rs-gpio.dtbo", ", changed")?;
    assert_eq!(call(fixture, &sh, &restore)?, "adafruit-plate, changed");
    Ok(())
}

/// Checks that the manual's command for copying an overlay on Ubuntu also makes the folder from
/// which flash-kernel takes the user's overlays. No package has that folder.
fn the_manuals_copy_works_on_ubuntu(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    let overlay = "overlays/hd44780-rs-pcf8574.dtbo";
    sh.write_file(format!("usr/share/hd44780-rs-dkms/{overlay}"), "overlay")?;
    sh.create_dir("etc/flash-kernel")?;
    let manual = pages::read("docs/install.md")?;
    let mut commands = manual
        .lines()
        .filter_map(|line| line.trim().strip_prefix("sudo "));
    let command = commands.find(|line| line.contains("/etc/flash-kernel/"));
    call(fixture, &sh, &command.unwrap().replace(" /", " ./"))?;
    let copy = sh.read_file(format!("etc/flash-kernel/dtbs/{overlay}"))?;
    assert_eq!(copy, "overlay");
    Ok(())
}

/// Linux kills a program when memory runs out, and its output then just ends.
fn a_failing_program_loses_no_line(fixture: &Fixture) -> Result<()> {
    let cut_short = "cat() { command cat \"$@\" && [ $# = 0 ]; }";
    let killed =
        "awk() { case $* in *settings | *config.txt) return 137 ;; esac; command awk \"$@\"; }";
    let with_i2c = "mine=1\n# lcdctl setup has added the next line\ndtparam=i2c_arm=on\n";
    for (file, text, script) in [
        (
            "config.txt",
            "mine=1\n",
            format!("{cut_short}; add_i2c_to_config"),
        ),
        (
            "config.txt",
            with_i2c,
            format!("{killed}; remove_i2c_from_config"),
        ),
        (
            "settings",
            "# mine\nmember pi\n",
            format!("{killed}; remove_settings"),
        ),
    ] {
        let (_dir, sh) = scratch()?;
        sh.write_file(file, text)?;
        let error = call(fixture, &sh, &script).expect_err(&script).to_string();
        assert!(error.contains("lcdctl: cannot"), "{error}");
        assert_eq!(sh.read_file(file)?, text, "{script}");
        assert_eq!(sh.read_dir(".")?.len(), 1, "{script}");
    }
    Ok(())
}

/// The functions that reach a display are replaced here, so that they fail at the right moment.
fn a_test_that_cannot_run_is_no_pass(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    sh.write_file("device/of_node/read-back", "")?;
    let unreadable_log = "attributes_of() { echo .; }; parent_of() { :; }; dmesg() { false; }
        examine_log lcd || echo has failed";
    let said = call(fixture, &sh, unreadable_log)?;
    assert!(said.ends_with("sudo lcdctl check\nhas failed\n"), "{said}");

    let lost_during_the_test =
        "for name in expander_of confirm_bus_users reset_display find_light \
        examine_log examine_settings wiring_advice finish; do eval \"$name() { :; }\"; done
        controller_of() { echo hd44780; }; test_backpack() { false; }
        place='i2c 0x27' bus=1 address=0x27; finish_with_described_display lcd";
    let error = call(fixture, &sh, lost_during_the_test).unwrap_err();
    assert!(
        error
            .to_string()
            .contains("lcdctl: the display does not answer"),
        "{error}"
    );
    Ok(())
}
