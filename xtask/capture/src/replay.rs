//! Runs a whole replay: from the capture file to the final state of the display, with notes for the
//! user.

use crate::{
    answers::Differences,
    bus::Bus,
    controller::{self, ControllerKind},
    file::{self, Resolution},
    judge::Judge,
    lead_in::LEAD_IN,
    pin::{Assignment, Pin},
    player::{Observations, Player},
    size::Size,
    start::FirstPulses,
};
use anyhow::Result;
use panel::{BrokenRules, Circuit, Harness, Panel, Spec};
use std::{ops::ControlFlow, path::Path};

/// What the user has to supply for a replay, because the capture file does not contain it.
#[non_exhaustive]
pub struct Settings {
    /// The display's columns and rows.
    pub size: Size,
    /// The user's choice of channel for pins whose channels are not named after them.
    pub assignments: Vec<Assignment>,
    /// The I2C address of the display. `None` chooses the one whose messages look most like a
    /// display's.
    pub address: Option<u8>,
    /// The display's controller. `None` stands for an HD44780, or for a controller with I2C built
    /// in if the messages are those of one.
    pub controller: Option<ControllerKind>,
}

impl Settings {
    /// Returns the settings for a display of this `size`, with all the rest found
    /// automatically.
    pub fn new(size: Size) -> Self {
        Self {
            size,
            assignments: Vec::new(),
            address: None,
            controller: None,
        }
    }
}

/// The result of replaying a capture.
#[non_exhaustive]
pub struct Outcome {
    /// A circuit with one panel, in the state that the end of the capture leaves it in.
    pub circuit: Circuit,
    /// Lines for the user: what had to be assumed, and observations that are not errors.
    pub notes: Vec<String>,
    /// The datasheets' rules that the capture proves to be broken.
    pub broken_rules: BrokenRules,
    /// The reads to which the real controller and the emulated one gave different answers.
    pub differences: Differences,
}

/// Plays the `.sr`, VCD or CSV file at `path` into a new panel model, and returns the result.
///
/// `prepare` is called once before that, to set the panel's timing limits and character set.
/// `trace` is called whenever the panel's `trace` or `lost` list has entries. The lists are emptied
/// afterwards, so it sees each entry once.
pub fn replay(
    path: &Path,
    settings: &Settings,
    prepare: &dyn Fn(&mut Panel),
    trace: &mut dyn FnMut(&Panel),
) -> Result<Outcome> {
    let (capture, size) = (file::open(path)?, settings.size);
    let bus = Bus::find(
        &*capture,
        &settings.assignments,
        settings.address,
        settings.controller,
        size.needs_two_controllers(),
    )?;
    let first_pulses = FirstPulses::of(&bus)?;
    let (start, resolution) = (first_pulses.start(), capture.resolution());

    let glass = size.glass(first_pulses.uses_second_enable());
    let mut panel = bus.controller.panel(Spec::strict(glass));
    prepare(&mut panel);
    let mut player = Player::new(panel, &bus, start, resolution);
    let end = bus.events(&mut |time, event| {
        player.play(time, event);
        if !(player.panel.trace.is_empty() && player.panel.lost.is_empty()) {
            trace(&player.panel);
        }
        ControlFlow::Continue(())
    })?;
    let Player {
        mut panel,
        judge,
        comparison,
        observations,
        ..
    } = player;
    if observations.eight_bit_writes > 0 {
        bus.check_low_data_is_unused()?;
    }

    let mut notes = bus.notes.clone();
    notes.extend(capture.notes());
    notes.extend(resolution_notes(resolution, &judge));
    notes.extend(start.note());
    notes.extend(judge.notes());
    notes.extend(comparison.notes());
    notes.extend(warning_signs(&observations, &bus, settings));

    let controllers = panel.view().controllers;
    if let Some(split) = controllers.first().and_then(|it| size.split_glass(it)) {
        panel.spec.glass = split;
        notes.push("the row is taken to be wired as two halves, as the host treats it".into());
    }
    notes.extend(controller::assume_supply(&mut panel));
    notes.extend(controller::why_unreadable(&panel));

    let mut circuit = Circuit::default();
    circuit.connect(panel.spec, harness(&observations, &bus));
    (circuit.panels[0], circuit.now) = (panel, LEAD_IN + end);
    Ok(Outcome {
        circuit,
        notes,
        broken_rules: judge.broken,
        differences: comparison.differences,
    })
}

/// Returns notes on the capture's `resolution`, and on what that leaves undecided.
fn resolution_notes(resolution: Resolution, judge: &Judge) -> Vec<String> {
    let Resolution {
        period,
        is_guessed,
        rounding,
    } = resolution;
    let are = if is_guessed { "seem to be" } else { "are" };
    let limits = [
        (period > 1).then(|| format!("the samples {are} {period} ns apart, ")),
        (rounding > 0).then(|| format!("times are rounded to as much as {rounding} ns, ")),
    ];
    let limits: String = limits.into_iter().flatten().collect();
    let mut notes = Vec::new();
    if !limits.is_empty() {
        notes.push(limits + "and no finer time is judged");
    }
    if is_guessed {
        let note = |violation| format!("if the times are exact, this is too short: {violation}");
        notes.extend(judge.doubtful.iter().map(note));
    }
    notes
}

/// Returns a note for each kind of observation that breaks no rule but may explain a wrong screen.
fn warning_signs(seen: &Observations, bus: &Bus, settings: &Settings) -> Vec<String> {
    let mut notes = Vec::new();
    let mut warn = |count: u64, words: &str| {
        if count > 0 {
            notes.push(format!("{count} {words}"));
        }
    };
    warn(
        seen.single_sample_pulses,
        "of the pulses on E last one sample, so others may be missing: record at a higher rate",
    );
    if !bus.has(Pin::D0) {
        warn(
            seen.eight_bit_writes,
            "of the characters come in eight-bit mode, but there is no D0 to D3: \
             either those were not recorded, or the switch to four bits has failed",
        );
    }
    if settings.controller.is_none() {
        warn(
            seen.ws0010_instructions,
            "of the instructions, such as 0x17, are a WS0010's, and make an LCD shift: \
             for an OLED, add --controller ws0010",
        );
    }
    let chip = if bus.has_backpack() {
        "backpack"
    } else {
        "controller"
    };
    warn(
        seen.unacknowledged,
        &format!(
            "of the messages to the {chip} are not acknowledged: check its wires and its power"
        ),
    );
    warn(
        seen.incomplete_bytes,
        "of the bytes on the bus break off: there is noise, or the sample rate is too low",
    );
    notes
}

/// Returns a wiring description with a dummy backlight wire and contrast wire, each only if the
/// capture has that signal. The code that draws a panel shows the two values only if they are
/// wired.
fn harness(seen: &Observations, bus: &Bus) -> Harness {
    let unconnected = Harness::bare();
    // A VCD that the rig wrote has a backlight and a contrast channel even if its board had no such
    // wires, so a channel counts only if it was active.
    let has_backlight = bus.has(Pin::Backlight) && (seen.backlight_was_on || bus.has_backpack());
    Harness {
        backlight: has_backlight.then_some(unconnected.rs),
        contrast: seen.contrast_has_changed.then_some(unconnected.rs),
        ..unconnected
    }
}
