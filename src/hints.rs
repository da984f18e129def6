// SPDX-License-Identifier: GPL-2.0

//! Logs advice when text seems to be in another encoding than the display expects.

use crate::lcd::{
    text::{
        charset::Charset,
        hint::{Hint, Suspicion},
    },
    wanted::console::Console,
};
use kernel::{device::Device, prelude::*};

/// Logs advice if the latest text in `console` seems to be in the wrong encoding. Each kind of
/// advice is logged only once for a display.
pub(crate) fn log(dev: &Device, console: &mut Console) {
    let advice = match (console.take_suspicion(), console.charset()) {
        (None, _) => return,
        (Some(Suspicion::Unicode(Hint::Utf8)), Charset::Latin1) => {
            "UTF-8 in the latin-1 charset: write utf-8 to the charset attribute"
        }
        (Some(Suspicion::Unicode(Hint::Utf8)), _) => {
            "UTF-8 in the raw charset: write utf-8 to the charset attribute, or set character-rom"
        }
        (Some(Suspicion::Unicode(Hint::Utf16)), _) => {
            "the text looks like UTF-16: convert it, as with iconv -f UTF-16 -t UTF-8"
        }
        (Some(Suspicion::Latin1), _) => {
            "the text is not UTF-8: convert it, or for Windows-1252 write latin-1 to the charset attribute"
        }
    };
    dev_notice!(dev, "{advice}\n");
}
