//! What a drawing holds.

use crate::support::{CITIES, Folder, each_tree, table};

#[test]
fn every_tree_is_drawn_by_level() {
    for folder in each_tree(1500) {
        let (whole, top) = (folder.ok("draw db -o -"), folder.ok("draw db -o - --depth 1"));
        assert!(
            whole.starts_with("<svg")
                && whole.ends_with("</svg>\n")
                && whole.contains("1500 entries")
        );
        assert!(
            whole.contains(">depth 2<") && top.contains(">depth 1<") && !top.contains(">depth 2<")
        );
        let inside = folder.ok("query db --bbox 0,0,20,* --count");
        assert!(
            folder
                .ok("draw db -o - --bbox 0,0,20,*")
                .contains(&format!(">{} entries", inside.trim()))
        );
    }
}

#[test]
fn a_small_tree_is_drawn_with_the_pages_and_ids_of_its_outline() {
    for tree in orthant::Tree::all() {
        let folder = Folder::with(&table(30), &format!("--tree {tree} --node-capacity 6"));
        let (svg, outline) = (folder.ok("draw db -o -"), folder.json("tree db --verbose"));
        let labels =
            svg.split("paint-order=\"stroke\">").nth(1).unwrap().split("</g>").next().unwrap();
        let mut drawn: Vec<_> =
            labels.lines().filter_map(|line| line.split(['>', '<']).nth(2)).collect();
        let mut expected = Vec::new();
        for node in outline.as_array().unwrap() {
            expected.push(format!("page {}", node["page"]));
            expected.extend(node["ids"].as_array().into_iter().flatten().map(ToString::to_string));
        }
        drawn.sort_unstable();
        expected.sort_unstable();
        assert!(drawn == expected && drawn.len() > 34, "{tree}: {drawn:?}, {expected:?}");
    }
    assert!(!Folder::with(&table(900), "--node-capacity 6").ok("draw db -o -").contains(">page "));
}

#[test]
fn the_pictures_in_the_manual_show_what_their_trees_are_known_for() {
    assert!(include_str!("../../../../docs/images/lsd.svg").contains(">external directory page<"));
    assert!(
        include_str!("../../../../docs/images/hb.svg").contains(">child with several parents<")
    );
    let dots = include_str!("../../../../docs/trees/dots.csv");
    let lsd = Folder::with(dots, "--tree lsd --lsd-capacity 64 --node-capacity 4 --trace trace");
    assert!(lsd.ok("draw db -o -").contains(">external directory page<"));
    let hb = Folder::with(dots, "--tree hb --node-capacity 4 --trace trace");
    for last in [186, 187] {
        let ids = Vec::from_iter((1..=last).map(|id: u32| id.to_string())).join(" ");
        hb.ok(&format!("delete db {ids} --ignore-missing --trace trace"));
        assert_eq!(hb.ok("draw db -o -").contains(">child with several parents<"), last == 187);
    }
}

#[test]
fn points_land_where_their_axes_say() {
    let folder = Folder::with("x,y,z\n1,7,3\n", "");
    assert!(folder.ok("draw db -o - --bbox 0,0,8,4 --axes 0,z").contains("d=\"M140 140h0\""));
    folder.fails("draw db -o - --axes 0,3", 2, "from 0 to 2");
}

#[test]
fn odd_data_draws_without_odd_numbers() {
    for rows in [
        "x,y\n",
        "axis0\n5\n",
        "x,y\n-1.7e308,5e-324\n1.7e308,0\n",
        "west,south,east,north\n170,0,-170,9\n",
    ] {
        let svg = Folder::with(rows, "--collection <b>&").ok("draw db -o -");
        assert!(
            !svg.contains("NaN") && !svg.contains("inf") && svg.contains("&lt;b&gt;&amp;"),
            "{svg}"
        );
    }
}

#[test]
fn only_a_drawing_is_replaced_unasked() {
    let folder = Folder::with(CITIES, "");
    folder.ok("draw db -o map.svg");
    folder.ok("draw db -o map.svg");
    folder.fails("draw db -o db", 1, "--force");
    folder.ok("check db");
}
