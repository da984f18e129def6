//! Checks a driver against `tests/data/charlcd-cases.jsonl`, which holds inputs and what the driver
//! of Linux 7.3.4 showed for them.
//!
//! The file's strings hold one byte per character. `rows` holds the controller's codes without
//! trailing spaces. If a case has `mainline_rows`, this driver differs on purpose, and `rows` is
//! what this driver shows. `modes` lists what is on: D for the display, C for the cursor, B for
//! blinking, N for two lines, F for the large font, and + for the backlight.

use super::Subject;
use serde_json::{json, Value};

/// The columns and rows of every display size that has cases.
pub const SIZES: [(usize, usize); 4] = [(16, 2), (20, 4), (16, 4), (8, 2)];

/// Checks all cases for the size of the display of `subject`, and writes each input with `send`.
/// `mainline` says whether to expect the results of mainline's driver.
pub fn check<S: Subject>(subject: &mut S, mainline: bool, send: impl Fn(&mut S, &[u8])) {
    let (columns, rows) = subject.panel().spec.glass.size();
    let lines = include_str!("../data/charlcd-cases.jsonl").lines();
    let mut cases: Vec<Value> = lines
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    let of_size = |case: &Value, (columns, rows)| case["size"] == format!("{columns}x{rows}");
    assert!(cases
        .iter()
        .all(|case| SIZES.into_iter().any(|size| of_size(case, size))));
    cases.retain(|case| of_size(case, (columns, rows)));
    assert!(!cases.is_empty());

    let zeroed: String = (0..8)
        .map(|slot| format!("\x1b[LG{slot}{:016};", 0))
        .collect();
    let start = format!("\n\x1b[LD\x1b[LN\x1b[Lf\x1b[Lc\x1b[Lb\x1b[L+{zeroed}\x0c");
    for case in cases {
        subject.write(start.as_bytes());
        let input: Vec<u8> = case["input"]
            .as_str()
            .unwrap()
            .chars()
            .map(|c| c as u8)
            .collect();
        send(subject, &input);

        let differs = mainline && case.get("mainline_rows").is_some();
        let mut wanted = json!({
            "rows": case[if differs { "mainline_rows" } else { "rows" }],
            "modes": case["modes"],
        });
        let mut found = observe(subject);
        for key in ["cursor", "cgram"] {
            wanted[key] = case[key].clone();
            if case[key].is_null() {
                found[key] = Value::Null;
            }
        }
        assert_eq!(found, wanted, "{}", case["name"]);
    }
}

/// Returns the state of the display of `subject`, in the JSON form that the cases have.
fn observe(subject: &mut impl Subject) -> Value {
    let view = subject.panel().view();
    let c = &view.controllers[0];
    let rows = view.codes().into_iter().filter(|row| row[0].is_some());
    let text = |row: Vec<Option<u8>>| {
        row.into_iter()
            .flatten()
            .map(char::from)
            .collect::<String>()
    };
    let on = [
        c.display,
        c.cursor,
        c.blink,
        c.two_lines,
        c.large_font,
        subject.backlight() > 0.0,
    ];
    json!({
        "rows": rows.map(|row| text(row).trim_end_matches(' ').to_owned()).collect::<Vec<_>>(),
        "modes": "DCBNF+".chars().zip(on).filter(|m| m.1).map(|m| m.0).collect::<String>(),
        "cursor": view.cursor(),
        "cgram": c.cgram.map(|row| format!("{row:02x}")).concat(),
    })
}
