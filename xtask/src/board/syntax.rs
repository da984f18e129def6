//! Scans preprocessed device tree source, just far enough to turn it into an overlay and to find
//! undefined macros in it.

/// Returns `source` rewritten as an overlay that dtc accepts. Each top-level node or property that
/// is neither the root nor a `&reference` is put inside a root node of its own.
pub(super) fn as_overlay(source: &str) -> String {
    let (code, mut out) = (code(source), "/dts-v1/;/plugin/;/ {};\n".to_owned());
    let (mut depth, mut start) = (0, 0);
    for (at, c) in code.char_indices() {
        depth += i32::from(c == '{') - i32::from(c == '}');
        if (c != ';' || depth > 0) && at + 1 < code.len() {
            continue;
        }
        let item = code[start..=at].trim_start();
        let (blank, text) = source[start..=at].split_at(at + 1 - start - item.len());
        let head = item.split('{').next().unwrap_or(item);
        let unlabelled = head.rsplit(':').next().unwrap_or(head).trim_start();
        out += blank;
        match item.split_whitespace().collect::<String>().as_str() {
            "/dts-v1/;" | "/plugin/;" => (),
            _ if item.is_empty() || unlabelled.starts_with(['/', '&']) => out += text,
            _ => out += &format!("/ {{{text}}};"),
        }
        start = at + 1;
    }
    out
}

/// Returns the first word between `<` and `>` that is neither a number nor a label, and so is
/// probably an undefined macro. The second value is its place, as `file:line`.
pub(super) fn unknown_word(source: &str) -> Option<(&str, String)> {
    let code = code(source);
    let in_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let (mut cells, mut depth, mut skip_to) = (false, 0, 0);
    for (at, c) in code.char_indices() {
        let rest = &code[at..];
        match c {
            _ if at < skip_to => (),
            '(' => depth += 1,
            ')' => depth -= 1,
            '<' | '>' if depth == 0 => cells = c == '<',
            ';' => (cells, depth) = (false, 0),
            '&' if rest.starts_with("&{") => skip_to = at + rest.find('}')?,
            '\'' => skip_to = at + rest[1..].find('\'')? + 2,
            _ if in_word(c) => {
                skip_to = at + rest.find(|c| !in_word(c))?;
                let label = code[..at].ends_with('&') || code[skip_to..].starts_with(':');
                if cells && !c.is_ascii_digit() && (!label || depth > 0) {
                    return Some((&source[at..skip_to], place(&source[..at])));
                }
            }
            _ => (),
        }
    }
    None
}

/// If `line` is one of the preprocessor's line markers, returns the line number and the file name
/// that it gives to the next line.
fn marker(line: &str) -> Option<(usize, &str)> {
    let (number, rest) = line.strip_prefix("# ")?.split_once(" \"")?;
    Some((number.parse().ok()?, rest.rsplit_once('"')?.0))
}

/// Returns `file:line` for the point in the user's files at which the preprocessed text `before`
/// ends.
fn place(before: &str) -> String {
    let mut lines = before.split('\n').rev().enumerate();
    let found = lines.find_map(|(back, line)| marker(line).map(|(n, file)| (file, n + back - 1)));
    let (file, line) = found.unwrap_or_default();
    format!("{file}:{line}")
}

/// Returns a copy of `source` that is easy to scan and has the same byte offsets. Line markers and
/// the contents of strings become spaces, and other bytes outside ASCII become `?`.
fn code(source: &str) -> String {
    let (mut quoted, mut escaped, mut code) = (false, false, String::new());
    for line in source.split_inclusive('\n') {
        let hidden = marker(line).is_some();
        for byte in line.bytes() {
            quoted ^= !hidden && !escaped && byte == b'"';
            escaped = quoted && !escaped && byte == b'\\';
            code.push(match byte {
                _ if hidden || quoted => ' ',
                _ if byte.is_ascii() => byte.into(),
                _ => '?',
            });
        }
    }
    code
}
