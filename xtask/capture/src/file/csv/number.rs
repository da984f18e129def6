//! Reads decimal numbers exactly, and finds out to how many digits a file has rounded them.

/// The most significant digits of a number that are kept. Eighteen hold a time of thirty years to
/// the nanosecond.
const MOST_DIGITS: i32 = 19;

/// The fewest significant digits with which a spreadsheet saves a number such as `1.16E-06`.
const FEWEST_SCIENTIFIC_DIGITS: i32 = 3;

/// A number as it is written: `digits` times ten to the power of `place`.
#[derive(Clone, Copy)]
pub(super) struct Decimal {
    is_negative: bool,
    digits: u64,
    /// How many digits there are, from the first that is not 0.
    count: i32,
    /// The power of ten that the last digit stands for.
    place: i32,
    /// Whether the number has a capital `E`. Spreadsheets write small numbers in that way, with
    /// fewer digits than the others.
    is_scientific: bool,
}

impl Decimal {
    /// Parses the number at the start of `text`, which may have a decimal point or a decimal comma,
    /// and an exponent. Returns it with the rest of the text.
    pub(super) fn parse(text: &[u8]) -> Option<(Self, &[u8])> {
        let (is_negative, mut rest) = split_sign(text);
        let (mut digits, mut count, mut place) = (0, 0, 0);
        let (mut has_digit, mut is_fraction) = (false, false);
        while let [byte, others @ ..] = rest {
            match byte {
                b'0'..=b'9' if count < MOST_DIGITS => {
                    digits = digits * 10 + u64::from(byte - b'0');
                    count += i32::from(digits > 0);
                    place -= i32::from(is_fraction);
                    has_digit = true;
                }
                b'0'..=b'9' => place += i32::from(!is_fraction),
                b'.' | b',' if !is_fraction => is_fraction = true,
                _ => break,
            }
            rest = others;
        }
        let is_scientific = rest.starts_with(b"E");
        if let [b'e' | b'E', exponent @ ..] = rest {
            let (is_negative, exponent) = split_sign(exponent);
            let length = exponent.iter().take_while(|it| it.is_ascii_digit()).count();
            let power: i16 = std::str::from_utf8(&exponent[..length])
                .ok()?
                .parse()
                .ok()?;
            place += i32::from(if is_negative { -power } else { power });
            rest = &exponent[length..];
        }
        let number = Self {
            is_negative,
            digits,
            count,
            place,
            is_scientific,
        };
        has_digit.then_some((number, rest))
    }

    /// Returns the number multiplied by ten to the given `power`.
    pub(super) fn scaled(self, power: i32) -> Self {
        let place = self.place + power;
        Self { place, ..self }
    }

    /// Returns the nearest whole number. One that is out of range saturates.
    pub(super) fn rounded(self) -> i64 {
        let (digits, factor) = (u128::from(self.digits), power_of_ten(self.place.abs()));
        let size = match self.place {
            0.. => digits.saturating_mul(factor),
            _ => (digits + factor / 2) / factor,
        };
        let size = i64::try_from(size).unwrap_or(i64::MAX);
        if self.is_negative {
            -size
        } else {
            size
        }
    }

    /// Returns `Some(false)` for 0, `Some(true)` for 1, and `None` for any other number.
    pub(super) fn as_bit(self) -> Option<bool> {
        let is_one = !self.is_negative && u128::from(self.digits) == power_of_ten(-self.place);
        (self.digits == 0 || is_one).then_some(self.digits != 0)
    }
}

/// Splits `text` into whether it has a minus sign, and what follows its sign.
fn split_sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [b'-', rest @ ..] | [0xe2, 0x88, 0x92, rest @ ..] => (true, rest),
        [b'+', rest @ ..] | rest => (false, rest),
    }
}

/// Returns ten to the given `power`. That saturates, and is 0 for a negative power.
fn power_of_ten(power: i32) -> u128 {
    u32::try_from(power).map_or(0, |power| 10u128.saturating_pow(power))
}

/// How precisely the numbers in one column are written.
///
/// A number's own last digit does not tell, since many programs drop zeros at the end. But each
/// keeps at most so many decimal places, and at most so many significant digits.
pub(super) struct Precision {
    finest_place: i32,
    /// The most significant digits that a plain number has, and that a scientific one has.
    most_digits: [i32; 2],
    /// The plain and the scientific number with the highest first digit.
    largest: [Option<Decimal>; 2],
}

impl Precision {
    pub(super) fn new() -> Self {
        Self {
            finest_place: i32::MAX,
            most_digits: [0, FEWEST_SCIENTIFIC_DIGITS],
            largest: [None; 2],
        }
    }

    pub(super) fn add(&mut self, number: Decimal) {
        if number.digits == 0 {
            return;
        }
        let notation = usize::from(number.is_scientific);
        self.finest_place = self.finest_place.min(number.place);
        self.most_digits[notation] = self.most_digits[notation].max(number.count);
        let largest = self.largest[notation].get_or_insert(number);
        if number.place + number.count > largest.place + largest.count {
            *largest = number;
        }
    }

    /// Returns the step to which `number`, one of those added, may have been rounded. It is at
    /// least 1.
    pub(super) fn rounding_of(&self, number: Decimal) -> u64 {
        let most_digits = self.most_digits[usize::from(number.is_scientific)];
        let place = match number.digits {
            0 => self.finest_place,
            _ => (number.place + number.count - most_digits).max(self.finest_place),
        };
        power_of_ten(place.clamp(0, MOST_DIGITS - 1)) as u64
    }

    /// Returns the largest step to which any of the numbers may have been rounded.
    pub(super) fn coarsest_rounding(&self) -> u64 {
        let largest = self.largest.iter().flatten();
        let roundings = largest.map(|&number| self.rounding_of(number));
        roundings.max().unwrap_or(1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn in_nanoseconds(seconds: &str) -> Option<Decimal> {
        let (number, rest) = Decimal::parse(seconds.as_bytes())?;
        rest.is_empty().then(|| number.scaled(9))
    }

    #[test]
    fn numbers_are_read_exactly() {
        for (seconds, nanoseconds) in [
            ("-0.007812530", Some(-7_812_530)),
            ("−1,5", Some(-1_500_000_000)),
            ("+.5e-06", Some(500)),
            ("1.16E-06", Some(1160)),
            ("0.001080541666667", Some(1_080_542)),
            (
                "1700000000.123456789012345",
                Some(1_700_000_000_123_456_789),
            ),
            ("1e-400", Some(0)),
            ("1e400", Some(i64::MAX)),
            ("1e99999", None),
            ("1.2.3", None),
            ("-", None),
            ("", None),
        ] {
            let number = in_nanoseconds(seconds);
            assert_eq!(number.map(Decimal::rounded), nanoseconds, "{seconds}");
        }
    }

    #[test]
    fn rounding_is_found_from_all_numbers_together() {
        for (column, rounding) in [
            ("0.000000000 0.000001156 12.000000500", 1),
            ("0.000125 0.5 0.595445", 1000),
            ("1e-05 0.000104007", 1),
            ("1.16E-06 5.2E-05 0.004052437", 100),
            ("0.00123457 12.3457", 100_000),
        ] {
            let mut precision = Precision::new();
            let numbers = column.split(' ').map(|it| in_nanoseconds(it).unwrap());
            numbers.for_each(|number| precision.add(number));
            assert_eq!(precision.coarsest_rounding(), rounding, "{column}");
        }
    }
}
