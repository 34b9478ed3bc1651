//! Files of many JSON records, as scripts write them.

use super::tokens::{Kind, tokens};

/// Strict JSON values, one after another, each on the line where it was.
///
/// Comments, trailing commas and a list around all the records are blanked. `NaN` and `Infinity` become `null`.
pub fn plain_json(text: String) -> Vec<u8> {
    let blank = |byte: u8| if byte == b'\n' { byte } else { b' ' };
    let mut plain = Vec::with_capacity(text.len());
    let (mut copied, mut depth, mut comma) = (0, 0_usize, None);
    // How deep the records lie: 1 if they stand in a list.
    let mut outer = None;
    for token in tokens(&text) {
        plain.extend(&text.as_bytes()[copied..token.span.start]);
        copied = token.span.end;
        let bytes = &text.as_bytes()[token.span];
        if token.kind == Kind::Comment {
            plain.extend(bytes.iter().copied().map(blank));
            continue;
        }
        let outer = *outer.get_or_insert(usize::from(token.kind == Kind::OpenList));
        let is_between_records = match token.kind {
            Kind::OpenList | Kind::OpenObject => {
                depth += 1;
                depth <= outer && token.kind == Kind::OpenList
            }
            Kind::Close => {
                comma.into_iter().for_each(|offset| plain[offset] = b' ');
                depth = depth.saturating_sub(1);
                depth < outer
            }
            kind => kind == Kind::Comma && depth <= outer,
        };
        comma = (token.kind == Kind::Comma).then_some(plain.len());
        let word = bytes.strip_prefix(b"-").unwrap_or(bytes);
        let is_no_number = [&b"nan"[..], b"inf", b"infinity"].iter().any(|name| word.eq_ignore_ascii_case(name));
        plain.extend(match (is_between_records, is_no_number) {
            (true, _) => b" ",
            (_, true) => &b"null"[..],
            _ => bytes,
        });
    }
    // The outer `[` was blanked, so add an open brace to make the parser report an unclosed list as cut off.
    if depth == 1 && outer == Some(1) {
        plain.push(b'{');
    }
    plain
}
