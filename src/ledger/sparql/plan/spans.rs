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
