//! `cargo xtask run`: boots a guest with an emulated panel, and runs the user's command or a shell
//! in it.

use super::flags::RunFlags;
use crate::{
    board::Board,
    machine::{
        boot::Clock,
        guest::Guest,
        rig::Rig,
        user_files::{self, UserFiles},
    },
    quote,
    supply::packages,
    text::{printable, printable_path},
    view::{
        expect::Expected,
        export,
        live::{self, Ending},
    },
};
use anyhow::{bail, Result};
use std::time::{Duration, Instant};

/// The time limit for the rig's own last commands in the guest, after the user's has ended.
const LAST_STEPS_TIMEOUT: Duration = Duration::from_secs(600);

/// Boots the guest, runs the user's command or a shell in it, and prints the panels. Returns the
/// exit status of that command or shell.
pub fn run(flags: &RunFlags) -> Result<u8> {
    // Check the user's files first, so that a mistake is reported before the slow preparation.
    let board = board(flags)?;
    let expected = flags.expect.as_deref().map(Expected::read).transpose()?;
    let script = match &flags.run.command[..] {
        [] => None,
        [script] => Some(script.clone()),
        words => Some(words.iter().map(|word| quote(word) + " ").collect()),
    };
    let rig = prepare(flags, script.as_deref().unwrap_or_default())?;
    if flags.run.dts.is_some() {
        for remark in board.review(&rig.toolbox, &rig.kernel.source)? {
            eprintln!("{}", printable(&remark));
        }
    }

    let mut boot = rig.plan(board);
    if script.is_none() || live::stdout_is_terminal() {
        boot.clock = Clock::Real;
    }
    let mut guest = rig.boot(&boot)?;
    let ending = bind_driver(&mut guest, &boot.board).and_then(|()| {
        let ending = run_in_guest(&mut guest, flags, script.as_deref());
        let printed = export::print_panels(&guest.circuit);
        ending.and_then(|ending| printed.map(|()| ending))
    });
    export::write(&guest.circuit, &flags.run.outputs)?;

    let ending = ending?;
    let status = exit_status(&mut guest, &ending, flags)?;
    if let Ending::Signal(_) = ending {
        // An interrupted command may not have written all its text, so `--expect` is not checked.
        return Ok(status);
    }
    match expected.map_or(Ok(()), |expected| expected.check(&guest.circuit)) {
        // If the command has failed too, its exit status is kept.
        Err(difference) if status != 0 => eprintln!("error: {difference}"),
        compared => compared?,
    }
    Ok(status)
}

/// Returns the rig's exit status for a command or a shell with this `ending`. Fails if the command
/// ran out of time or the guest shut down under it, or if the guest's last checks find a fault.
fn exit_status(guest: &mut Guest, ending: &Ending, flags: &RunFlags) -> Result<u8> {
    // Violations on the bus are reported when a command ends, which a daemon never does by itself.
    if let Ending::Signal(_) | Ending::OutOfTime = ending {
        if let Err(broken) = guest.check_bus() {
            eprintln!("error: {broken}");
        }
    }
    match *ending {
        Ending::Status(status) => guest.check_kernel().map(|()| status),
        Ending::Signal(number) => Ok(128 + number),
        Ending::OutOfTime => bail!(
            "the command has not ended after {} s: raise --timeout, or set it to 0",
            flags.run.timeout
        ),
        Ending::Shutdown(how) if !flags.run.command.is_empty() => {
            bail!("the guest has {how}, and left the command without a verdict")
        }
        Ending::Shutdown(how) => {
            eprintln!("The guest has {how}.");
            guest.check_bus().map(|()| 0)
        }
    }
}

/// Returns the board that the flags name, changed as `--panel` and `--driver none` ask.
fn board(flags: &RunFlags) -> Result<Board> {
    let mut board = match &flags.run.dts {
        Some(path) => Board::open(path)?,
        None => Board::named(&flags.run.board)?,
    };
    if let Some(strictness) = flags.panel {
        board = board.with_strictness(strictness);
    }
    if flags.driver.is_none {
        board = board.without_driver();
    }
    Ok(board)
}

