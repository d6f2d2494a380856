//! A parsed query as plain SPARQL 1.1 text. Values are written as terms, so none can become syntax.
//!
//! Each method gives `None` for what is kept from the engine:
//! - paths with `*`, `+` or `?`, which Virtuoso refuses or answers wrongly unless an end is known
//! - GROUP_CONCAT, whose order and greatest length are the engine's own
//! - SERVICE and extension functions, which would let a visitor act with our credentials

use indexmap::IndexSet;
use oxrdf::{Term, Variable};
use spargebra::algebra::{
    AggregateExpression, AggregateFunction, Expression, Function, GraphPattern, OrderExpression,
    PropertyPathExpression,
};
use spargebra::term::{NamedNodePattern, TermPattern};

use super::depends_on_order;
use crate::ledger::remote::literals::as_sent;

/// Engines limit the length of a VALUES list, Virtuoso to about 4,000.
const LISTED: usize = 2000;

pub(super) struct Writer {
    /// Variables are renamed by their position here, since engines differ in the names they take.
    names: IndexSet<String>,
    has_base: bool,
    /// Whether GRAPH was written.
    pub(super) names_graphs: bool,
}

pub(super) fn has_fixed_length(path: &PropertyPathExpression) -> bool {
    use PropertyPathExpression::*;
    match path {
        NamedNode(_) => true,
        Reverse(inner) => has_fixed_length(inner),
        Sequence(a, b) | Alternative(a, b) => has_fixed_length(a) && has_fixed_length(b),
        ZeroOrMore(_) | OneOrMore(_) | ZeroOrOne(_) | NegatedPropertySet(_) => false,
    }
}

/// Virtuoso runs its own procedures for IRIs of these schemes.
fn plain(text: String) -> Option<String> {
    let lower = text.to_ascii_lowercase();
    (!lower.contains("<bif:") && !lower.contains("<sql:")).then_some(text)
}

impl Writer {
    pub(super) fn new(has_base: bool) -> Self {
        Self { names: IndexSet::new(), has_base, names_graphs: false }
    }

    pub(super) fn name(&mut self, own: &str) -> String {
        format!("v{}", self.names.insert_full(own.to_owned()).0)
    }

    /// How many variables have been written.
    pub(super) fn named(&self) -> usize {
        self.names.len()
    }

    pub(super) fn has_named(&self, variable: &Variable) -> bool {
        self.names.contains(variable.as_str())
    }

    fn variable(&mut self, variable: &Variable) -> String {
        format!("?{}", self.name(variable.as_str()))
    }

    fn variables(&mut self, variables: &[Variable]) -> String {
        variables.iter().map(|it| self.variable(it) + " ").collect()
    }

    fn term(&mut self, term: &TermPattern) -> String {
        match term {
            TermPattern::NamedNode(iri) => iri.to_string(),
            TermPattern::BlankNode(node) => format!("?{}", self.name(&node.to_string())),
            TermPattern::Literal(literal) => as_sent(&literal.clone().into()).to_string(),
            TermPattern::Variable(variable) => self.variable(variable),
        }
    }

    fn iri(&mut self, name: &NamedNodePattern) -> Option<String> {
        match name {
            NamedNodePattern::NamedNode(iri) => plain(iri.to_string()),
            NamedNodePattern::Variable(variable) => Some(self.variable(variable)),
        }
    }

    /// What stands between the braces of a group that means `pattern`.
    pub(super) fn group(&mut self, pattern: &GraphPattern) -> Option<String> {
        use GraphPattern::*;
        Some(match pattern {
            Bgp { patterns } => {
                let mut text = String::new();
                for it in patterns {
                    let (subject, object) = (self.term(&it.subject), self.term(&it.object));
                    text += &format!("{subject} {} {object} . ", self.iri(&it.predicate)?);
                }
                text
            }
            Path { subject, path, object } => {
                let (subject, object) = (self.term(subject), self.term(object));
                plain(path.to_string()).filter(|_| has_fixed_length(path))?;
                self.path(&subject, path, &object)
            }
            Join { left, right } => {
                let (left, own) = (self.start(left)?, self.group(right)?);
                if stands_alone(right) {
                    format!("{left} {own}")
                } else {
                    format!("{left} {{ {own} }}")
                }
            }
            LeftJoin { left, right, expression } => {
                let (left, right) = (self.start(left)?, self.start(right)?);
                let filter = match expression {
                    Some(it) => format!("FILTER({})", self.expression(it)?),
                    None => String::new(),
                };
                format!("{left} OPTIONAL {{ {right} {filter} }}")
            }
            Filter { expr, inner } => {
                format!("{} FILTER({})", self.group(inner)?, self.expression(expr)?)
            }
            Union { left, right } => {
                format!("{{ {} }} UNION {{ {} }}", self.group(left)?, self.group(right)?)
            }
            Graph { name, inner } => {
                self.names_graphs = true;
                // A graph that is named outright need not be one of the stores'.
                let name = self.iri(name).filter(|it| it.starts_with('?'))?;
                format!("GRAPH {name} {{ {} }}", self.group(inner)?)
            }
            Extend { inner, variable, expression } => {
                let (inner, mut value) = (self.start(inner)?, self.expression(expression)?);
                // Virtuoso would give a number.
                if is_a_test(expression) {
                    value = format!("{}({value})", oxrdf::vocab::xsd::BOOLEAN);
                }
                format!("{inner} BIND({value} AS {})", self.variable(variable))
            }
            Minus { left, right } => {
                format!("{} MINUS {{ {} }}", self.start(left)?, self.group(right)?)
            }
            Values { variables, bindings }
                if (1..=LISTED).contains(&bindings.len()) && !variables.is_empty() =>
            {
                let mut text = format!("VALUES ({}) {{ ", self.variables(variables));
                for row in bindings {
                    let cell = |it: &Option<_>| {
                        it.clone()
                            .map_or("UNDEF ".into(), |it| format!("{} ", as_sent(&Term::from(it))))
                    };
                    text += &format!("({}) ", row.iter().map(cell).collect::<String>());
                }
                text + "}"
            }
            Group { inner, variables, aggregates } => {
                let (keys, mut columns) = (self.variables(variables), String::new());
                for (variable, it) in aggregates {
                    columns +=
                        &format!("({} AS {}) ", self.aggregate(it)?, self.variable(variable));
                }
                let by = if keys.is_empty() { "" } else { "GROUP BY" };
                format!(
                    "{{ SELECT {keys}{columns} WHERE {{ {} }} {by} {keys}}}",
                    self.group(inner)?
                )
            }
            Slice { .. } | Distinct { .. } | Reduced { .. } | Project { .. } => {
                self.subquery(pattern)?
            }
            Values { .. } | OrderBy { .. } | Lateral { .. } | Service { .. } => return None,
        })
    }

