//! Tests `cargo xtask run` with a user's files, packages, input and expected screen.

mod no_driver;

use crate::{
    scenarios,
    support::{
        command::{xtask, XTASK},
        fixture::Fixture,
        scratch::scratch,
    },
    Suite,
};
use anyhow::Result;
use std::{
    fs::{self, File, Permissions},
    io::{read_to_string, Read},
    os::unix::fs::{symlink, PermissionsExt},
    process::{Command, Stdio},
};
use xtask::{quote, supply::toolbox::output};

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Project: files_and_input_arrive, bad_input_gets_one_line, a_difference_is_shown,
        a_closed_pipe_ends_the_command, the_timeout_counts_the_command);
    scenarios!(suite, Slow: packages_work_as_installed, an_unknown_package_gets_one_line);
    no_driver::add(suite);
}

const ODD_NAME: &str = "it's \"$(odd)\"; -x\n.txt";

fn files_and_input_arrive(_: &Fixture) -> Result<()> {
    let (dir, sh) = scratch()?;
    let mut random = fastrand::Rng::with_seed(1);
    let big: Vec<_> = (0..20 << 17)
        .flat_map(|_| random.u64(..).to_le_bytes())
        .collect();
    sh.write_file("elsewhere/big", &big)?;
    sh.write_file(ODD_NAME, "odd\n")?;
    for (path, mode) in [("app/bin/start", 0o750), ("app/secret", 0o400)] {
        sh.write_file(path, "#!/usr/bin/env sh\necho started\n")?;
        fs::set_permissions(dir.path().join(path), Permissions::from_mode(mode))?;
    }
    sh.create_dir("app/empty")?;
    symlink("bin/start", dir.path().join("app/link"))?;
    // In the `raw` encoding, the two bytes of an é show as two glyphs. The file with the expected
    // screen is saved as Notepad saves it: in UTF-16, with a byte order mark and CR LF.
    let want = "\u{feff}first  \r\nﾃｩ\r\n\r\n".encode_utf16();
    sh.write_file("want", want.flat_map(u16::to_le_bytes).collect::<Vec<_>>())?;
    sh.write_file("input", "first\nleft for the next program\n")?;

    let script = format!(
        "wc -c <big; tail -c 4 big | xxd -p; cat {}; app/link; stat -c %a app/bin/start app/secret
        ls -F app; read -r line; printf '\\f%s\\né' $line >/dev/lcd",
        quote(ODD_NAME)
    );
    let input = File::open(dir.path().join("input"))?;
    let mut run = Command::new(XTASK);
    run.args([
        "run", "--board", "16x2", "--expect", "want", "--copy", "app/",
    ]);
    run.args(["--copy", "elsewhere/big", "--copy", ODD_NAME, "--", &script]);
    let done = run
        .current_dir(dir.path())
        .stdin(input.try_clone()?)
        .output()?;
    let (out, err) = (
        String::from_utf8(done.stdout)?,
        String::from_utf8(done.stderr)?,
    );
    assert!(done.status.success(), "{out}{err}");

    let end = u32::from_be_bytes(big[big.len() - 4..].try_into()?);
    let listing = "odd\nstarted\n750\n400\nbin/\nempty/\nlink@\nsecret\n┌";
    assert!(
        out.starts_with(&format!("{}\n{end:08x}\n{listing}", big.len())),
        "{out}"
    );
    assert_eq!(read_to_string(input)?, "left for the next program\n");
    assert_eq!(
        err.matches("hd44780_rs auxdisplay: UTF-8 in the raw")
            .count(),
        1,
        "{err}"
    );
    Ok(())
}

