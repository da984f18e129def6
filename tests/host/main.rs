//! The driver's core against the panel model, with no kernel in between.

#[path = "../common/mod.rs"]
mod common;
mod console;
mod desk;
mod dialects;
mod escapes;
mod geometry;
mod glyphs;
mod hints;
mod i2c;
mod invariants;
mod lending;
mod margins;
mod oled;
mod pace;
mod passes;
mod planner;
mod properties;
mod recovery;
mod rows;
mod tables;
mod timers;
mod values;

use common::Subject;
use desk::{Desk, Setup};
use lcd::{instruction::Width, text::charset::Charset};
use panel::{Access, Fault, Nanos, Panel, Traced};

impl Subject for Desk {
    fn write(&mut self, bytes: &[u8]) {
        self.send(bytes);
    }

    fn screen(&mut self) -> Vec<String> {
        self.read_back()
            .lines()
            .map(|line| line.trim_end().to_owned())
            .collect()
    }

    fn set_refresh_ms(&mut self, period_ms: u32) {
        self.refresh.set_period_ms(period_ms);
    }

    fn sleep(&mut self, time: Nanos) {
        self.idle(time);
    }

    fn now(&self) -> Nanos {
        self.time()
    }

    fn panel(&mut self) -> &mut Panel {
        self.model()
    }

    fn backlight(&mut self) -> f64 {
        self.backlight.into()
    }

    fn set_lenient(&mut self, lenient: bool) {
        self.lenient = lenient;
    }
}

fn bytewise(desk: &mut Desk, bytes: &[u8]) {
    bytes.chunks(1).for_each(|byte| desk.write(byte));
}

/// A display in the `utf-8` charset.
fn unicode(columns: usize, rows: usize, mask: &'static str) -> Desk {
    Desk::new(Setup {
        mask,
        charset: Charset::Utf8,
        ..Setup::new(columns, rows)
    })
}

const WIDTHS: [Width; 2] = [Width::Four, Width::Eight];

/// Both widths, with and without read-back.
fn wirings() -> impl Iterator<Item = Setup> {
    let setup = |width, read_back| Setup {
        width,
        read_back,
        ..Setup::new(20, 4)
    };
    WIDTHS
        .into_iter()
        .flat_map(move |width| [setup(width, false), setup(width, true)])
}

fn first_row(desk: &mut Desk) -> String {
    desk.panel().view().text(|_| '#')[0].trim_end().to_owned()
}

fn inject(desk: &mut Desk, fault: Fault) {
    let now = desk.now();
    desk.panel().inject(now, fault);
}

/// What the panel gets during `act`.
fn accesses(desk: &mut Desk, act: impl FnOnce(&mut Desk)) -> Vec<Traced> {
    desk.panel().trace.clear();
    act(desk);
    desk.panel().trace.clone()
}

fn count(trace: &[Traced], access: Access) -> usize {
    trace
        .iter()
        .filter(|traced| traced.access == access)
        .count()
}
