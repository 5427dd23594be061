//! The readers against `serde_json`, on valid payloads and on damaged ones.

use serde_json::{Value as Json, json};

use super::*;
use crate::{Scalar, Value};

fn random_text(random: &mut fastrand::Rng) -> String {
    let pieces = [
        "a",
        "b",
        "c",
        "d",
        "e",
        "some text that is long enough to cross a block",
        "\"",
        "\\",
        "\n",
        "\u{1}",
        "é",
        "😀",
        ",",
        "}",
        ":",
        " ",
    ];
    (0..random.usize(..4)).map(|_| pieces[random.usize(..pieces.len())]).collect()
}

fn random_json(random: &mut fastrand::Rng, depth: usize) -> Json {
    match random.usize(..if depth < 3 { 8 } else { 6 }) {
        0 => Json::Null,
        1 => random.bool().into(),
        2 => (random.i64(..) >> random.u32(..64)).into(),
        3 => (f64::from(random.i32(..)) / 64.0).into(),
        4 | 5 => random_text(random).into(),
        6 => (0..random.usize(..3)).map(|_| random_json(random, depth + 1)).collect(),
        _ => random_object(random, depth + 1),
    }
}

fn random_object(random: &mut fastrand::Rng, depth: usize) -> Json {
    (0..random.usize(..8)).map(|_| (random_text(random), random_json(random, depth))).collect()
}

fn value_of(name: &str, payload: &str) -> Value {
    Name::new(name).value(7, payload.as_bytes()).into()
}

#[test]
fn a_query_finds_each_value_with_or_without_white_space() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..5000 {
        let object = random_object(&mut random, 0);
        for payload in [format!("{object}"), format!(" {object:#}\n")] {
            assert_eq!(json::compact(&payload).unwrap(), object.to_string());
            for (name, expected) in object.as_object().unwrap() {
                let found = value_of(name, &payload).to_json().unwrap();
                assert_eq!(&serde_json::from_str::<Json>(&found).unwrap(), expected, "{payload}");
            }
            assert_eq!(value_of("absent", &payload), Value::Null);
        }
    }
}

#[test]
fn only_what_is_valid_and_compact_is_shown_as_members() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut counts = [0; 2];
    for _ in 0..100_000 {
        let mut payload = random_object(&mut random, 0).to_string().into_bytes();
        for _ in 0..random.usize(..3) {
            let at = random.usize(..payload.len());
            payload[at] = b"\"\\,:{}[] 0-.eu\n\xff"[random.usize(..16)];
        }
        // Whatever the bytes are, the quick way over them finds what the general way does.
        if payload.starts_with(b"{") {
            let first = members::any_member(&payload, 1);
            let all =
                std::iter::successors(first, |(_, next)| members::any_member(&payload, *next));
            assert!(Members::of(&payload).eq(all.map(|(member, _)| member)));
        }
        Members::of(&payload).for_each(|member| drop(Scalar::read(member.value)));

        let text = str::from_utf8(&payload).unwrap_or_default();
        let is_valid = serde_json::from_str::<&serde_json::value::RawValue>(text).is_ok();
        assert_eq!(json::compact(text).is_some(), is_valid, "{text}");
        let names: Vec<_> = Members::of(&payload).map(|member| member.name()).collect();
        let is_distinct = (0..names.len()).all(|at| !names[..at].contains(&names[at]));
        let is_plain = text.starts_with('{') && json::compact(text).is_some_and(|it| it == text);
        assert_eq!(shown::is_object(&payload), is_plain && is_distinct, "{text}");
        counts[usize::from(is_plain)] += 1;
    }
    assert!(counts.iter().all(|&count| count > 20_000), "{counts:?}");
}

