//! The schema of a new collection, and whether an existing one suits the import.

use orthant::{CollectionMut, Listing, Schema, Tree, WriteTransaction};

use crate::arguments::{layout_parser, tree_parser};
use crate::error::{Error, Result};
use crate::record::{Layout, Space};
use crate::text::excerpt;
use crate::tree_options::TreeOptions;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Creating a collection")]
pub struct Creation {
    /// The tree that holds the collection
    #[arg(long, value_parser = tree_parser(), ignore_case = true)]
    tree: Option<Tree>,

    #[command(flatten)]
    tree_options: TreeOptions,

    /// Keep the records by place, or by id [default: clustered up to 4 dimensions]
    #[arg(long, value_parser = layout_parser())]
    layout: Option<orthant::Layout>,

    /// A power of two for each axis that makes their units comparable [default: from the data]
    #[arg(long, value_name = "A,B,...", value_delimiter = ',', allow_hyphen_values = true)]
    axis_scales: Option<Vec<i16>>,

    /// At most N entries in a node, to get a deep tree from little data [default: a full page]
    #[arg(long, value_name = "N")]
    node_capacity: Option<usize>,
}

impl Creation {
    /// Gives the tree its options.
    pub fn settle(&mut self) -> Result<()> {
        self.tree = self.tree_options.apply(self.tree)?;
        Ok(())
    }

    /// Whether the rows must be seen before the collection can be created.
    pub fn derives_scales(&self, layout: Layout) -> bool {
        self.axis_scales.is_none() && layout.space == Space::Planar && layout.dimensions > 1
    }

    /// `schema`, with what the options ask for.
    pub fn apply(&self, mut schema: Schema) -> Schema {
        // The name of a tree alone stands for it with any options.
        let differs =
            |tree: &Tree| tree.name() != schema.tree().name() || !self.tree_options.is_empty();
        if let Some(tree) = self.tree.filter(differs) {
            schema = schema.with_tree(tree);
        }
        if let Some(scales) = &self.axis_scales {
            schema = schema.with_axis_scales(scales);
        }
        self.node_capacity.into_iter().fold(schema, Schema::with_node_capacity)
    }

    pub fn open<'t>(
        &self,
        transaction: &'t WriteTransaction,
        name: &str,
        schema: Schema,
    ) -> Result<CollectionMut<'t>> {
        let collection = match self.layout {
            Some(layout) => transaction.open_collection_as(name, schema, layout),
            None => transaction.open_collection(name, schema),
        };
        collection.map_err(|error| Error::from(error).blame_arguments())
    }

    pub fn ensure_suits(&self, existing: &Listing, layout: Layout) -> Result<()> {
        let (name, held) = (excerpt(&existing.name), Layout::of(&existing.schema));
        let problem = if held != layout {
            format!("{name} holds {held}, but the input has {layout}")
        } else if self.apply(existing.schema.clone()) != existing.schema {
            format!(
                "{name} already exists as {}; \"pagectl compact --tree\" rebuilds it as another tree",
                existing.schema
            )
        } else if let Some((_, held)) = self.layout.zip(existing.layout).filter(|(a, b)| a != b) {
            format!("{name} has the layout {held}; \"pagectl compact --layout\" converts it")
        } else {
            return Ok(());
        };
        Err(Error::Failed(format!(
            "{problem}; to import into a new collection, name it with --collection"
        )))
    }
}
