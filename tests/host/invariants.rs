//! Checks the invariants that hold for any input. The property tests and the fuzz target both call
//! [`check`].

use crate::simulation::{Setup, Simulation};
use lcd::{
    instruction::Width,
    text::{charset::Charset, font, rom::Mask},
};
use panel::{Glass, Variant, MS};

const GLASSES: [Glass; 8] = [
    Glass::Single {
        columns: 16,
        rows: 2,
        fold: 16,
    },
    Glass::Single {
        columns: 20,
        rows: 4,
        fold: 20,
    },
    Glass::Single {
        columns: 16,
        rows: 4,
        fold: 20,
    },
    Glass::Single {
        columns: 40,
        rows: 2,
        fold: 40,
    },
    Glass::Single {
        columns: 1,
        rows: 1,
        fold: 1,
    },
    Glass::Single {
        columns: 7,
        rows: 3,
        fold: 7,
    },
    Glass::Split { columns: 16 },
    Glass::Dual { columns: 40 },
];

/// Checks all invariants for `data`. Its first three bytes choose the display, its wiring, the rows
/// that row attributes cover, and the size of the pieces that the input is cut into. The remaining
/// bytes are the input.
pub fn check(data: &[u8]) {
    let &[shape, wiring, cut, ref input @ ..] = data else {
        return;
    };
    let (shape, wiring) = (usize::from(shape), usize::from(wiring));
    // The input goes whole to one controller, and in pieces to another. With `a00`, a WS0010 has
    // to show the same as an HD44780.
    let (mask, whole_variant, variant) = match (cut % 4, shape / 8 % 4) {
        (3, 0 | 1) => ("a00", Variant::Standard, Variant::Ws0010),
        (3, _) => ("ws0010-ru", Variant::Ws0010, Variant::Ws0010),
        (_, index) => (
            ["a00", "a02", "002a", "003a"][index],
            Variant::Standard,
            Variant::Standard,
        ),
    };
    let setup = Setup {
        mask: if shape / 96 == 2 { "ascii" } else { mask },
        panel_mask: Some(mask),
        variant: whole_variant,
        charset: [Charset::Utf8, Charset::Raw, Charset::Latin1][shape / 32 % 3],
        width: [Width::Four, Width::Eight][wiring % 2],
        read_back: wiring / 2 % 2 == 1,
        line_time: [30, 230_000][wiring / 4 % 2],
        glass: GLASSES[shape % 8],
        ..Setup::new(0, 0)
    };

    let (mut whole, mut pieces) = (
        Simulation::new(setup),
        Simulation::new(Setup { variant, ..setup }),
    );
    // The input's last lines are written to some of the row attributes, with scrolling off for now.
    let covered = [0, 0, 0, 0, 0b0001, 0b0010, 0b1010, 0b1111][wiring / 32];
    let lines = input.rsplit(|&byte| byte == b'\n').take(4).enumerate();
    let lines = lines.filter(|(row, _)| covered >> row & 1 == 1);
    for sim in [&mut whole, &mut pieces] {
        sim.console.set_scroll_step_ms(0);
        for (row, line) in lines.clone() {
            let before = sim.screen_attribute();
            if sim.console.set_row(row, line, 0).is_err() {
                assert_eq!(sim.screen_attribute(), before, "a refused line shows");
            }
        }
    }
    let covers = |sim: &Simulation| -> Vec<String> {
        let screen = sim.screen_attribute();
        let rows = screen.lines().enumerate();
        let rows = rows.filter(|&(row, _)| !sim.console.row(row).is_empty());
        rows.map(|(_, line)| line.to_owned()).collect()
    };
    let laid = covers(&whole);
    whole.send(input);
    let unlit = |bytes: &[u8]| matches!(bytes, b"[Ld" | b"[Ln");
    if setup.charset == Charset::Raw && !input.windows(3).any(unlit) {
        assert_eq!(covers(&whole), laid, "the input has disturbed a row");
    }
    pieces.send(b"");
    input
        .chunks(usize::from(cut) + 1)
        .for_each(|piece| pieces.send(piece));
    let dots = |sim: &mut Simulation| (sim.model().view().dots(true), sim.model().view().codes());
    assert_eq!(
        whole.screen_attribute(),
        pieces.screen_attribute(),
        "the cut has changed `screen`"
    );
    assert_eq!(
        whole.model().view().codes(),
        pieces.model().view().codes(),
        "the cut shows"
    );
    assert_eq!(
        whole.model().view().cursor(),
        pieces.model().view().cursor()
    );
    glass_matches_screen(&mut whole);
    glass_matches_screen(&mut pieces);
    lending_does_not_show(&mut pieces, setup, input);

    if wiring / 8 % 4 == 0 {
        let before = dots(&mut pieces);
        pieces.idle(11_000 * MS);
        assert_eq!(
            (dots(&mut pieces), pieces.repairs),
            (before, 0),
            "a refresh has done harm"
        );
    }
    pieces.console.set_scroll_step_ms(500);
    if pieces.console.set_message(input, pieces.time()).is_ok() || covered != 0 {
        pieces.idle(1_200 * MS);
        glass_matches_screen(&mut pieces);
    }
    if covered != 0 {
        uncovering_leaves_no_trace(&mut whole, setup, input);
    }
}

