//! The parameters in the query of a URL. Each route says which it takes, and any other is refused.

use std::collections::HashSet;
use std::fmt::{Display, Write};
use std::str::FromStr;

use orthant::Filter;
use orthant_properties::text::excerpt;

use super::reply::Problem;
use super::request::decode;
use super::url::escape;

/// Names with their values, in the order in which they came. No name is there twice.
#[derive(Clone, Debug, Default)]
pub struct Parameters(Vec<(String, String)>);

impl Parameters {
    pub fn parse(query: &str) -> Result<Self, Problem> {
        let mut pairs = Vec::new();
        let mut names = HashSet::new();
        for pair in query.replace('+', " ").split('&').filter(|pair| !pair.is_empty()) {
            let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
            let name = decode(name)?;
            if !names.insert(name.clone()) {
                return Err(Problem::invalid(&excerpt(&name), "is given twice"));
            }
            pairs.push((name, decode(value)?));
        }
        Ok(Self(pairs))
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    pub fn get(&self, wanted: &str) -> Option<&str> {
        self.iter().find(|(name, _)| *name == wanted).map(|(_, value)| value)
    }

    /// Refuses any parameter that is not among `names`.
    pub fn allow_only(&self, names: &[&str]) -> Result<(), Problem> {
        let Some((other, _)) = self.iter().find(|(name, _)| !names.contains(name)) else {
            return Ok(());
        };
        let taken = if names.is_empty() { "none".into() } else { names.join(", ") };
        Err(Problem::invalid(
            &excerpt(other),
            format!("is no parameter here; this path takes {taken}"),
        ))
    }

    /// Refuses a value of the parameter `name` that is not among `choices`.
    pub fn choice(&self, name: &str, choices: &[&str]) -> Result<Option<&str>, Problem> {
        match self.get(name) {
            Some(other) if !choices.contains(&other) => {
                Err(unexpected(name, choices.join(" or "), other))
            }
            value => Ok(value),
        }
    }

    /// The parameter `name`, if it is `N` values with commas between them. `form` says so for people.
    pub fn list<T: FromStr, const N: usize>(
        &self,
        name: &str,
        form: &str,
    ) -> Result<Option<[T; N]>, Problem> {
        let Some(text) = self.get(name) else { return Ok(None) };
        let values: Option<Vec<T>> = text.split(',').map(|it| it.trim().parse().ok()).collect();
        let values = values.and_then(|values| values.try_into().ok());
        values.map(Some).ok_or_else(|| unexpected(name, form, text))
    }

    /// The parameter `filter`, in CQL2 text.
    pub fn filter(&self) -> Result<Option<Filter>, Problem> {
        Ok(self.get("filter").map(Filter::parse).transpose().map_err(orthant::Error::from)?)
    }

    /// The same, with `value` for `name`.
    pub fn with(&self, name: &str, value: impl Display) -> Self {
        let mut pairs = self.0.clone();
        pairs.retain(|(other, _)| other != name);
        pairs.push((name.into(), value.to_string()));
        Self(pairs)
    }

    /// As the end of a URL: nothing, or a question mark and the pairs.
    pub fn to_query(&self) -> String {
        let mut query = String::new();
        for (name, value) in self.iter() {
            let separator = if query.is_empty() { '?' } else { '&' };
            // Writing to a string cannot fail.
            let _ = write!(query, "{separator}{}={}", escape(name), escape(value));
        }
        query
    }
}

/// The parameter `name` has the text `found`, where `form` was expected.
pub fn unexpected(name: &str, form: impl Display, found: &str) -> Problem {
    Problem::invalid(name, format!("takes {form}, and not {}", excerpt(found)))
}
