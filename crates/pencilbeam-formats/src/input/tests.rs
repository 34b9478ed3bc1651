use std::io::{self, Read};

use serde_json::{Value, json};

use super::syntax::{MAX_DEPTH, MAX_VALUES, parse};
use super::text::MAX_BYTES;
use super::tokens::locate;
use super::*;

fn parsed(text: &str) -> Result<Value, InputError> {
    parse(&Text::new("t", text)?)
}

#[test]
fn comments_and_trailing_commas_are_ignored_outside_strings() {
    let text = "/* é */ {\"a//\": \"/*,]\\\"\", // x\r \"b\": [1/**/, /* y */ ], } // end";
    assert_eq!(parsed(text), Ok(json!({"a//": "/*,]\"", "b": [1]})));
}

#[test]
fn broken_json_is_refused_at_its_place() {
    for (text, position, words) in [
        ("[,]", (1, 2), "expected value"),
        ("[1,,]", (1, 4), "expected value"),
        ("[1/**/2]", (1, 7), "near \"2\""),
        ("[{} {}]", (1, 5), "comma missing"),
        ("{} /* x", (1, 4), "no closing */"),
        ("/* é\n é */ {'a': 1}", (2, 8), "straight double quotes"),
        ("{\r\"a\": NaN}", (2, 6), "a: not valid JSON near \"NaN\""),
        ("{\r\n\"a\": 2,5}", (2, 8), "a point, not a comma"),
        ("{\"a\": [1", (1, 8), "ends before"),
        ("{\"a\": 1, \"\\u0061\": 2}", (1, 10), "\"a\" is repeated"),
    ] {
        let error = parsed(text).unwrap_err();
        assert_eq!(error.position(), Some(position), "{error}");
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn one_key_may_appear_in_several_objects() {
    assert!(parsed(r#"{"a": {"a": 1, "b": "a"}, "b": [{"a": 1}, {"a": 2}]}"#).is_ok());
}

#[test]
fn limits_hold_exactly() {
    let nested = |depth| parsed(&("[".repeat(depth) + &"]".repeat(depth)));
    assert!(nested(MAX_DEPTH).is_ok());
    let error = nested(MAX_DEPTH + 1).unwrap_err();
    assert!(error.to_string().contains("128 levels"));

    let values = |count: usize| parsed(&format!("[{}]", "0,".repeat(count - 1)));
    assert!(values(MAX_VALUES).is_ok());
    let error = values(MAX_VALUES + 1).unwrap_err();
    assert!(error.to_string().contains("500000 JSON values"));
}

#[test]
fn endless_input_is_refused_at_the_limit() {
    let mut endless = io::repeat(b' ').take(u64::MAX);
    let error = Text::read("t", &mut endless).unwrap_err();
    assert_eq!(error.to_string(), "t: larger than the limit of 64 MiB");
    assert_eq!(u64::MAX - endless.limit(), MAX_BYTES + 1);
}

#[test]
fn utf16_is_read_in_both_orders_with_or_without_a_mark() {
    let body = "{\"name\": \"Büro 一 🙂\"}";
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        for (mark, warnings) in [("\u{feff}", 0), ("", 1)] {
            let marked = format!("{mark}{body}");
            let bytes: Vec<u8> = marked.encode_utf16().flat_map(order).collect();
            let text = Text::read("t", &bytes[..]).unwrap();
            assert_eq!((text.body.as_str(), text.warnings.len()), (body, warnings));
        }
    }
}

#[test]
fn two_or_three_names_tell_their_code_page() {
    let cases: [(&[u8], _, _); _] = [
        (b"\xb0\xec\xb9\xab\xca\xd2,\xbf\xcd\xcc\xfc", "办公室,客厅", "GBK"),
        (b"\xb5\xe7\xca\xd3,\xca\xd6\xbb\xfa", "电视,手机", "GBK"),
        (b"\xd5\xc5\xc8\xfd,\xc0\xee\xcb\xc4,\xcd\xf5\xce\xe5", "张三,李四,王五", "GBK"),
        (b"\xbb\xe1\xd2\xe9\xca\xd2\x952\x826,\xb0\xec\xb9\xab\xca\xd2", "会议室𠀀,办公室", "GBK"),
        (b"\xb7|\xc4\xb3\xab\xc7,\xb3\x5c\xa5\x5c\xbb\x5c", "會議室,許功蓋", "Big5"),
        (b"\x95\x5c\x8e\xa6,\x83e\x83\x8c\x83r", "表示,テレビ", "Shift_JIS"),
        (b"\xb2\xf1\xb5\xc4\xbc\xbc,\xc3\xbc\xcb\xf6", "会議室,端末", "EUC-JP"),
        (b"\xbb\xe7\xb9\xab\xbd\xc7,\xb0\xc5\xbd\xc7", "사무실,거실", "EUC-KR"),
        (b"Gr\xf6\xdfe,Bob\x92s", "Größe,Bob’s", "windows-1252"),
        (b"\xb13\xb0,\xab\xe9t\xe9\xbb,Time [\xb5s]", "±3°,«été»,Time [µs]", "windows-1252"),
        (b"ESTA\xc7\xc3O", "ESTAÇÃO", "windows-1252"),
    ];
    for (bytes, names, encoding) in cases {
        let text = Text::read("t", &[b"name\n", bytes].concat()[..]).unwrap();
        assert_eq!(text.body, format!("name\n{names}"));
        assert!(text.warnings[0].contains(&format!("guessed to be {encoding};")), "{:?}", text.warnings);
    }
}

#[test]
fn a_stray_byte_spoils_only_itself_and_its_line_is_named() {
    let gbk = b"\xbb\xe1\xd2\xe9\xca\xd2,\xb0\xec\xb9\xab\xca\xd2";
    let (plain, marked) = ("Büro".as_bytes(), "\u{feff}客厅".as_bytes());
    for (start, names, stray) in [(plain, "Büro", 'é'), (marked, "客厅", 'é'), (gbk, "会议室,办公室", '\u{fffd}')]
    {
        let text = Text::read("t", &[start, b"\r\n\r\ncaf\xe9\n"].concat()[..]).unwrap();
        assert_eq!(text.body, format!("{names}\r\n\r\ncaf{stray}\n"));
        assert!(text.warnings.concat().contains("line 3 has the first byte"), "{:?}", text.warnings);
    }
}

#[test]
fn a_hash_does_not_depend_on_the_guess() {
    let text = Text::read("t", &b"\xbf\xcd\xcc\xfc,\xb5\xe7\xca\xd3"[..]).unwrap();
    assert_eq!((&*text.body, text.hashed()), ("客厅,电视", "¿ÍÌü,µçÊÓ"));
}

#[test]
fn bytes_that_are_not_text_are_refused() {
    let utf32 = b"\xff\xfe\0\0{\0\0\0";
    for bytes in [&utf32[..], b"\xef\xbb\xbf\xfc", b"\xff\xfe{", b"PK\x03\0\0\0"] {
        let error = Text::read("t", bytes).unwrap_err();
        assert!(error.to_string().contains("save it as UTF-8"), "{error}");
    }
}

#[test]
fn a_path_is_found_or_else_its_deepest_ancestor() {
    let text = r#"{"x": {"b": 0}, "a": [[7], {"c": "b", "b": 1}, 9], "z": {"q": 2}}"#;
    for (path, steps, rest) in [
        ("a.1.b", 3, "\"b\": 1"),
        ("a[2]", 2, "9]"),
        ("a.0.0", 3, "7]"),
        ("a.0.1", 2, "[7]"),
        ("x.q", 1, "\"x\""),
        ("q", 0, "{\"x\""),
    ] {
        let (found, offset) = locate(text, &KeyPath::parse(path).unwrap());
        assert_eq!(found, steps, "{path}");
        assert!(text[offset..].starts_with(rest), "{path}");
    }
}
