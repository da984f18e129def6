//! Renders what a panel shows as lines of text.

use panel::{Circuit, View};

/// The character that is printed for a custom glyph that is not in the driver's font.
const UNKNOWN_GLYPH: char = '▯';

/// Returns the text in each row of a panel. A custom glyph that is in the driver's font appears as
/// its character, and any other as `▯`.
pub fn rows(view: &View) -> Vec<String> {
    let rows = view.text(|dots| character_with(dots).unwrap_or(UNKNOWN_GLYPH));
    rows.iter().map(|row| with_degree_signs(row)).collect()
}

/// Returns the character whose glyph in the driver's font has these rows of `dots`, if there is
/// one.
fn character_with(dots: &[u8]) -> Option<char> {
    // The font's glyphs have eight rows, so the extra rows of a 5x10 cell must be blank.
    let (top, rest) = dots.split_at(8);
    if rest.iter().any(|&row| row != 0) {
        return None;
    }
    let has_these_dots = |&c: &char| lcd::text::font::glyph(c).is_some_and(|glyph| glyph == top);
    ('!'..='⣿').chain(['🔔']).find(has_these_dots)
}

/// Replaces the Japanese half-voiced mark in `row` by the degree sign, except after ﾊ to ﾎ, the
/// only letters that the mark can follow. ROM A00 has one glyph for both.
fn with_degree_signs(row: &str) -> String {
    let before = [' '].into_iter().chain(row.chars());
    let read = |(before, c)| {
        if c == 'ﾟ' && !('ﾊ'..='ﾎ').contains(&before) {
            '°'
        } else {
            c
        }
    };
    before.zip(row.chars()).map(read).collect()
}

/// Returns `rows` with a box drawn around them, whose inside is at least `width` characters wide.
pub fn framed(rows: &[String], width: usize) -> Vec<String> {
    let width = rows
        .iter()
        .map(|row| row.chars().count())
        .fold(width, usize::max);
    let rule = "─".repeat(width);
    let rows = rows.iter().map(|row| format!("│{row:width$}│"));
    [format!("┌{rule}┐")]
        .into_iter()
        .chain(rows)
        .chain([format!("└{rule}┘")])
        .collect()
}

/// Returns the `wanted` and the `actual` screen side by side under headings, each in a box whose
/// inside is at least `width` characters wide.
pub fn side_by_side(wanted: &[String], actual: &[String], width: usize) -> String {
    let (left, mut right) = (framed(wanted, width), framed(actual, width));
    right.resize(left.len().max(right.len()), String::new());
    let width = left[0].chars().count();
    let pair = |(row, right): (usize, &String)| {
        let left = left.get(row).map_or("", String::as_str);
        format!("\n{left:width$}  {right}").trim_end().to_owned()
    };
    let lines: String = right.iter().enumerate().map(pair).collect();
    format!("{:width$}  actual{lines}", "wanted")
}

/// Returns the lines that show every panel of `circuit` in a box, with its backlight, colour,
/// contrast and cursor position noted at the side.
pub fn circuit(circuit: &Circuit) -> Vec<String> {
    let mut all = Vec::new();
    for (index, panel) in circuit.panels.iter().enumerate() {
        let (view, harness) = (panel.view(), circuit.harness(index));
        let percent = |name, duty: f64| format!("{name} {:.0}%", 100.0 * duty);
        let notes = [
            harness
                .backlight
                .map(|_| percent("backlight", panel.backlight_duty(circuit.now))),
            circuit.light(index).map(|light| {
                let [red, green, blue] = light.colour();
                format!("colour {red:02x}{green:02x}{blue:02x}")
            }),
            harness
                .contrast
                .map(|_| percent("V0 duty", panel.contrast_duty(circuit.now))),
            panel.v0.map(|share| percent("V0", share)),
            panel
                .st7032()
                .map(|table| format!("contrast {} of 63", table.contrast)),
            view.cursor()
                .map(|(column, row)| format!("cursor at x{column} y{row}")),
        ];
        let mut lines = framed(&rows(&view), 0);
        for (line, note) in lines.iter_mut().skip(1).zip(notes.into_iter().flatten()) {
            *line += &format!("  {note}");
        }
        all.extend(lines);
    }
    all
}
