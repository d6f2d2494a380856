//! What engines do to literals. They keep a number or a date by its value, spell it in their own
//! way, and refuse some that they cannot read.

use chrono::DateTime;
use oxrdf::vocab::xsd;
use oxrdf::{Literal, Term};
use spareval::ExpressionTerm;

/// The XSD types that every engine takes, given a valid value.
const TAKEN: [&str; 13] = [
    "boolean",
    "date",
    "dateTime",
    "decimal",
    "double",
    "float",
    "gYear",
    "gYearMonth",
    "int",
    "integer",
    "long",
    "nonNegativeInteger",
    "positiveInteger",
];

/// One spelling for each value, whichever the engine prefers.
pub(super) fn canonical(literal: Literal) -> Term {
    ExpressionTerm::from(Term::from(literal)).into()
}

fn is_text(literal: &Literal) -> bool {
    literal.language().is_some() || literal.datatype() == xsd::STRING
}

/// Whether any engine's spelling of it, made [`canonical`], is the literal itself.
pub(super) fn survives(literal: &Literal) -> bool {
    let datatype = literal.datatype();
    let value = literal.value();
    let is_whole_second = value.len() == 20 && value.ends_with('Z') && value >= "1600";
    is_text(literal)
        || ([xsd::INTEGER, xsd::BOOLEAN].contains(&datatype)
            || datatype == xsd::DATE_TIME && is_whole_second)
            && is_taken(literal)
            && canonical(literal.clone()) == literal.clone().into()
}

fn is_taken(literal: &Literal) -> bool {
    let datatype = literal.datatype().as_str();
    if is_text(literal) {
        return true;
    }
    match datatype.strip_prefix("http://www.w3.org/2001/XMLSchema#") {
        Some("anyURI") => true,
        Some(name) => {
            let value = ExpressionTerm::from(Term::from(literal.clone()));
            TAKEN.contains(&name)
                && !matches!(value, ExpressionTerm::OtherTypedLiteral { .. })
                && !literal.value().starts_with("0000")
                && !["INF", "NaN"].iter().any(|word| literal.value().ends_with(word))
        }
        // Engines parse XML, JSON and geometries too.
        None => !["http://www.w3.org/", "http://www.opengis.net/", "http://www.openlinksw.com/"]
            .iter()
            .any(|start| datatype.starts_with(start)),
    }
}

/// The term as it is sent. A literal that could stop the whole sync goes as plain text.
pub(super) fn as_sent(term: &Term) -> Term {
    match term {
        Term::Literal(literal) if !is_taken(literal) => Literal::from(literal.value()).into(),
        _ => term.clone(),
    }
}

/// Equal for a term and for what an engine makes of it, which may be less precise.
pub(super) fn likeness(term: &Term) -> String {
    let Term::Literal(sent) = as_sent(term) else { return term.to_string() };
    let Term::Literal(literal) = canonical(sent) else { return term.to_string() };
    let datatype = literal.datatype();
    let value = literal.value();
    let rounded = if datatype == xsd::DATE_TIME {
        let zoned = DateTime::parse_from_rfc3339(value);
        let instant = zoned.or_else(|_| DateTime::parse_from_rfc3339(&format!("{value}Z")));
        instant.ok().map(|instant| instant.timestamp_millis().to_string())
    } else if [xsd::DOUBLE, xsd::FLOAT].contains(&datatype) {
        value.parse::<f64>().ok().map(|number| format!("{number:.4e}"))
    } else if [xsd::DECIMAL, xsd::INTEGER].contains(&datatype) {
        let fraction = if value.contains('.') { value.parse::<f64>().ok() } else { None };
        Some(fraction.map_or_else(|| value.to_owned(), |number| format!("{number:.12e}")))
    } else if [xsd::DATE, xsd::G_YEAR, xsd::G_YEAR_MONTH].contains(&datatype) {
        Some(format!("{}{datatype}", value.trim_end_matches('Z')))
    } else {
        None
    };
    let mark = if datatype == xsd::DATE_TIME { "at " } else { "" };
    rounded.map_or_else(|| literal.to_string(), |rounded| format!("{mark}{rounded}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_no_engine_respells_goes_without_a_note() {
        for (value, datatype, expected) in [
            ("007", xsd::STRING, true),
            ("7", xsd::INTEGER, true),
            ("007", xsd::INTEGER, false),
            ("99999999999999999999", xsd::INTEGER, false),
            ("7", xsd::LONG, false),
            ("true", xsd::BOOLEAN, true),
            ("1", xsd::BOOLEAN, false),
            ("2020-01-02T03:04:05Z", xsd::DATE_TIME, true),
            ("2020-01-02T24:00:00Z", xsd::DATE_TIME, false),
            ("2020-02-31T03:04:05Z", xsd::DATE_TIME, false),
            ("2020-01-02T03:04:05+00:00", xsd::DATE_TIME, false),
            ("2020-01-02T03:04:05.50Z", xsd::DATE_TIME, false),
            ("2020", xsd::G_YEAR, false),
        ] {
            assert_eq!(survives(&Literal::new_typed_literal(value, datatype)), expected, "{value}");
        }
    }

    #[test]
    fn a_respelt_value_is_alike_and_another_is_not() {
        let date = |value| likeness(&Literal::new_typed_literal(value, xsd::DATE_TIME).into());
        assert_eq!(date("2020-01-02T05:04:05.50+02:00"), date("2020-01-02T03:04:05.500Z"));
        assert_ne!(date("2020-01-02T03:04:05Z"), date("2020-01-02T03:04:06Z"));
    }
}
