//! The SVG elements that charts are made of.

use pencilbeam_formats::escaped;
use unicode_width::UnicodeWidthStr;

pub const FONT_SIZE: f64 = 13.0;

/// Elements in drawing order.
#[derive(Default)]
pub struct Svg(String);

impl Svg {
    pub fn raw(&mut self, markup: &str) {
        self.0.extend([markup, "\n"]);
    }

    /// `look` holds further attributes, and never users' text.
    pub fn line(&mut self, points: &[(f64, f64)], look: &str) {
        self.raw(&format!(r#"<polyline points="{}" fill="none" {look}/>"#, coordinates(points)));
    }

    pub fn polygon(&mut self, points: &[(f64, f64)], look: &str) {
        self.raw(&format!(r#"<polygon points="{}" {look}/>"#, coordinates(points)));
    }

    pub fn rectangle(&mut self, (x, y): (f64, f64), (width, height): (f64, f64), look: &str) {
        self.raw(&format!(r#"<rect x="{x:.2}" y="{y:.2}" width="{width:.2}" height="{height:.2}" {look}/>"#));
    }

    pub fn text(&mut self, (x, y): (f64, f64), text: &str, look: &str) {
        self.raw(&format!(r#"<text x="{x:.2}" y="{y:.2}" {look}>{}</text>"#, xml(text)));
    }

    /// Text turned anticlockwise about its anchor.
    pub fn turned_text(&mut self, (x, y): (f64, f64), degrees: u32, text: &str, look: &str) {
        self.text((x, y), text, &format!(r#"{look} transform="rotate(-{degrees} {x:.2} {y:.2})""#));
    }

    /// The whole file, on white.
    pub fn finish(self, title: &str, width: f64, height: f64) -> String {
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" \
             viewBox=\"0 0 {width:.0} {height:.0}\" font-family=\"Helvetica, Arial, 'Liberation Sans', sans-serif\" \
             font-size=\"{FONT_SIZE}\" role=\"img\">\n<title>{}</title>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>\n",
            xml(title),
            self.0
        )
    }
}

fn coordinates(points: &[(f64, f64)]) -> String {
    points.iter().map(|(x, y)| format!("{x:.2},{y:.2}")).collect::<Vec<_>>().join(" ")
}

fn xml(text: &str) -> String {
    let text = escaped(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// An estimate on the wide side, since the reader's font is unknown.
pub fn text_width(text: &str) -> f64 {
    text.width() as f64 * 0.56 * FONT_SIZE
}

/// Cuts the middle out of a long text, because labels tend to differ at their ends.
pub fn shortened(text: &str, limit: usize) -> String {
    let chars: Vec<char> = text.chars().collect();
    if chars.len() <= limit {
        return text.to_owned();
    }
    chars[..limit / 2].iter().chain(&['…']).chain(&chars[chars.len() - limit / 2..]).collect()
}

/// Breaks at spaces into lines that fit this width.
pub fn wrapped(text: &str, width: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if text_width(line) + text_width(word) < width => line.extend([" ", word]),
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}
