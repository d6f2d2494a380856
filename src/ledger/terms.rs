//! RDF terms as N-Triples text: the one form that the journal and the dictionary share.

use std::fmt::Write;
use std::str::FromStr;

use oxrdf::{Literal, NamedNode, NamedNodeRef, Term, TermRef};

/// Appends a term's N-Triples text. Equal terms give equal text.
pub(crate) fn write_term(out: &mut String, term: TermRef<'_>) {
    match term {
        TermRef::NamedNode(iri) => write_iri(out, iri),
        TermRef::Literal(literal) if literal.language().is_none() && is_plain(literal.value()) => {
            out.push('"');
            out.push_str(literal.value());
            out.push('"');
            if literal.datatype() != oxrdf::vocab::xsd::STRING {
                out.push_str("^^");
                write_iri(out, literal.datatype());
            }
        }
        other => {
            // Writing to a String cannot fail.
            write!(out, "{other}").ok();
        }
    }
}

pub(crate) fn write_iri(out: &mut String, iri: NamedNodeRef<'_>) {
    out.push('<');
    out.push_str(iri.as_str());
    out.push('>');
}

fn is_plain(value: &str) -> bool {
    value.bytes().all(|byte| (b' '..=b'~').contains(&byte) && byte != b'"' && byte != b'\\')
}

pub(crate) fn term_text(term: TermRef<'_>) -> String {
    let mut text = String::with_capacity(64);
    write_term(&mut text, term);
    text
}

/// The term that [`write_term`] wrote as `text`.
pub(crate) fn parse_term(text: &str) -> Option<Term> {
    if let Some(iri) = text.strip_prefix('<') {
        return Some(NamedNode::new_unchecked(iri.strip_suffix('>')?).into());
    }
    if text.contains('\\') {
        return Term::from_str(text).ok();
    }
    let (value, suffix) = text.strip_prefix('"')?.split_once('"')?;
    Some(Term::Literal(if suffix.is_empty() {
        Literal::new_simple_literal(value)
    } else if let Some(language) = suffix.strip_prefix('@') {
        Literal::new_language_tagged_literal_unchecked(value, language)
    } else {
        let datatype = suffix.strip_prefix("^^<")?.strip_suffix('>')?;
        Literal::new_typed_literal(value, NamedNode::new_unchecked(datatype))
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn term_text_is_n_triples_and_reads_back() {
        let terms: [Term; 5] = [
            NamedNode::new("urn:x:é").unwrap().into(),
            Literal::from("plain").into(),
            Literal::from("a \"b\"\n\\ \u{1} é \u{FFFF}").into(),
            Literal::new_typed_literal("007", oxrdf::vocab::xsd::INTEGER).into(),
            Literal::new_language_tagged_literal("kö", "sv").unwrap().into(),
        ];
        for term in terms {
            let text = term_text(term.as_ref());
            assert_eq!(text, term.to_string());
            assert_eq!(parse_term(&text), Some(term));
        }
    }
}
