//! A TOML file as a tree. Each node keeps its file and position, so errors point at the right line
//! after files are merged.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::problem::{Place, Problems};

/// Tables are searched key by key, which is quick only while they are small.
const MAX_KEYS: usize = 4096;

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub place: Place,
    pub value: Value,
}

#[derive(Clone, Debug)]
pub(crate) enum Value {
    Text(String),
    /// In decimal digits.
    Number(String),
    Flag(bool),
    List(Vec<Node>),
    /// Keys, which are text, and their values, in the file's order.
    Table(Vec<(Node, Node)>),
}

impl Node {
    /// Parses the `file`th file of a document. `None` if it is not TOML.
    pub fn parse(text: &str, file: usize, problems: &Problems) -> Option<Self> {
        let (table, errors) = DeTable::parse_recoverable(text);
        for error in &errors {
            let bytes = error.span().unwrap_or_default();
            problems.add(
                Place { file, bytes },
                error.message(),
                "this is not valid TOML",
            );
        }
        let root = errors.is_empty().then(|| Self {
            place: Place { file, bytes: 0..0 },
            value: table_value(table.get_ref(), file),
        })?;
        if let Some(key) = root.key_past_limit() {
            let message = format!("this table has more keys than the limit of {MAX_KEYS}");
            problems.add(key.place.clone(), &message, "leave some out");
            return None;
        }
        Some(root)
    }

    fn key_past_limit(&self) -> Option<&Self> {
        match &self.value {
            Value::Table(entries) => (entries.get(MAX_KEYS).map(|(key, _)| key))
                .or_else(|| entries.iter().find_map(|(_, node)| node.key_past_limit())),
            Value::List(items) => items.iter().find_map(Self::key_past_limit),
            _ => None,
        }
    }

    pub fn text(&self) -> Option<&str> {
        match &self.value {
            Value::Text(text) | Value::Number(text) => Some(text),
            _ => None,
        }
    }

    /// Merges `self` over `base`: tables merge, `false` removes a table, and other values replace.
    pub fn over(self, base: Self) -> Self {
        let (own, mut merged) = match (self.value, base.value) {
            (Value::Table(own), Value::Table(base)) => (own, base),
            (value, _) => return Self { value, ..self },
        };
        let mut added = Vec::new();
        for (key, node) in own {
            let name = key.text().unwrap_or_default();
            // A complete rule `tR` is a different rule from the base's `tr`, and must not replace
            // it.
            let is_whole =
                matches!(&node.value, Value::Table(own) if position(own, "check").is_some());
            let is_meant = |at: &usize| !is_whole || merged[*at].0.text() == Some(name);
            let Some(at) = position(&merged, name).filter(is_meant) else {
                added.push((key, node));
                continue;
            };
            let (old_key, old) = merged.remove(at);
            if !matches!(
                (&node.value, &old.value),
                (Value::Flag(false), Value::Table(_))
            ) {
                merged.insert(at, (old_key, node.over(old)));
            }
        }
        merged.extend(added);
        Self {
            place: self.place,
            value: Value::Table(merged),
        }
    }
}

/// Finds a key. Letter case matters only where it tells two keys apart, as with `tr` and `tR`.
pub(super) fn position(entries: &[(Node, Node)], name: &str) -> Option<usize> {
    let keys = || {
        entries
            .iter()
            .map(|(key, _)| key.text().unwrap_or_default())
    };
    (keys().position(|key| key == name))
        .or_else(|| keys().position(|key| key.trim().eq_ignore_ascii_case(name)))
}

fn table_value(table: &DeTable<'_>, file: usize) -> Value {
    let entry = |(key, value): (&Spanned<toml::de::DeString<'_>>, _)| {
        let bytes = key.span();
        let key = Node {
            place: Place { file, bytes },
            value: Value::Text(key.get_ref().to_string()),
        };
        (key, node(value, file))
    };
    let mut entries: Vec<(Node, Node)> = table.iter().map(entry).collect();
    entries.sort_by_key(|(key, _)| key.place.bytes.start);
    Value::Table(entries)
}

fn node(value: &Spanned<DeValue<'_>>, file: usize) -> Node {
    let bytes = value.span();
    let value = match value.get_ref() {
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Integer(integer) => {
            let whole = i128::from_str_radix(integer.as_str(), integer.radix());
            Value::Number(whole.map_or_else(|_| integer.to_string(), |whole| whole.to_string()))
        }
        DeValue::Float(float) => Value::Number(float.as_str().to_owned()),
        DeValue::Boolean(flag) => Value::Flag(*flag),
        DeValue::Datetime(time) => Value::Text(time.to_string()),
        DeValue::Array(items) => Value::List(items.iter().map(|item| node(item, file)).collect()),
        DeValue::Table(table) => table_value(table, file),
    };
    let place = Place { file, bytes };
    Node { place, value }
}
