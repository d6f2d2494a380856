//! The results of a SPARQL query, in the format asked for.

use std::io::{BufWriter, Write};

use oxrdf::Term;
use oxrdf::vocab::xsd;
pub use sparesults::QueryResultsFormat as StandardFormat;
use sparesults::QueryResultsSerializer;

use super::ExportFormat;
use super::listing::{Cell, Layout, write_listing};
use super::rdf::write_triples;
use crate::error::{Error, Result};
use crate::rdf::plain;
use crate::reports::{QueryResults, Solutions};

/// How to write the answer to a query.
#[derive(Debug, Clone, Copy)]
pub enum ResultFormat {
    /// Rows, for people or spreadsheets.
    Listing(Layout),
    /// Rows in one of the W3C result formats, exactly as specified.
    Standard(StandardFormat),
    /// A graph, in an RDF syntax.
    Graph(ExportFormat),
}

/// Writes the answer to a query as it comes.
///
/// ```
/// use premistore::render::{Layout, ResultFormat, write_results};
///
/// # let (_folder, store) = premistore::example::store()?;
/// let results = store.query("ASK { [] a premis:Event }", &Default::default())?;
/// let mut text = Vec::new();
/// write_results(&mut text, results, ResultFormat::Listing(Layout::Table))?;
/// assert_eq!(text, b"true\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write_results(
    out: &mut dyn Write,
    results: QueryResults,
    format: ResultFormat,
) -> Result<()> {
    match (results, format) {
        (QueryResults::Graph(triples), ResultFormat::Graph(format)) => {
            write_triples(out, format, triples)
        }
        (QueryResults::Graph(_), _) => Err(Error::argument(
            "CONSTRUCT and DESCRIBE give a graph, not rows",
            "use --format turtle, n3, nt, jsonld or rdfxml",
        )),
        (_, ResultFormat::Graph(_)) => Err(Error::argument(
            "SELECT and ASK give rows, not a graph",
            "use --format table, csv, json or xml",
        )),
        (QueryResults::Boolean(answer), ResultFormat::Listing(Layout::Table)) => {
            writeln!(out, "{answer}").map_err(Error::Output)
        }
        (QueryResults::Boolean(answer), ResultFormat::Listing(layout)) => {
            write_listing(out, layout, &["answer"], [Ok(vec![answer.to_string().into()])])
        }
        (QueryResults::Boolean(answer), ResultFormat::Standard(format)) => {
            let written = QueryResultsSerializer::from_format(format)
                .serialize_boolean_to_writer(out, answer);
            written.and_then(|out| writeln!(out)).map_err(Error::Output)
        }
        (QueryResults::Solutions(rows), ResultFormat::Standard(format)) => {
            write_standard(out, rows, format)
        }
        (QueryResults::Solutions(rows), ResultFormat::Listing(layout)) => {
            let variables = rows.variables().to_vec();
            let header: Vec<&str> = variables.iter().map(|variable| variable.as_str()).collect();
            let rows = rows.map(|row| {
                let row = row?;
                Ok(variables.iter().map(|variable| cell(row.get(variable))).collect())
            });
            write_listing(out, layout, &header, rows)
        }
    }
}

fn write_standard(out: &mut dyn Write, rows: Solutions, format: StandardFormat) -> Result<()> {
    // The serializer writes a few bytes at a time, which is slow through a `dyn Write`.
    let mut writer = QueryResultsSerializer::from_format(format)
        .serialize_solutions_to_writer(BufWriter::new(out), rows.variables().to_vec())
        .map_err(Error::Output)?;
    for row in rows {
        writer.serialize(&row?).map_err(Error::Output)?;
    }
    let out = writer.finish().and_then(|buffer| Ok(buffer.into_inner()?)).map_err(Error::Output)?;
    let ends_mid_line = matches!(format, StandardFormat::Json | StandardFormat::Xml);
    if ends_mid_line { writeln!(out).map_err(Error::Output) } else { Ok(()) }
}

fn cell(term: Option<&Term>) -> Cell {
    const NUMBERS: [oxrdf::NamedNodeRef<'_>; 7] = [
        xsd::INTEGER,
        xsd::DECIMAL,
        xsd::DOUBLE,
        xsd::FLOAT,
        xsd::LONG,
        xsd::INT,
        xsd::NON_NEGATIVE_INTEGER,
    ];
    match term {
        // A datatype is only a claim, so the text has to be a number too.
        Some(Term::Literal(literal))
            if NUMBERS.contains(&literal.datatype())
                && literal.value().parse().is_ok_and(f64::is_finite) =>
        {
            Cell::Number(literal.value().to_owned())
        }
        other => other.map_or("", plain).into(),
    }
}

#[cfg(test)]
mod tests {
    use oxrdf::Literal;

    use super::*;

    #[test]
    fn a_cell_is_a_number_only_if_both_its_datatype_and_its_text_say_so() {
        for (text, datatype, expected) in [
            ("-7", xsd::INTEGER, Cell::Number("-7".into())),
            ("7", xsd::STRING, Cell::from("7")),
            ("=1+1", xsd::INTEGER, Cell::from("=1+1")),
            ("INF", xsd::DOUBLE, Cell::from("INF")),
        ] {
            assert_eq!(cell(Some(&Literal::new_typed_literal(text, datatype).into())), expected);
        }
    }
}
