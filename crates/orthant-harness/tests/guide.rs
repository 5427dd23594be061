//! The examples of the guide, run in order. They change the working directory, so they have a program of their own.

#[test]
fn the_guide_builds_its_database() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    std::env::set_current_dir(&folder)?;
    include!(concat!(env!("OUT_DIR"), "/guide.rs"));
    assert!(orthant::Database::open("shops.db")?.check()?.is_sound());
    Ok(())
}