fn bad_input_gets_one_line(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    sh.copy_file("/bin/true", "for-a-pc")?;
    sh.copy_file("/bin/true", sh.create_dir("tools")?)?;
    sh.write_file("main.c", "int main(void) { return 0; }")?;
    let gcc = fixture.rig.toolbox.cmd(&sh, "aarch64-linux-gnu-gcc");
    output(gcc.args(["-o", "dynamic", "main.c"]))?;
    sh.write_file("other/main.c", "")?;
    sh.write_file("latin", b"ok\n21\xb0C")?;
    sh.write_file("tabs", "a\tb")?;
    File::create(sh.current_dir().join("huge"))?.set_len(1 << 30)?;

    for (flags, said) in [
        ("--copy gone\x1b[2J\n.py", r"cannot read gone\u{1b}[2J\n.py"),
        (
            "--copy /dev/null",
            "/dev/null is neither a file nor a folder",
        ),
        (
            "--copy main.c --copy other/main.c",
            "main.c and other/main.c would have the same name",
        ),
        ("--copy huge", "huge does not fit"),
        (
            "--copy for-a-pc",
            "for-a-pc is built for x86-64, and the guest is arm64",
        ),
        ("--copy tools", "tools/true is built for x86-64"),
        (
            "--copy dynamic",
            "dynamic needs /lib/ld-linux-aarch64.so.1: link it statically",
        ),
        (
            "--with=-oDebug=1",
            "\"-oDebug=1\" is not the name of a Debian package",
        ),
        ("--with a;b", "\"a;b\" is not the name"),
        ("--expect gone", "cannot read gone"),
        ("--expect latin", "latin:2: this is not UTF-8"),
        ("--expect tabs", r"tabs:1: a panel cannot show '\t'"),
    ] {
        let words = format!("run {flags} -- tools/true");
        let (status, out, err) = xtask(&sh, &words.split(' ').collect::<Vec<_>>(), "")?;
        assert!(
            status == 1 && out.is_empty() && err.lines().count() == 1 && err.contains(said),
            "{said}: {out}{err}"
        );
    }
    Ok(())
}

fn a_difference_is_shown(_: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    // The first row counts as equal, though the file spells it with Cyrillic letters that look the
    // same, and with a combining accent.
    sh.write_file("want", "Сос cafe\u{301}\nwanted\n")?;
    let words = ["run", "--expect", "want", "--", "cat >/dev/lcd"];
    let (status, _, err) = xtask(&sh, &words, "Coc café\nactual")?;
    let both = "│wanted          │  │actual          │";
    assert!(
        status == 1 && err.contains("from want in line 2") && err.contains(both),
        "{err}"
    );
    Ok(())
}

fn a_closed_pipe_ends_the_command(_: &Fixture) -> Result<()> {
    let (dir, sh) = scratch()?;
    let mut run = Command::new(XTASK);
    run.args(["run", "--board", "16x2", "--png", "--trace", "--", "yes"]);
    run.current_dir(dir.path()).stdin(Stdio::null());
    let mut run = run.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    run.stdout.take().unwrap().read_exact(&mut [0; 2])?;
    let done = run.wait_with_output()?;
    assert_eq!(
        (done.status.code(), String::from_utf8(done.stderr)?),
        (Some(141), String::new())
    );
    assert!(sh.path_exists("panel.png"));
    Ok(())
}

/// Checks that `--timeout` counts only the command's time. The boot alone takes longer than the
/// timeout, since a guest with `--copy` does not start from a snapshot.
fn the_timeout_counts_the_command(_: &Fixture) -> Result<()> {
    let (dir, sh) = scratch()?;
    sh.write_file("copy", "")?;
    let mut run = Command::new(XTASK);
    // The command's input stays open and empty. The guest's time must go on while `read` waits.
    let script = "read -t 0.02 line; echo waiting >/dev/lcd; cat";
    run.args(["run", "--board", "16x2", "--copy", "copy"]);
    run.args(["--timeout", "2", "--", script]);
    run.current_dir(dir.path()).stdin(Stdio::piped());
    let mut run = run.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let _input = run.stdin.take();
    let done = run.wait_with_output()?;
    let (out, err) = (
        String::from_utf8(done.stdout)?,
        String::from_utf8(done.stderr)?,
    );
    assert!(
        done.status.code() == Some(1) && out.contains("│waiting "),
        "{out}{err}"
    );
    assert!(
        err.lines().count() == 1 && err.contains("after 2 s: raise --timeout"),
        "{err}"
    );
    Ok(())
}

/// Checks that a program from `--with` runs with its libraries, has the name that its package's
/// install script gives it, and takes precedence over BusyBox's program of that name.
fn packages_work_as_installed(_: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    let words = ["run", "--with", "mawk", "--", "awk -W version"];
    let (status, out, err) = xtask(&sh, &words, "")?;
    assert!(status == 0 && out.starts_with("mawk 1."), "{out}{err}");
    Ok(())
}

fn an_unknown_package_gets_one_line(_: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    // The name `maw.` would match `mawk` if it were taken as a regular expression.
    let (status, _, err) = xtask(&sh, &["run", "--with", "maw.", "--", "true"], "")?;
    let errors: Vec<_> = err.lines().filter(|line| !line.ends_with(" ...")).collect();
    assert!(
        status == 1 && matches!(errors[..], [line] if line.contains("no package \"maw.\"")),
        "{err}"
    );
    Ok(())
}
