//! What `lcdctl setup` does to `config.txt` and to its own settings. This needs no guest.

use crate::{fixture::Fixture, install::scratch, scenarios, Suite};
use anyhow::Result;
use xshell::Shell;
use xtask::{project_root, supply::toolbox::output};

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Project: config_txt_keeps_its_other_lines, saved_settings_are_read, an_oled_joins_older_settings,
        settings_in_another_encoding_are_named_and_kept);
}

/// Runs `script` with lcdctl's functions, which take the files `config.txt` and `settings` of `sh`.
fn call(fixture: &Fixture, sh: &Shell, script: &str) -> Result<String> {
    let script = format!(
        r#"exec 2>&1; export LC_ALL=C; for part in common buses settings raspberry-pi; do . "$0/$part.sh"; done
        config_txt() {{ echo config.txt; }}; sync() {{ :; }}; settings=settings; {script}"#
    );
    let shell = fixture.rig.toolbox.cmd(sh, "sh").args(["-euc", &script]);
    output(shell.arg(project_root().join("lcdctl")))
}

fn config_txt_keeps_its_other_lines(fixture: &Fixture) -> Result<()> {
    let marker = "# lcdctl setup has added the next line\n";
    let on = &format!("{marker}dtparam=i2c_arm=on\n");
    let for_all = &format!("{marker}[all]\n{on}");
    // A file, and what setup adds to it.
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

    // The last line has no end, and the user then adds one that relies on setup's [all].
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

/// Users have this format on their boards, so these lines must stay readable.
fn saved_settings_are_read(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    let others = "# mine\r\nfrom a later version\n";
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
        "save_display fe804000.i2c 0x27 8x2 a02 hd44780",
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
        for action in [
            "saved_displays",
            "save_setting member me",
            "remove_settings",
        ] {
            let said = call(fixture, &sh, &format!("({action}) || :"))?;
            assert!(said.contains("Save it as UTF-8"), "{action}: {said}");
            assert_eq!(sh.read_binary_file("settings")?, file, "{action}");
        }
    }
    Ok(())
}

/// The file is what setup wrote before it knew the WS0010, with each size that it had then.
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
    let script = format!("save_display {oled}; saved_displays; saved_members");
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