#[test]
fn strings_are_quoted_and_read_as_serde_does() {
    let all: String = ('\0'..'\u{100}').chain(['😀']).collect();
    assert_eq!(json::quote(&all), json!(all).to_string());
    assert_eq!(json::unquote(&json::quote(&all)).unwrap(), all);
    assert_eq!(json::unquote(r#""\ud83d\ude00\u00e9\/""#).unwrap(), "😀é/");
    for broken in [r#""\ud83d""#, r#""\ude00\ud83d""#, r#""\u+0e9""#, r#""\x""#, r#""\é""#] {
        assert_eq!(json::unquote(broken), None, "{broken}");
    }
}

#[test]
fn untidy_payloads_read_as_the_format_says() {
    let cases = [
        (r#"{"a":1,"a":2}"#, "a", Value::Integer(1)),
        (r#"{"a":1,"b":"#, "a", Value::Integer(1)),
        (r#"{"a":12"#, "a", Value::Null),
        (r#"{"x": NaN, "a": 1}"#, "a", Value::Integer(1)),
        (r#"{"x": NaN, "a": 1}"#, "x", Value::Null),
        (r#"{"\u0061":true}"#, "a", Value::Bool(true)),
        (r#"[{"a":1}]"#, "a", Value::Null),
        (r#"{"b":{"a":1}}"#, "a", Value::Null),
        (r#"{"a":{"b":1},"a.b":2}"#, "a.b", Value::Integer(2)),
        (r#"{"a":{"x":0},"a.b":{"c":{"d":3}}}"#, "a.b.c.d", Value::Integer(3)),
        (r#"{"a":1}"#, "id", Value::Integer(7)),
        (r#"{"id":"x"}"#, "id", "x".into()),
        ("Paris", "$payload", "Paris".into()),
        (r#"{"a": 1}"#, "$payload", r#"{"a": 1}"#.into()),
        ("\0", "$payload_hex", "00".into()),
        (r#"{"a":1}"#, "$payload", Value::Null),
    ];
    for (payload, name, expected) in cases {
        assert_eq!(value_of(name, payload), expected, "{name} in {payload}");
    }
}

#[test]
fn deep_nesting_takes_no_stack() {
    let deep = format!(r#"{{"x":{}{},"a":1}}"#, "[".repeat(1 << 20), "]".repeat(1 << 20));
    assert_eq!(value_of("a", &deep), Value::Integer(1));
    assert!(!shown::is_object(deep.as_bytes()));
    let path = "a.".repeat(100_000) + "a";
    let objects = r#"{"a":"#.repeat(100_000) + "1" + &"}".repeat(100_000);
    assert_eq!(value_of(&path, &objects), Value::Null);
}

#[test]
fn changes_keep_the_other_properties_as_they_are_written() {
    let changes = Changes::new().set("b", "x\"").set("c", 1).set("c", None::<i32>);
    let apply = |payload: &str| changes.apply(payload.as_bytes()).map(String::from_utf8);
    assert_eq!(
        apply(r#"{"a": 1.50, "b": [2]}"#),
        Ok(Ok(r#"{"a":1.50,"b":"x\"","c":null}"#.into()))
    );
    assert_eq!(apply(""), Ok(Ok(r#"{"b":"x\"","c":null}"#.into())));
    for payload in ["Paris", "[1]", r#"{"a":1,"b":"#, r#"{"a":1 2}"#] {
        assert!(apply(payload).is_err(), "{payload}");
    }
    assert!(Changes::new().set("a", Value::Json("[1,".into())).apply(b"").is_err());
}

#[test]
fn picked_properties_come_in_the_order_asked_for() {
    let picked = |names: &[&str], payload: &str| {
        let quoted: Vec<_> = names.iter().map(|name| json::quote(name)).collect();
        let names: Vec<_> = names.iter().copied().map(Name::new).collect();
        String::from_utf8(pick(&names, &quoted, payload.as_bytes())).unwrap()
    };
    let payload = r#"{"a": [1, 2], "b": {"c": null}, "bad": NaN}"#;
    assert_eq!(picked(&["b.c", "id", "gone", "bad", "a"], payload), r#"{"b.c":null,"a":[1,2]}"#);
    assert_eq!(picked(&[], payload), "");
    assert_eq!(picked(&["$payload"], "Paris"), "Paris");
}
