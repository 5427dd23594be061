//! Finds the header and the delimiter together: the header is the first row that, split at one of
//! the usual delimiters, names the coordinates. What stands above it is a title.

use super::columns::{Roles, find_roles, is_known};
use super::rows::{holds_coordinates, prefer_plain};
use super::splitter::Splitter;
use crate::limits::{MAX_HEADER_BYTES, MAX_TITLE_LINES, MIB};
use crate::read::lines::{Line, Lines};
use crate::read::{ImportOptions, NamedOption, Notes, ReadError, Result, stream};
use crate::text::{counted, excerpt};

const DELIMITERS: [u8; 4] = [b',', b'\t', b';', b'|'];

pub struct Header {
    pub names: Vec<String>,
    pub roles: Roles,
    /// Holds the row that was examined: under [`ImportOptions::no_header`], the first row of data.
    pub splitter: Splitter,
    /// Whether the header opens with a quote.
    pub is_quoted: bool,
}

pub fn find(lines: &mut Lines, options: &ImportOptions, notes: &Notes) -> Result<Header> {
    let delimiters = options.delimiter.as_ref().map_or(&DELIMITERS[..], std::slice::from_ref);
    let splitter = |delimiter: u8| {
        let mut splitter = Splitter::new(delimiter);
        splitter.no_quotes = options.no_quotes;
        splitter
    };
    let mut candidates: Vec<_> = delimiters.iter().copied().map(splitter).collect();
    let mut above: Vec<(u64, String)> = Vec::new();
    let mut size_bytes = 0;
    while let Some(line) = lines.next_line()? {
        size_bytes += line.text.len() + 1;
        if size_bytes > MAX_HEADER_BYTES {
            let problem =
                format!("no header ends within the limit of {} MiB", MAX_HEADER_BYTES / MIB);
            return Err(ReadError::syntax(line.number, problem));
        }
        if above.is_empty() && options.delimiter.is_none() {
            if let Some(declared) = declared_delimiter(line.text) {
                candidates = vec![splitter(declared)];
                continue;
            }
            if let [b'i', b'd', next, ..] | [b'"', b'i', b'd', b'"', next @ b'\t', ..] =
                line.text.as_bytes()
                && DELIMITERS.contains(next)
            {
                candidates = vec![splitter(*next)];
            }
        }
        if !above.is_empty() && candidates.len() > 1 && stream::opens_json(line.text) {
            return Err(ReadError::syntax(
                line.number,
                "JSON starts here; remove the text above it",
            ));
        }
        candidates.iter_mut().for_each(|splitter| splitter.feed(&line));
        let (number, text) = (line.number, line.text.to_owned());
        if options.no_header {
            doubt_quotes(&mut candidates, &Line { text: &text, ..line }, lines, options, notes)?;
        }
        let sample = if options.coords.is_empty() { lines.peek()? } else { None };
        if let Some(mut header) = choose(&mut candidates, sample, options)? {
            header.is_quoted = !options.no_header && text.starts_with('"');
            above.retain(|(number, _)| *number < header.splitter.first_line);
            set_aside(&above, &header, notes)?;
            return Ok(header);
        }
        if !candidates.iter().any(Splitter::is_blank) {
            above.push((number, text));
        }
        let exhausted = number >= MAX_TITLE_LINES || options.no_header && !above.is_empty();
        if exhausted && !candidates.iter().any(Splitter::is_open) {
            break;
        }
    }
    Err(not_found(above.first(), options))
}

/// Gives a first row of data the same benefit of the doubt as the others.
fn doubt_quotes(
    candidates: &mut [Splitter],
    line: &Line,
    lines: &mut Lines,
    options: &ImportOptions,
    notes: &Notes,
) -> Result<()> {
    let is_odd = |row: &&mut Splitter| {
        row.first_line == line.number && (row.is_open() || row.fault.is_some())
    };
    for row in candidates.iter_mut().filter(|row| row.delimiter == '\t').filter(is_odd) {
        let plain = row.unquoted(line);
        if let Some((_, roles)) =
            examine(&plain, None, options)?.filter(|it| holds_coordinates(&plain, &it.1))
        {
            prefer_plain(row, plain, &roles, lines, notes)?;
        }
    }
    Ok(())
}

/// The delimiter of the `sep=;` line by which Excel is told it.
fn declared_delimiter(line: &str) -> Option<u8> {
    match line.trim_matches([' ', '"']).to_ascii_lowercase().strip_prefix("sep=")?.as_bytes() {
        [delimiter, rest @ ..] if rest.iter().all(|byte| byte == delimiter) => Some(*delimiter),
        _ => None,
    }
}

