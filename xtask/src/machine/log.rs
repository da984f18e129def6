//! Follows the guest's kernel log while it runs, and picks out the messages about displays.

use super::guest::Guest;
use crate::text::printable;
use anyhow::Result;

impl Guest {
    /// Makes the guest send its kernel log to the host: all messages so far, and each later one.
    pub fn follow_log(&mut self) -> Result<()> {
        self.sh("cat /dev/kmsg >/dev/rig-log &").map(drop)
    }

    /// Returns the messages about displays that the driver has logged since the last call.
    /// [`Self::follow_log`] must have been called first.
    pub fn take_driver_log(&mut self) -> Vec<String> {
        let Some(end) = self.pending_log.iter().rposition(|&byte| byte == b'\n') else {
            return Vec::new();
        };
        let whole: Vec<_> = self.pending_log.drain(..=end).collect();
        let whole = String::from_utf8_lossy(&whole);
        let messages = whole.lines().filter_map(|record| record.split_once(';'));
        let ours = messages.filter(|(_, message)| is_about_a_display(message));
        ours.map(|(_, message)| printable(message)).collect()
    }
}

/// Returns whether the driver has logged `message` about one of its devices. Such a message begins
/// with the driver's name, a space and the device's name. In one about the module as a whole, a
/// colon follows the driver's name.
fn is_about_a_display(message: &str) -> bool {
    let driver = message.split(' ').next().unwrap_or_default();
    driver.starts_with("hd44780") && !driver.ends_with(':')
}