/// Asserts that each of the user's glyphs on the display has the dots that it has after the same
/// `input` in the `raw` charset, in which no slot is lent to the driver's font.
fn lending_does_not_show(sim: &mut Simulation, setup: Setup, input: &[u8]) {
    let charset = Charset::Raw;
    let mut raw = Simulation::new(Setup { charset, ..setup }).console;
    // The input must not leave `raw`, so each `%` becomes `$`. The parser treats both alike, except
    // that `$` selects no charset.
    let input = input.iter().map(|&b| if b == b'%' { b'$' } else { b });
    raw.write(&Vec::from_iter(input), 0);
    raw.commit(0);
    let defined = raw.frame(0).images[0].cgram;

    let (screen, view) = (sim.screen_attribute(), sim.model().view());
    for c in screen.chars().filter(|c| ('␀'..='␇').contains(c)) {
        let slot = c as usize - '␀' as usize;
        for controller in &view.controllers {
            let rows = controller.cgram.iter().zip(defined).skip(8 * slot).take(8);
            let mut rows = rows.map(|(&is, wanted)| wanted.is_none_or(|wanted| wanted == is));
            assert!(rows.all(|same| same), "slot {slot} has lost its glyph");
        }
    }
}

/// Empties the row attributes, and asserts that the display then shows the same as one that got
/// `input` and never had a row covered.
///
/// The two displays are compared only in the `raw` charset. In the others, a cell depends on which
/// character first asked for a slot.
fn uncovering_leaves_no_trace(sim: &mut Simulation, setup: Setup, input: &[u8]) {
    for row in 0..setup.glass.size().1 {
        sim.console.set_row(row, b"", sim.time()).unwrap();
    }
    sim.send(b"");
    glass_matches_screen(sim);

    if setup.charset == Charset::Raw && !input.contains(&b'%') {
        let mut bare = Simulation::new(setup);
        bare.send(input);
        let [seen, wanted] = [sim, &mut bare].map(|sim| sim.model().view());
        assert_eq!(
            (seen.codes(), seen.cursor()),
            (wanted.codes(), wanted.cursor())
        );
    }
}

/// Asserts that the emulated display, which sees only its pins, shows what the driver's `screen`
/// attribute says.
fn glass_matches_screen(sim: &mut Simulation) {
    let mask = sim.console.mask();
    let (screen, view) = (sim.screen_attribute(), sim.model().view());
    let (text, codes, dots) = (view.text(|_| '\0'), view.codes(), view.dots(false));
    assert_eq!(screen.lines().count(), text.len());

    for (y, line) in screen.lines().enumerate() {
        assert_eq!(
            line.chars().count(),
            text[y].chars().count(),
            "columns have moved"
        );
        for (x, (said, seen)) in line.chars().zip(text[y].chars()).enumerate() {
            let agree = match (seen, codes[y][x]) {
                // A cell from CGRAM shows a user's glyph, or a glyph of the driver's font.
                ('\0', Some(code)) if said as u32 == 0x2400 + u32::from(code % 8) => true,
                ('\0', _) => font::glyph(said).is_some_and(|glyph| glyph[..7] == dots[y][x][..7]),
                // With no slot free, `ascii` sends these signs as they are, though a ROM may lack
                // them.
                (_, code) if mask == Mask::ASCII && "[]^_`{|}".contains(said) => {
                    code == Some(said as u8)
                }
                // `screen` has U+FFFD for a code at which the character set knows no character.
                _ if said == '\u{fffd}' => {
                    codes[y][x].is_some_and(|code| mask.character(code).is_none())
                }
                (_, code) => said == seen || (seen != ' ' && mask.code(said) == code),
            };
            assert!(
                agree,
                "{said:?} at {x},{y} of {screen:?}, but the glass has {text:?}"
            );
        }
    }
}