/// Prepares the kernel and the modules, and adds the files and packages of `--copy` and `--with`.
/// Fails if `script` needs a copied program that cannot run in the guest, and warns of any other.
fn prepare(flags: &RunFlags, script: &str) -> Result<Rig> {
    let mut user_files = UserFiles::copies(&flags.copy)?;
    packages::check_names(&flags.with)?;
    let (target, arch) = (&flags.run.target, flags.processor.arch);
    let rig = match flags.driver.is_none {
        true => Rig::prepare_without_driver(target, arch)?,
        false => Rig::prepare_for(target, arch)?,
    };
    if !flags.with.is_empty() {
        user_files.add_root(&packages::unpacked(
            &rig.toolbox,
            rig.kernel.arch,
            &flags.with,
        )?)?;
    }
    if let Some(warning) = user_files.check_programs(&rig.kernel, script)? {
        eprintln!("warning: {warning}");
    }
    Ok(rig.with_user_files(user_files))
}

/// Loads the driver, and checks that it has bound to every display of the `board`. If not, fails
/// with the driver's message from the kernel log.
fn bind_driver(guest: &mut Guest, board: &Board) -> Result<()> {
    guest.load_providers()?;
    guest.load_driver()?;
    let bound = guest.sh("ls /sys/class/misc")?;
    let bound = bound.lines().filter(|name| name.starts_with("lcd")).count();
    if bound < guest.displays {
        let log = guest.sh("dmesg | sed -n 's/^[^a-z]*hd44780[-_a-z0-9]* //p'")?;
        let deferred = "a provider is missing, or the driver takes no more displays";
        let why = log.lines().next().unwrap_or(deferred);
        bail!("{}: {why}", printable_path(&board.path));
    }
    guest.follow_log()
}

/// Runs `script` in the guest, or a shell if there is none, and then lets the panels settle.
/// Returns how the script or the shell ended.
fn run_in_guest(guest: &mut Guest, flags: &RunFlags, script: Option<&str>) -> Result<Ending> {
    guest.sh("export PATH=/usr/sbin:/usr/bin")?;
    if !flags.copy.is_empty() {
        guest.sh(&format!("cd /{}", user_files::FOLDER))?;
    }
    let limit = Some(Duration::from_secs(flags.run.timeout.into()));
    let ending = match script {
        Some(script) => live::command(guest, script, limit.filter(|limit| !limit.is_zero())),
        None => live::shell(guest),
    };
    (guest.deadline, guest.input) = (Some(Instant::now() + LAST_STEPS_TIMEOUT), None);
    if let Ok(Ending::Status(_)) = ending {
        // Give non-blocking writes time to reach the panel, and the PWMs time to be measured.
        guest.sh("sleep 0.2")?;
    }
    for line in guest.take_driver_log() {
        eprintln!("{line}");
    }
    ending
}

#[cfg(test)]
mod tests {
    use super::super::flags::Command;
    use crate::{board::Strictness, machine::target::Driver};
    use clap::Parser;

    #[test]
    fn only_run_takes_no_driver() {
        let parse = |line: &str| Command::try_parse_from(line.split(' '));
        for (line, wanted) in [
            ("xtask run", (false, Driver::Rust, None)),
            ("xtask run --driver none", (true, Driver::Rust, None)),
            (
                "xtask run --driver mainline --panel typical",
                (false, Driver::Mainline, Some(Strictness::Typical)),
            ),
        ] {
            let Ok(Command::Run(flags)) = parse(line) else {
                panic!("{line} is not understood");
            };
            let parsed = (flags.driver.is_none, flags.run.target.driver, flags.panel);
            assert_eq!(parsed, wanted, "{line}");
        }
        assert!(parse("xtask run --driver other").is_err());
        assert!(parse("xtask test --driver none").is_err());
    }
}
