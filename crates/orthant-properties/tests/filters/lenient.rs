//! What the text of a `where` means, where it differs from CQL2.

use orthant_properties::Filter;

use crate::admits;

const PAYLOAD: &str = r#"{"pop":200,"name":"Trinidad and Tobago","state":"OR","ok":true,"who":"O'Brien",
    "seen":"2024-03-01T15:00:00+02:00","other":"pop","a-b":3,"a":9,"b":1,"not found":1,"2020":4,
    "url":"http://x?a=1&b=2","title":"True or False","town":"New York","z":null,"size":"35,000"}"#;

fn holds(text: &str) -> bool {
    admits(&Filter::parse_lenient(text).unwrap(), PAYLOAD)
}

#[test]
fn comparisons_combine_and_their_right_side_is_a_value() {
    for text in [
        "pop > 100 and pop < 30000",
        "pop>100 AND state==OR AND pop!=3 and pop<>4",
        "state = OR or state = AND",
        "state in (NY, OR, 'C,A') and town in (Los Angeles, New York)",
        "town = New York and not (pop < 5 or ok = false)",
        "other = pop and pop between 1e2 and 200",
        "ok = TRUE and ok = True and who = 'O''Brien' and who = \"O'Brien\" and who = O'Brien",
        "seen = '2024-03-01 13:00:00' and seen < 2024-03-01 14:00 and seen > 2024-03-01",
        "seen < TIMESTAMP('2024-03-01T14:00:00Z') and CASEI(town) = CASEI('NEW york')",
        "z = null and gone = null and pop != null and z is null",
        "town like New% and town not like 'Old%'",
        "pop / 2 = 100 and a - b = 8",
        "S_INTERSECTS(geometry, POINT(1 2)) and size = 35,000",
    ] {
        assert!(holds(text), "{text}");
    }
    for text in ["pop > 100 and pop < 150", "not z = 1", "not gone > 1 or pop = a", "ok = 'TRUE'"] {
        assert!(!holds(text), "{text}");
    }
}

#[test]
fn one_comparison_keeps_odd_names_and_values() {
    for text in [
        "name = Trinidad and Tobago",
        "title = True or False",
        "url = http://x?a=1&b=2",
        "a-b = 3",
        "not found = 1",
        "2020 < 5",
        "'town' = New York",
        "town != 's-Hertogenbosch",
        "town != Paris (Texas)",
        "town > 1 Main Street",
        "town != ?",
        "town !=",
    ] {
        assert!(holds(text), "{text}");
    }
}

#[test]
fn the_operators_of_pandas_and_suffixes_of_numbers_are_refused() {
    for text in ["state = OR & pop > 5", "state = OR | state = NY", "pop > 1M", "pop < 100k"] {
        assert!(Filter::parse_lenient(text).is_err(), "{text}");
    }
    assert!(holds("town != Marks & Spencer and town != 100k"));
    assert!(Filter::parse("pop < ?").unwrap().bind([f64::INFINITY]).is_err());
}
