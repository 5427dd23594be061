use super::*;

fn columns_of(payloads: &[&str]) -> Columns {
    let mut columns = Columns::default();
    for payload in payloads {
        let before = columns.clone();
        assert_eq!(columns.widen(payload.as_bytes()), columns != before, "{payload}");
    }
    columns
}

fn described(columns: &Columns) -> Vec<String> {
    columns.iter().map(|(name, kind)| format!("{name} {kind}")).collect()
}

/// The type of a column that was declared so, and then had these values.
fn widest(declared: &str, values: &[&str]) -> ColumnType {
    let mut kind = ColumnType { declared: DeclaredType::parse(declared), ..ColumnType::default() };
    for json in values {
        let before = kind.clone();
        assert_eq!(kind.widen(json, true), kind != before, "{json}");
    }
    kind
}

#[test]
fn each_property_has_its_widest_type_in_either_order() {
    for (one, other, expected) in [
        ("1", "-2", "int64"),
        ("1", "2.5", "float64"),
        ("1", "1e3", "float64"),
        ("9007199254740992", "0.5", "float64"),
        ("9007199254740993", "0.5", "json"),
        ("1", "18446744073709551615", "uint64"),
        ("-1", "18446744073709551615", "json"),
        ("1", "18446744073709551616", "json"),
        ("1", "1e999", "json"),
        ("1", r#""1""#, "json"),
        ("true", "false", "bool"),
        (r#""a""#, r#""\n""#, "text"),
        (r#""a""#, r#""\ud800""#, "json"),
        ("[]", "[1,null,2.5]", "list"),
        ("[1]", r#"["a,]"]"#, "json"),
        (r#"{"b":1}"#, r#"{"c":[{"d":"}"}]}"#, "struct"),
        ("{}", "{}", "json"),
    ] {
        assert_eq!(widest("", &[one, other]).to_string(), expected, "{one} and {other}");
        assert_eq!(widest("", &[other, one]).to_string(), expected, "{other} and {one}");
        for values in [[one, other], [other, one]] {
            let [first, second] = values.map(|json| format!(r#"{{"a":{json}}}"#));
            assert_eq!(columns_of(&[&first, &second]).type_of("a"), Some(widest("", &values)));
        }
    }
}

#[test]
fn a_declared_type_holds_until_a_value_does_not_fit() {
    for (declared, values, expected) in [
        ("int16", &["-32768", "32767"][..], Some("int16")),
        ("int16", &["32768"], None),
        ("float32", &["0.5"], Some("float32")),
        ("float32", &["0.123456789"], None),
        ("float64", &["9007199254740992", "1e300"], Some("float64")),
        ("float64", &["9007199254740993"], None),
        ("decimal 4 2", &["12.5"], Some("decimal 4 2")),
        ("decimal 4 2", &["123.5"], None),
        ("timestamp", &[r#""2024-03-01""#], Some("date")),
        ("timestamp", &[r#""2024-03-01T12:00:00+01:00""#], Some("timestamp 6 UTC")),
        ("timestamp", &[r#""2024-03-01 12:00:00""#, r#""2024-03-01T12:00:00Z""#], None),
        ("timestamp 3", &[r#""2024-03-01T12:00:00.1234""#], Some("timestamp 6")),
        ("timestamp 3", &[r#""2024-03-01T12:00:00.1234567""#], None),
    ] {
        let kept = widest(declared, values).declared.map(|it| it.to_string());
        assert_eq!(kept.as_deref(), expected, "{declared} with {values:?}");
    }
}

#[test]
fn columns_come_in_the_order_in_which_they_were_seen() {
    let mut columns = columns_of(&[
        r#"{"b":null}"#,
        r#"{"a":1,"c":{"d":{"e":true}}}"#,
        r#"{"c":null,"a":1.5}"#,
        r#"{"spaced": 1}"#,
        "no object",
    ]);
    assert!(!columns.declare("a", DeclaredType::parse("int8")));
    assert!(columns.declare("b", DeclaredType::parse("date")));
    assert!(columns.declare("z", None) && !columns.declare("z", None));
    assert_eq!(described(&columns), ["b date", "a float64", "c struct", "z null"]);
    assert_eq!(columns.type_of("c.d.e").map(|it| it.found), Some(FoundType::Bool));
    assert_eq!(columns.type_of("c.e"), None);
}

#[test]
fn what_is_remembered_is_bounded() {
    let object = |names: &mut dyn Iterator<Item = String>| {
        format!("{{{}}}", Vec::from_iter(names.map(|name| format!("\"{name}\":1"))).join(","))
    };
    let wide = object(&mut (0..=MAX_COLUMNS).map(|number| number.to_string()));
    assert_eq!(columns_of(&[&wide, &wide]).iter().count(), MAX_COLUMNS);
    assert!(columns_of(&[&object(&mut ["n".repeat(MAX_NAME_BYTES + 1)].into_iter())]).is_empty());
    let nested = format!(r#"{{"a":{}}}"#, object(&mut ["n".repeat(70_000)].into_iter()));
    assert_eq!(described(&columns_of(&[&nested])), ["a json"]);
}

#[test]
fn the_stored_form_comes_back_and_its_mutants_do_not_panic() {
    let mut columns = columns_of(&[
        r#"{"é":-1,"u":18446744073709551615,"s":9007199254740993,"l":[[{"a":"b","c":0.5}]]}"#,
    ]);
    for declared in ["timestamp", "timestamp 9 Europe/Paris", "uint8", "decimal 38 0", "binary"] {
        columns.declare(declared, DeclaredType::parse(declared));
        assert_eq!(columns.type_of(declared).unwrap().declared.unwrap().to_string(), declared);
    }
    let mut bytes = Vec::new();
    columns.encode(&mut bytes);
    assert_eq!(Columns::decode(&bytes), Some(columns));
    assert_eq!(Columns::decode(&bytes.repeat(2)), None);
    assert_eq!(Columns::decode(&bytes[..bytes.len() - 1]), None);
    for position in 0..bytes.len() {
        for byte in [0, 10, 11, b'9', 255] {
            let mut mutant = bytes.clone();
            mutant[position] = byte;
            let Some(decoded) = Columns::decode(&mutant) else { continue };
            let mut again = Vec::new();
            decoded.encode(&mut again);
            assert_eq!(Columns::decode(&again), Some(decoded));
        }
    }
}
