//! `pagectl index`: lists, makes and drops the indexes on a collection's properties.

use orthant::{IndexedProperty, PropertyIndex};
use orthant_io::support as table;
use serde_json::{Value, json};

use crate::arguments::{Sharing, Target};
use crate::context::Context;
use crate::error::{Error, Result};
use crate::text::{excerpt, harmless};
use crate::{report, terminal};

/// List the indexes on properties, or add or drop one
#[derive(Debug, clap::Args)]
#[command(
    group = clap::ArgGroup::new("change").args(["add", "drop"]),
    mut_arg("wait", |wait| wait.requires("change")),
    after_help = "Examples:
  pagectl index shops.db
  pagectl index shops.db --add kind,seen:time
  pagectl index shops.db --add code --key
  pagectl index shops.db --drop kind,seen"
)]
pub struct Arguments {
    #[command(flatten)]
    target: Target,

    /// Make an index on up to four properties; P:text, P:number or P:time overrules the guess of a type
    #[arg(long, value_name = "P[,P...]")]
    add: Option<String>,

    /// Let no two records have the same values for them
    #[arg(long, requires = "add", conflicts_with_all = ["drop", "json"])]
    unique: bool,

    /// Make it unique, and the key by which get finds records and import replaces them
    #[arg(long, requires = "add", conflicts_with_all = ["drop", "json"])]
    key: bool,

    /// Drop the index of this name
    #[arg(long, value_name = "NAME")]
    drop: Option<String>,

    /// Print the list as JSON
    #[arg(long, conflicts_with = "change")]
    json: bool,

    #[command(flatten)]
    sharing: Sharing,
}

pub fn run(arguments: Arguments, context: &mut Context) -> Result<()> {
    if arguments.add.is_none() && arguments.drop.is_none() {
        return list(&arguments, context);
    }
    let database = arguments.sharing.open(context.memory.options(), &arguments.target.path)?;
    let transaction = database.begin_write()?;
    let listing = arguments.target.choose(transaction.list()?)?;
    let mut dataset = transaction.dataset(&listing.name)?;
    let collection = excerpt(&listing.name);
    let done = if let Some(properties) = &arguments.add {
        let index = define(properties, &arguments)?;
        let name = excerpt(&index.name());
        let bar = terminal::spinner("reading the records");
        let is_new = dataset.create_index_with_progress(index, |read| match read == listing.len {
            true => bar.set_message("building the index"),
            false => terminal::advance(&bar, read, Some(listing.len)),
        });
        bar.finish_and_clear();
        match is_new.map_err(|error| Error::from(error).blame_arguments())? {
            true => format!("made the index {name} of {collection}"),
            false => format!("{collection} has the index {name} already"),
        }
    } else {
        let name = arguments.drop.as_deref().unwrap_or_default();
        if !dataset.drop_index(name)? {
            return Err(Error::Failed(format!("{collection} has no index {}", excerpt(name))));
        }
        format!("dropped the index {} of {collection}", excerpt(name))
    };
    drop(dataset);
    transaction.commit()?;
    database.close()?;
    terminal::say(done);
    Ok(())
}

fn define(properties: &str, arguments: &Arguments) -> Result<PropertyIndex> {
    let properties: Vec<IndexedProperty> = properties.split(',').map(Into::into).collect();
    Ok(match &properties[..] {
        [only] if arguments.key => PropertyIndex::key(only.clone()),
        _ if arguments.key => return Err(Error::Usage("--key takes one property".into())),
        _ if arguments.unique => PropertyIndex::unique(properties),
        _ => PropertyIndex::on(properties),
    })
}

fn list(arguments: &Arguments, context: &mut Context) -> Result<()> {
    let database = context.open_to_read(&arguments.target.path)?;
    let snapshot = database.begin_read()?;
    let mut rows = Vec::new();
    let mut described = Vec::new();
    for listing in arguments.target.choose_all(snapshot.list()?)? {
        for index in snapshot.dataset(&listing.name)?.indexes() {
            let names = [&listing.name, &index.definition.name()].map(|name| harmless(name).into());
            rows.push(
                [names, [report::index_kind(&index.definition), index.len.to_string()]].concat(),
            );
            let mut json = report::index_json(&index);
            json["collection"] = listing.name.as_str().into();
            described.push(json);
        }
    }
    if arguments.json {
        return context.print_json(&json!({ "indexes": Value::from(described) }));
    }
    Ok(table::print(context.out, &["collection", "index", "kind", "count"], &rows)?)
}
