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

/// A list or a map that is still being read.
struct Open {
    node: Yaml,
    anchor: usize,
    /// The budget when it began, from which its weight follows.
    budget: usize,
    key: Option<(String, usize)>,
}

/// The documents of a YAML stream.
pub(crate) fn parse(text: &str) -> Result<Vec<Yaml>, Problem> {
    let (mut documents, mut open) = (Vec::new(), Vec::<Open>::new());
    let mut anchors: HashMap<usize, (Yaml, usize)> = HashMap::new();
    let (mut budget, mut aliased) = (limits::TREE_NODES, 0);
    for event in Parser::new_from_str(text) {
        let (event, span) = event.map_err(|e| malformed("YAML", e.info(), e.marker().line()))?;
        let line = span.start.line();
        let before = budget;
        let spend = |budget: usize, weight: usize| {
            budget.checked_sub(weight).ok_or_else(|| limits::too_many_nodes().at_line(line))
        };
        let (node, anchor, before) = match event {
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                if open.len() >= limits::DEPTH {
                    return Err(limits::too_deep().at_line(line));
                }
                let is_list = matches!(event, Event::SequenceStart(..));
                let value =
                    if is_list { Value::List(Vec::new()) } else { Value::Map(Box::default()) };
                open.push(Open { node: Yaml { line, value }, anchor, budget, key: None });
                budget = spend(budget, 2)?;
                continue;
            }
            Event::SequenceEnd | Event::MappingEnd => match open.pop() {
                Some(closed) => (closed.node, closed.anchor, closed.budget),
                None => continue,
            },
            Event::Scalar(text, style, anchor, _) => {
                budget = spend(budget, 1 + text.len() / 64)?;
                let null = style == ScalarStyle::Plain && ["", "~", "null"].contains(&&*text);
                let value = if null { Value::Null } else { Value::Text(text.into_owned()) };
                (Yaml { line, value }, anchor, before)
            }
            Event::Alias(anchor) => {
                let (node, weight) = anchors
                    .get(&anchor)
                    .ok_or_else(|| malformed("YAML", "an alias holds itself", line))?;
                aliased += weight;
                if aliased > limits::ALIAS_NODES {
                    let what =
                        format!("its aliases expand to more than {} values", limits::ALIAS_NODES);
                    return Err(limits::exceeded(what).at_line(line));
                }
                budget = spend(budget, *weight)?;
                if open.len() + depth(node) > limits::DEPTH {
                    return Err(limits::too_deep().at_line(line));
                }
                (node.clone(), 0, before)
            }
            _ => continue,
        };
        if anchor != 0 {
            let weight = before - budget;
            budget = spend(budget, weight)?;
            anchors.insert(anchor, (node.clone(), weight));
        }
        match open.last_mut() {
            Some(parent) => parent.push(node)?,
            None => documents.push(node),
        }
    }
    Ok(documents)
}

fn depth(node: &Yaml) -> usize {
    match &node.value {
        Value::Null | Value::Text(_) => 0,
        Value::List(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
        Value::Map(entries) => 1 + entries.values().map(depth).max().unwrap_or(0),
    }
}

impl Open {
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
                if let ("<<", Value::Map(merged)) = (key.as_str(), &node.value) {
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
