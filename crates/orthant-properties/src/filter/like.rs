//! The patterns of `LIKE`, where `%` is any text, `_` any one character, and `\` escapes the next.
//!
//! The runs between the `%` are found from left to right, each at its first chance. So nothing is
//! tried twice, and the time is at most the length of the text times that of the pattern.

/// The most characters in a pattern.
const MAX_LEN: usize = 1000;

#[derive(Debug, PartialEq)]
pub(super) struct Pattern {
    /// What stands before the first `%`.
    head: Run,
    /// What stands after each `%`.
    runs: Vec<Run>,
}

/// Characters, where `None` is any.
#[derive(Debug, Default, PartialEq)]
struct Run {
    characters: Vec<Option<char>>,
    /// The characters before the first `None`, which can be searched for quickly.
    prefix: String,
}

impl Pattern {
    pub fn parse(text: &str) -> Result<Self, String> {
        if text.chars().count() > MAX_LEN {
            return Err(format!("a pattern has at most {MAX_LEN} characters"));
        }
        let mut pattern = Self { head: Run::default(), runs: Vec::new() };
        let mut characters = text.chars();
        while let Some(character) = characters.next() {
            let run = pattern.runs.last_mut().unwrap_or(&mut pattern.head);
            match character {
                '%' => pattern.runs.push(Run::default()),
                '_' => run.push(None),
                '\\' => run.push(Some(characters.next().ok_or("the pattern ends in a lone \\")?)),
                plain => run.push(Some(plain)),
            }
        }
        Ok(pattern)
    }

    pub fn matches(&self, text: &str) -> bool {
        let Some(mut rest) = self.head.strip_from(text) else { return false };
        let Some((last, middle)) = self.runs.split_last() else { return rest.is_empty() };
        for run in middle {
            let Some(after) = run.find_in(rest) else { return false };
            rest = after;
        }
        let mut backwards = rest.chars().rev();
        last.characters.iter().rev().all(|wanted| fits(*wanted, backwards.next()))
    }
}

impl Run {
    fn push(&mut self, character: Option<char>) {
        if !self.characters.contains(&None) {
            self.prefix.extend(character);
        }
        self.characters.push(character);
    }

    /// What follows the run, if `text` starts with it.
    fn strip_from<'a>(&self, text: &'a str) -> Option<&'a str> {
        let mut rest = text.chars();
        self.characters.iter().all(|wanted| fits(*wanted, rest.next())).then_some(rest.as_str())
    }

    /// What follows the first place in `text` that has the run.
    fn find_in<'a>(&self, mut text: &'a str) -> Option<&'a str> {
        loop {
            text = &text[text.find(&self.prefix)?..];
            if let Some(rest) = self.strip_from(text) {
                return Some(rest);
            }
            text = &text[text.chars().next()?.len_utf8()..];
        }
    }
}

fn fits(wanted: Option<char>, found: Option<char>) -> bool {
    found.is_some() && (wanted.is_none() || wanted == found)
}
