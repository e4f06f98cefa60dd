//! A column's heading: a name, and perhaps a unit in brackets or as its last words.

use super::units::{is_letter, is_unit, letters};

const OPENING_BRACKETS: [char; 3] = ['(', '[', '（'];
const CLOSING_BRACKETS: [char; 3] = [')', ']', '）'];

#[derive(Clone, Debug, Default)]
pub(super) struct Heading {
    /// As the file has it.
    pub text: String,
    /// The name's words, which may end in a unit.
    words: Vec<String>,
    /// The unit in brackets, or in the row of units.
    pub unit: Option<String>,
    /// For a name that the user gave: the unit of the heading that it replaces.
    pub inherited_unit: Option<String>,
    /// Whether the user asked for the opposite sign.
    pub negated: bool,
}

impl Heading {
    pub fn parse(text: &str) -> Self {
        let (name, unit) = text.split_once(OPENING_BRACKETS).map_or((text, None), |(name, rest)| (name, unit_in(rest)));
        Self { text: text.to_owned(), words: words(name), unit, ..Self::default() }
    }

    /// If this heading is `name`, with or without a unit: that unit.
    pub fn unit_if_named(&self, name: &str) -> Option<Option<String>> {
        let is_name = |count: &usize| self.words[..*count].iter().flat_map(|word| letters(word)).eq(letters(name));
        let suffix = self.words[(1..=self.words.len()).find(is_name)?..].join("/").replace("/per/", "/");
        if suffix.is_empty() {
            return Some(self.unit.clone().or_else(|| self.inherited_unit.clone()));
        }
        is_unit(&suffix).then(|| self.unit.clone().or(Some(suffix)))
    }

    /// The unit that the heading states, whatever its name.
    pub fn stated_unit(&self) -> Option<String> {
        let mut suffixes = (1..self.words.len()).map(|start| self.words[start..].join("/"));
        self.unit.clone().or_else(|| suffixes.find(|suffix| is_unit(suffix)))
    }
}

/// The unit in `(s)`, `s)` or `s`. A dash means that there is none.
pub(super) fn unit_in(text: &str) -> Option<String> {
    let text = text.trim_start_matches(OPENING_BRACKETS);
    let unit = text.split(CLOSING_BRACKETS).next().unwrap_or(text).trim();
    (!matches!(unit, "" | "-")).then(|| unit.to_owned())
}

/// Whether `cell` could stand in a row of units below the header.
pub(super) fn is_unit_cell(cell: &str) -> bool {
    cell.starts_with(OPENING_BRACKETS) || unit_in(cell).is_none_or(|unit| is_unit(&unit))
}

/// Splits at punctuation, and where camelCase starts a word.
fn words(name: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    let mut previous = ' ';
    for c in name.chars() {
        let continues = is_letter(previous) && !(previous.is_lowercase() && c.is_uppercase());
        match words.last_mut() {
            _ if !is_letter(c) => {}
            Some(word) if continues => word.push(c),
            _ => words.push(c.into()),
        }
        previous = c;
    }
    words
}
