//! Draws the panels dot by dot, as a PNG. The colours are an impression, not measured on a display.

use anyhow::Result;
use panel::{Circuit, Harness, Light, Panel};

/// The width and height of one dot in pixels, including a gap of one pixel to the next.
const DOT: usize = 6;

/// The width in pixels of the blank border around a panel's characters.
const MARGIN: usize = 18;

/// The width in pixels of the dark frame around a panel.
const BEZEL: usize = 14;

/// A pixel's colour, as its red, green and blue values.
type Colour = [u8; 3];

const BEZEL_COLOUR: Colour = [28, 30, 32];
const BACKLIGHT_OFF: Colour = [96, 108, 72];
const BACKLIGHT_ON: Colour = [176, 214, 48];
const INK: Colour = [14, 30, 24];

/// Blends two colours: a `share` of 0 gives `from`, and 1 gives `to`.
fn mix(from: Colour, to: Colour, share: f64) -> Colour {
    let share = share.clamp(0.0, 1.0);
    [0, 1, 2].map(|c| (f64::from(from[c]) * (1.0 - share) + f64::from(to[c]) * share) as u8)
}

/// Returns how dark the contrast setting makes the text of `panel` at `now`: 0 is invisible, and 1
/// about the darkest. A panel whose contrast is not controlled gets a readable value.
fn darkness(panel: &Panel, harness: &Harness, now: u64) -> f64 {
    match panel.st7032() {
        Some(table) => table.drive_voltage(panel.spec.supply) / 6.0,
        None if harness.contrast.is_some() || panel.v0.is_some() => {
            harness.v0_circuit.darkness(panel.contrast_duty(now))
        }
        None => 0.75,
    }
}

/// Returns the colour behind the text of the panel at `index` in `circuit`.
fn background(circuit: &Circuit, index: usize) -> Colour {
    let Some(colour) = circuit.light(index).map(Light::colour) else {
        let duty = circuit.panels[index].backlight_duty(circuit.now);
        return mix(BACKLIGHT_OFF, BACKLIGHT_ON, duty);
    };
    let brightest = colour.into_iter().max().unwrap_or(0);
    mix(BACKLIGHT_OFF, colour, f64::from(brightest) / 255.0 * 0.85)
}

/// Draws the panel at `index` in `circuit`, and returns its rows of pixels.
fn draw(circuit: &Circuit, index: usize) -> Vec<Vec<Colour>> {
    let panel = &circuit.panels[index];
    let darkness = darkness(panel, circuit.harness(index), circuit.now);
    let background = background(circuit, index);
    // Dots that are off show faintly, and more so as the contrast goes too high.
    let dot_off = mix(background, INK, 0.04 + 0.4 * darkness.powi(8));
    let dot_on = mix(background, INK, 0.06 + 1.15 * darkness);

    let cells = panel.view().dots(true);
    let (cell_width, cell_height) = (6 * DOT, (cells[0][0].len() + 1) * DOT);
    let border = BEZEL + MARGIN;
    let width = cells[0].len() * cell_width - DOT + 2 * border;
    let height = cells.len() * cell_height - DOT + 2 * border;

    let dot = |x: usize, y: usize| {
        let (x, y) = (x.checked_sub(border)?, y.checked_sub(border)?);
        let dots = cells.get(y / cell_height)?.get(x / cell_width)?;
        let bit = 4usize.checked_sub(x % cell_width / DOT)?;
        let is_on = dots.get(y % cell_height / DOT)? >> bit & 1 != 0;
        let is_gap = x % DOT == DOT - 1 || y % DOT == DOT - 1;
        (!is_gap).then_some(if is_on { dot_on } else { dot_off })
    };
    let pixel =
        |x, y| match (BEZEL..width - BEZEL).contains(&x) && (BEZEL..height - BEZEL).contains(&y) {
            true => dot(x, y).unwrap_or(background),
            false => BEZEL_COLOUR,
        };
    (0..height)
        .map(|y| (0..width).map(|x| pixel(x, y)).collect())
        .collect()
}

/// Returns a PNG file that shows all panels of `circuit`, one below the other.
pub(super) fn png(circuit: &Circuit) -> Result<Vec<u8>> {
    let mut rows: Vec<_> = (0..circuit.panels.len())
        .flat_map(|index| draw(circuit, index))
        .collect();
    let width = rows.iter().map(Vec::len).max().unwrap_or(0);
    rows.iter_mut()
        .for_each(|row| row.resize(width, BEZEL_COLOUR));

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width.try_into()?, rows.len().try_into()?);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(rows.concat().as_flattened())?;
    writer.finish()?;
    Ok(file)
}
