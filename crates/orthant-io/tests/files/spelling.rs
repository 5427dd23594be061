//! A front end has its own words for options, and the user's text stays as it is.

use std::panic::{RefUnwindSafe, UnwindSafe};

use orthant::{Shape, Space};
use orthant_io::support::NamedOption;
use orthant_io::{AxisOrder, Error, Import, ImportOptions, ReadError, Source};

use crate::support::{Scratch, file, text};

fn in_brackets(option: NamedOption) -> String {
    match option.value() {
        Some(value) => format!("<{} {value}>", option.name()),
        None => format!("<{}>", option.name()),
    }
}

/// A line for each note and each skipped row, and for an error.
fn messages(import: Import, source: Source) -> String {
    let scratch = Scratch::new();
    let mut notes = Vec::new();
    let mut skipped = Vec::new();
    let outcome = import
        .on_note(|note| notes.push(note.to_owned()))
        .on_skip(|error| skipped.push(error.to_string()))
        .run(&scratch.db, source);
    let error = outcome.err().map(|error| error.to_string());
    notes.into_iter().chain(skipped).chain(error).collect::<Vec<_>>().join("\n")
}

/// The messages must hold `flags` by default, and differ only in their options under another spelling.
#[track_caller]
fn assert_names<'a>(source: impl Fn() -> Source<'a>, set: fn(&mut ImportOptions), flags: &str) {
    fn starred(option: NamedOption) -> String {
        option.to_string().replace("--", "**")
    }
    let mut options = ImportOptions::default();
    set(&mut options);
    let plain = messages(Import::new("a").options(options.clone()), source());
    assert!(plain.contains(flags), "{plain}");
    // The options come last, to show that they do not replace the spelling.
    let spelled = messages(Import::new("a").spell_options(starred).options(options), source());
    assert_eq!(spelled, plain.replace("--", "**"));
}

#[test]
fn delimited_text_names_its_options_in_the_given_words() {
    let detected: [(&[u8], &str); 16] = [
        (b"a,b\n1,2\n", "with --coords, and add --no-header if this line is data or --delimiter"),
        (b"lon,lng,lat\n1,2,3\n", "choose with --coords and --id"),
        (b"a_lon,a_lat,b_lon,b_lat\n1,2,3,4\n", "choose with --coords and --space geo"),
        (b"x\ty\n1,234\t5\n", "choose with --decimal point or --decimal comma"),
        (b"x,y\nwest,1\n", "(--skip-bad passes over such rows)"),
        (b"x,y\n-73.5,40.5\n", "with --space geo to measure"),
        (b"lon,lat\n200,1\n", "use --wrap-longitude, and for other coordinates use --space planar"),
        (b"id,x,y\n07,1,2\n", "; --no-id keeps them as text"),
        (b"id,x,y\n7,1,2\n7,1,2\n", "number the rows with --no-id"),
        (b"x,y,n\n1,2,\"a\n", "use --quote none"),
        (b"x,y,n\n1,2,\"a\n3,4,b\n5,6,c\"\n", "as ordinary text with --quote none"),
        (b"x\ty\tn\n1\t2\t\"a\n3\t4\tb\n", "; --quote none reads all of them so"),
        (b"x,y,n\n1,2,caf\xe9\n", "name its encoding with --encoding"),
        (b"x,y,n\n1,2,caf\xe9\n1,2,caf\xc3\xa9\n", "name the encoding with --encoding"),
        (b"wkt\nSRID=4326;POINT (1 2)\nSRID=3857;POINT (1 2)\n", "give --space"),
        (b"wkt\nSRID=4326;POINT Z (1 2 3)\n", "with --space planar they are indexed"),
    ];
    for (input, flags) in detected {
        assert_names(|| Source::stream(input), |_| {}, flags);
    }
    assert_names(
        || text("at\n\"48.5, 2.25\"\n"),
        |it| it.coords = vec!["at".into()],
        "with --order lat,lon or --order lon,lat",
    );
    assert_names(
        || text("x,y\n1,2\n"),
        |it| it.order = Some(AxisOrder::LatLon),
        "--order is for one column that holds both coordinates; name it with --coords",
    );
    assert_names(
        || text("x,y,z\n1,2,3\n"),
        |it| it.space = Some(Space::Geo),
        "check --coords and --space",
    );
}

#[test]
fn the_other_formats_name_their_options_in_the_given_words() {
    let line = r#"{"type":"LineString","coordinates":[[1,2,3],[4,5,6]]}"#;
    let as_points = |it: &mut ImportOptions| it.shape = Some(Shape::Point);
    let shapes = "with --shape geometry, or its bounding box with --shape box";
    assert_names(|| text(line), as_points, shapes);
    assert_names(|| file("parks.shp"), as_points, shapes);
    assert_names(|| text(line), |it| it.shape = Some(Shape::Box), "with --space planar they");
    assert_names(|| text(line), |it| it.coords = vec!["x".into()], "leave out --coords");
    assert_names(|| text(line), |it| it.layer = Some("a".into()), "leave out --layer");
    assert_names(|| text(r#"{"coords":[1,2]}"#), |_| {}, "use --space geo");
    assert_names(|| Source::stream(&b"{\"a\":\"\xff\"}\n"[..]), |_| {}, "with --encoding");
    assert_names(|| file("two.gpkg"), |_| {}, "choose one with --layer");
    assert_names(|| file("parks.fgb"), |it| it.coords = vec!["x".into()], "with --coords");
}

#[test]
fn a_cell_that_looks_like_an_option_is_left_alone() {
    let input = "x,y\n-73.5,40.5\nuse --space geo,1\n";
    let mut options = ImportOptions::default();
    let refused = messages(Import::new("a").spell_options(in_brackets), text(input));
    assert!(refused.contains("\"use --space geo\" is not"), "{refused}");
    assert!(refused.ends_with("(<skip_bad> passes over such rows)"), "{refused}");

    options.skip_bad = true;
    let told = messages(Import::new("a").options(options).spell_options(in_brackets), text(input));
    assert!(told.contains("import them with <space geo> to measure"), "{told}");
    assert!(told.contains("\"use --space geo\" is not"), "{told}");
}

#[test]
fn a_collection_whose_name_looks_like_an_option_is_left_alone() {
    let scratch = Scratch::new();
    let import = || Import::new("my --collection");
    import().run(&scratch.db, text("x,y\n1,2\n")).unwrap();
    let refusal =
        |import: Import| import.run(&scratch.db, text("x,y,z\n1,2,3\n")).unwrap_err().to_string();
    assert!(refusal(import()).ends_with("name it with --collection"));
    let spelled = refusal(import().spell_options(in_brackets));
    assert!(spelled.starts_with("\"my --collection\" holds"), "{spelled}");
    assert!(spelled.ends_with("name it with <collection>"), "{spelled}");
}

#[test]
fn a_note_is_told_once_although_the_import_begins_again() {
    // A row's notes wait for a good row, and the first good row comes only in the second pass.
    let input = "id,wkt\n07,\"LINESTRING (0 0, 1 1)\"\n08,\"LINESTRING (0 0, 1 1)\"\n";
    let told = messages(Import::new("a").spell_options(in_brackets), text(input));
    assert_eq!(told.matches("<no_id> keeps them as text").count(), 1, "{told}");
}

#[test]
fn options_and_errors_can_cross_threads() {
    fn is_plain_data<T: Clone + Send + Sync + UnwindSafe + RefUnwindSafe>() {}
    fn is_shareable<T: Send + Sync>() {}
    is_plain_data::<ImportOptions>();
    is_shareable::<Error>();
    is_shareable::<ReadError>();
}
