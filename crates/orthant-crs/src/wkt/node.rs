//! The syntax that all versions share: `KEYWORD["text", 1.5, word, CHILD[...]]`.

/// No real system is nested a third as deep.
const MAX_DEPTH: usize = 32;

#[derive(Default)]
pub struct Node {
    /// In upper case.
    pub keyword: String,
    /// Its texts, numbers and bare words, in order.
    pub values: Vec<String>,
    pub children: Vec<Node>,
}

impl Node {
    /// The first node of `text`, and whether another follows, as Esri writes a system for heights.
    pub fn parse(text: &str) -> Option<(Self, bool)> {
        let mut rest = text;
        let keyword = take_word(&mut rest);
        let node = Self::parse_body(keyword, &mut rest, 0)?;
        match rest.trim_start().chars().next() {
            None => Some((node, false)),
            Some(',') => Some((node, true)),
            Some(_) => None,
        }
    }

    fn parse_body(keyword: &str, rest: &mut &str, depth: usize) -> Option<Self> {
        *rest =
            rest.strip_prefix(['[', '(']).filter(|_| depth < MAX_DEPTH && !keyword.is_empty())?;
        let mut node = Self { keyword: keyword.to_uppercase(), ..Self::default() };
        loop {
            *rest = rest.trim_start();
            if rest.starts_with('"') {
                node.values.push(take_quoted(rest)?);
            } else {
                let word = take_word(rest);
                if rest.starts_with(['[', '(']) {
                    node.children.push(Self::parse_body(word, rest, depth + 1)?);
                } else {
                    node.values.push(word.into());
                }
            }
            *rest = rest.trim_start();
            if let Some(after) = rest.strip_prefix([']', ')']) {
                *rest = after;
                return Some(node);
            }
            *rest = rest.strip_prefix(',')?;
        }
    }

    /// Its children that have one of `keywords`.
    pub fn all<'a>(&'a self, keywords: &'a [&str]) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(|child| keywords.contains(&child.keyword.as_str()))
    }

    pub fn first<'a>(&'a self, keywords: &'a [&str]) -> Option<&'a Self> {
        self.all(keywords).next()
    }

    pub fn name(&self) -> &str {
        self.values.first().map_or("", String::as_str)
    }

    pub fn number(&self, position: usize) -> Option<f64> {
        self.values.get(position)?.parse().ok().filter(|it: &f64| it.is_finite())
    }
}

fn take_word<'a>(rest: &mut &'a str) -> &'a str {
    let (word, after) = rest.split_at(rest.find(['[', '(', ']', ')', ',']).unwrap_or(rest.len()));
    *rest = after;
    word.trim()
}

/// Two quotes within it stand for one.
fn take_quoted(rest: &mut &str) -> Option<String> {
    let mut pieces = Vec::new();
    while let Some(inside) = rest.strip_prefix('"') {
        let (piece, after) = inside.split_once('"')?;
        pieces.push(piece);
        *rest = after;
    }
    Some(pieces.join("\""))
}
