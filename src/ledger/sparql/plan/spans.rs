//! The spans of time that a query's filters allow.

use std::collections::HashMap;

use chrono::DateTime;
use oxrdf::Literal;
use oxrdf::vocab::xsd;
use spargebra::algebra::Expression;

use crate::ledger::index::TimeSpan;

/// For some variables, the only instants that can pass the filters above.
pub(in crate::ledger::sparql) type TimeSpans = HashMap<String, TimeSpan>;

/// Notes the spans of time outside which `filter` is sure to reject a row. The filter itself stays.
pub(in crate::ledger::sparql) fn narrow(filter: &Expression, spans: &mut TimeSpans) {
    let (earlier, later) = match filter {
        Expression::And(one, other) => {
            narrow(one, spans);
            narrow(other, spans);
            return;
        }
        Expression::Less(a, b) | Expression::LessOrEqual(a, b) => (&**a, &**b),
        Expression::Greater(a, b) | Expression::GreaterOrEqual(a, b) => (&**b, &**a),
        _ => return,
    };

    let (variable, span) = match (earlier, later) {
        (Expression::Variable(variable), Expression::Literal(end)) => {
            (variable, micros(end).map(TimeSpan::until))
        }
        (Expression::Literal(start), Expression::Variable(variable)) => {
            (variable, micros(start).map(TimeSpan::since))
        }
        _ => return,
    };
    if let Some(span) = span {
        let held = spans.entry(variable.as_str().to_owned()).or_insert(TimeSpan::ALL);
        *held = held.within(span);
    }
}

/// Microseconds since 1970, for a date and time with a zone.
fn micros(literal: &Literal) -> Option<i64> {
    if literal.datatype() != xsd::DATE_TIME {
        return None;
    }
    Some(DateTime::parse_from_rfc3339(literal.value()).ok()?.timestamp_micros())
}

#[cfg(test)]
mod tests {
    use spargebra::algebra::GraphPattern;

    use super::*;

    #[test]
    fn only_a_comparison_that_every_row_must_pass_narrows_the_span() {
        let second = format!("\"1970-01-01T01:00:01+01:00\"^^{}", xsd::DATE_TIME);
        let since = TimeSpan::since(1_000_000);
        let until = TimeSpan::until(1_000_000);
        for (filter, expected) in [
            (format!("?t >= {second}"), Some(since)),
            (format!("{second} > ?t"), Some(until)),
            (format!("?t >= {second} && ?t <= {second}"), Some(since.within(until))),
            (format!("?t >= {second} || ?t = 1"), None),
            ("?t >= '1970-01-01T00:00:01Z'".to_owned(), None),
        ] {
            let query = spargebra::SparqlParser::new()
                .parse_query(&format!("ASK {{ FILTER({filter}) }}"))
                .unwrap();
            let spargebra::Query::Ask { mut pattern, .. } = query else { unreachable!() };
            if let GraphPattern::Project { inner, .. } = pattern {
                pattern = *inner;
            }
            let GraphPattern::Filter { expr, .. } = pattern else { panic!("{pattern:?}") };
            let mut spans = TimeSpans::new();
            narrow(&expr, &mut spans);
            assert_eq!(spans.get("t").copied(), expected, "{filter}");
        }
    }
}
