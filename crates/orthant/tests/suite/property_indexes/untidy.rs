//! Seeded payloads with every kind of value under every name, and filters about the same values.

use fastrand::Rng;
use orthant::Filter;

pub const NAMES: [&str; 5] = ["kind", "size", "seen", "code", "a.b"];

const TEXTS: [&str; 12] =
    ["cafe", "bar", "", "Café", "true", "True", "tRuE", "FALSE", "5", "5.0", "00501", "a\\\"b"];
const NUMBERS: [&str; 15] = [
    "0",
    "-0.0",
    "5",
    "5.0",
    "4.5",
    "-3",
    "501",
    "1e3",
    "9007199254740992",
    "9007199254740993",
    "9007199254740992.0",
    "-9007199254740993",
    "1e300",
    "-1.7976931348623157e308",
    "170141183460469231731687303715884105727",
];
const TIMES: [&str; 13] = [
    "2024-03-01",
    "2024-03-02",
    "2024-02-29",
    "2024-03-01T00:00:00Z",
    "2024-03-01 12:00",
    "2024-03-01T13:00:00+01:00",
    "2024-03-01T00:30:00+02:00",
    "2024-02-29T23:30:00-05:00",
    "2024-03-01T23:59:60Z",
    "2024-03-01T12:00:00.0000001Z",
    "2024-03-01T12:00:00.0000002Z",
    "1970-01-01T00:00:00Z",
    "9999-01-01T00:00:00.000001Z",
];
const OTHERS: [&str; 8] =
    ["null", "true", "false", "[1]", "{\"x\":1}", "NaN", "1e999", "\"\\ud83d\""];

fn pick<'a>(random: &mut Rng, all: &[&'a str]) -> &'a str {
    all[random.usize(..all.len())]
}

/// A value as JSON. Each name has a usual kind, and one value in `tidiness` is of any.
fn value(random: &mut Rng, name: &str, tidiness: u32) -> String {
    let usual = match name {
        "size" | "a.b" => 1,
        "seen" => 2,
        _ => 0,
    };
    let is_tidy = random.u32(..tidiness) > 0;
    match if is_tidy { usual } else { random.u8(..5) } {
        0 if name == "code" && is_tidy => format!("\"c{}\"", random.u16(..2000)),
        0 => format!("\"{}\"", pick(random, if is_tidy { &TEXTS[..6] } else { &TEXTS })),
        1 => pick(random, if is_tidy { &NUMBERS[..13] } else { &NUMBERS }).into(),
        2 => format!("\"{}\"", pick(random, if is_tidy { &TIMES[..6] } else { &TIMES })),
        3 => format!("\"{}\"", pick(random, &NUMBERS)),
        _ => pick(random, &OTHERS).into(),
    }
}

pub fn payload(random: &mut Rng, tidiness: u32) -> String {
    let mut members = Vec::new();
    for name in NAMES {
        let value = value(random, name, tidiness);
        match (name, random.u8(..12)) {
            (_, 0) => {}
            ("a.b", _) => members.push(format!(r#""a":{{"b":{value}}}"#)),
            (_, 1) => members.push(format!(r#" "{name}" : {value} ,"{name}":1"#)),
            _ => members.push(format!(r#""{name}":{value}"#)),
        }
    }
    let object = format!("{{{}}}", members.join(","));
    match random.u8(..40) {
        0 => String::new(),
        1 => "no JSON".into(),
        2 => object[..object.floor_char_boundary(random.usize(..object.len()))].into(),
        3 => format!("{object}{}", " ".repeat(2500)),
        _ => object,
    }
}

fn literal(random: &mut Rng, name: &str, is_strict: bool) -> String {
    // In a strict filter, NaN would be the name of a property.
    let json = value(random, name, 3).replace("NaN", "null");
    let Some(text) = json.strip_prefix('"').and_then(|it| it.strip_suffix('"')) else {
        return json;
    };
    match random.u8(..3) {
        0 if is_strict && TIMES.contains(&text) => format!("TIMESTAMP('{text}')"),
        0 if !is_strict && !text.is_empty() => text.into(),
        _ => format!("'{}'", text.replace("\\\"", "\"")),
    }
}

fn predicate(random: &mut Rng, name: &str, is_strict: bool) -> String {
    let sign = pick(random, &["=", "=", "<>", "<", "<=", ">", ">="]);
    let not = pick(random, &["", "", "NOT "]);
    let relation = pick(
        random,
        &[
            "AFTER",
            "BEFORE",
            "DURING",
            "INTERSECTS",
            "DISJOINT",
            "EQUALS",
            "STARTS",
            "MEETS",
            "CONTAINS",
        ],
    );
    let [start, end] = [
        pick(random, &["..", "2024-03-01", "2024-03-01T12:00:00Z"]),
        pick(random, &["..", "2024-03-01T12:00:00Z", "2024-03-02"]),
    ];
    let (choice, len) = (random.u8(..16), random.usize(1..9));
    let mut literal = || literal(random, name, is_strict);
    match choice {
        0 | 1 => format!("{name} {not}BETWEEN {} AND {}", literal(), literal()),
        2 | 3 => {
            format!("{name} {not}IN ({})", Vec::from_iter((0..len).map(|_| literal())).join(", "))
        }
        4 => format!("{name} IS {not}NULL"),
        5 => format!("{name} {not}LIKE '%a%'"),
        6 => format!("{name} + 1 {sign} 6"),
        7 if is_strict => format!("{} {sign} {name}", literal()),
        8 | 9 if name == "seen" && len % 2 == 0 => {
            format!("T_{relation}(seen, INTERVAL('{start}', '{end}'))")
        }
        8 if name == "seen" => format!("T_{relation}(INTERVAL('{start}', '{end}'), seen)"),
        _ => format!("{name} {sign} {}", literal()),
    }
}

fn condition(random: &mut Rng, name: &str, is_strict: bool, depth: u8) -> String {
    let other = if random.u8(..4) == 0 { pick(random, &NAMES) } else { name };
    let choice = if depth == 0 { u8::MAX } else { random.u8(..8) };
    let mut part = |name| condition(random, name, is_strict, depth.saturating_sub(1));
    match choice {
        0 => format!("NOT ({})", part(name)),
        1 => format!("({} OR {})", part(name), part(other)),
        2 => format!("({} AND {})", part(name), part(other)),
        _ => predicate(random, name, is_strict),
    }
}

/// An AND of a condition on each of `names`, and at times one more.
pub fn filter(random: &mut Rng, names: &[&str]) -> Filter {
    loop {
        let is_strict = random.bool();
        let extra = (random.u8(..5) == 0).then(|| pick(random, &NAMES));
        let parts =
            names.iter().copied().chain(extra).map(|name| condition(random, name, is_strict, 2));
        let text = Vec::from_iter(parts).join(" AND ");
        if let Ok(filter) =
            if is_strict { Filter::parse(&text) } else { Filter::parse_lenient(&text) }
        {
            return filter;
        }
    }
}
