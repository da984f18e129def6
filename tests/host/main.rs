//! Tests the driver's core against the emulated display, with no kernel in between.

#[path = "../common/mod.rs"]
mod common;
mod console;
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
mod released_calls;
mod rows;
mod simulation;
mod tables;
mod timers;
mod values;

use common::Subject;
use lcd::{instruction::Width, text::charset::Charset};
use panel::{Access, Fault, Nanos, Panel, Traced};
use simulation::{Setup, Simulation};

impl Subject for Simulation {
    fn write(&mut self, bytes: &[u8]) {
        self.send(bytes);
    }

    fn screen(&mut self) -> Vec<String> {
        self.screen_attribute()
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

/// Writes `bytes` with one write for each byte.
fn bytewise(sim: &mut Simulation, bytes: &[u8]) {
    bytes.chunks(1).for_each(|byte| sim.write(byte));
}

/// Returns a display with the character set `mask`, in the `utf-8` charset.
fn unicode(columns: usize, rows: usize, mask: &'static str) -> Simulation {
    Simulation::new(Setup {
        mask,
        charset: Charset::Utf8,
        ..Setup::new(columns, rows)
    })
}

/// Returns a display that starts as one on I2C does by default: in UTF-8, with the character set
/// `ascii`. The emulated display itself has the character set `panel_mask`.
fn ascii_on(columns: usize, rows: usize, panel_mask: &'static str) -> Simulation {
    Simulation::new(Setup {
        mask: "ascii",
        panel_mask: Some(panel_mask),
        charset: Charset::Utf8,
        ..Setup::new(columns, rows)
    })
}

const WIDTHS: [Width; 2] = [Width::Four, Width::Eight];

/// Returns the setups of a 20x4 display on four and on eight data lines, each with and without
/// `read-back`.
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

fn first_row(sim: &mut Simulation) -> String {
    sim.panel().view().text(|_| '#')[0].trim_end().to_owned()
}

fn inject(sim: &mut Simulation, fault: Fault) {
    let now = sim.now();
    sim.panel().inject(now, fault);
}

/// Runs `act`, and returns the accesses that the emulated display gets meanwhile.
fn accesses(sim: &mut Simulation, act: impl FnOnce(&mut Simulation)) -> Vec<Traced> {
    sim.panel().trace.clear();
    act(sim);
    sim.panel().trace.clone()
}

fn count(trace: &[Traced], access: Access) -> usize {
    trace
        .iter()
        .filter(|traced| traced.access == access)
        .count()
}
