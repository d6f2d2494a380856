//! JSON and YAML documents, picked from with JSONPath.

use std::collections::HashMap;

use serde_json::Value;

use super::yaml::{self, Yaml};
use super::{DocumentPlace, Selector, Tree, kept};
use crate::error::Problem;
use crate::sources::{limits, malformed};
use crate::text::line_at;

/// A stream of several documents is one list of them.
pub(crate) struct Data {
    // Boxed, so that the addresses in `lines` stay right when this moves.
    root: Box<Value>,
    /// The line of each value of a YAML document, by its address.
    lines: HashMap<usize, u64>,
}

pub(crate) struct DataNode<'d> {
    value: &'d Value,
    key: Option<String>,
}

impl Data {
    pub(crate) fn from_json(text: &str) -> Result<Self, Problem> {
        // Every value but the first follows one of these.
        let most_values = text.bytes().filter(|byte| matches!(byte, b',' | b'{' | b'[')).count();
        if most_values > limits::TREE_NODES {
            return Err(limits::too_many_nodes());
        }
        let values: Result<Vec<Value>, _> =
            serde_json::Deserializer::from_str(text).into_iter().collect();
        let values = values.map_err(|error| {
            let message = error.to_string();
            match message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause) {
                "recursion limit exceeded" => limits::too_deep().at_line(error.line()),
                _ if error.is_eof() => malformed("JSON", "it ends too early", error.line()),
                cause => malformed("JSON", cause, error.line()),
            }
        })?;
        let root = match <[Value; 1]>::try_from(values) {
            Ok([only]) => only,
            Err(all) => Value::Array(all),
        };
        Ok(Self { root: Box::new(root), lines: HashMap::new() })
    }

    pub(crate) fn from_yaml(text: &str) -> Result<Self, Problem> {
        let mut documents = yaml::parse(text)?;
        documents.retain(|document| !matches!(document.value, yaml::Value::Null));
        let tree = match <[Yaml; 1]>::try_from(documents) {
            Ok([only]) => only,
            Err(all) => Yaml { line: 1, value: yaml::Value::List(all) },
        };
        let root = Box::new(to_json(&tree));
        let mut lines = HashMap::new();
        note_lines(&tree, &root, &mut lines);
        Ok(Self { root, lines })
    }

    pub(crate) fn root(&self) -> DataNode<'_> {
        DataNode { value: &self.root, key: None }
    }
}

/// Refuses JSON that is nested too deeply, for a parser that has no limit of its own.
pub(crate) fn check_json_depth(text: &str) -> Result<(), Problem> {
    let mut depth = 0_usize;
    let mut is_in_string = false;
    let mut bytes = text.bytes().enumerate();
    while let Some((offset, byte)) = bytes.next() {
        match byte {
            b'"' => is_in_string = !is_in_string,
            b'\\' if is_in_string => drop(bytes.next()),
            b'{' | b'[' if !is_in_string => depth += 1,
            b'}' | b']' if !is_in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > limits::DEPTH {
            return Err(limits::too_deep().at_line(line_at(text.as_bytes(), offset)));
        }
    }
    Ok(())
}

fn to_json(node: &Yaml) -> Value {
    match &node.value {
        yaml::Value::Null => Value::Null,
        yaml::Value::Text(text) => Value::String(text.clone()),
        yaml::Value::List(items) => items.iter().map(to_json).collect(),
        yaml::Value::Map(map) => {
            map.iter().map(|(key, value)| (key.clone(), to_json(value))).collect()
        }
    }
}

fn note_lines(node: &Yaml, value: &Value, lines: &mut HashMap<usize, u64>) {
    lines.insert(address(value), node.line as u64);
    match (&node.value, value) {
        (yaml::Value::List(nodes), Value::Array(values)) => {
            for (node, value) in nodes.iter().zip(values) {
                note_lines(node, value, lines);
            }
        }
        (yaml::Value::Map(nodes), Value::Object(values)) => {
            for (node, value) in nodes.values().zip(values.values()) {
                note_lines(node, value, lines);
            }
        }
        _ => {}
    }
}

fn address(value: &Value) -> usize {
    std::ptr::from_ref(value).addr()
}

/// A list gives each of its values, and a map gives its JSON text.
fn push_texts(value: &Value, texts: &mut Vec<String>) {
    match value {
        Value::Null => {}
        Value::String(text) => texts.extend(kept(text)),
        Value::Array(items) => {
            for member in items {
                push_texts(member, texts);
            }
        }
        other => texts.push(other.to_string()),
    }
}

impl<'d> Tree for &'d Data {
    type Node = DataNode<'d>;

    fn select(
        &self,
        selector: &Selector,
        node: &DataNode<'d>,
    ) -> Result<Vec<DataNode<'d>>, String> {
        let Selector::JsonPath(path) = selector else { return Ok(Vec::new()) };
        let found = path.query_located(node.value).into_iter().map(|found| DataNode {
            key: found.location().last().map(ToString::to_string),
            value: found.node(),
        });
        Ok(found.collect())
    }

    fn texts(&self, selector: &Selector, node: &DataNode<'d>) -> Result<Vec<String>, String> {
        let mut texts = Vec::new();
        if let Selector::JsonPath(path) = selector {
            for value in path.query(node.value) {
                push_texts(value, &mut texts);
            }
        }
        Ok(texts)
    }

    fn place(&self, node: &DataNode<'d>) -> DocumentPlace {
        let line = self.lines.get(&address(node.value)).filter(|line| **line > 0);
        line.map_or(DocumentPlace::Unknown, |line| DocumentPlace::Line(*line))
    }

    fn supplied(&self, name: &str, node: &DataNode<'d>) -> Option<String> {
        if name == "key" { node.key.clone() } else { None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(data: &Data, path: &str) -> Vec<String> {
        let selector = Selector::JsonPath(path.parse().unwrap());
        data.texts(&selector, &data.root()).unwrap()
    }

    #[test]
    fn a_list_gives_its_values_and_a_stream_is_a_list() {
        let data = Data::from_json(r#"{"a": [" x ", null, 1.50]} {"a": {"b": 1}}"#).unwrap();
        assert_eq!(texts(&data, "$[*].a"), ["x", "1.50", r#"{"b":1}"#]);
    }

    #[test]
    fn brackets_in_a_string_are_no_nesting() {
        let brackets = "[".repeat(200);
        assert!(check_json_depth(&format!(r#"["\"{brackets}"]"#)).is_ok());
        assert!(check_json_depth(&format!(r#"["\\",{brackets}"#)).is_err());
    }
}
