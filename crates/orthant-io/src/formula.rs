//! Keeps spreadsheets from running text in a CSV cell as a formula, in a way that can be undone.
//!
//! The guard is an apostrophe before the formula. A cell can start in two ways: at the start of the text, and
//! after any separator within it, since a spreadsheet that is set to another delimiter than the file's does
//! not see the cell's quotes. Text that already looks guarded gets one more apostrophe, so that
//! `restore(neutralise(text))` is always `text`.

use std::borrow::Cow;

/// The last four are the full-width forms, which spreadsheets in East Asia take for the others.
const FORMULA_SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
const LINE_SIGNS: [char; 3] = ['\t', '\r', '\n'];
const SEPARATORS: [char; 5] = [',', ';', '\t', '\r', '\n'];

/// A spreadsheet passes over these before it looks for a formula.
fn is_padding(character: char) -> bool {
    character == '\'' || character.is_whitespace() && !LINE_SIGNS.contains(&character)
}

fn is_number(text: &str) -> bool {
    text.parse().is_ok_and(f64::is_finite)
}

fn start_needs_guard(text: &str) -> bool {
    let bare = text.trim_start_matches(is_padding);
    (bare.starts_with(FORMULA_SIGNS) || bare.starts_with(LINE_SIGNS)) && !is_number(bare)
}

/// Whether the cell that would open `rest`, after `separator`, is a formula.
fn rest_needs_guard(separator: char, rest: &str) -> bool {
    let bare = rest.trim_start_matches(|it| is_padding(it) || it == '"');
    if !bare.starts_with(FORMULA_SIGNS) {
        return false;
    }
    // Only digits are looked at, so that guards further on, which all follow a separator, change nothing.
    let is_numeric = |it: char| it.is_ascii_digit() || "+-.eE )]}".contains(it);
    let (numbers, after) = bare.split_at(bare.find(|it| !is_numeric(it)).unwrap_or(bare.len()));
    let is_whole_cell = after.is_empty() || after.starts_with([separator, '\r', '\n']);
    // Coordinates in well-known text and in JSON arrays stay as they are.
    let are_numbers = numbers.trim_end_matches([')', ']', '}']).split(' ').all(is_number);
    !(is_whole_cell && are_numbers)
}

/// `delimiter` is that of the file.
pub fn neutralise(text: &str, delimiter: char) -> Cow<'_, str> {
    let inner = text.match_indices(SEPARATORS).filter_map(|(at, separator)| {
        let (separator, rest) = (separator.chars().next()?, &text[at + 1..]);
        // Whatever splits at the file's own delimiter also sees the quotes.
        let is_exposed = separator != delimiter || rest.starts_with('\'');
        (is_exposed && rest_needs_guard(separator, rest)).then_some(at + 1)
    });
    let mut guarded = Cow::Borrowed(text);
    let mut done = 0;
    for at in start_needs_guard(text).then_some(0).into_iter().chain(inner) {
        if let Cow::Borrowed(_) = guarded {
            guarded = String::with_capacity(text.len() + 1).into();
        }
        guarded.to_mut().extend([&text[done..at], "'"]);
        done = at;
    }
    if let Cow::Owned(guarded) = &mut guarded {
        guarded.push_str(&text[done..]);
    }
    guarded
}

#[inline]
pub fn restore(cell: &str) -> Cow<'_, str> {
    #[cfg(test)]
    if crate::fuzzing::tests::KEEPS_GUARDS.get() {
        return cell.into();
    }
    if cell.bytes().any(|byte| byte == b'\'') { without_guards(cell).into() } else { cell.into() }
}

fn without_guards(cell: &str) -> String {
    let is_guard = |at: usize| match cell[..at].chars().next_back() {
        None => start_needs_guard(&cell[1..]),
        Some(before) => SEPARATORS.contains(&before) && rest_needs_guard(before, &cell[at + 1..]),
    };
    cell.char_indices().filter(|&(at, it)| it != '\'' || !is_guard(at)).map(|(_, it)| it).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_way_to_split_a_cell_leaves_a_formula() {
        let cases = [
            ("=1+1", "'=1+1"),
            ("a;=1+1;", "a;'=1+1;"),
            ("a;\"+cmd", "a;'\"+cmd"),
            ("\n=1", "'\n'=1"),
            ("\u{a0}＝1", "'\u{a0}＝1"),
            ("a;-1,5+cmd", "a;'-1,5+cmd"),
            ("a,=1", "a,=1"),
            ("-5", "-5"),
            ("a;-5;-6", "a;-5;-6"),
        ];
        for (text, guarded) in cases {
            assert_eq!(neutralise(text, ','), guarded);
        }
        assert_eq!(neutralise("a,=1", '\t'), "a,'=1");
        for text in ["POLYGON ((0 0, -1 -2e-7, -3 4), (1 1))", "[1,-2]"] {
            assert_eq!(neutralise(text, '\t'), text);
        }
    }

    #[test]
    fn every_guard_is_undone() {
        const PIECES: [&str; 12] = ["'", ";", ",", "\t", "\n", "=", "-", "5", " ", "\"", "a", "＠"];
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..200_000 {
            let text: String =
                (0..random.u8(..8)).map(|_| PIECES[random.usize(..PIECES.len())]).collect();
            for delimiter in [',', '\t'] {
                assert_eq!(restore(&neutralise(&text, delimiter)), text);
            }
        }
    }
}
