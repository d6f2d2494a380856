//! Filling a mapping's blocks with the texts of one document.

use minijinja::Value;

use super::{Block, Expression, Field, Mapping, Source};
use crate::error::Problem;
use crate::sources::syntax::{Place, Tree};

/// A block with its values. Empty values are left out.
pub(super) struct Filled<'m> {
    pub(super) key: &'static str,
    pub(super) place: Place,
    pub(super) values: Vec<(&'m Field, String)>,
    pub(super) children: Vec<Filled<'m>>,
}

pub(super) type Variables<'m> = Vec<(&'m str, Value)>;

pub(super) struct Evaluator<'m, 'e, T> {
    pub(super) mapping: &'m Mapping,
    pub(super) tree: &'e T,
    /// Later entries hide earlier ones of the same name.
    pub(super) variables: &'e mut Variables<'m>,
}

impl<'m, T: Tree> Evaluator<'m, '_, T> {
    /// Fills the top level, then hands over each record as soon as it is filled.
    ///
    /// An `Err` is a fault of the mapping, or of the document as a whole.
    pub(super) fn document<E: From<Problem>>(
        &mut self,
        root: &T::Node,
        visit: &mut dyn FnMut(Filled<'m>) -> Result<(), E>,
    ) -> Result<(), E> {
        let outer = self.variables.len();
        let document = &self.mapping.document;
        self.enter(document, root)?;
        if !document.fields.is_empty() {
            visit(self.own_values(document, root)?)?;
        }
        for block in &document.children {
            self.each(block, root, visit)?;
        }
        self.variables.truncate(outer);
        Ok(())
    }

    fn each<E: From<Problem>>(
        &mut self,
        block: &'m Block,
        node: &T::Node,
        visit: &mut dyn FnMut(Filled<'m>) -> Result<(), E>,
    ) -> Result<(), E> {
        let Some(each @ Expression { source: Source::Selector(selector), .. }) = &block.each else {
            return self.fill(block, node)?.map_or(Ok(()), visit);
        };
        for picked in
            self.tree.select(selector, node).map_err(|cause| self.fault(each, node, cause))?
        {
            self.fill(block, &picked)?.map_or(Ok(()), &mut *visit)?;
        }
        Ok(())
    }

    fn fill(&mut self, block: &'m Block, node: &T::Node) -> Result<Option<Filled<'m>>, Problem> {
        let outer = self.variables.len();
        self.enter(block, node)?;
        let mut filled = None;
        if block.when.as_ref().map_or(Ok(true), |when| self.holds(when, node))? {
            let filled = filled.insert(self.own_values(block, node)?);
            for child in &block.children {
                self.each::<Problem>(child, node, &mut |child| {
                    // An agent with no name, or a digest with no value, is no entity.
                    if !child.values.is_empty()
                        || !child.children.is_empty()
                        || child.key == "events"
                    {
                        filled.children.push(child);
                    }
                    Ok(())
                })?;
            }
        }
        self.variables.truncate(outer);
        Ok(filled)
    }

    fn enter(&mut self, block: &'m Block, node: &T::Node) -> Result<(), Problem> {
        for name in &block.supplied {
            match self.tree.supplied(name, node) {
                Some(text) => self.variables.push((name, Value::from(text))),
                // An empty cell leaves the value from --set showing.
                None if block.each.is_none() => {}
                None => self.variables.push((name, Value::from(""))),
            }
        }
        for variable in &block.variables {
            let mut texts = Vec::new();
            self.texts(&variable.value, node, &mut |text| texts.push(text))?;
            let value = match variable.is_list {
                true => Value::from(texts),
                false => Value::from(texts.into_iter().next().unwrap_or_default()),
            };
            self.variables.push((&variable.name, value));
        }
        Ok(())
    }

    fn own_values(&self, block: &'m Block, node: &T::Node) -> Result<Filled<'m>, Problem> {
        let mut values = Vec::new();
        for field in &block.fields {
            self.texts(&field.value, node, &mut |text| values.push((field, text)))?;
        }
        Ok(Filled { key: block.key, place: self.tree.place(node), values, children: Vec::new() })
    }

    fn holds(&self, condition: &Expression, node: &T::Node) -> Result<bool, Problem> {
        if let Source::Selector(selector) = &condition.source {
            let picked = self.tree.select(selector, node);
            return Ok(!picked.map_err(|cause| self.fault(condition, node, cause))?.is_empty());
        }
        let mut holds = false;
        self.texts(condition, node, &mut |text| {
            holds |= !text.eq_ignore_ascii_case("false") && text != "[]"
        })?;
        Ok(holds)
    }

    fn variable(&self, name: &str) -> Option<&Value> {
        self.variables.iter().rfind(|(own, _)| *own == name).map(|(_, value)| value)
    }

    fn texts(
        &self,
        expression: &Expression,
        node: &T::Node,
        take: &mut dyn FnMut(String),
    ) -> Result<(), Problem> {
        let mut take_trimmed = |text: &str| {
            if !text.trim().is_empty() {
                take(text.trim().to_owned());
            }
        };
        let fault = |cause| self.fault(expression, node, cause);
        match &expression.source {
            Source::Constant(text) => take_trimmed(text),
            Source::Variable(name) => {
                if let Some(value) = self.variable(name) {
                    match value.as_str() {
                        Some(text) => take_trimmed(text),
                        None => value
                            .try_iter()
                            .into_iter()
                            .flatten()
                            .for_each(|v| take_trimmed(&v.to_string())),
                    }
                }
            }
            Source::Template(template) => {
                let value_of =
                    |name: &str| self.variable(name).cloned().unwrap_or_else(|| "".into());
                take_trimmed(&self.mapping.templates.render(template, value_of).map_err(fault)?);
            }
            Source::Selector(selector) => {
                self.tree.texts(selector, node).map_err(fault)?.into_iter().for_each(take);
            }
        }
        Ok(())
    }

    fn fault(&self, expression: &Expression, node: &T::Node, cause: String) -> Problem {
        let (file, line) = (&self.mapping.file, expression.line);
        Problem::new(format!("the mapping fails here, at {file}, line {line}: {cause}"))
            .at(self.tree.place(node))
            .with_help("correct that line of the mapping, or choose another with --mapping")
    }
}

impl<'m> Filled<'m> {
    pub(super) fn field(&self, key: &str) -> Option<&(&'m Field, String)> {
        self.values.iter().find(|(field, _)| field.key == key)
    }

    /// The first value under `key`.
    pub(super) fn text(&self, key: &str) -> Option<&str> {
        self.field(key).map(|(_, text)| text.as_str())
    }

    pub(super) fn string(&self, key: &str) -> Option<String> {
        self.text(key).map(str::to_owned)
    }

    /// Every distinct value under `key`.
    pub(super) fn strings(&self, key: &str) -> Vec<String> {
        let mut all = Vec::new();
        for (_, text) in self.values.iter().filter(|(field, _)| field.key == key) {
            if all.len() > 64 || !all.contains(text) {
                all.push(text.clone());
            }
        }
        all
    }

    /// The value under `key`, if it is the document's own text and not the mapping's.
    pub(super) fn verbatim(&self, key: &str) -> Option<String> {
        let (field, text) = self.field(key)?;
        matches!(field.value.source, Source::Variable(_) | Source::Selector(_))
            .then(|| text.clone())
    }

    pub(super) fn blocks<'f>(&'f self, key: &'f str) -> impl Iterator<Item = &'f Self> {
        self.children.iter().filter(move |child| child.key == key)
    }
}
