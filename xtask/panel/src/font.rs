//! The glyphs in each emulated controller's ROM. They are read from `masks/`, which shares nothing
//! with the driver's tables, so that tests can check one against the other.

use crate::Mask;
use std::sync::LazyLock;

/// The glyphs that a controller shows for the codes that do not select CGRAM.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Font {
    /// One of the ROMs that an HD44780 or an SPLC780 is made with.
    Mask(Mask),
    /// The WS0010's English and Japanese font, which it starts with.
    Ws0010Japanese,
    /// The WS0010's English and Russian font.
    Ws0010Russian,
    /// Either of the WS0010's Western European fonts. Only their ASCII letters, digits and common
    /// signs are emulated.
    Ws0010Western,
    /// The ROM of the ST7032-0D.
    St7032,
}

/// What a font has at one code.
#[derive(Clone, Copy, Default)]
struct Glyph {
    /// The character that the glyph looks like, if there is one.
    likeness: Option<char>,
    /// Whether that character's own code is another, as for the tall `g` and the blanks of A00.
    is_spare: bool,
    dots: [u8; 10],
}

/// Returns the glyphs in a file of `masks/`, which is parsed once.
macro_rules! chart {
    ($file:literal) => {{
        static CHART: LazyLock<[Glyph; 256]> =
            LazyLock::new(|| parse_chart(include_str!(concat!("../masks/", $file))));
        &*CHART
    }};
}

impl Font {
    fn glyph(self, code: u8) -> Glyph {
        let chart = match self {
            Self::Mask(Mask::A00) => chart!("a00.txt"),
            Self::Mask(Mask::A02) => chart!("a02.txt"),
            Self::Mask(Mask::Cyrillic002A) => chart!("002a.txt"),
            Self::Mask(Mask::Western003A) => chart!("003a.txt"),
            Self::Ws0010Western if !matches!(code, b' '..=b'[' | b']'..=b'z') => {
                return Glyph::default()
            }
            Self::Ws0010Japanese | Self::Ws0010Western => chart!("ws0010-jp.txt"),
            Self::Ws0010Russian => chart!("ws0010-ru.txt"),
            Self::St7032 => chart!("st7032.txt"),
        };
        chart[usize::from(code)]
    }

    /// Returns the character whose own code is `code`, if there is one.
    pub fn character(self, code: u8) -> Option<char> {
        let glyph = self.glyph(code);
        glyph.likeness.filter(|_| !glyph.is_spare)
    }

    /// Returns the character that the glyph at `code` looks like, even if that has another code too.
    pub fn likeness(self, code: u8) -> Option<char> {
        self.glyph(code).likeness
    }

    /// Returns the glyph at `code`: its rows of dots from the top, each in the low five bits of a
    /// byte. Only the 5x10 font shows the last two rows.
    pub fn dots(self, code: u8) -> [u8; 10] {
        self.glyph(code).dots
    }
}

/// Parses a file of the form that `masks/README.md` describes.
fn parse_chart(text: &str) -> [Glyph; 256] {
    let mut chart = [Glyph::default(); 256];
    for paragraph in text.split("\n\n") {
        let mut lines = paragraph.lines().map(str::split_whitespace);
        let mut labels = lines.next().expect("a paragraph has a heading");
        let high_digit = labels.next().and_then(|first| first.strip_suffix('_'));
        let high_digit = high_digit.and_then(|digit| usize::from_str_radix(digit, 16).ok());
        let glyphs = &mut chart[16 * high_digit.expect("a heading begins with a digit")..][..16];

        for (glyph, label) in glyphs.iter_mut().zip(labels) {
            let bracketed = label.strip_prefix('(').and_then(|l| l.strip_suffix(')'));
            glyph.is_spare = bracketed.is_some();
            glyph.likeness = parse_label(bracketed.unwrap_or(label));
        }
        for (y, rows) in lines.enumerate() {
            for (glyph, row) in glyphs.iter_mut().zip(rows) {
                let push = |bits, dot| (bits << 1) | u8::from(dot == '#');
                glyph.dots[y] = row.chars().fold(0, push);
            }
        }
    }
    chart
}

fn parse_label(label: &str) -> Option<char> {
    let code_point = || char::from_u32(u32::from_str_radix(label, 16).ok()?);
    match label {
        "--" => None,
        "SP" => Some(' '),
        _ => Some((label.parse().ok().or_else(code_point)).expect("a label is one character")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashSet;

    const A00: Font = Font::Mask(Mask::A00);

    const FONTS: [Font; 8] = [
        A00,
        Font::Mask(Mask::A02),
        Font::Mask(Mask::Cyrillic002A),
        Font::Mask(Mask::Western003A),
        Font::Ws0010Japanese,
        Font::Ws0010Russian,
        Font::Ws0010Western,
        Font::St7032,
    ];

    #[test]
    fn each_character_has_one_code_and_all_but_the_space_have_ink() {
        for font in FONTS {
            let own: Vec<_> = (0..=255).filter_map(|code| font.character(code)).collect();
            assert_eq!(own.iter().collect::<HashSet<_>>().len(), own.len());
            for code in 0..=255 {
                let dots = font.dots(code);
                assert!(dots.iter().all(|&row| row < 32), "{font:?} {code:#04x}");
                if let Some(c) = font.likeness(code) {
                    assert_eq!(dots == [0; 10], c == ' ', "{font:?} {code:#04x}");
                    assert!(own.contains(&c), "{font:?} {code:#04x}");
                }
            }
        }
    }

    #[test]
    fn a00_has_the_dots_of_hitachis_examples() {
        // Tables 2 and 3 of the datasheet give these in digits, apart from its chart.
        assert_eq!(A00.dots(b'b'), [16, 16, 22, 25, 17, 17, 30, 0, 0, 0]);
        assert_eq!(A00.dots(0xf1), [0, 0, 13, 19, 17, 17, 15, 1, 1, 1]);
        assert_eq!((A00.likeness(0xf1), A00.character(0xf1)), (Some('q'), None));
    }

    #[test]
    fn a00_is_blank_where_it_has_no_glyph() {
        let blanks = (0..=255).filter(|&code| A00.likeness(code) == Some(' '));
        assert!(blanks.eq((0x10..=0x20).chain(0x80..=0xa0).chain([0xfe])));
    }

    #[test]
    fn only_the_end_of_a00_uses_the_last_two_rows() {
        let tall = [0xe2, 0xe4, 0xe6, 0xe7, 0xea, 0xf0, 0xf1, 0xf9, 0xff];
        for font in FONTS {
            let seen: Vec<u8> = (0..=255).filter(|&c| font.dots(c)[8..] != [0, 0]).collect();
            let is_like_a00 = matches!(font, A00 | Font::Ws0010Japanese);
            assert_eq!(seen, if is_like_a00 { &tall[..] } else { &[] }, "{font:?}");
        }
    }
}
