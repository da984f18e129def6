//! Parses sample rates in sigrok's notation.

/// Parses a rate such as `500 kHz`, `1.5 MHz` or `1000000` into hertz. Returns `None` if the text
/// is no rate, or if the rate is below 1 Hz or absurdly high.
pub(super) fn parse(text: &str) -> Option<u64> {
    let text = text.trim().to_ascii_lowercase();
    let number = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let factor = match text[number.len()..].trim_end_matches("hz") {
        "" => 1.0,
        "k" => 1e3,
        "m" => 1e6,
        "g" => 1e9,
        _ => return None,
    };
    let hertz = (number.trim().parse::<f64>().ok()? * factor).round();
    (1.0..=1e15).contains(&hertz).then_some(hertz as u64)
}

#[cfg(test)]
mod tests {
    #[test]
    fn rates_are_read_with_any_unit() {
        for (text, hertz) in [
            ("200 Hz", Some(200)),
            ("500 kHz", Some(500_000)),
            ("1.5 MHz", Some(1_500_000)),
            ("2GHz", Some(2_000_000_000)),
            ("24000000", Some(24_000_000)),
            ("0 Hz", None),
            ("-1 MHz", None),
            ("1 furlong", None),
            ("", None),
        ] {
            assert_eq!(super::parse(text), hertz, "{text}");
        }
    }
}
