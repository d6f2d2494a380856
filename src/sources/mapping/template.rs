//! The templates in a mapping: Jinja, with a few filters of our own.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};

use minijinja::{Environment, Error, ErrorKind, Value};
use regex::Regex;

use crate::model::path;
use crate::sources::decode::utf8_or_windows;
use crate::sources::syntax::lines::first_group;
use crate::text::folded;

pub(super) struct Templates(Environment<'static>);

pub(super) struct Template {
    name: String,
    /// The variables it reads, other than tables and functions.
    pub(super) variables: Vec<String>,
}

impl Templates {
    pub(super) fn new() -> Self {
        let mut environment = Environment::new();
        environment.add_filter("lookup", lookup);
        environment.add_filter("extract", extract);
        environment.add_filter("substitute", substitute);
        environment.add_filter("file_name", |text: &str| path::file_name(text).to_owned());
        environment.add_filter("url_decode", |text: &str| {
            utf8_or_windows(&percent_encoding::percent_decode_str(text).collect::<Vec<u8>>())
        });
        environment.add_test("matching", |text: &str, pattern: &str| {
            with_pattern(pattern, |pattern| pattern.is_match(text))
        });
        Self(environment)
    }

    pub(super) fn add_table(&mut self, name: &str, rows: impl Iterator<Item = (String, String)>) {
        let rows: BTreeMap<String, String> =
            rows.map(|(key, value)| (folded(&key), value)).collect();
        self.0.add_global(name.to_owned(), Value::from(rows));
    }

    pub(super) fn add(&mut self, source: &str) -> Result<Template, String> {
        let name = self.0.templates().count().to_string();
        self.0.add_template_owned(name.clone(), source.to_owned()).map_err(describe)?;
        let template = self.0.get_template(&name).map_err(describe)?;
        let mut variables: Vec<String> = template.undeclared_variables(false).into_iter().collect();
        variables.retain(|variable| self.0.globals().all(|(global, _)| global != variable));
        variables.sort();
        Ok(Template { name, variables })
    }

    /// Finds an unknown filter or a bad pattern now, as far as a run on empty values reaches.
    pub(super) fn try_out(&self, template: &Template) -> Result<(), String> {
        let empty = Value::from_pairs(template.variables.iter().map(|name| (name.as_str(), "")));
        match self.0.get_template(&template.name).and_then(|compiled| compiled.render(empty)) {
            Err(error) if is_authors_mistake(&error) => Err(describe(error)),
            _ => Ok(()),
        }
    }

    pub(super) fn render(
        &self,
        template: &Template,
        value_of: impl Fn(&str) -> Value,
    ) -> Result<String, String> {
        let values = template.variables.iter().map(|name| (name.as_str(), value_of(name)));
        let compiled = self.0.get_template(&template.name).map_err(describe)?;
        compiled.render(Value::from_pairs(values)).map_err(describe)
    }
}

fn is_authors_mistake(error: &Error) -> bool {
    use ErrorKind::{SyntaxError, UnknownFilter, UnknownFunction, UnknownTest};
    matches!(error.kind(), SyntaxError | UnknownFilter | UnknownFunction | UnknownTest)
}

fn describe(error: Error) -> String {
    error.detail().map_or_else(|| error.kind().to_string(), str::to_owned)
}

/// The table's value for a word, else `fallback`, else the word itself.
fn lookup(word: &str, table: &Value, fallback: Option<&str>) -> Value {
    let found = table.get_attr(&folded(word)).ok().filter(|value| !value.is_undefined());
    found.unwrap_or_else(|| Value::from(fallback.unwrap_or(word)))
}

fn extract(text: &str, pattern: &str) -> Result<String, Error> {
    with_pattern(pattern, |pattern| first_group(pattern, text).unwrap_or_default().to_owned())
}

fn substitute(text: &str, pattern: &str, replacement: &str) -> Result<String, Error> {
    with_pattern(pattern, |pattern| pattern.replace_all(text, replacement).into_owned())
}

fn with_pattern<T>(source: &str, apply: impl FnOnce(&Regex) -> T) -> Result<T, Error> {
    thread_local!(static COMPILED: RefCell<HashMap<String, Regex>> = RefCell::default());
    COMPILED.with_borrow_mut(|compiled| {
        if let Some(pattern) = compiled.get(source) {
            return Ok(apply(pattern));
        }
        let pattern = pattern(source).map_err(|cause| Error::new(ErrorKind::SyntaxError, cause))?;
        Ok(apply(compiled.entry(source.to_owned()).or_insert(pattern)))
    })
}

/// Compiles a pattern, with a fault put on one line.
pub(super) fn pattern(source: &str) -> Result<Regex, String> {
    Regex::new(source).map_err(|error| {
        let error = error.to_string();
        let cause = error.lines().last().unwrap_or_default().trim_start_matches("error: ");
        format!("not a valid pattern: {cause}")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_filters_do_what_the_manual_says() {
        let mut templates = Templates::new();
        templates.add_table("kinds", [("Raw Scan".to_owned(), "capture".to_owned())].into_iter());
        let cases = [
            ("{{ 'raw_scan' | lookup(kinds) }}", "capture"),
            ("{{ 'other' | lookup(kinds) }}", "other"),
            ("{{ 'size 42' | extract('([0-9]+)') }}", "42"),
            ("{{ 'a/b%20c.tif' | url_decode | file_name }}", "b c.tif"),
        ];
        for (source, expected) in cases {
            let template = templates.add(source).unwrap();
            assert_eq!(templates.render(&template, |_| "".into()).unwrap(), expected);
        }
    }
}
