//! Tests the rig itself: its command line, the files that it writes, and that it notices failures.

use crate::{
    scenarios,
    support::{
        command::{xtask, XTASK},
        fixture::{board, Fixture, Lcd},
        scratch::scratch,
    },
    Suite,
};
use anyhow::Result;
use panel::{Speed, US};
use std::{
    fs,
    process::{Command, Stdio},
    thread,
    time::{Duration, Instant},
};
use xshell::{cmd, Shell};
use xtask::view::export;

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Project: run_returns_the_status, run_without_a_command_is_a_shell,
        run_takes_a_users_node, run_names_mistakes, sigrok_reads_the_vcd,
        failures_are_noticed, a_failure_leaves_evidence, no_qemu_outlives_the_rig, kdir_names_missing_options, a_missing_source_is_explained);
    scenarios!(suite, Debug: kdir_boots_a_built_tree);
}

fn run_returns_the_status(_: &Fixture) -> Result<()> {
    let sh = Shell::new()?;
    let (status, out, err) = xtask(
        &sh,
        &[
            "run",
            "--",
            "echo café >/dev/lcd; printf out; echo err >&2; exit 7",
        ],
        "",
    )?;
    assert_eq!(status, 7);
    assert!(
        out.starts_with("out\n┌") && out.contains("│café            │") && err.ends_with("err\n"),
        "{out}{err}"
    );

    let (status, out, _) = xtask(&sh, &["run", "--", "echo", "it's; $HOME"], "")?;
    assert_eq!((status, out.lines().next()), (0, Some("it's; $HOME")));
    Ok(())
}

fn run_without_a_command_is_a_shell(_: &Fixture) -> Result<()> {
    let (status, out, _) = xtask(
        &Shell::new()?,
        &["run"],
        "echo $((6 * 7)) >/dev/lcd\nexit 3\n",
    )?;
    assert!(
        status == 3 && out.contains("guest# ") && out.contains("│42 "),
        "{status}: {out}"
    );
    assert!(out.contains("V0 duty 10%"), "{out}");
    Ok(())
}

/// A user's node that refers to things which a real board has and the rig lacks: pin control, an
/// unknown expander and a second PWM channel. The text is as Windows saves it, with a byte order
/// mark and CR LF.
const USERS_NODE: &str = "\u{feff}/ {\r
    expander: gpio@20 { compatible = \"microchip,mcp23008\"; gpio-controller; #gpio-cells = <2>; };\r
    display {\r
        compatible = \"hit,hd44780\";\r
        pinctrl-names = \"default\"; pinctrl-0 = <&lcd_pins>;\r
        data-gpios = <&porta 3 0>, <&portb 3 0>, <&expander 0 GPIO_ACTIVE_LOW>, <&expander 1 0>;\r
        enable-gpios = <&portb 9 0>; rs-gpios = <&porta 1 0>;\r
        display-width-chars = <12>; display-height-chars = <2>;\r
        pwms = <&timer 1 1000000>; pwm-names = \"contrast\";\r
        backlight = <&lamp>; vdd-supply = <&five_volts>;\r
    };\r
};\r
";

fn run_takes_a_users_node(_: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    sh.write_file("my board.dtso", USERS_NODE)?;
    let mut pictures = Vec::new();
    for change in [
        "",
        "echo 40 >contrast",
        "echo 0 >backlight",
        "printf '\\33[LC' >/dev/lcd",
    ] {
        let script = format!("echo mine >/dev/lcd; cd /sys/class/misc/lcd; {change}");
        let (status, out, err) = xtask(
            &sh,
            &[
                "run",
                "--dts",
                "my board.dtso",
                "--png",
                "--trace",
                "--",
                &script,
            ],
            "",
        )?;
        assert!(
            status == 0 && out.contains("│mine        │") && out.contains("E1  6d  write data 'm'"),
            "{out}{err}"
        );
        let picture = sh.read_binary_file("panel.png")?;
        assert!(
            picture.starts_with(b"\x89PNG") && !pictures.contains(&picture),
            "{change} does not show"
        );
        pictures.push(picture);
    }
    Ok(())
}

