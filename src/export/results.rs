//! The results of a SPARQL query, in the format asked for.

use std::io::{BufWriter, Write};

use oxrdf::Term;
use oxrdf::vocab::xsd;
use sparesults::{QueryResultsFormat, QueryResultsSerializer};
use spareval::{QueryResults, QuerySolution, QuerySolutionIter};

use super::ExportFormat;
use super::listing::{Cell, Layout, write_listing};
use super::rdf::TripleWriter;
use crate::error::{Error, Result};
use crate::reports::{Graph, plain};
use crate::store::evaluation_error;

#[derive(Debug, Clone, Copy)]
pub(crate) enum ResultFormat {
    /// For people. With `labels`, an IRI that has a label is shown by it.
    Listing {
        layout: Layout,
        labels: bool,
    },
    /// One of the W3C result formats, exactly as specified.
    Standard(QueryResultsFormat),
    Graph(ExportFormat),
}

pub(crate) fn write_results(
    out: &mut dyn Write,
    graph: &Graph<'_>,
    results: QueryResults<'_>,
    format: ResultFormat,
    iri_columns: &[String],
) -> Result<()> {
    match (results, format) {
        (QueryResults::Graph(triples), ResultFormat::Graph(format)) => {
            let mut writer = TripleWriter::new(format, out)?;
            for triple in triples {
                writer.triple(triple.map_err(evaluation_error)?.as_ref())?;
            }
            writer.finish()
        }
        (QueryResults::Graph(_), _) => Err(Error::argument(
            "CONSTRUCT and DESCRIBE give a graph, not rows",
            "use --format turtle, n3, nt, jsonld or rdfxml",
        )),
        (_, ResultFormat::Graph(_)) => Err(Error::argument(
            "SELECT and ASK give rows, not a graph",
            "use --format table, csv, json or xml",
        )),
        (QueryResults::Boolean(answer), ResultFormat::Listing { layout: Layout::Table, .. }) => {
            writeln!(out, "{answer}").map_err(Error::Output)
        }
        (QueryResults::Boolean(answer), ResultFormat::Listing { layout, .. }) => {
            write_listing(out, layout, &["answer"], [Ok(vec![answer.to_string().into()])]).map(drop)
        }
        (QueryResults::Boolean(answer), ResultFormat::Standard(format)) => {
            let written = QueryResultsSerializer::from_format(format)
                .serialize_boolean_to_writer(out, answer);
            written.and_then(|out| writeln!(out)).map_err(Error::Output)
        }
        (QueryResults::Solutions(rows), ResultFormat::Standard(format)) => {
            standard(out, rows, format)
        }
        (QueryResults::Solutions(rows), ResultFormat::Listing { layout, labels }) => {
            let mut variables = rows.variables().to_vec();
            variables.retain(|it| !labels || !iri_columns.iter().any(|name| name == it.as_str()));
            let header: Vec<&str> = variables.iter().map(|variable| variable.as_str()).collect();
            let cells = |row: QuerySolution| {
                variables.iter().map(|it| cell(graph, row.get(it), labels)).collect()
            };
            write_listing(
                out,
                layout,
                &header,
                rows.map(|row| row.map_err(evaluation_error).and_then(cells)),
            )
            .map(drop)
        }
    }
}

fn standard(
    out: &mut dyn Write,
    rows: QuerySolutionIter<'_>,
    format: QueryResultsFormat,
) -> Result<()> {
    let serializer = QueryResultsSerializer::from_format(format);
    // The serializer writes a few bytes at a time, which is slow through a `dyn Write`.
    let mut writer = serializer
        .serialize_solutions_to_writer(BufWriter::new(out), rows.variables().to_vec())
        .map_err(Error::Output)?;
    for row in rows {
        writer.serialize(&row.map_err(evaluation_error)?).map_err(Error::Output)?;
    }
    let out = writer.finish().and_then(|it| Ok(it.into_inner()?)).map_err(Error::Output)?;
    let ends_mid_line = matches!(format, QueryResultsFormat::Json | QueryResultsFormat::Xml);
    if ends_mid_line { writeln!(out).map_err(Error::Output) } else { Ok(()) }
}

fn cell(graph: &Graph<'_>, term: Option<&Term>, labels: bool) -> Result<Cell> {
    const NUMBERS: [oxrdf::NamedNodeRef<'_>; 7] = [
        xsd::INTEGER,
        xsd::DECIMAL,
        xsd::DOUBLE,
        xsd::FLOAT,
        xsd::LONG,
        xsd::INT,
        xsd::NON_NEGATIVE_INTEGER,
    ];
    Ok(match term {
        Some(Term::NamedNode(iri)) if labels => graph.label(iri)?.into(),
        // A datatype is only a claim, so the text has to be a number too.
        Some(Term::Literal(it))
            if NUMBERS.contains(&it.datatype()) && it.value().parse().is_ok_and(f64::is_finite) =>
        {
            Cell::Number(it.value().to_owned())
        }
        other => other.map_or("", plain).into(),
    })
}
