//! Queries and joins against a scan, on every tree.

use serde_json::Value;

use crate::support::{CITIES, Folder, each_tree, points, table};

fn scan(matches: impl Fn(f64, f64) -> bool) -> Vec<u64> {
    let ids: Vec<_> =
        points(1500).into_iter().filter(|&(_, [x, y])| matches(x, y)).map(|(id, _)| id).collect();
    assert!(!ids.is_empty());
    ids
}

#[test]
fn regions_equal_a_scan() {
    let [at_x, at_y] = points(1)[0].1;
    let cases = [
        (format!("--at {at_x},{at_y}"), scan(|x, y| (x, y) == (at_x, at_y))),
        ("--bbox -20,-5.25,0,*".into(), scan(|x, y| (-20.0..=0.0).contains(&x) && y >= -5.25)),
        (
            "--near -3,4 --radius 10".into(),
            scan(|x, y| (x + 3.0).powi(2) + (y - 4.0).powi(2) <= 100.0),
        ),
        (
            "--near 0,0 --radius 9 --metric chebyshev --bbox 0,*,*,*".into(),
            scan(|x, y| x >= 0.0 && x.max(y.abs()) <= 9.0),
        ),
        ("--polygon frame.json".into(), scan(|x, y| (10.0..=30.0).contains(&x.abs().max(y.abs())))),
    ];
    let ring = |r: i32| format!("[[-{r},-{r}],[{r},-{r}],[{r},{r}],[-{r},{r}],[-{r},-{r}]]");
    for folder in each_tree(1500) {
        let polygon =
            format!(r#"{{"type":"MultiPolygon","coordinates":[[{},{}]]}}"#, ring(30), ring(10));
        folder.write(
            "frame.json",
            format!(r#"{{"features":[{{"type":"Feature","geometry":{polygon}}}]}}"#),
        );
        for (query, expected) in &cases {
            assert_eq!(&folder.sorted_ids(&format!("query db {query}")), expected, "{query}");
            assert_eq!(
                folder.ok(&format!("query db {query} --count")),
                format!("{}\n", expected.len())
            );
        }
    }
}

#[test]
fn neighbours_and_pairs_equal_a_scan() {
    let manhattan = |a: [f64; 2], b: [f64; 2]| (a[0] - b[0]).abs() + (a[1] - b[1]).abs();
    let all = points(600);
    let mut ranked: Vec<_> =
        all.iter().map(|&(id, point)| (manhattan(point, [-1.0, 2.0]), id)).collect();
    ranked.sort_by(|a, b| a.partial_cmp(b).unwrap());
    let ids = |count| ranked[..count].iter().map(|hit| hit.1).collect::<Vec<_>>();
    let pairs = all.iter().flat_map(|a| all.iter().map(move |b| (a.0, b.0, manhattan(a.1, b.1))));
    let mut pairs: Vec<_> = pairs
        .filter(|pair| pair.2 <= 2.0)
        .map(|(a, b, distance)| format!("{a},{b},{distance}"))
        .collect();
    pairs.sort();
    for folder in each_tree(600) {
        let near = "query db --near -1,2 --metric manhattan -k 40";
        assert_eq!(folder.ids(near), ids(40));
        assert_eq!(
            folder.ids(&format!("{near} --radius 8")),
            ids(ranked.partition_point(|hit| hit.0 <= 8.0))
        );

        let join = "join db main main --within 2 --metric manhattan";
        let printed = folder.ok(join);
        let mut found: Vec<_> =
            printed.strip_prefix("a_id,b_id,distance\n").unwrap().lines().collect();
        found.sort_unstable();
        assert_eq!(found, pairs);
        assert_eq!(
            folder.ok(&format!("{join} --distinct --count")),
            format!("{}\n", (pairs.len() - 600) / 2)
        );
    }
}

#[test]
fn geo_queries_are_in_metres_and_cross_the_antimeridian() {
    let folder = Folder::with(CITIES, "");
    let hit: Value =
        serde_json::from_str(&folder.ok("query db --near 2.35,48.86 -k 1 --format jsonl")).unwrap();
    assert_eq!(
        (hit["distance"].as_f64().unwrap().round(), &hit["properties"]["name"]),
        (738.0, &"Paris".into())
    );
    assert_eq!(folder.sorted_ids("query db --near 2.35,48.86 --radius 350km"), [1, 2]);
    assert_eq!(folder.ids("query db --near 2.35,48.86 --radius 1000"), [1]);
    assert_eq!(folder.sorted_ids("query db --bbox 170,-90,-170,90"), [4, 5]);
    assert_eq!(folder.ok("query db --at 0,0"), "id,lon,lat,name,zip\n");
    folder.pipe("query db --near 0,0 -k 9 --explain", "").expect(0, "pages read: 1,");
}

#[test]
fn boxes_stand_in_three_relations_to_a_window() {
    let folder = Folder::with(
        "a,b,c,d\n0,0,9,9\n3,3,4,4\n4,4,7,7\n8,8,9,9\n",
        "--shape box --coords a,b,c,d",
    );
    for (relation, ids) in [("intersects", &[1, 2, 3][..]), ("within", &[2]), ("contains", &[1])] {
        assert_eq!(
            folder.sorted_ids(&format!("query db --bbox 2,2,5,5 --relation {relation}")),
            ids
        );
    }
    assert_eq!(folder.sorted_ids("query db --at 6,6"), [1, 3]);
    folder.import("db --collection spots", "x,y\n8.5,8.5\n");
    assert_eq!(folder.ok("join db main spots --within 0 --count"), "2\n");
}

#[test]
fn a_question_that_does_not_fit_the_data_is_refused_before_any_output() {
    let folder = Folder::with(CITIES, "");
    folder.write("line.json", r#"{"type":"LineString","coordinates":[[0,0],[4,4]]}"#);
    for (query, status, message) in [
        ("--near 1,2,3 -k 1", 2, "expected 2 coordinates"),
        ("--near 35.6,139.7 -k 1", 2, "the order is longitude, latitude"),
        ("--near 1,2 -k 1 --metric manhattan", 2, "planar"),
        ("--near 1,2 --radius -5", 2, "zero or more"),
        ("--polygon line.json", 1, "line.json: feature 1: expected a Polygon"),
    ] {
        assert_eq!(
            folder.fails(&format!("query db {query} --format geojson"), status, message).out,
            ""
        );
    }
    folder.import("db --collection flat", "x,y\n1,2\n");
    folder.fails("query db --at 1,2", 2, "\"flat\", \"main\"; choose one with --collection");
    folder.fails("query db --collection flat --near 1,2 --radius 5km", 2, "no metres");
    folder.fails("join db main flat --within 1", 1, "cannot be joined");
}

#[test]
fn a_join_gives_the_k_nearest_to_each_point() {
    let (folder, points) = (Folder::with(&table(900), ""), points(900));
    for (options, is_distinct, radius) in [
        ("", false, f64::INFINITY),
        ("--distinct --memory 1", true, f64::INFINITY),
        ("--within 2", false, 2.0),
    ] {
        let mut expected = Vec::new();
        for (a, [x, y]) in &points {
            let others = points.iter().filter(|(b, _)| !is_distinct || a != b);
            let mut ranked: Vec<_> =
                others.map(|(b, at)| ((at[0] - x).abs() + (at[1] - y).abs(), b)).collect();
            ranked.sort_by(|p, q| p.partial_cmp(q).unwrap());
            let nearest = ranked.iter().take(3).filter(|(distance, _)| *distance <= radius);
            expected.extend(nearest.map(|(distance, b)| format!("{a},{b},{distance}")));
        }
        let line = format!("join db main main -k 3 --metric manhattan {options}");
        let output = folder.ok(&line);
        let mut found: Vec<_> = output.lines().skip(1).collect();
        found.sort_by_key(|row| row.split(',').next().unwrap().parse::<u64>().unwrap());
        assert_eq!(found, expected);
        assert_eq!(folder.ok(&format!("{line} --count")).trim(), expected.len().to_string());
    }
    folder.import("db --collection geo", "lon,lat\n1,2\n");
    folder.fails("join db main geo -k 1", 1, "cannot be joined");
    assert_eq!(folder.ok("join db geo geo -k 99"), "a_id,b_id,distance\n1,1,0\n");
}
