//! Runs seeded property tests, and replays the inputs that the fuzzer has saved.

use crate::invariants;
use lcd::{
    bus::Costs,
    image::Image,
    instruction::{Control, Function, Width},
    shown::planner::Shown,
};
use panel::{Glass, Panel, Pins, Spec, MS, US};
use proptest::{collection::vec, prelude::*, sample::select, test_runner::RngSeed};
use std::{fs, path::Path};

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(44780),
        failure_persistence: None,
        ..Default::default()
    }
}

/// Generates a piece of input: random bytes, text, or a valid or nearly valid escape sequence.
fn token() -> impl Strategy<Value = Vec<u8>> {
    let text = |pattern: &'static str| pattern.prop_map(String::into_bytes);
    prop_oneof![
        vec(any::<u8>(), 1..4),
        text("[ -~]{1,24}"),
        text("[à-žΑ-ωА-я▁-▐ァ-ヴｦ-ﾟ\u{300}-\u{30c}\u{3099}\u{feff}\u{0}-\u{7}]{1,12}"),
        text("[0-9 ½≥≈℃°…→σ⠁-⠇─-┃あ-お\u{338}\u{7f}\u{e}]{1,8}"),
        text("\u{1b}([78cM]|\\[[su]|\\[1;4r)"),
        text("[\u{8}\t\n\r]{1,2}|\u{c}"),
        text("\u{1b}\\[L[DDdCcBb+*fFnNNlrLRkIz-]"),
        text("\u{1b}\\[L([xy][0-9]{0,2}|y[0-3]){1,2};"),
        text("\u{1b}\\[LG[0-8][0-9a-g]{0,17};"),
        Just(
            (0..8)
                .flat_map(|slot| format!("\x1b[LG{slot}1{slot}0a;").into_bytes())
                .collect()
        ),
        text("\u{1b}\\[[0-9]{0,2}(;[0-9]{0,6})?[A-DGHJKPX@bdfm]"),
        select(vec![
            "\x1b[?7h",
            "\x1b[?7l",
            "\x1b[?25h",
            "\x1b%G",
            "\x1b%@",
            "\x1b]",
            "\x1b"
        ])
        .prop_map(|text| text.as_bytes().to_vec()),
    ]
}

prop_compose! {
    fn image()(
        // The cells take few values, so that successive images are mostly alike. That leaves gaps
        // of unchanged cells for the planner to rewrite or skip.
        cells in vec((0..0x68usize, 0x20..0x24u8), 0..120),
        rows in vec((0..64usize, 0..4u8), 0..40),
        modes in any::<[bool; 5]>(),
        shift in 0..80usize,
        cursor in proptest::option::of(0..0x28u8),
    ) -> Image {
        let [two_lines, large_font, display, underline, blink] = modes;
        let mut image = Image {
            function: Function { two_lines: two_lines || blink, large_font },
            control: Control { display, cursor: underline, blink },
            shift,
            cursor,
            ..Image::BLANK
        };
        cells.into_iter().for_each(|(address, code)| image.ddram[address] = code);
        rows.into_iter().for_each(|(address, dots)| image.cgram[address] = Some(dots));
        image
    }
}

proptest! {
    #![proptest_config(config(1500))]

    #[test]
    fn any_input_keeps_the_invariants(head in any::<[u8; 2]>(), cut in 0..9u8, tokens in vec(token(), 0..40)) {
        invariants::check(&[&head[..], &[cut], &tokens.concat()].concat());
    }

    #[test]
    fn any_plan_played_on_the_model_gives_the_wanted_state(
        images in vec(image(), 1..6),
        (long, select) in (1..6000u64, 0..120u64),
        clear_keeps_address in any::<bool>(),
    ) {
        let spec = Spec { clear_keeps_address, ..Spec::strict(Glass::new(40, 2)) };
        let (mut panel, mut shown, mut now) = (Panel::new(spec, Pins::IDLE), Shown::UNKNOWN, 40 * MS);

        for image in images {
            let play = |instruction: lcd::instruction::Instruction| {
                let (rs, data) = (instruction.is_data(), instruction.encode(Width::Eight));
                for (wait, enable) in [(5 * MS, false), (US, true), (US, false)] {
                    now += wait;
                    panel.set_pins(now, Pins { rs, data, enable: [enable, false], ..Pins::IDLE });
                }
                Ok::<_, ()>(())
            };
            shown.update(&image, &Costs { short: 100, long, select }, play).unwrap();

            let c = &panel.view().controllers[0];
            let (lines, length) = if c.two_lines { (vec![0, 0x40], 40) } else { (vec![0], 80) };
            for line in lines {
                prop_assert_eq!(&c.ddram[line..line + length], &image.ddram[line..line + length]);
            }
            prop_assert!(c.cgram.iter().zip(image.cgram).all(|(&is, wanted)| wanted.unwrap_or(is) == is));
            prop_assert_eq!(Function { two_lines: c.two_lines, large_font: c.large_font }, image.function);
            prop_assert_eq!(Control { display: c.display, cursor: c.cursor, blink: c.blink }, image.control);
            prop_assert_eq!(c.shift % length, image.shift % length);
            prop_assert!(image.cursor.is_none_or(|address| !c.in_cgram && c.address == address));
            prop_assert!(panel.violations.is_empty());
        }
    }
}

#[test]
fn saved_fuzz_inputs() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/fuzz");
    let files: Vec<_> = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert!(!files.is_empty());
    for file in files {
        println!("{}", file.display());
        invariants::check(&fs::read(file).unwrap());
    }
}
