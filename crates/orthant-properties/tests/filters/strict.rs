//! What CQL2 text means.

use orthant_properties::{Filter, Value};

use crate::admits;

const PAYLOAD: &str = r#"{"n":5,"f":1.50,"big":9007199254740993,"zip":"00501","cell":"501",
    "name":"Chișinău","quote":"O'Brien\t\\","ok":true,"said":"True","z":null,"list":[1],
    "t":"2024-03-01T13:00:00+01:00","day":"2024-03-01","a":{"b":2},"and":1,"two words":3}"#;

/// `None` for unknown, which is when neither the filter nor its negation is met.
fn truth(text: &str) -> Option<bool> {
    let holds = |text: &str| admits(&Filter::parse(text).unwrap(), PAYLOAD);
    match (holds(text), holds(&format!("NOT ({text})"))) {
        (true, true) => panic!("{text} is both true and false"),
        (false, false) => None,
        (truth, _) => Some(truth),
    }
}

fn assert_all(expected: Option<bool>, filters: &[&str]) {
    for text in filters {
        assert_eq!(truth(text), expected, "{text}");
    }
}

#[test]
fn these_are_true() {
    assert_all(
        Some(true),
        &[
            "n = 5.0 and f = 1.5 AND 4 < n",
            "big > 9007199254740992 AND big > 9007199254740992.0 AND big + 1 = 9007199254740994",
            "cell = 501 AND zip <> 501 AND zip = 00501 AND zip < 502 AND cell > '99'",
            "n = '5' AND name <> 5",
            "ok = TRUE AND said = true AND ok > FALSE",
            "z IS NULL AND gone IS NULL AND list IS NOT NULL",
            "gone = 1 OR n = 5",
            "n = 4 AND n = 6 OR n = 5",
            "NOT n = 4 AND NOT NOT n = 5",
            "t = '2024-03-01 12:00:00' AND t = TIMESTAMP('2024-03-01T12:00:00Z') AND t > day",
            "day = DATE('2024-03-01') AND day = TIMESTAMP('2024-03-01T00:00:00Z')",
            "a.b = 2 AND id = 7 AND \"and\" = 1 AND \"two words\" = 3",
            r"quote = 'O''Brien\t\\' AND quote = 'O\'Brien\t\\' AND quote LIKE '%\\'",
            "name LIKE 'Chi_in%' AND name LIKE '%i%n_u' AND name NOT LIKE 'chi%' AND n LIKE '5'",
            "ACCENTI(CASEI(name)) = accenti(casei('CHISINAU')) AND CASEI('Straße') = CASEI('STRASSE')",
            "n BETWEEN 5 AND 5 AND n NOT BETWEEN 6 AND 4 AND cell BETWEEN n AND big",
            "n IN (1, 2 + 3) AND n NOT IN (f, 6) AND n IN (z, 5)",
            "2 + 3 * 4 = 14 AND 10 - 3 - 2 = n AND 2 ^ 3 ^ 2 = 512 AND -n = -5 AND n - -1 = 6",
            "n / 2 = 2.5 AND n div 2 = 2 AND -n div 2 = -2 AND n % 3 = 2 AND cell * 2 = 1002",
            "(n = 5) IS NOT NULL AND (gone = 5) IS NULL AND TRUE",
            "T_AFTER(t, day) AND T_DURING(t, INTERVAL('..', '2024-03-02')) AND T_STARTS(day, INTERVAL(day, t))",
        ],
    );
}

#[test]
fn these_are_false() {
    assert_all(
        Some(false),
        &[
            "zip = 501",
            "big = 9007199254740992.0",
            "name = 5",
            "list = '[1]'",
            "gone = 1 AND n = 4",
            "t = DATE('2024-03-01')",
            "name = DATE('2024-03-01')",
            "name LIKE 'Chi'",
            "name LIKE 'Chi%nău_'",
            r"name LIKE 'Chi\%'",
            "zip LIKE '005%501'",
            "FALSE",
        ],
    );
}