/// The one candidate, if any, whose finished row is a header.
fn choose(
    candidates: &mut Vec<Splitter>,
    sample: Option<&str>,
    options: &ImportOptions,
) -> Result<Option<Header>> {
    let mut matches = Vec::new();
    for (position, splitter) in candidates.iter().enumerate().filter(|(_, row)| !row.is_open()) {
        if let Some((names, roles)) = examine(splitter, sample, options)? {
            matches.push((position, names, roles));
        }
    }
    // Longer names hold their words under a wrong delimiter too, but more of them under the right one.
    let is_exact = |(_, names, roles): &(usize, Vec<String>, Roles)| {
        !options.coords.is_empty() || roles.coords.iter().all(|&at| is_known(&names[at]))
    };
    if matches.iter().any(is_exact) {
        matches.retain(is_exact);
    }
    // A row of one cell reads the same under every delimiter.
    matches.sort_by_key(|(_, names, _)| names.len() == 1);
    if let [(first, ..), (second, names, _), ..] = &matches[..]
        && names.len() > 1
    {
        let (first, second) = (&candidates[*first], candidates[*second].delimiter);
        let problem = format!(
            "the delimiter may be {:?} or {second:?}; choose with {}",
            first.delimiter,
            options.spelling.of(NamedOption::Delimiter)
        );
        return Err(ReadError::syntax(first.first_line, problem));
    }
    let Some((position, names, roles)) = matches.into_iter().next() else { return Ok(None) };
    let splitter = candidates.swap_remove(position);
    match &splitter.fault {
        Some((column, problem)) if !options.no_header => {
            let problem = format!("{} {problem}", excerpt(splitter.cell(*column)));
            Err(ReadError::syntax(splitter.first_line, problem))
        }
        _ => Ok(Some(Header { names, roles, splitter, is_quoted: false })),
    }
}

/// `sample` is the next line.
fn examine(
    row: &Splitter,
    sample: Option<&str>,
    options: &ImportOptions,
) -> Result<Option<(Vec<String>, Roles)>> {
    let names: Vec<String> = if options.no_header {
        (1..=row.width()).map(|column| column.to_string()).collect()
    } else {
        row.cells().map(str::to_owned).collect()
    };
    let mut next = Splitter::new(row.delimiter as u8);
    if let Some(line) = sample.map(Line::of) {
        next.feed(&line);
        if next.width() != row.width() {
            next = next.unquoted(&line);
        }
    }
    let cells: Option<Vec<_>> = (next.width() == row.width()).then(|| next.cells().collect());
    let roles = find_roles(
        &names.iter().map(String::as_str).collect::<Vec<_>>(),
        cells.as_deref(),
        options,
    )
    .map_err(|problem| ReadError::syntax(row.first_line, problem))?;
    let plausible = |roles: &Roles| match options.no_header {
        true => options.delimiter.is_some() && !row.is_blank() || holds_coordinates(row, roles),
        // A lone word such as "Location" is more likely a title.
        false => {
            names.len() > 1
                || !options.coords.is_empty()
                || !names[0].eq_ignore_ascii_case("location")
        }
    };
    Ok(roles.filter(plausible).map(|roles| (names, roles)))
}

/// Says that the lines above the header were skipped, unless one of them is a row of data.
fn set_aside(above: &[(u64, String)], header: &Header, notes: &Notes) -> Result<()> {
    let header_line = header.splitter.first_line;
    for (number, text) in above {
        let mut row = Splitter::new(header.splitter.delimiter as u8);
        row.feed(&Line::of(text));
        if holds_coordinates(&row, &header.roles) {
            let problem = format!("this row of data stands above the header on line {header_line}");
            return Err(ReadError::syntax(*number, problem));
        }
    }
    if let Some((_, title)) = above.first() {
        let count = counted(above.len() as u64, "line");
        notes.say(&format!(
            "skipped {count} above the header on line {header_line}: {}",
            excerpt(title)
        ));
    }
    Ok(())
}

fn not_found(first: Option<&(u64, String)>, options: &ImportOptions) -> ReadError {
    let Some((number, text)) = first else {
        return ReadError::File("the input is empty".into());
    };
    let (text, wanted) = (excerpt(text), excerpt(&options.coords.join(",")));
    let coords = options.spelling.of(NamedOption::Coords);
    let delimiter = options.spelling.of(NamedOption::Delimiter);
    let no_header = options.spelling.of(NamedOption::NoHeader);
    let problem = if options.no_header {
        format!(
            "{text} has no numbers in columns {wanted}, counting from 1; check {coords} and {delimiter}"
        )
    } else if options.coords.is_empty() {
        format!(
            "found no coordinate columns, such as lon and lat or x and y, in {text}; name them with \
             {coords}, and add {no_header} if this line is data or {delimiter} if that is unusual"
        )
    } else {
        format!(
            "found no columns {wanted} in {text}; check {coords}, and add {no_header} if this \
             line is data or {delimiter} if that is unusual"
        )
    };
    ReadError::syntax(*number, problem)
}
