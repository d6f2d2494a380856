//! From a mapping's YAML to a [`Mapping`], with the line of any mistake.

mod blocks;
pub(super) mod tool;

use indexmap::IndexMap;
use regex::Regex;

use self::blocks::Compiler;
use super::Mapping;
use super::recognise::Sign;
use super::schema::{SIGNS, Shape};
use super::template::{self, Templates};
use crate::error::Problem;
use crate::model::path;
use crate::sources::syntax::Syntax;
use crate::sources::syntax::yaml::{self, Value, Yaml};
use crate::text::{folded, suggestion};

type Entries = IndexMap<String, Yaml>;

/// Variables that every mapping has.
pub(super) const DOCUMENT_NAME: &str = "document_name";
pub(super) const DOCUMENT_PATH: &str = "document_path";

impl Mapping {
    /// Compiles the mapping in `file`. Built-in mappings are checked in full by the tests, so
    /// their XPath and templates wait until a document needs them.
    pub(crate) fn compile(file: &str, text: &str, built_in: bool) -> Result<Self, Problem> {
        compile(file, text, built_in).map_err(|problem| {
            let problem = problem.in_file(file);
            if problem.help().is_some() {
                problem
            } else {
                problem.with_help("see docs/mappings.md")
            }
        })
    }
}

fn compile(file: &str, source: &str, built_in: bool) -> Result<Mapping, Problem> {
    let documents = yaml::parse(source).map_err(|problem| {
        problem.with_help("check the indentation, and put quotes round templates and selectors")
    })?;
    let [top] = &documents[..] else {
        return Err(Problem::new("a mapping is one YAML document").at_line(1));
    };
    let settings = map(top)?;
    let setting = |key: &str| settings.get(key).map(text).transpose();
    let named = |key: &str| settings.get(key).map(map).transpose().map(|m| m.into_iter().flatten());

    let syntax = settings.get("syntax").ok_or_else(|| missing(top, "syntax"))?;
    let syntax = Syntax::ALL[choice(syntax, &Syntax::ALL.map(Syntax::name))?];
    for (key, only) in [
        ("namespaces", Syntax::Xml),
        ("columns", Syntax::Table),
        ("repeat_last", Syntax::Table),
        ("join_rows_by", Syntax::Table),
        ("other_columns", Syntax::Table),
        ("skip", Syntax::Lines),
        ("run_end", Syntax::Lines),
    ] {
        if let Some(node) = settings.get(key).filter(|_| syntax != only) {
            return Err(fault(node, format!("`{key}` belongs with `syntax: {}`", only.name())));
        }
    }

    let parameters: IndexMap<String, String> = named("parameters")?
        .map(|(name, node)| Ok((name.clone(), parameter(node)?)))
        .collect::<Result<_, Problem>>()?;
    let columns: IndexMap<String, Vec<String>> = named("columns")?
        .map(|(name, node)| Ok((name.clone(), texts(node)?.into_iter().map(folded).collect())))
        .collect::<Result<_, Problem>>()?;
    let namespaces: Vec<(String, String)> = named("namespaces")?
        .map(|(prefix, node)| Ok((prefix.clone(), text(node)?.to_owned())))
        .collect::<Result<_, Problem>>()?;
    let mut templates = Templates::new();
    for (name, node) in named("tables")? {
        let rows = map(node)?.iter().map(|(key, value)| Ok((key.clone(), text(value)?.to_owned())));
        templates.add_table(name, rows.collect::<Result<Vec<_>, Problem>>()?.into_iter());
    }

    let mut scope = vec![DOCUMENT_NAME.to_owned(), DOCUMENT_PATH.to_owned()];
    scope.extend(parameters.keys().chain(columns.keys()).cloned());
    let has_namespaces = !namespaces.is_empty();
    let mut compiler = Compiler { syntax, namespaces, templates, scope, check: !built_in };
    let signs = settings.get("recognise").map(items).unwrap_or_default();
    let signs =
        signs.iter().map(|node| sign(node, &compiler, &columns)).collect::<Result<_, _>>()?;
    let mut document = compiler.block("", Shape::Document, top)?;
    document.supplied = columns.keys().cloned().collect();

    let repeat_last = settings.get("repeat_last").map(|node| {
        text(node)?.parse().map_err(|_| fault(node, "`repeat_last` is a number of columns"))
    });
    let other_columns = settings.get("other_columns").map(|node| choice(node, &["ignore", "warn"]));
    let column_names: Vec<&str> = columns.keys().map(String::as_str).collect();
    settings.get("join_rows_by").map(|node| choice(node, &column_names)).transpose()?;
    let skip = settings.get("skip").map(items).unwrap_or_default();
    Ok(Mapping {
        name: setting("name")?.unwrap_or(path::stem(path::file_name(file))).to_owned(),
        description: setting("description")?.unwrap_or_default().trim().to_owned(),
        file: file.to_owned(),
        built_in,
        text: source.to_owned(),
        syntax,
        parameters,
        columns,
        signs,
        tool: settings.get("tool").map(tool::tool).transpose()?,
        has_namespaces,
        repeat_last: repeat_last.transpose()?.unwrap_or(0),
        join_rows_by: setting("join_rows_by")?.map(str::to_owned),
        warn_of_other_columns: other_columns.transpose()? == Some(1),
        skip: skip.iter().map(|node| pattern(node, "")).collect::<Result<_, _>>()?,
        run_end: settings.get("run_end").map(|node| pattern(node, "(?m)")).transpose()?,
        templates: compiler.templates,
        document,
    })
}

