//! A parsed query as plain SPARQL 1.1 text. Values are written as terms, so none can become syntax.
//!
//! Each method gives `None` for what is kept from the engine:
//! - paths with `*`, `+` or `?`, which Virtuoso refuses or answers wrongly unless an end is known
//! - GROUP_CONCAT, whose order and greatest length are the engine's own
//! - SERVICE and extension functions, which would let a visitor act with our credentials

mod expression;

use indexmap::IndexSet;
use oxrdf::{Term, Variable};
use spargebra::algebra::{
    AggregateExpression, AggregateFunction, GraphPattern, OrderExpression, PropertyPathExpression,
};
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern};

use self::expression::is_a_test;
use super::patterns::depends_on_order;
use crate::ledger::remote::literals::as_sent;

/// Engines limit the length of a VALUES list, Virtuoso to about 4,000.
const LONGEST_VALUES: usize = 2000;

pub(super) struct SparqlWriter {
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

/// `None` for text with an IRI for which Virtuoso would run one of its own procedures.
fn without_procedures(text: String) -> Option<String> {
    let lower = text.to_ascii_lowercase();
    (!lower.contains("<bif:") && !lower.contains("<sql:")).then_some(text)
}

impl SparqlWriter {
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
        variables.iter().map(|variable| self.variable(variable) + " ").collect()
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
            NamedNodePattern::NamedNode(iri) => without_procedures(iri.to_string()),
            NamedNodePattern::Variable(variable) => Some(self.variable(variable)),
        }
    }

    /// What stands between the braces of a group that means `pattern`.
    pub(super) fn group(&mut self, pattern: &GraphPattern) -> Option<String> {
        use GraphPattern::*;
        Some(match pattern {
            Bgp { patterns } => {
                let mut text = String::new();
                for triple in patterns {
                    let subject = self.term(&triple.subject);
                    let object = self.term(&triple.object);
                    text += &format!("{subject} {} {object} . ", self.iri(&triple.predicate)?);
                }
                text
            }
            Path { subject, path, object } => {
                let subject = self.term(subject);
                let object = self.term(object);
                if !has_fixed_length(path) {
                    return None;
                }
                without_procedures(path.to_string())?;
                self.path(&subject, path, &object)
            }
            Join { left, right } => {
                let left = self.start(left)?;
                let own = self.group(right)?;
                if stands_alone(right) {
                    format!("{left} {own}")
                } else {
                    format!("{left} {{ {own} }}")
                }
            }
            LeftJoin { left, right, expression } => {
                let left = self.start(left)?;
                let right = self.start(right)?;
                let filter = match expression {
                    Some(condition) => format!("FILTER({})", self.expression(condition)?),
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
                let name = self.iri(name).filter(|name| name.starts_with('?'))?;
                format!("GRAPH {name} {{ {} }}", self.group(inner)?)
            }
            Extend { inner, variable, expression } => {
                let inner = self.start(inner)?;
                let mut value = self.expression(expression)?;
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
                if (1..=LONGEST_VALUES).contains(&bindings.len()) && !variables.is_empty() =>
            {
                self.values(variables, bindings)
            }
            Group { inner, variables, aggregates } => self.grouped(inner, variables, aggregates)?,
            Slice { .. } | Distinct { .. } | Reduced { .. } | Project { .. } => {
                self.subquery(pattern)?
            }
            Values { .. } | OrderBy { .. } | Lateral { .. } | Service { .. } => return None,
        })
    }

    fn values(&mut self, variables: &[Variable], rows: &[Vec<Option<GroundTerm>>]) -> String {
        let cell = |term: &Option<GroundTerm>| match term {
            Some(term) => format!("{} ", as_sent(&Term::from(term.clone()))),
            None => "UNDEF ".to_owned(),
        };
        let mut text = format!("VALUES ({}) {{ ", self.variables(variables));
        for row in rows {
            text += &format!("({}) ", row.iter().map(cell).collect::<String>());
        }
        text + "}"
    }

    fn grouped(
        &mut self,
        inner: &GraphPattern,
        keys: &[Variable],
        aggregates: &[(Variable, AggregateExpression)],
    ) -> Option<String> {
        let keys = self.variables(keys);
        let mut columns = String::new();
        for (variable, aggregate) in aggregates {
            columns += &format!("({} AS {}) ", self.aggregate(aggregate)?, self.variable(variable));
        }
        let by = if keys.is_empty() { "" } else { "GROUP BY" };
        Some(format!("{{ SELECT {keys}{columns} WHERE {{ {} }} {by} {keys}}}", self.group(inner)?))
    }

    /// A pattern that more will follow. A filter gets braces, or it would apply to what follows too.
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
        let mut distinct = "";
        let mut order = String::new();
        let mut slice = String::new();
        if let GraphPattern::Slice { inner, start, length } = pattern {
            if let Some(length) = length {
                slice += &format!(" LIMIT {length}");
            }
            if *start > 0 {
                slice += &format!(" OFFSET {start}");
            }
            pattern = inner;
        }
        if let GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } = pattern {
            distinct = "DISTINCT ";
            pattern = inner;
        }
        let GraphPattern::Project { inner, variables } = pattern else { return None };
        pattern = inner;
        if let GraphPattern::OrderBy { inner, expression } = pattern {
            order = self.order(expression)?;
            pattern = inner;
        }
        if variables.is_empty() {
            return None;
        }
        let columns = self.variables(variables);
        Some(format!(
            "{{ SELECT {distinct}{columns} WHERE {{ {} }} {order}{slice} }}",
            self.group(pattern)?
        ))
    }

    pub(super) fn order(&mut self, keys: &[OrderExpression]) -> Option<String> {
        let mut text = String::from(if keys.is_empty() { "" } else { "ORDER BY" });
        for key in keys {
            text += &match key {
                OrderExpression::Asc(key) => format!(" ASC({})", self.expression(key)?),
                OrderExpression::Desc(key) => format!(" DESC({})", self.expression(key)?),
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

#[cfg(test)]
mod tests {
    use super::*;

    fn written(group: &str) -> Option<String> {
        let query =
            spargebra::SparqlParser::new().parse_query(&format!("ASK {{ {group} }}")).unwrap();
        let spargebra::Query::Ask { pattern, .. } = query else { unreachable!() };
        SparqlWriter::new(false).group(&pattern)
    }

    #[test]
    fn what_an_engine_cannot_be_trusted_with_is_kept_from_it() {
        for (group, is_sent) in [
            ("?s <urn:a>/<urn:b> ?o FILTER(?o > 1)", true),
            ("?s <urn:a>+ ?o", false),
            ("?s <bif:contains> ?o", false),
            ("?s ?p ?o FILTER(<urn:function>(?o))", false),
            ("?s ?p ?o SERVICE <urn:other> { ?s ?p ?o }", false),
            ("GRAPH <urn:other> { ?s ?p ?o }", false),
            ("SELECT (GROUP_CONCAT(?o) AS ?all) { ?s ?p ?o }", false),
        ] {
            assert_eq!(written(group).is_some(), is_sent, "{group}");
        }
    }
}
