//! Recognises the files that other programs save for themselves, and says what to export instead.

use std::{fs::File, io::BufReader, path::Path};
use zip::ZipArchive;

/// A format that cannot be played.
struct Format {
    extensions: &'static [&'static str],
    /// What a file of this format can start with.
    signatures: &'static [&'static [u8]],
    /// If the format is a zip archive, a member by which it is known.
    member: Option<&'static str>,
    advice: &'static str,
}

const FORMATS: [Format; 8] = [
    Format {
        extensions: &["sal", "logicdata"],
        signatures: &[b"<SALEAE>"],
        member: Some("meta.json"),
        advice: "this is a file of Saleae's Logic: export its digital channels there, as CSV",
    },
    Format {
        extensions: &["dsl"],
        signatures: &[],
        member: Some("header"),
        advice: "this is a file of DSView: export it there, as VCD or CSV",
    },
    Format {
        extensions: &["kvdat"],
        signatures: &[],
        member: None,
        advice: "this is a file of KingstVIS: export its data there, as CSV",
    },
    Format {
        extensions: &["fst"],
        // The type and the length of the header's block, or of one that holds all the rest.
        signatures: &[b"\0\0\0\0\0\0\0\x01\x49", b"\xfe\0\0\0"],
        member: None,
        advice: "this is an FST file: export it as VCD, with GTKWave's fst2vcd",
    },
    Format {
        extensions: &["ghw"],
        signatures: &[b"GHDLwave"],
        member: None,
        advice: "this is a GHW file: export a VCD instead, with GHDL's --vcd=FILE",
    },
    Format {
        extensions: &["xlsx", "xls"],
        signatures: &[],
        member: Some("xl/workbook.xml"),
        advice: SPREADSHEET,
    },
    Format {
        extensions: &["ods"],
        signatures: &[],
        member: Some("content.xml"),
        advice: SPREADSHEET,
    },
    Format {
        extensions: &["gz", "xz", "zst", "bz2"],
        signatures: &[b"\x1f\x8b"],
        member: None,
        advice: "this file is compressed: unpack it first",
    },
];

const SPREADSHEET: &str = "this is a spreadsheet: export it as CSV";

/// Returns what to do about the file at `path`, which begins with `start` and could not be opened,
/// if it is in a known format.
pub(super) fn advice(path: &Path, start: &[u8]) -> Option<&'static str> {
    let archive = ZipArchive::new(BufReader::new(File::open(path).ok()?)).ok();
    let has_member = |name| archive.as_ref().and_then(|it| it.index_for_name(name));
    let has_contents = |format: &&Format| {
        let mut signatures = format.signatures.iter();
        signatures.any(|it| start.starts_with(it)) || format.member.and_then(has_member).is_some()
    };
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let has_name = |format: &&Format| format.extensions.iter().any(|it| extension == *it);
    let by_contents = FORMATS.iter().find(has_contents);
    Some(by_contents.or(FORMATS.iter().find(has_name))?.advice)
}
