//! Takes a channel's name apart into the name of a pin and the words around it.

use crate::pin::Pin;

/// The words that mark a design's output ports. They count as one word, because the data lines are
/// often `io_` where RS and E are `o_`.
const OUTPUT_WORDS: [&str; 4] = ["O", "IO", "OUT", "INOUT"];

/// The other words that say what kind of signal a channel is, and not which device it belongs to.
const KIND_WORDS: [&str; 12] = [
    "I", "IN", "R", "S", "W", "TB", "BUS", "I2C", "PIN", "REG", "SIG", "WIRE",
];

/// The words that a name has besides that of its pin: `O` and `LCD` in `o_lcd_rs`.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Affixes {
    /// The words that say which device the signal belongs to.
    pub(super) device: Vec<String>,
    /// The words that say what kind of signal it is, such as a port or a register.
    pub(super) kind: Vec<&'static str>,
}

impl Affixes {
    fn of<'a>(words: impl Iterator<Item = &'a Word>) -> Self {
        let mut affixes = Self::default();
        for Word { text, .. } in words {
            if OUTPUT_WORDS.contains(&text.as_str()) {
                affixes.kind.push(OUTPUT_WORDS[0]);
            } else if let Some(kind) = KIND_WORDS.iter().find(|kind| *kind == text) {
                affixes.kind.push(kind);
            } else {
                affixes.device.push(text.clone());
            }
        }
        affixes
    }

    pub(super) fn names_no_device(&self) -> bool {
        self.device.is_empty()
    }

    pub(super) fn names_the_lcd(&self) -> bool {
        self.device == ["LCD"]
    }

    /// Returns whether the name may be that of another device's signal, as `clk_en` is.
    pub(super) fn is_foreign(&self) -> bool {
        !self.names_no_device() && !self.names_the_lcd()
    }
}

/// One word of a name, in upper case.
struct Word {
    text: String,
    follows_underscore: bool,
}

/// A name that may be that of a data line.
pub(super) struct DataLine {
    pub(super) affixes: Affixes,
    /// Which of [`Pin::names`] the line has, or `None` for a bit of a vector that has another name.
    pub(super) rank: Option<usize>,
    pub(super) number: i64,
}

/// A channel's name, split into words.
pub(super) struct Name<'a> {
    text: &'a str,
    words: Vec<Word>,
}

impl<'a> Name<'a> {
    /// Splits `text` at punctuation, where the case changes as in `LCDData`, and after `LCD`.
    pub(super) fn new(text: &'a str) -> Self {
        let characters: Vec<char> = text.chars().collect();
        let mut words: Vec<Word> = Vec::new();
        for (index, &this) in characters.iter().enumerate() {
            if !this.is_alphanumeric() {
                continue;
            }
            let before = index.checked_sub(1).map_or(' ', |index| characters[index]);
            let after = characters.get(index + 1).copied().unwrap_or(' ');
            let changes_case =
                this.is_uppercase() && (before.is_lowercase() || after.is_lowercase());
            let follows_lcd = this.is_alphabetic() && words.last().is_some_and(|w| w.text == "LCD");
            match words.last_mut() {
                Some(word) if before.is_alphanumeric() && !changes_case && !follows_lcd => {
                    word.text.push(this.to_ascii_uppercase())
                }
                _ => words.push(Word {
                    text: this.to_ascii_uppercase().into(),
                    follows_underscore: before == '_',
                }),
            }
        }
        Self { text, words }
    }

    /// Returns whether this is the name of one bit of a vector, such as `data[4]`.
    pub(super) fn is_vector_bit(&self) -> bool {
        vector_bit(self.text).is_some()
    }

    /// Returns whether PulseView gives this name to a channel that the user has not named.
    pub(super) fn is_default(&self) -> bool {
        let number = self.text.strip_prefix('D');
        number.is_some_and(|number| number.parse::<u8>().is_ok())
    }

    /// If the name contains one of `pin`'s, returns which of them, 0 being the preferred one, and
    /// the other words.
    pub(super) fn as_pin(&self, pin: Pin) -> Option<(usize, Affixes)> {
        if let Some(number) = pin.data_line() {
            let line = self.as_data_line().filter(|line| line.number == number)?;
            return Some((line.rank?, line.affixes));
        }
        // `v[0]` is a bit of a number.
        if pin == Pin::Contrast && self.is_vector_bit() {
            return None;
        }
        [2, 1].into_iter().find_map(|count| {
            find(&self.words, count, |words| {
                // `E_1` is the E of another display, and `e_n` is inverted.
                if pin != Pin::Rw && words[1..].iter().any(|word| word.follows_underscore) {
                    return None;
                }
                let name = joined(words);
                pin.names().iter().position(|known| *known == name)
            })
        })
    }

    /// Reads the name as that of a numbered data line, or of a bit of any vector.
    pub(super) fn as_data_line(&self) -> Option<DataLine> {
        let rank_of = |name: &str| Pin::D0.names().iter().position(|known| *known == name);
        if let Some((vector, number)) = vector_bit(self.text) {
            let words = Name::new(vector).words;
            let known = [1, 2]
                .into_iter()
                .find_map(|count| find(&words, count, |words| rank_of(&joined(words))));
            let (rank, affixes) = known.unzip();
            return Some(DataLine {
                affixes: affixes.unwrap_or_else(|| Affixes::of(words.iter())),
                rank,
                number,
            });
        }
        let numbered = |words: &[Word]| {
            let name = joined(words);
            let (letters, digits) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
            Some((rank_of(letters)?, digits.parse().ok()?))
        };
        let mut counts = [1, 2].into_iter();
        let ((rank, number), affixes) = counts.find_map(|n| find(&self.words, n, numbered))?;
        Some(DataLine {
            affixes,
            rank: Some(rank),
            number,
        })
    }
}

/// Splits a name such as `data[4]` into the vector's name and the bit's number.
pub(super) fn vector_bit(name: &str) -> Option<(&str, i64)> {
    let (vector, number) = name.strip_suffix(']')?.rsplit_once('[')?;
    Some((vector, number.parse::<i32>().ok()?.into()))
}

/// Finds the last run of `count` of the `words` that `recognise` accepts. Returns what that makes
/// of the run, and the other words.
fn find<T>(
    words: &[Word],
    count: usize,
    recognise: impl Fn(&[Word]) -> Option<T>,
) -> Option<(T, Affixes)> {
    let mut runs = words.windows(count).enumerate().rev();
    let (start, found) = runs.find_map(|(start, run)| Some((start, recognise(run)?)))?;
    let others = words[..start].iter().chain(&words[start + count..]);
    Some((found, Affixes::of(others)))
}

fn joined(words: &[Word]) -> String {
    words.iter().map(|word| word.text.as_str()).collect()
}
