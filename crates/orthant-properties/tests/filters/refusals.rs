//! What is not understood is refused, with its place. In each case a `@` marks that place.

use orthant_properties::{Filter, FilterError};

fn assert_refused(parse: fn(&str) -> Result<Filter, FilterError>, cases: &[(&str, &str)]) {
    for (marked, problem) in cases {
        let error = parse(&marked.replace('@', "")).expect_err(marked);
        assert_eq!(Some(error.offset()), marked.find('@'), "{error}");
        assert!(error.problem().contains(problem), "{error}");
    }
}

#[test]
fn strict_text() {
    assert_refused(
        Filter::parse,
        &[
            ("@", "expected a property"),
            ("open@", "expected ="),
            ("a = 1 AND @", "expected a property"),
            ("a = 1 @b = 2", "AND, OR or the end"),
            ("(a = 1@", "\")\""),
            ("a > 1@,000", "comma"),
            ("a @!= 1", "<>"),
            ("a = @NULL", "IS NULL"),
            ("a = @'é", "never closed"),
            ("a = @12ab", "single quotes"),
            ("a = @1e999", "finite"),
            ("seen > @2024-03-01", "DATE("),
            ("a = @'x' + 1", "number"),
            ("a IN (@)", "expected a property"),
            ("a LIKE @b", "pattern"),
            ("a = DATE(@'2024-02-30')", "real one"),
            ("T_AFTER(a, @INTERVAL('2024-03-02', '2024-03-01'))", "ends before"),
            ("T_AFTER(a, @'..')", "a date"),
            ("@A_CONTAINS(a, (1, 2))", "arrays"),
            ("@upper(a) = 'A'", "no function"),
            ("S_INTERSECTS(@place, POINT(1 2))", "geometry"),
            ("S_INTERSECTS(geom, POLYGON(@(0 0, 1 1)))", "4 points"),
            ("S_INTERSECTS(geom, @BBOX(0, 0, 1))", "four numbers"),
        ],
    );
}

#[test]
fn lenient_text() {
    assert_refused(
        Filter::parse_lenient,
        &[
            ("pop@", "expected ="),
            ("pop =@> 5", "a value"),
            ("pop > 1@,000", "comma"),
            ("pop <= 1 @000", "plain number"),
            ("pop > 100 @+ 5", "plain number"),
            ("pop > 100@)", "plain number"),
            ("pop > 100 @and", "whole comparison"),
            ("pop > 100 @pop < 300", "AND or OR"),
            ("pop > 100 and @< 300", "expected a property"),
            ("pop > 1 and pop < 3@,000", "comma"),
            ("a = 1 and b =@", "a value"),
            ("a = x or (b = y@", "\")\""),
            ("a = x @&& b = y", "AND and OR"),
            ("a = x and b in (1, 2@", "\")\""),
            ("state = 'NY' OR 'CA'@", "expected ="),
            ("name = Trinidad and Tobago @and pop > 5", "expected ="),
            ("a = 1 and @5 < b", "starts with a property"),
            ("seen > TIMESTAMP(@'yesterday')", "real one"),
            ("a = 1 and @A_EQUALS(a, (1, 2))", "not supported"),
        ],
    );
}

#[test]
fn size_and_depth_are_bounded_and_flat_text_may_be_long() {
    let nested =
        |open: &str, close: &str| open.repeat(50_000) + "a" + &close.repeat(50_000) + " = 1";
    for text in [
        nested("(", ")"),
        nested("NOT ", ""),
        nested("-", ""),
        nested("2^", ""),
        nested("CASEI(", ")"),
    ] {
        assert!(Filter::parse(&text).unwrap_err().problem().contains("nested"));
    }
    let shape = "GEOMETRYCOLLECTION(".repeat(40_000);
    assert!(
        Filter::parse(&format!("S_INTERSECTS(geom, {shape}"))
            .unwrap_err()
            .problem()
            .contains("nested")
    );
    assert!(
        Filter::parse(&format!("a = '{}'", "é".repeat(1 << 20)))
            .unwrap_err()
            .problem()
            .contains("MiB")
    );
    assert!(Filter::parse(&format!("a LIKE '{}'", "_".repeat(1001))).is_err());
    for chain in [" OR a = 2", " AND a = 1", " + 0 * a"] {
        let filter = Filter::parse(&("a = 1".to_owned() + &chain.repeat(100_000))).unwrap();
        assert!(crate::admits(&filter, r#"{"a":1}"#));
    }
}

#[test]
fn the_message_counts_characters_and_is_harmless() {
    let error = Filter::parse("é = 1 \u{1b}[2J").unwrap_err().to_string();
    assert!(error.contains(r#"at character 7, before "\u{1b}[2J""#), "{error}");
}
