//! YAML as a tree of texts with their lines. No scalar is typed, so `007` stays `007`.

use std::collections::HashMap;

use indexmap::IndexMap;
use saphyr_parser::{Event, Parser, ScalarStyle};

use crate::error::Problem;
use crate::sources::{limits, malformed};

#[derive(Debug, Clone)]
pub(crate) struct Yaml {
    pub(crate) line: usize,
    pub(crate) value: Value,
}

#[derive(Debug, Clone)]
pub(crate) enum Value {
    Null,
    Text(String),
    List(Vec<Yaml>),
    /// An entry whose value is a list or a map has the line of its key.
    Map(Box<IndexMap<String, Yaml>>),
}

/// The parser's number for no anchor.
const NO_ANCHOR: usize = 0;

/// A list or a map that is still being read.
struct OpenCollection {
    node: Yaml,
    anchor: usize,
    /// The weight of the document when it began.
    weight_before: usize,
    /// In a map, the key whose value comes next, with its line.
    key: Option<(String, usize)>,
}

/// A node that aliases can repeat.
struct Anchored {
    node: Yaml,
    weight: usize,
}

/// Builds documents from the parser's events.
///
/// An alias is a copy, so a few lines could fill memory. Each node therefore has a weight, about
/// one for each value in it, and every copy adds that weight again.
#[derive(Default)]
struct YamlBuilder {
    documents: Vec<Yaml>,
    open: Vec<OpenCollection>,
    anchors: HashMap<usize, Anchored>,
    weight: usize,
    /// The share of the weight that aliases have added.
    aliased_weight: usize,
}

/// The documents of a YAML stream.
pub(crate) fn parse(text: &str) -> Result<Vec<Yaml>, Problem> {
    let mut builder = YamlBuilder::default();
    for event in Parser::new_from_str(text) {
        let (event, span) =
            event.map_err(|error| malformed("YAML", error.info(), error.marker().line()))?;
        let line = span.start.line();
        builder.take(event, line).map_err(|problem| problem.at_line(line))?;
    }
    Ok(builder.documents)
}

impl YamlBuilder {
    fn take(&mut self, event: Event<'_>, line: usize) -> Result<(), Problem> {
        let weight_before = self.weight;
        match event {
            Event::SequenceStart(anchor, _) => self.open(Value::List(Vec::new()), anchor, line),
            Event::MappingStart(anchor, _) => self.open(Value::Map(Box::default()), anchor, line),
            Event::SequenceEnd | Event::MappingEnd => match self.open.pop() {
                Some(closed) => self.add(closed.node, closed.anchor, closed.weight_before),
                None => Ok(()),
            },
            Event::Scalar(text, style, anchor, _) => {
                self.add_weight(1 + text.len() / 64)?;
                let is_null = style == ScalarStyle::Plain && ["", "~", "null"].contains(&&*text);
                let value = if is_null { Value::Null } else { Value::Text(text.into_owned()) };
                self.add(Yaml { line, value }, anchor, weight_before)
            }
            Event::Alias(anchor) => {
                let node = self.copy_of(anchor, line)?;
                self.add(node, NO_ANCHOR, weight_before)
            }
            _ => Ok(()),
        }
    }

    fn add_weight(&mut self, weight: usize) -> Result<(), Problem> {
        self.weight += weight;
        if self.weight > limits::TREE_NODES { Err(limits::too_many_nodes()) } else { Ok(()) }
    }

    fn open(&mut self, value: Value, anchor: usize, line: usize) -> Result<(), Problem> {
        if self.open.len() >= limits::DEPTH {
            return Err(limits::too_deep());
        }
        let node = Yaml { line, value };
        self.open.push(OpenCollection { node, anchor, weight_before: self.weight, key: None });
        self.add_weight(2)
    }

    fn copy_of(&mut self, anchor: usize, line: usize) -> Result<Yaml, Problem> {
        let Some(&Anchored { weight, .. }) = self.anchors.get(&anchor) else {
            return Err(malformed("YAML", "an alias holds itself", line));
        };
        self.aliased_weight += weight;
        if self.aliased_weight > limits::ALIAS_NODES {
            let what = format!("its aliases expand to more than {} values", limits::ALIAS_NODES);
            return Err(limits::exceeded(what));
        }
        self.add_weight(weight)?;
        let node = &self.anchors[&anchor].node;
        if self.open.len() + depth(node) > limits::DEPTH {
            return Err(limits::too_deep());
        }
        Ok(node.clone())
    }

    /// Adds a finished node to the collection that is open, or as a document.
    fn add(&mut self, node: Yaml, anchor: usize, weight_before: usize) -> Result<(), Problem> {
        if anchor != NO_ANCHOR {
            let weight = self.weight - weight_before;
            self.add_weight(weight)?;
            self.anchors.insert(anchor, Anchored { node: node.clone(), weight });
        }
        match self.open.last_mut() {
            Some(parent) => parent.push(node)?,
            None => self.documents.push(node),
        }
        Ok(())
    }
}

fn depth(node: &Yaml) -> usize {
    match &node.value {
        Value::Null | Value::Text(_) => 0,
        Value::List(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
        Value::Map(entries) => 1 + entries.values().map(depth).max().unwrap_or(0),
    }
}

impl OpenCollection {
    fn push(&mut self, mut node: Yaml) -> Result<(), Problem> {
        match (&mut self.node.value, self.key.take()) {
            (Value::List(items), _) => items.push(node),
            (Value::Map(_), None) => match node.value {
                Value::Text(key) => self.key = Some((key, node.line)),
                Value::Null => self.key = Some((String::new(), node.line)),
                _ => {
                    return Err(malformed("YAML", "a key is not plain text", node.line)
                        .with_help("put quotes round a value that starts with { or ["));
                }
            },
            (Value::Map(entries), Some((key, line))) => {
                if !matches!(node.value, Value::Text(_)) {
                    node.line = line;
                }
                if key == "<<"
                    && let Value::Map(merged) = &node.value
                {
                    for (key, value) in merged.iter() {
                        // Line 0 marks an entry that the map's own may replace.
                        entries.entry(key.clone()).or_insert(Yaml { line: 0, ..value.clone() });
                    }
                } else if entries.insert(key.clone(), node).is_some_and(|old| old.line != 0) {
                    return Err(malformed("YAML", format_args!("{key:?} is given twice"), line)
                        .with_help("remove or rename one of the two"));
                }
            }
            _ => {}
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entry<'y>(map: &'y Yaml, key: &str) -> &'y Yaml {
        let Value::Map(entries) = &map.value else { panic!("{map:?} is no map") };
        &entries[key]
    }

    #[test]
    fn a_maps_own_entry_replaces_a_merged_one_and_stays_text() {
        let documents = parse("a: &a {x: 1, y: 007}\nb: {<<: *a, x: true}").unwrap();
        for (key, expected) in [("x", "true"), ("y", "007")] {
            let value = &entry(entry(&documents[0], "b"), key).value;
            assert!(matches!(value, Value::Text(text) if text == expected), "{value:?}");
        }
    }

    #[test]
    fn a_key_given_twice_is_refused_at_its_line() {
        assert_eq!(parse("a: 1\nb: 2\na: 3").unwrap_err().place(), Some("line 3"));
    }
}
