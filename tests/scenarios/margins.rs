//! Tests the driver's timing on imperfect boards: with slow edges, coarse counters and timers, and
//! a busy CPU.

use crate::{
    common::Subject,
    scenarios,
    support::fixture::{board, fill, Fixture, Lcd},
    Scope, Suite,
};
use anyhow::{Context, Result};
use panel::{Edges, Lateness, Nanos, MS, US};
use xtask::{board::Board, machine::boot::Soc};

pub fn add(suite: &mut Suite) {
    for (name, hz) in [
        ("1_mhz", 1_000_000),
        ("8_mhz", 8_000_000),
        ("19_2_mhz", 19_200_000),
    ] {
        suite.add(
            &format!("margins::counter_of_{name}"),
            Scope::Project,
            move |fixture| counter(fixture, hz),
        );
    }
    scenarios!(suite, Project: a_clock_of_jiffies, slow_edges_on_eight_lines);
    scenarios!(suite, Arm: arms_delay_on_a_coarse_counter);
    scenarios!(suite, Ours: slow_edges_on_four_lines, slower_edges_with_a_longer_pulse, coarse_timers_and_busy_tasks);
}

/// Returns a SoC whose counter runs at `counter_hz`, and whose GPIO lines are set one at a time. On
/// this SoC only the driver's own delays take time.
fn fast(counter_hz: u32) -> Soc {
    let mut soc = Soc::default();
    (soc.counter_hz, soc.one_line_at_a_time) = (Some(counter_hz), true);
    soc
}

/// Makes the driver initialise the display and write to every cell, which with `read-back` also
/// makes it read. Checks the text, which `salt` varies, and that the driver logs nothing.
fn exercise(lcd: &mut Lcd, salt: usize) -> Result<()> {
    lcd.set("reset", 1)?;
    fill(lcd, salt)?;
    assert_eq!(lcd.log()?, [""; 0]);
    Ok(())
}

/// Checks that the shortest enable pulse keeps the timing rules on a SoC whose counter runs at
/// `hz`.
fn counter(fixture: &Fixture, hz: u32) -> Result<()> {
    let shortest = board("16x2").with("enable-pulse-ns = <450>; read-back;");
    fixture.bare_on(fixture.rig.plan(shortest), fast(hz), |lcd| {
        lcd.load_driver()?;
        exercise(lcd, 0)?;
        let rate = format!("running at {}.{:02}MHz", hz / 1_000_000, hz / 10_000 % 100);
        assert!(lcd.kernel_log().contains(&rate), "{rate}");
        Ok(())
    })
}

/// Checks the two ticks that `hd44780_rs_ndelay` adds to a delay on 32-bit arm, with the shortest
/// pulse and the coarsest counter that the kernel there accepts for delays.
fn arms_delay_on_a_coarse_counter(fixture: &Fixture) -> Result<()> {
    const COUNTER_HZ: u32 = 1_000_000;
    const TICK: Nanos = US;
    let shortest = board("16x2").with("enable-pulse-ns = <450>; read-back;");
    let mut boot = fixture.rig.plan(shortest);
    // `lpj` sets `loops_per_jiffy` far above the counter's ticks in a jiffy, as cpufreq can. A
    // driver that took the length of a tick from that variable would add almost nothing.
    boot.parameters = "lpj=4000000".into();
    fixture.bare_on(boot, fast(COUNTER_HZ), |lcd| {
        let log = lcd.kernel_log();
        for line in ["timer-based delay loop, resolution 1000ns", "(lpj=4000000)"] {
            assert!(log.contains(line), "{line}");
        }
        lcd.load_driver()?;
        // The emulated display gets each edge with the time of the tick before it, so an interval
        // can be almost a tick shorter than it looks. Making the interval's first edge that late
        // gives the worst case.
        let (late, on_time) = (TICK - 1, Lateness::default());
        let late_rise = Lateness {
            rise: late,
            fall: 0,
        };
        let late_fall = Lateness {
            rise: 0,
            fall: late,
        };
        let late_both = Lateness {
            rise: late,
            fall: late,
        };
        let worst_cases = [
            Edges {
                enable: late_rise,
                others: on_time,
            },
            Edges {
                enable: late_fall,
                others: on_time,
            },
            Edges {
                enable: on_time,
                others: late_both,
            },
        ];
        for (salt, edges) in worst_cases.into_iter().enumerate() {
            lcd.panel().edges = edges;
            fill(lcd, salt).with_context(|| format!("{edges:?}"))?;
        }
        exercise(lcd, worst_cases.len())
    })
}

fn a_clock_of_jiffies(fixture: &Fixture) -> Result<()> {
    let mut boot = fixture.rig.plan(board("16x2"));
    boot.parameters = "clocksource=jiffies".into();
    fixture.bare_on(boot, fast(19_200_000), |lcd| {
        lcd.load_driver()?;
        assert_eq!(
            lcd.sh("cat /sys/devices/system/clocksource/*0/current_*")?,
            "jiffies\n"
        );
        (0..3).try_for_each(|salt| exercise(lcd, salt))
    })
}

fn slow_edges_on_four_lines(fixture: &Fixture) -> Result<()> {
    slow_edges_on_a_pi(fixture, board("16x2").with("read-back;"))
}

fn slow_edges_on_eight_lines(fixture: &Fixture) -> Result<()> {
    slow_edges_on_a_pi(fixture, board("16x2-8bit"))
}

/// Checks that the default pulse allows for edges that are a microsecond late, in every mix, with
/// the counter and the GPIO controller of a Raspberry Pi.
fn slow_edges_on_a_pi(fixture: &Fixture, board: Board) -> Result<()> {
    fixture.bare_on(fixture.rig.plan(board), fast(19_200_000), |lcd| {
        lcd.load_driver()?;
        for (salt, edges) in Edges::corners(US).enumerate() {
            lcd.panel().edges = edges;
            fill(lcd, salt).with_context(|| format!("{edges:?}"))?;
        }
        exercise(lcd, 16)
    })
}

fn slower_edges_with_a_longer_pulse(fixture: &Fixture) -> Result<()> {
    const LATE: Nanos = 30 * US;
    let pulse = format!("enable-pulse-ns = <{}>; read-back;", LATE + 450);
    fixture.bare(fixture.rig.plan(board("16x2").with(&pulse)), |lcd| {
        let rising = Lateness {
            rise: LATE,
            fall: 0,
        };
        lcd.panel().edges = Edges {
            enable: rising,
            others: rising,
        };
        lcd.load_driver()?;
        exercise(lcd, 0)?;

        lcd.doomed = true;
        lcd.start("echo c >/proc/sysrq-trigger")?;
        lcd.until(|guest| guest.has_ended())?;
        lcd.shows(&["Panic: sysrq tri", "ggered crash"])
    })
}

/// Checks that writes are still shown without high-resolution timers, and beside busy tasks. The
/// benchmark measures how long such writes take.
fn coarse_timers_and_busy_tasks(fixture: &Fixture) -> Result<()> {
    let mut boot = fixture.rig.plan(board("16x2"));
    boot.parameters = "highres=off".into();
    fixture.booted(boot, |lcd| {
        exercise(lcd, 0)?;
        lcd.sh("pids=; for n in 1 2 3 4; do while :; do :; done & pids=\"$pids $!\"; done")?;
        fill(lcd, 1)?;
        lcd.sh("kill $pids; wait")?;
        lcd.sleep(10_000 * MS);
        fill(lcd, 2)
    })
}
