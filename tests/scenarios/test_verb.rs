//! Tests the filters and the reports of `cargo xtask test`.

use crate::{
    runner::{
        report::{self, Outcome},
        stages::Skipped,
    },
    scenarios,
    support::{
        command::{xtask, XTASK},
        fixture::Fixture,
        scratch::scratch,
    },
    Suite,
};
use anyhow::{anyhow, Result};
use rustix::process::{kill_process_group, Pid, Signal};
use std::{
    os::unix::process::CommandExt,
    process::{Command, Stdio},
    thread,
    time::Duration,
};
use xtask::supply::toolbox::output;

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Project: filters, writes_its_reports, an_interrupted_run_reports_what_ran, reports_parse);
}

/// The name of a scenario that takes little time.
const QUICK: &str = "boards::split_row";

fn filters(_: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    let test = |words: &str| {
        xtask(
            &sh,
            &format!("test {words}").split(' ').collect::<Vec<_>>(),
            "",
        )
    };

    let (status, out, err) = test(&format!("{QUICK} nosuch"))?;
    assert!(
        status == 1 && out.is_empty() && err.contains("no test has \"nosuch\""),
        "{out}{err}"
    );

    let (status, out, _) = test("a_missed_target")?;
    assert_eq!((status, out.matches("running").count()), (0, 1), "{out}");
    assert!(out.contains("running 1 test"), "{out}");

    // The default run has no scenario that builds a kernel or a package. `--all` or a filter finds
    // such scenarios.
    let (usual, all) = (test("--list")?.1, test("--list --all")?.1);
    assert!(usual.contains("\nplanner::") && usual.contains(QUICK) && !usual.contains('/'));
    let found = test("--list each_allocation dkms:: 6.18-smp/ open_file")?.1;
    for name in [
        "debug/lifetime::each_allocation",
        "dkms::",
        "6.18-smp/power::",
    ] {
        assert!(
            !usual.contains(name) && all.contains(name) && found.contains(name),
            "{name}"
        );
    }
    assert_eq!(found.matches("open_file").count(), 1, "{found}");
    Ok(())
}

fn writes_its_reports(_: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    for flag in ["--ktap", "--junit"] {
        let (status, out, err) = xtask(&sh, &["test", QUICK, flag, "nodir/f"], "")?;
        assert!(
            status == 1 && out.is_empty() && err.contains("cannot write nodir/f"),
            "{out}{err}"
        );
    }

    // The filter matches two scenarios, of which one applies. All others stay out of the reports.
    let words = "test --driver mainline power::reboot --ktap k --junit j";
    let (status, out, err) = xtask(&sh, &Vec::from_iter(words.split(' ')), "")?;
    assert!(
        status == 0 && out.contains("test result: ok. 1 passed"),
        "{out}{err}"
    );
    let reason = "is about hd44780_rs, not mainline's driver";
    assert_eq!(
        sh.read_file("k")?,
        format!(
            "KTAP version 1\n1..2\nok 1 power::reboot\nok 2 power::reboot_on_i2c # SKIP {reason}\n"
        )
    );
    let junit = sh.read_file("j")?;
    assert!(
        junit.contains("<testcase name=\"power::reboot\"")
            && junit.matches("<skipped ").count() == 1,
        "{junit}"
    );

    // A run in which nothing applies must not pass.
    let words = ["test", "--driver", "mainline", "power::reboot_on_i2c"];
    let (status, _, err) = xtask(&sh, &words, "")?;
    assert!(
        status == 1 && err.contains("applies to this guest"),
        "{err}"
    );
    Ok(())
}

fn an_interrupted_run_reports_what_ran(_: &Fixture) -> Result<()> {
    let (dir, sh) = scratch()?;
    // `env` restores the default action of SIGINT. The signal is ignored if these tests were
    // started as a background job of a script.
    let mut test = Command::new("env");
    test.args(["--default-signal=INT", XTASK]);
    test.args(["test", "boards::", "--ktap", "k", "--junit", "j"]);
    test.current_dir(dir.path())
        .env("TMPDIR", dir.path())
        .process_group(0);
    let mut test = test.stdout(Stdio::null()).spawn()?;
    let one_is_done = (0..3000).any(|_| {
        thread::sleep(Duration::from_millis(100));
        sh.read_file("j")
            .is_ok_and(|junit| junit.contains("<testcase"))
    });
    kill_process_group(Pid::from_child(&test), Signal::INT)?;
    assert!(!test.wait()?.success() && one_is_done);

    let ktap = sh.read_file("k")?;
    let planned: usize = ktap.lines().nth(1).unwrap()["1..".len()..].parse()?;
    assert!(
        (1..planned).contains(&ktap.matches("\nok ").count()),
        "{ktap}"
    );
    Ok(())
}

fn reports_parse(fixture: &Fixture) -> Result<()> {
    let outcomes = [
        Outcome::of("good".into(), || Ok(())),
        Outcome::of("bad".into(), || {
            Err(anyhow!("<a> & \x1b[1m\nok 3 not a result"))
        }),
        Outcome::from(Skipped {
            name: "other".into(),
            reason: "needs <b>",
        }),
    ];
    let ktap = "KTAP version 1\n1..3\nok 1 good\n# <a> &  [1m\n# ok 3 not a result\nnot ok 2 bad\n\
        ok 3 other # SKIP needs <b>\n";
    assert_eq!(report::ktap(3, &outcomes), ktap);

    // The kernel's own parser must accept the KTAP report, and a strict XML parser the JUnit
    // report.
    let (_dir, sh) = scratch()?;
    sh.write_file("results.ktap", ktap)?;
    sh.write_file("results.xml", report::junit(&outcomes)?)?;
    let script = "import sys, xml.etree.ElementTree as xml\n\
        sys.path.insert(0, sys.argv[1] + '/tools/testing/kunit')\n\
        import kunit_parser, kunit_printer\n\
        counts = kunit_parser.parse_run_tests(open('results.ktap'), kunit_printer.null_printer).counts\n\
        suite = xml.parse('results.xml').find('testsuite')\n\
        print(counts.passed, counts.failed, counts.skipped, counts.errors)\n\
        print(*map(suite.get, ['tests', 'failures', 'skipped']), suite.find('*/skipped').get('message'))";
    let python = fixture
        .rig
        .toolbox
        .cmd(&sh, "python3")
        .args(["-B", "-c", script])
        .arg(&fixture.rig.kernel.source);
    assert_eq!(output(python)?, "1 1 1 0\n3 1 1 needs <b>\n");
    Ok(())
}
