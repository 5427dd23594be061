//! Filters, order, limit and columns, in every command that takes them.

use crate::support::{Folder, Outcome, points, table};

const TOWNS: &str = r#"{"id":1,"coords":[0,0],"properties":{"name":"O'Brien","state":"NY","pop":50,"ok":true,"seen":"2024-03-01T15:00:00"}}
{"id":2,"coords":[1,0],"properties":{"name":"Albany","state":"NY","pop":2000,"ok":false,"seen":"2024-03-01T09:00:00"}}
{"id":3,"coords":[2,0],"properties":{"name":"Trinidad and Tobago","state":"CA","pop":20000,"ok":true,"seen":"2024-03-01T08:00:00-05:00"}}
{"id":4,"coords":[9,0],"properties":{"name":"Austin","state":"TX","pop":900000,"ok":null}}
"#;

/// Runs `line` with one more argument, which may hold spaces.
fn run(folder: &Folder, line: &str, last: &str) -> Outcome {
    let output = folder.command(line).arg(last).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Outcome { status: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
}

#[test]
fn a_count_says_that_it_has_no_format() {
    let folder = Folder::with("x,y\n0,0\n", "");
    assert_eq!(folder.fails("query db --count --format geojson", 0, "only the number").out, "1\n");
    folder.fails("query db --count -o count.parquet", 0, "only the number");
    folder.fails("query db --count -o count.geojson", 0, "only the number");
    assert_eq!(folder.fails("query db --count -o count.txt", 0, "").err, "");
}

#[test]
fn a_where_combines_comparisons_and_a_filter_is_strict() {
    let folder = Folder::with(TOWNS, "");
    for (text, count) in [
        ("pop > 100 and pop < 30000", 2),
        ("state = 'NY' AND pop > 1000", 1),
        ("state = 'NY' OR state = 'CA'", 3),
        ("ok = TRUE", 2),
        ("name = 'O''Brien'", 1),
        ("seen >= '2024-03-01 12:00:00'", 2),
        ("seen = '2024-03-01 15:00:00'", 1),
    ] {
        for flag in ["--where", "--filter"] {
            let outcome = run(&folder, &format!("query db --count {flag}"), text).expect(0, "");
            assert_eq!(outcome.out, format!("{count}\n"), "{flag} {text}");
        }
    }
    assert_eq!(run(&folder, "query db --count --where", "name = Trinidad and Tobago").out, "1\n");
    run(&folder, "query db --where", "pop > 1,000").expect(2, "comma");
    run(&folder, "query db --where", "pop > 1 and pop <").expect(2, "at character 18");
    run(&folder, "query db --filter", "state = NY").expect(2, "has a property \"NY\"");
    run(&folder, "query db --filter", "state = ?").expect(2, "has no value");

    folder.ok("delete db --where id>0");
    assert_eq!(folder.ok("query db --count --where pop>5"), "0\n");
}

#[test]
fn columns_order_and_limit_shape_the_output() {
    let folder = Folder::with(TOWNS, "");
    let largest = folder.ok("query db --order-by pop:desc --limit 2 --columns pop,name");
    assert_eq!(largest, "id,x,y,pop,name\n4,9,0,900000,Austin\n3,2,0,20000,Trinidad and Tobago\n");
    assert_eq!(folder.ids("query db --order-by seen:desc"), [1, 3, 2, 4]);
    assert_eq!(folder.ok("query db --at 9,0 --columns id,seen"), "id,x,y,seen\n4,9,0,\n");
    assert_eq!(
        folder.ok("export db --near 9,0 --limit 1 --columns pop"),
        "id,x,y,pop:json\n4,9,0,900000\n"
    );
    folder.fails("query db --columns pop,pop", 2, "--columns names \"pop\" twice");
    folder.fails("export db --order-by size", 2, "has a property \"size\"");
    folder.fails("query db --where pop>60 --count --explain", 0, "index: none\nrecords read: 4\n");
}

/// Each option, and whether it keeps a point.
type Condition = (&'static str, fn(u64, [f64; 2]) -> bool);

const CONDITIONS: [Condition; 6] = [
    ("--bbox -30,-40,35,20", |_, [x, y]| {
        (-30.0..=35.0).contains(&x) && (-40.0..=20.0).contains(&y)
    }),
    ("--polygon half.geojson", |_, [x, y]| y <= x),
    ("--where name>=n2", |id, _| format!("n{id}").as_str() >= "n2"),
    ("--filter id%3<>0", |id, _| id % 3 != 0),
    ("--near 5,5 --radius 40", |_, [x, y]| (x - 5.0).hypot(y - 5.0) <= 40.0),
    ("--columns name", |_, _| true),
];

#[test]
fn no_option_is_ignored_beside_another_in_any_command() {
    let folder = Folder::with(&table(300), "");
    folder.write(
        "half.geojson",
        r#"{"type":"Polygon","coordinates":[[[-99,-99],[99,99],[99,-99],[-99,-99]]]}"#,
    );
    for (position, first) in CONDITIONS.iter().enumerate() {
        for second in &CONDITIONS[position + 1..] {
            let is_kept = |&(id, place): &(u64, _)| first.1(id, place) && second.1(id, place);
            let mut expected: Vec<u64> =
                points(300).into_iter().filter(is_kept).map(|it| it.0).collect();
            let options = format!("{} {}", first.0, second.0);
            assert_eq!(folder.sorted_ids(&format!("query db {options}")), expected, "{options}");
            assert_eq!(
                folder.ok(&format!("query db {options} --count")),
                format!("{}\n", expected.len())
            );

            expected.sort_by_key(|id| std::cmp::Reverse(format!("n{id}")));
            expected.truncate(40);
            let options = format!("{options} --order-by name:desc --limit 40");
            assert_eq!(folder.ids(&format!("query db {options}")), expected, "{options}");
            assert_eq!(folder.ids(&format!("export db {options}")), expected, "{options}");
            assert_eq!(folder.ok(&format!("query db {options} --count")), "40\n");
            if !options.contains("--columns") {
                folder.write("copy", folder.read("db"));
                folder.fails(&format!("delete copy {options}"), 0, "deleted 40 records");
                let left: Vec<u64> = (1..=300).filter(|id| !expected.contains(id)).collect();
                assert_eq!(folder.ids("export copy"), left, "{options}");
            }
        }
    }
}

#[test]
fn delete_takes_ids_or_conditions_and_never_both_or_neither() {
    let folder = Folder::with(TOWNS, "");
    let before = folder.files();
    for options in [
        "",
        "1 --where pop>5",
        "--ids - --limit 1",
        "--ignore-missing --at 0,0",
        "--order-by pop",
        "1 -k 0",
        "1 --radius 5",
        "1 --relation within",
    ] {
        folder.fails(&format!("delete db {options}"), 2, "Usage");
    }
    folder.fails("delete db --where size>5", 2, "has a property");
    folder.fails("delete db --bbox 1,2", 2, "coordinates");
    assert_eq!(folder.files(), before);
}

#[test]
fn a_join_filters_each_side_first_and_may_keep_the_unpaired() {
    let folder = Folder::with(TOWNS, "");
    let join = "join db main main -k 1 --within 3 --distinct --where-a pop>60 --where-b state=NY";
    assert_eq!(folder.ok(join), "a_id,b_id,distance\n2,1,1\n3,2,1\n");
    assert_eq!(folder.ok(&format!("{join} --left")), "a_id,b_id,distance\n2,1,1\n3,2,1\n4,,\n");
    assert_eq!(folder.ok(&format!("{join} --left --count")), "3\n");
    assert!(
        folder
            .ok(&format!("{join} --left --properties"))
            .ends_with("4,,,Austin,TX,900000,null,,,,,,\n")
    );
    folder.fails("join db main main -k 1 --where-b size=1", 2, "has a property");
}
