//! `pagectl wal`: the log, and what recovery would make of it.

use std::io::{self, Write};
use std::path::PathBuf;

use orthant::inspect::{
    self, Base, Change, LogDescription, LogRecord, LogStatus, LogTransaction, Outcome,
};
use orthant_io::support as table;
use serde_json::{Value, json};

use crate::context::Context;
use crate::error::Result;
use crate::text::{counted, size};

/// Show the log's transactions and records, and where and why replay would stop
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:
  pagectl wal places.db")]
pub struct Arguments {
    /// The database file, not its log
    #[arg(value_name = "DB")]
    path: PathBuf,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(Arguments { path, json }: Arguments, context: &mut Context) -> Result<()> {
    match (inspect::log(&path)?, json) {
        (None, true) => context.print_json(&json!({ "status": "none", "transactions": [] })),
        (None, false) => Ok(writeln!(context.out, "there is no log: the file holds every commit")?),
        (Some(log), true) => context.print_json(&log_json(&log)),
        (Some(log), false) => Ok(print_log(context.out, &log)?),
    }
}

/// A word for scripts, and what it means.
fn status(log: &LogDescription) -> (&'static str, &'static str) {
    match log.status {
        LogStatus::Current => ("current", "it continues the file, and opening replays it"),
        LogStatus::Stale => ("stale", "the file has already absorbed it, and opening ignores it"),
        LogStatus::Foreign => {
            ("foreign", "it belongs to another database or copy, and opening fails")
        }
        _ => ("unknown", "the database's header is unreadable"),
    }
}

fn base(record: &LogRecord) -> String {
    match record.base {
        Base::Zeros => "zeros".into(),
        Base::File => "the file".into(),
        Base::Record(offset) => format!("the record at {offset}"),
        other => format!("{other:?}"),
    }
}

fn change(record: &LogRecord) -> &'static str {
    match record.change {
        Change::New => "new",
        Change::Changed => "changed",
        Change::Freed => "freed",
        Change::Image => "image",
        _ => "unknown",
    }
}

fn log_json(log: &LogDescription) -> Value {
    let record = |record: &LogRecord| {
        json!({
            "offset": record.offset,
            "page": record.page.0,
            "applies_to": base(record),
            "ranges": record.ranges,
            "changed_bytes": record.changed_bytes,
            "change": change(record),
            "kind": inspect::role_after(record),
        })
    };
    let transaction = |transaction: &LogTransaction| {
        json!({
            "start": transaction.bytes.start,
            "end": transaction.bytes.end,
            "frames": transaction.frames,
            "checkpoint": transaction.is_checkpoint,
            "committed": transaction.outcome != Outcome::Unfinished,
            "records": transaction.records.iter().map(record).collect::<Value>(),
        })
    };
    json!({
        "status": status(log).0,
        "file_bytes": log.file_bytes,
        "header_ok": log.header_is_intact,
        "token": format!("{:016x}", log.token),
        "transactions": log.transactions.iter().map(transaction).collect::<Value>(),
        "stop": {
            "offset": log.stop.offset,
            "reason": log.stop.reason.to_string(),
            "damaged": log.stop.is_damage,
        },
    })
}

fn print_log(out: &mut dyn Write, log: &LogDescription) -> io::Result<()> {
    let (word, meaning) = status(log);
    let fields = [
        ("status", format!("{word}: {meaning}")),
        ("size", size(log.file_bytes)),
        ("header", if log.header_is_intact { "ok" } else { "torn or damaged" }.to_owned()),
        ("token", format!("{:016x}", log.token)),
    ];
    table::print_fields(out, "", &fields)?;
    for (number, transaction) in (1..).zip(&log.transactions) {
        print_transaction(out, number, transaction)?;
    }
    let verdict = match log.stop.is_damage {
        true => {
            "This is damage, which no crash explains; \"pagectl salvage\" copies the commits before it"
        }
        false => "This is the log's end, as a commit or a crash leaves it",
    };
    writeln!(out, "\nReplay stops at byte {}: {}.\n{verdict}.", log.stop.offset, log.stop.reason)
}

fn print_transaction(
    out: &mut dyn Write,
    number: u64,
    transaction: &LogTransaction,
) -> io::Result<()> {
    let kind = if transaction.is_checkpoint { " (a checkpoint's page images)" } else { "" };
    let outcome = match transaction.outcome {
        Outcome::Committed { page_count } => format!("committed, leaving {page_count} pages"),
        _ => "never committed, so replay ignores it".into(),
    };
    let (bytes, frames) = (&transaction.bytes, counted(transaction.frames as u64, "frame"));
    writeln!(
        out,
        "\ntransaction {number}{kind}: {frames} in bytes {} to {}, {outcome}",
        bytes.start, bytes.end
    )?;
    let row = |record: &LogRecord| {
        let numbers = [
            record.offset,
            record.page.0.into(),
            record.ranges as u64,
            record.changed_bytes as u64,
        ];
        let words = [base(record), change(record).into(), inspect::role_after(record).into()];
        numbers.iter().map(u64::to_string).chain(words).collect()
    };
    let rows: Vec<_> = transaction.records.iter().map(row).collect();
    if rows.is_empty() {
        return Ok(());
    }
    table::print(out, &["offset", "page", "ranges", "bytes", "applies to", "change", "kind"], &rows)
}