fn run_names_mistakes(_: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    let mistakes = [
        (
            ", <&expander 1 0>",
            "",
            "bad.dtso: display: data-gpios: must list 4 or 8",
        ),
        (
            "<&expander 1 0>",
            "<&expander 8 0>",
            "bad.dtso: display: data-gpios: line 8 must be below 8",
        ),
        (
            "<&portb 9 0>",
            "<&porta 3 0>",
            "bad.dtso: display: enable-gpios: has a line that is used already",
        ),
        (
            "hit,hd44780",
            "hitachi,hd44780",
            "bad.dtso: display: compatible:",
        ),
        ("<12>;", "<12>", "bad.dtso:8"),
        // The driver finds this mistake, whereas the rig finds the others.
        (
            "<12>;",
            "<12>; character-rom = \"a1\";",
            "bad.dtso: display: error -EINVAL: character-rom must",
        ),
    ];
    for (right, wrong, message) in mistakes {
        sh.write_file("bad.dtso", USERS_NODE.replace(right, wrong))?;
        let (status, _, err) = xtask(&sh, &["run", "--dts", "bad.dtso", "--", "true"], "")?;
        assert!(status == 1 && err.contains(message), "{message}: {err}");
    }
    Ok(())
}

fn sigrok_reads_the_vcd(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    let vcd = fixture.on(board("16x2-8bit"), |lcd| {
        lcd.put("\x0cHello, sigrok\x1b[LC")
            .and_then(|()| export::vcd(&lcd.circuit))
    })?;
    sh.write_file("pins.vcd", vcd)?;

    let lines: String = (0..8).map(|line| format!(":d{line}=DB{line}")).collect();
    let sigrok = fixture.rig.toolbox.cmd(&sh, "sigrok-cli").args([
        "-I",
        "vcd:compress=2000",
        "-i",
        "pins.vcd",
    ]);
    let sigrok = sigrok.args([
        "-P",
        &format!("parallel:clk=E:clock_edge=falling{lines}"),
        "-A",
        "parallel=items",
    ]);
    // The status of sigrok-cli is ignored, since it can fail as it exits, in Python's shutdown.
    let decoded = sigrok.ignore_status().ignore_stderr().read()?;
    let bytes: Vec<_> = decoded
        .lines()
        .filter_map(|line| u8::from_str_radix(line.rsplit(' ').next()?, 16).ok())
        .collect();
    // The driver goes to four bits and back, so that a strict controller takes its Function Set.
    let start = [0x30, 0x30, 0x30, 0x28, 0x38, 0x80];
    assert!(bytes.starts_with(&start), "{decoded}");
    assert!(
        bytes.windows(13).any(|text| text == b"Hello, sigrok"),
        "{decoded}"
    );
    Ok(())
}

fn failures_are_noticed(fixture: &Fixture) -> Result<()> {
    type Sabotage = fn(&mut Lcd) -> Result<()>;
    let cases: [(Sabotage, &str); 6] = [
        (
            |lcd| lcd.sh("rmmod nosuch; true").map(drop),
            "ended with status 1",
        ),
        (
            |lcd| lcd.sh("echo c >/proc/sysrq-trigger").map(drop),
            "Kernel panic",
        ),
        (|lcd| lcd.sh("poweroff -f").map(drop), "without a verdict"),
        (
            |lcd| lcd.sh("echo l >/proc/sysrq-trigger").map(drop),
            "the kernel complains",
        ),
        (
            |lcd| {
                lcd.deadline = Some(Instant::now() + Duration::from_secs(1));
                lcd.sh("while :; do :; done").map(drop)
            },
            "missed its deadline",
        ),
        (
            |lcd| {
                lcd.circuit.panels[0].spec.speed = Speed {
                    instruction: 200 * US,
                    ..Speed::WORST_CASE
                };
                lcd.put("too fast")
            },
            "access while busy",
        ),
    ];
    for (sabotage, message) in cases {
        let error = fixture
            .on(board("16x2"), sabotage)
            .expect_err(message)
            .to_string();
        assert!(error.contains(message), "{error}");
    }
    Ok(fs::remove_dir_all(&fixture.evidence)?)
}