    /// A pattern that more will follow. A filter would reach over that too.
    fn start(&mut self, pattern: &GraphPattern) -> Option<String> {
        let text = self.group(pattern)?;
        Some(if matches!(pattern, GraphPattern::Filter { .. }) {
            format!("{{ {text} }}")
        } else {
            text
        })
    }

    /// A path of fixed length as triples, which every engine plans well.
    fn path(&mut self, from: &str, path: &PropertyPathExpression, to: &str) -> String {
        use PropertyPathExpression::*;
        match path {
            Reverse(inner) => self.path(to, inner, from),
            Sequence(a, b) => {
                let step = format!("?{}", self.name(&format!("step {}", self.names.len())));
                self.path(from, a, &step) + &self.path(&step, b, to)
            }
            Alternative(a, b) => {
                format!("{{ {} }} UNION {{ {} }} ", self.path(from, a, to), self.path(from, b, to))
            }
            _ => format!("{from} {path} {to} . "),
        }
    }

    fn subquery(&mut self, mut pattern: &GraphPattern) -> Option<String> {
        let (mut distinct, mut order, mut slice) = ("", String::new(), String::new());
        if let GraphPattern::Slice { inner, start, length } = pattern {
            slice.extend(length.map(|length| format!(" LIMIT {length}")));
            slice.extend((*start > 0).then(|| format!(" OFFSET {start}")));
            pattern = inner;
        }
        if let GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } = pattern {
            (distinct, pattern) = ("DISTINCT ", inner);
        }
        let GraphPattern::Project { inner, variables } = pattern else { return None };
        pattern = inner;
        if let GraphPattern::OrderBy { inner, expression } = pattern {
            (order, pattern) = (self.order(expression)?, inner);
        }
        let columns = Some(self.variables(variables)).filter(|it| !it.is_empty())?;
        Some(format!(
            "{{ SELECT {distinct}{columns} WHERE {{ {} }} {order}{slice} }}",
            self.group(pattern)?
        ))
    }

    pub(super) fn order(&mut self, keys: &[OrderExpression]) -> Option<String> {
        let mut text = String::from(if keys.is_empty() { "" } else { "ORDER BY" });
        for key in keys {
            text += &match key {
                OrderExpression::Asc(it) => format!(" ASC({})", self.expression(it)?),
                OrderExpression::Desc(it) => format!(" DESC({})", self.expression(it)?),
            };
        }
        Some(text)
    }

    fn aggregate(&mut self, aggregate: &AggregateExpression) -> Option<String> {
        match aggregate {
            AggregateExpression::CountSolutions { distinct: false } => Some("COUNT(*)".into()),
            AggregateExpression::FunctionCall { name, expr, distinct }
                if !depends_on_order(aggregate)
                    && !matches!(name, AggregateFunction::Custom(_)) =>
            {
                let distinct = if *distinct { "DISTINCT " } else { "" };
                Some(format!("{name}({distinct}{})", self.expression(expr)?))
            }
            _ => None,
        }
    }

    fn list<'e>(&mut self, all: impl IntoIterator<Item = &'e Expression>) -> Option<String> {
        let all: Option<Vec<String>> = all.into_iter().map(|it| self.expression(it)).collect();
        Some(all?.join(", "))
    }

    fn expression(&mut self, expression: &Expression) -> Option<String> {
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

/// Whether it means the same after other patterns as in a group of its own.
fn stands_alone(pattern: &GraphPattern) -> bool {
    use GraphPattern::*;
    match pattern {
        Join { left, right } => stands_alone(left) && stands_alone(right),
        LeftJoin { .. } | Filter { .. } | Extend { .. } | Minus { .. } => false,
        _ => true,
    }
}

fn is_a_test(expression: &Expression) -> bool {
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
