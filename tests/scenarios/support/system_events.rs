//! Suspends a guest, or makes its kernel panic.

use super::fixture::{rows, Lcd};
use crate::common::Subject;
use anyhow::Result;
use panel::{Pins, MS};

/// Runs `script`, and then suspends the guest for a few seconds. Returns the display's pins and
/// text as they were during the suspend. The guest is still waking up when this function returns.
pub fn while_asleep(lcd: &mut Lcd, script: &str) -> Result<(Pins, String)> {
    lcd.start(&format!(
        "echo +5 >/sys/class/rtc/rtc0/wakealarm\n{script}\necho freeze >/sys/power/state"
    ))?;
    // The guest has woken when its time jumps by more than 2 s between two events. The state that
    // was seen last before that jump is the state during the suspend.
    let (mut last, mut asleep) = (lcd.now(), None);
    lcd.until(|guest| {
        let woke = guest.circuit.now > std::mem::replace(&mut last, guest.circuit.now) + 2_000 * MS;
        let panel = &guest.circuit.panels[0];
        if !woke {
            asleep = Some((panel.pins(), rows(panel).concat()));
        }
        woke
    })?;
    Ok(asleep.unwrap())
}

/// Runs a `script` that makes the kernel panic, and waits for the guest's end.
pub fn crash(lcd: &mut Lcd, script: &str) -> Result<()> {
    lcd.doomed = true;
    lcd.start(script)?;
    lcd.until(|guest| guest.has_ended())?;
    let console = String::from_utf8_lossy(&lcd.console);
    assert!(
        console.contains("Kernel panic")
            && !console.contains("BUG:")
            && !console.contains("WARNING:"),
        "{console}"
    );
    Ok(())
}

/// A script that makes the kernel panic.
pub const SYSRQ: &str = "echo c >/proc/sysrq-trigger";
