//! Reports as single files for people: HTML that prints well, and SVG. Nothing is loaded or run.

use std::io::Write;

use minijinja::Environment;
use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::reports::audit::Audit;
use crate::reports::{Custody, Drawing};
use crate::text::printable;

const TEMPLATES: [(&str, &str); 4] = [
    ("page.html", include_str!("../../templates/page.html")),
    ("audit.html", include_str!("../../templates/audit.html")),
    ("custody.html", include_str!("../../templates/custody.html")),
    // Under this name its values are escaped as markup, like those of the pages.
    ("drawing.xml", include_str!("../../templates/drawing.svg")),
];

/// Draws a custody chain: its lineage, its time line and its events.
///
/// ```
/// # let (_folder, store) = premistore::example::store()?;
/// premistore::render::custody_svg(&mut std::io::sink(), &store.custody("page-1.txt")?)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn custody_svg(out: &mut dyn Write, custody: &Custody) -> Result<()> {
    render(out, "drawing.xml", json!({"drawing": Drawing::of(custody, true)}))
}

/// Writes a custody chain as one printable page.
///
/// ```
/// # let (_folder, store) = premistore::example::store()?;
/// premistore::render::custody_html(&mut std::io::sink(), &store.custody("page-1.txt")?)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn custody_html(out: &mut dyn Write, custody: &Custody) -> Result<()> {
    render(out, "custody.html", json!({"custody": custody, "drawing": Drawing::of(custody, false)}))
}

/// Writes an audit as one printable page.
///
/// ```
/// # let (_folder, store) = premistore::example::store()?;
/// premistore::render::audit_html(&mut std::io::sink(), &store.audit(&Default::default())?)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn audit_html(out: &mut dyn Write, audit: &Audit) -> Result<()> {
    render(out, "audit.html", json!({"audit": audit}))
}

fn render(out: &mut dyn Write, name: &str, mut values: Value) -> Result<()> {
    let failed = |error: minijinja::Error| Error::Output(std::io::Error::other(error));
    let mut environment = Environment::new();
    for (name, text) in TEMPLATES {
        environment.add_template(name, text).map_err(failed)?;
    }
    values["version"] = env!("CARGO_PKG_VERSION").into();
    let template = environment.get_template(name).map_err(failed)?;
    let page = template.render(for_template(&values)).map_err(failed)?;
    writeln!(out, "{}", page.trim()).map_err(Error::Output)
}

/// A result as the values of a MiniJinja template. Control characters are written as escapes,
/// since XML has no way to hold most of them.
///
/// ```
/// let value = premistore::render::for_template(&"a\u{7}".into());
/// assert_eq!(value.as_str(), Some(r"a\u{7}"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn for_template(value: &Value) -> minijinja::Value {
    match value {
        Value::Null => ().into(),
        Value::Bool(flag) => (*flag).into(),
        Value::Number(number) => number.as_u64().map_or_else(|| number.as_f64().into(), Into::into),
        Value::String(text) => printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}").into(),
        Value::Array(items) => items.iter().map(for_template).collect::<Vec<_>>().into(),
        Value::Object(fields) => minijinja::Value::from_pairs(
            fields.iter().map(|(name, field)| (name.as_str(), for_template(field))),
        ),
    }
}