/// A parameter's default. Its description is for whoever reads the mapping.
fn parameter(node: &Yaml) -> Result<String, Problem> {
    let Value::Map(entries) = &node.value else { return text(node).map(str::to_owned) };
    only_keys(entries, &["default", "description"])?;
    entries.get("default").map_or(Ok(""), text).map(str::to_owned)
}

fn sign(
    node: &Yaml,
    compiler: &Compiler,
    known: &IndexMap<String, Vec<String>>,
) -> Result<Sign, Problem> {
    let entries = map(node)?;
    only_keys(entries, &SIGNS)?;
    let list = |key| entries.get(key).map_or(Ok(Vec::new()), texts);
    let columns = list("columns")?;
    if let Some(unknown) = columns.iter().find(|column| !known.contains_key(**column)) {
        return Err(fault(
            &entries["columns"],
            format!("`{unknown}` is not listed under `columns`"),
        )
        .with_help(suggestion(unknown, known.keys().map(String::as_str))));
    }
    let patterns = entries.get("text").map(items).unwrap_or_default();
    Ok(Sign {
        files: list("file")?.into_iter().map(str::to_lowercase).collect(),
        roots: list("root")?.into_iter().map(str::to_owned).collect(),
        texts: patterns.iter().map(|node| pattern(node, "(?m)")).collect::<Result<_, _>>()?,
        select: entries.get("select").map(|node| compiler.selector(node)).transpose()?,
        columns: columns.into_iter().map(str::to_owned).collect(),
        empty: entries.get("empty").map(|node| choice(node, &["false", "true"])).transpose()?
            == Some(1),
    })
}

fn fault(node: &Yaml, message: impl Into<String>) -> Problem {
    Problem::new(message).at_line(node.line)
}

fn missing(node: &Yaml, key: &str) -> Problem {
    fault(node, format!("`{key}` is missing"))
}

fn map(node: &Yaml) -> Result<&Entries, Problem> {
    match &node.value {
        Value::Map(entries) => Ok(entries),
        _ => Err(fault(node, "keys with values are expected here")),
    }
}

fn text(node: &Yaml) -> Result<&str, Problem> {
    match &node.value {
        Value::Text(text) => Ok(text),
        Value::Null => Ok(""),
        _ => Err(fault(node, "text is expected here")
            .with_help("put quotes round a value that starts with { or [")),
    }
}

/// A list's items, or the one node that stands in for a list.
fn items(node: &Yaml) -> &[Yaml] {
    match &node.value {
        Value::List(items) => items,
        _ => std::slice::from_ref(node),
    }
}

fn texts(node: &Yaml) -> Result<Vec<&str>, Problem> {
    items(node).iter().map(text).collect()
}

fn choice(node: &Yaml, words: &[&str]) -> Result<usize, Problem> {
    let word = text(node)?;
    words.iter().position(|known| *known == word).ok_or_else(|| {
        fault(node, format!("`{word}` is not known here"))
            .with_help(suggestion(word, words.iter().copied()))
    })
}

fn only_keys(entries: &Entries, known: &[&str]) -> Result<(), Problem> {
    match entries.iter().find(|(key, _)| !known.contains(&key.as_str())) {
        Some((key, node)) => Err(fault(node, format!("`{key}` is not a key here"))
            .with_help(suggestion(key, known.iter().copied()))),
        None => Ok(()),
    }
}

fn pattern(node: &Yaml, flags: &str) -> Result<Regex, Problem> {
    template::pattern(&format!("{flags}{}", text(node)?)).map_err(|cause| fault(node, cause))
}
