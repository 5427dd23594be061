//! `pagectl page`: one page, decoded or as bytes.

use std::io::{self, Write};
use std::path::PathBuf;

use orthant::inspect::PageInfo;
use orthant::{Cause, PageId};
use orthant_io::support as table;

use crate::context::Context;
use crate::error::{Error, Result};
use crate::report;
use crate::text::{harmless, hex};

const LINE_BYTES: usize = 16;

/// Decode one page. Works on a damaged page
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:
  pagectl page places.db 12 --hex")]
pub struct Arguments {
    /// The database file
    #[arg(value_name = "DB")]
    path: PathBuf,

    /// The page's number, from 0
    #[arg(value_name = "N")]
    number: u32,

    /// Show the page's bytes rather than its items
    #[arg(long)]
    hex: bool,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: Arguments, context: &mut Context) -> Result<()> {
    let inspector = context.inspect(&arguments.path)?;
    if arguments.number >= inspector.page_count() {
        let (number, last) = (arguments.number, inspector.page_count() - 1);
        return Err(Error::in_file(
            &arguments.path,
            format_args!("there is no page {number}; the last is {last}"),
        ));
    }
    let page = inspector.page(PageId(arguments.number))?;
    let (contents, undecoded) = inspector.decode(&page);
    if arguments.json {
        let mut object = report::page_json(&page);
        object["problem"] = report::page_problem(&page, undecoded.as_deref()).into();
        object["fields"] = report::object(page.fields.clone());
        object["contents"] = contents.into();
        if arguments.hex {
            object["hex"] = hex(page.bytes()).into();
        }
        return context.print_json(&object);
    }
    print_header(context.out, &page, undecoded)?;
    if arguments.hex {
        writeln!(context.out)?;
        print_bytes(context.out, page.bytes())?;
    } else if !contents.is_empty() {
        writeln!(context.out)?;
        contents.iter().try_for_each(|line| writeln!(context.out, "{}", harmless(line)))?;
    }
    Ok(())
}

fn print_header(out: &mut dyn Write, page: &PageInfo, undecoded: Option<String>) -> io::Result<()> {
    let checksum = match page.cause {
        _ if page.is_intact => "ok",
        _ if page.is_missing => "BAD: the file ends before this page does",
        Some(Cause::Misplaced(_)) => "BAD: what follows is another page's content",
        _ => "BAD: the page is damaged, and what follows may be wrong",
    };
    let mut fields = vec![("page", page.page.to_string()), ("checksum", checksum.into())];
    fields.extend(page.cause.map(|cause| ("cause", cause.to_string())));
    fields.push(("kind", page.role.into()));
    fields.extend(page.owner.clone().map(|owner| ("owner", owner)));
    fields.extend(page.property_index.clone().map(|index| ("index", index)));
    fields.extend(page.fill.map(|fill| ("fill", report::percent(fill))));
    fields.extend(undecoded.map(|problem| ("cannot be decoded", problem)));
    fields.extend(page.fields.iter().cloned());
    table::print_fields(out, "", &fields)
}

/// As `hexdump -C` does, with a star for lines that repeat the one before.
fn print_bytes(out: &mut dyn Write, bytes: &[u8]) -> io::Result<()> {
    let lines: Vec<_> = bytes.chunks(LINE_BYTES).collect();
    let mut offset = 0;
    for run in lines.chunk_by(|a, b| a == b) {
        let pairs: Vec<_> = run[0].chunks(1).map(hex).collect();
        let shown = |&byte: &u8| {
            if byte.is_ascii_graphic() || byte == b' ' { char::from(byte) } else { '.' }
        };
        writeln!(
            out,
            "{offset:04x}  {}  |{}|",
            pairs.join(" "),
            run[0].iter().map(shown).collect::<String>()
        )?;
        if run.len() > 1 {
            writeln!(out, "*")?;
        }
        offset += run.len() * LINE_BYTES;
    }
    writeln!(out, "{offset:04x}")
}