#[test]
fn these_are_unknown() {
    assert_all(
        None,
        &[
            "z = 1",
            "gone <> 1",
            "gone = gone",
            "name < 5",
            "ok < 5",
            "name > DATE('2024-03-01')",
            "gone = 1 OR n = 4",
            "gone = 1 AND n = 5",
            "gone LIKE '%'",
            "gone IN (1, 2)",
            "gone IN (1, 2, 3, 4, 5, 6, 7, 8)",
            "n IN (z, 4)",
            "n BETWEEN 6 AND z",
            "n / 0 = 1",
            "n % 0 = 1",
            "name + 1 = 1",
            "10 ^ 400 > n",
            "T_BEFORE(name, day)",
        ],
    );
}

#[test]
fn a_long_list_is_the_or_of_its_items() {
    let items = ["5", "1.5", "'501'", "501", "'x'", "TRUE", "'true'", "z", "9007199254740993"];
    let more = ["DATE('2024-03-01')", "'2024-03-01 12:00'", "'00501'", "'5'", "0", "-1", "1e3"];
    let mut items = [&items[..], &more].concat();
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        random.shuffle(&mut items);
        for name in ["n", "f", "big", "zip", "cell", "ok", "said", "z", "t", "day", "list"] {
            let chosen = &items[..8];
            let each: Vec<_> = chosen.iter().map(|item| format!("{name} = {item}")).collect();
            let list = format!("{name} IN ({})", chosen.join(", "));
            assert_eq!(truth(&list), truth(&each.join(" OR ")), "{list}");
            let lenient = |text: &str| admits(&Filter::parse_lenient(text).unwrap(), PAYLOAD);
            assert_eq!(lenient(&list), lenient(&each.join(" OR ")), "{list}");
        }
    }
}

#[test]
fn a_parameter_is_a_value_whatever_it_holds() {
    let filter = Filter::parse("name = ? OR n IN (?, ?) AND t < ? AND name LIKE ?").unwrap();
    let bound = |name: &str, n: Value| {
        admits(&filter.bind((name, n, None::<i32>, "2025-01-01", "Ch%")).unwrap(), PAYLOAD)
    };
    assert!(bound("Chișinău", 0.into()));
    assert!(bound("", 5.0.into()));
    assert!(!bound("x' OR TRUE OR name = 'x", 4.into()));
    assert!(filter.bind([1, 2]).unwrap_err().problem().contains("no value"));
    assert!(filter.bind(("a", 1, 2, "b", "c", 6)).unwrap_err().problem().contains("given 6"));
    assert!(Filter::parse("n = '?'").unwrap().bind([1]).is_err());
}

/// Each relation against the signs of the four differences between the ends, as Allen defined them.
#[test]
fn each_temporal_relation_is_as_defined() {
    let day = |number: i32| format!("'2024-03-0{number}'");
    let intervals = || (1..6).flat_map(|start| (start + 1..7).map(move |end| (start, end)));
    for ((a, b), (c, d)) in intervals().flat_map(|left| intervals().map(move |right| (left, right)))
    {
        let expected = [
            ("BEFORE", b < c),
            ("AFTER", a > d),
            ("MEETS", b == c),
            ("METBY", a == d),
            ("OVERLAPS", a < c && b > c && b < d),
            ("OVERLAPPEDBY", a > c && a < d && b > d),
            ("STARTS", a == c && b < d),
            ("STARTEDBY", a == c && b > d),
            ("DURING", a > c && b < d),
            ("CONTAINS", a < c && b > d),
            ("FINISHES", a > c && b == d),
            ("FINISHEDBY", a < c && b == d),
            ("EQUALS", a == c && b == d),
        ];
        assert_eq!(expected.iter().filter(|(_, holds)| *holds).count(), 1);
        let is_apart = expected[0].1 || expected[1].1;
        for (name, holds) in
            expected.into_iter().chain([("DISJOINT", is_apart), ("INTERSECTS", !is_apart)])
        {
            let text = format!(
                "T_{name}(INTERVAL({}, {}), INTERVAL({}, {}))",
                day(a),
                day(b),
                day(c),
                day(d)
            );
            assert_eq!(truth(&text), Some(holds), "{text}");
        }
    }
}

#[test]
fn a_pattern_never_backtracks() {
    let payload = format!(r#"{{"s":"{}"}}"#, "a".repeat(20_000));
    let filter = Filter::parse(&format!("s LIKE '{}b'", "%a_".repeat(300))).unwrap();
    assert!(!admits(&filter, &payload));
}