fn a_failure_leaves_evidence(fixture: &Fixture) -> Result<()> {
    let error = fixture.on(board("8x2-lc082h1"), |lcd| {
        lcd.put("actual").and_then(|()| lcd.shows(&["wanted"]))
    });
    let error = error.unwrap_err().to_string();
    assert!(error.contains("│wanted  │  │actual  │"), "{error}");
    let has = [
        ("panel.png", "PNG"),
        ("pins.vcd", "$timescale"),
        ("trace.txt", "'u'"),
        ("kernel.log", "Linux version"),
    ];
    for (file, text) in has {
        assert!(
            String::from_utf8_lossy(&fs::read(fixture.evidence.join("rust").join(file))?)
                .contains(text),
            "{file}"
        );
    }
    Ok(fs::remove_dir_all(&fixture.evidence)?)
}

fn no_qemu_outlives_the_rig(_: &Fixture) -> Result<()> {
    let (dir, sh) = scratch()?;
    // QEMU's working folder is below `TMPDIR`, so this closure counts the processes that work
    // there.
    let running = || {
        let processes = fs::read_dir("/proc").unwrap().flatten();
        let folders =
            processes.filter_map(|process| fs::read_link(process.path().join("cwd")).ok());
        folders
            .filter(|folder| folder.starts_with(dir.path()))
            .count()
    };
    let wait_for = |wanted: bool| {
        let found = (0..300).any(|_| {
            thread::sleep(Duration::from_millis(100));
            (running() > 0) == wanted
        });
        assert!(
            found,
            "QEMU is {}running",
            if wanted { "not " } else { "still " }
        );
    };
    // This wrapper keeps bubblewrap from noticing that the rig has died. The real bubblewrap does
    // not notice that either while it is still setting the sandbox up.
    let deaf = r#"#!/bin/sh
        for word; do shift; [ "$word" = --die-with-parent ] || set -- "$@" "$word"; done
        PATH=${PATH#*:} exec bwrap "$@""#;
    sh.write_file("text", deaf)?;
    cmd!(sh, "install -D text deaf/bwrap").quiet().run()?;

    for first in ["empty", "deaf"] {
        let path = format!("{}/{first}:{}", dir.path().display(), sh.var("PATH")?);
        let mut rig = Command::new(XTASK);
        rig.args(["run", "--", "echo up; while :; do :; done"])
            .env("PATH", path)
            .env("TMPDIR", dir.path());
        let mut rig = rig.stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        std::io::Read::read_exact(rig.stdout.as_mut().unwrap(), &mut [0; 3])?;

        wait_for(true);
        rig.kill()?;
        rig.wait()?;
        wait_for(false);
    }
    Ok(())
}

fn kdir_names_missing_options(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    let config = sh.read_file(fixture.rig.kernel.tree.join(".config"))?;
    let complaint = || anyhow::Ok(xtask(&sh, &["run", "--kdir", "linux", "--", "true"], "")?.2);

    sh.write_file(
        "linux/.config",
        config
            .replace("CONFIG_I2C=y\n", "")
            .replace("CONFIG_PWM=y\n", ""),
    )?;
    assert_eq!(
        complaint()?,
        "error: linux lacks CONFIG_I2C=y CONFIG_PWM=y\n"
    );
    sh.write_file("linux/.config", config)?;
    assert!(complaint()?.contains("linux is not built"));
    Ok(())
}

fn kdir_boots_a_built_tree(fixture: &Fixture) -> Result<()> {
    let tree = fixture.rig.kernel.tree.to_string_lossy();
    let words = ["run", "--kdir", &tree, "--", "uname -r >/dev/lcd"];
    let (status, out, err) = xtask(&Shell::new()?, &words, "")?;
    assert!(
        status == 0 && out.contains(&format!("│{} ", fixture.rig.kernel.release)),
        "{out}{err}"
    );
    Ok(())
}

fn a_missing_source_is_explained(_: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    sh.write_file("linux-6.18.tar.xz", "not a tarball")?;
    for (kernel, advice) in [
        (
            "6.18.999",
            "6.18.999 (Debian does not deliver it): put kernel.org's tarball into /",
        ),
        ("gone.tar.xz", "there is no kernel tarball \"gone.tar.xz\""),
        (
            "linux-6.18.tar.xz",
            "linux-6.18.tar.xz is not a tarball of a recent Linux",
        ),
    ] {
        let (status, _, err) = xtask(&sh, &["run", "--kernel", kernel, "--", "true"], "")?;
        assert!(
            status == 1 && err.lines().last().unwrap().contains(advice),
            "{err}"
        );
    }
    Ok(())
}
