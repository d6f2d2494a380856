//! Reading the rows of an answer in the SPARQL 1.1 Query Results JSON Format.

use std::collections::HashMap;

use oxrdf::{BlankNode, Literal, NamedNode, Term};
use serde::Deserialize;

use super::literals;

pub(super) type Solution = Vec<Option<Term>>;

#[derive(Deserialize)]
struct JsonAnswer {
    results: JsonRows,
}

#[derive(Deserialize)]
struct JsonRows {
    bindings: Vec<HashMap<String, JsonTerm>>,
}

#[derive(Deserialize)]
struct JsonTerm {
    #[serde(rename = "type")]
    kind: String,
    value: String,
    datatype: Option<String>,
    #[serde(rename = "xml:lang")]
    language: Option<String>,
}

/// The rows, with a cell for each of `columns`. `None` unless all of `body` is one sound answer.
///
/// A parser that streams would stop at the last row, and miss an error that follows it.
pub(super) fn parse(body: &[u8], columns: &[String]) -> Option<Vec<Solution>> {
    let answer: JsonAnswer = serde_json::from_slice(body).ok()?;
    let mut rows = Vec::with_capacity(answer.results.bindings.len());
    for mut cells in answer.results.bindings {
        let mut row = Vec::with_capacity(columns.len());
        for name in columns {
            row.push(match cells.remove(name) {
                Some(cell) => Some(cell.term()?),
                None => None,
            });
        }
        rows.push(row);
    }
    Some(rows)
}

impl JsonTerm {
    /// `None` for what could not be written into the next query, or into Turtle.
    fn term(self) -> Option<Term> {
        let iri = |text: String| {
            let is_safe = !text.bytes().any(|byte| byte <= b' ' || b"<>\"\\".contains(&byte));
            if is_safe { Some(NamedNode::new_unchecked(text)) } else { None }
        };
        Some(match (self.kind.as_str(), self.language, self.datatype) {
            ("uri", ..) => iri(self.value)?.into(),
            ("bnode", ..) => {
                BlankNode::new_unchecked(format!("b{}", hex::encode(self.value))).into()
            }
            ("literal" | "typed-literal", Some(language), _) => {
                Literal::new_language_tagged_literal(self.value, language).ok()?.into()
            }
            ("literal" | "typed-literal", None, Some(datatype)) => {
                literals::canonical(Literal::new_typed_literal(self.value, iri(datatype)?))
            }
            ("literal", None, None) => Literal::new_simple_literal(self.value).into(),
            _ => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_whole_and_safe_answer_gives_rows() {
        let columns = ["a".to_owned(), "b".to_owned()];
        let answer = |iri: &str| {
            format!(r#"{{"results":{{"bindings":[{{"a":{{"type":"uri","value":"{iri}"}}}}]}}}}"#)
        };
        let whole = answer("urn:x");
        let row = vec![Some(NamedNode::new_unchecked("urn:x").into()), None];
        assert_eq!(parse(whole.as_bytes(), &columns), Some(vec![row]));
        for broken in [
            whole[..whole.len() - 1].to_owned(),
            format!("{whole} Error"),
            answer("urn:x> . <urn:y"),
        ] {
            assert_eq!(parse(broken.as_bytes(), &columns), None, "{broken}");
        }
    }
}
