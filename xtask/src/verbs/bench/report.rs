//! Prints the benchmark's tables in Markdown, and keeps a list of the targets that were missed.

use anyhow::{ensure, Result};

/// The benchmark's output. It prints each row of a table at once, and remembers missed targets.
#[derive(Default)]
pub(super) struct Report {
    /// A line for each missed target, with the cells of its row.
    missed: Vec<String>,
}

impl Report {
    /// Starts a new table whose columns have the headings `heads`.
    pub(super) fn table(&self, heads: &[&str]) {
        println!(
            "\n| {} |\n|{}",
            heads.join(" | "),
            "---|".repeat(heads.len())
        );
    }

    /// Prints a row of `cells` with a last column for its `targets`, and records those that are
    /// missed. Each target is its text and whether it is met.
    pub(super) fn row(&mut self, cells: &[&str], targets: &[(String, bool)]) {
        let cells = cells.join(" | ");
        let all: Vec<_> = targets.iter().map(|(target, _)| target.as_str()).collect();
        println!("| {cells} | {} |", all.join("; "));
        let missed = targets.iter().filter(|(_, met)| !met);
        self.missed
            .extend(missed.map(|(target, _)| format!("{target}, in: {cells}")));
    }

    /// Prints the row for one named figure, and records its `target` as missed unless it is `met`.
    /// `values` has the result for mainline's driver, which may be empty, and then for this one.
    pub(super) fn figure(&mut self, name: &str, values: [&str; 2], target: &str, met: bool) {
        self.row(&[name, values[0], values[1]], &[(target.to_owned(), met)]);
    }

    /// Fails with the list of the missed targets, if there are any.
    pub(super) fn verdict(self) -> Result<()> {
        ensure!(
            self.missed.is_empty(),
            "targets were missed:\n{}",
            self.missed.join("\n")
        );
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missed_target_is_an_error_that_names_it() {
        let verdict = |met| {
            let mut report = Report::default();
            report.row(
                &["frame", "9 ms"],
                &[("2x".into(), true), ("8 ms".into(), met)],
            );
            report.verdict().map_err(|error| error.to_string())
        };
        assert_eq!(verdict(true), Ok(()));
        assert_eq!(
            verdict(false).unwrap_err(),
            "targets were missed:\n8 ms, in: frame | 9 ms"
        );
    }
}
