//! Joining the markup, the styles, the scripts and the data into one file.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use miniz_oxide::deflate::compress_to_vec_zlib;

const MARKUP: &str = include_str!("page/page.html");
const STYLES: [&str; 3] =
    [include_str!("page/theme.css"), include_str!("page/layout.css"), include_str!("page/parts.css")];
/// Each module comes after those that it imports.
const MODULES: &[&str] = &[
    include_str!("page/data.js"),
    include_str!("page/clock.js"),
    include_str!("page/cursor.js"),
    include_str!("page/dom.js"),
    include_str!("page/paint.js"),
    include_str!("page/conflicts.js"),
    include_str!("page/floor.js"),
    include_str!("page/cells.js"),
    include_str!("page/air.js"),
    include_str!("page/beams.js"),
    include_str!("page/commentary.js"),
    include_str!("page/room.js"),
    include_str!("page/graph.js"),
    include_str!("page/matrix.js"),
    include_str!("page/lanes.js"),
    include_str!("page/timeline.js"),
    include_str!("page/totals.js"),
    include_str!("page/results.js"),
    include_str!("page/charts.js"),
    include_str!("page/link.js"),
    include_str!("page/transport.js"),
    include_str!("page/main.js"),
];
const COMPRESSION_LEVEL: u8 = 4;

/// All of the user's text is in `data`, which goes in as base64. So none of it can be read as markup.
pub(super) fn page(data: &[u8]) -> String {
    MARKUP.replacen("/* styles */", &STYLES.concat(), 1).replacen("/* script */", &script(), 1).replacen(
        "/* data */",
        &STANDARD.encode(compress_to_vec_zlib(data, COMPRESSION_LEVEL)),
        1,
    )
}

/// The modules as one. For that, each import takes one line and no two modules declare the same name.
fn script() -> String {
    let lines = MODULES.iter().flat_map(|module| module.lines()).filter(|line| !line.starts_with("import "));
    lines.flat_map(|line| [line.strip_prefix("export ").unwrap_or(line), "\n"]).collect()
}
