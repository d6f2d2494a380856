//! Expressions as SPARQL 1.1 text, with brackets round every operation.

use spargebra::algebra::{Expression, Function};

use super::SparqlWriter;

impl SparqlWriter {
    fn list<'e>(&mut self, all: impl IntoIterator<Item = &'e Expression>) -> Option<String> {
        let all: Option<Vec<String>> =
            all.into_iter().map(|operand| self.expression(operand)).collect();
        Some(all?.join(", "))
    }

    pub(super) fn expression(&mut self, expression: &Expression) -> Option<String> {
        use Expression::*;
        let mut between = |a, sign: &str, b| {
            Some(format!("({} {sign} {})", self.expression(a)?, self.expression(b)?))
        };
        match expression {
            Or(a, b) => between(a, "||", b),
            And(a, b) => between(a, "&&", b),
            Equal(a, b) => between(a, "=", b),
            Greater(a, b) => between(a, ">", b),
            GreaterOrEqual(a, b) => between(a, ">=", b),
            Less(a, b) => between(a, "<", b),
            LessOrEqual(a, b) => between(a, "<=", b),
            Add(a, b) => between(a, "+", b),
            Subtract(a, b) => between(a, "-", b),
            Multiply(a, b) => between(a, "*", b),
            // Virtuoso would divide whole numbers without a remainder.
            Divide(a, b) => between(a, "* 1.0 /", b),
            NamedNode(iri) => Some(iri.to_string()),
            Literal(literal) => Some(literal.to_string()),
            Variable(variable) => Some(self.variable(variable)),
            Bound(variable) => Some(format!("BOUND({})", self.variable(variable))),
            SameTerm(a, b) => Some(format!("sameTerm({})", self.list([&**a, b])?)),
            In(a, all) => Some(format!("({} IN ({}))", self.expression(a)?, self.list(all)?)),
            UnaryPlus(a) => Some(format!("(+{})", self.expression(a)?)),
            UnaryMinus(a) => Some(format!("(-{})", self.expression(a)?)),
            Not(a) => Some(match &**a {
                Exists(pattern) => format!("NOT EXISTS {{ {} }}", self.group(pattern)?),
                _ => format!("(!({}))", self.expression(a)?),
            }),
            Exists(pattern) => Some(format!("EXISTS {{ {} }}", self.group(pattern)?)),
            If(a, b, c) => Some(format!("IF({})", self.list([&**a, b, c])?)),
            Coalesce(all) => Some(format!("COALESCE({})", self.list(all)?)),
            FunctionCall(Function::BNode | Function::Adjust, _) => None,
            FunctionCall(Function::Iri, _) if self.has_base => None,
            FunctionCall(Function::Custom(iri), _)
                if !iri.as_str().starts_with("http://www.w3.org/2001/XMLSchema#") =>
            {
                None
            }
            FunctionCall(function, all) => Some(format!("{function}({})", self.list(all)?)),
        }
    }
}

/// Whether its value is a boolean.
pub(super) fn is_a_test(expression: &Expression) -> bool {
    use Expression::*;
    use Function::{
        Contains, IsBlank, IsIri, IsLiteral, IsNumeric, LangMatches, Regex, StrEnds, StrStarts,
    };
    matches!(
        expression,
        Or(..) | And(..) | Not(_) | Equal(..) | SameTerm(..) | In(..) | Bound(_) | Exists(_)
    ) || matches!(expression, Greater(..) | GreaterOrEqual(..) | Less(..) | LessOrEqual(..))
        || matches!(
            expression,
            FunctionCall(Contains | StrStarts | StrEnds | Regex | LangMatches, _)
        )
        || matches!(expression, FunctionCall(IsBlank | IsIri | IsLiteral | IsNumeric, _))
}
