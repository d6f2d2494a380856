//! `premistore audit`

use clap::{Args, ValueEnum};

use super::Status;
use super::context::Context;
use super::output::{Destination, write_lines};
use super::record::objects_named;
use crate::error::{Error, Result};
use crate::export::listing::{Layout, write_json, write_listing};
use crate::export::pages;
use crate::reports::audit::{self, Section};
use crate::text::counted;

const EXAMPLES: &str = "\
Examples:
  premistore audit
  premistore audit RMS45 --details
  premistore audit -o audit.html";

/// Say what needs attention: failures, overdue checks, too few copies, old media, gaps
///
/// Exits with 1 when something does. What the description of an object lacks is listed too, and
/// counts with --strict.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Audit {
    /// Files, packages or collections [default: everything in custody]
    #[arg(value_name = "OBJECT")]
    objects: Vec<String>,
    /// Only this collection
    #[arg(long, value_name = "ID")]
    collection: Option<String>,
    /// List every finding under the summary
    #[arg(long, alias = "detail")]
    details: bool,
    /// An incomplete description needs attention too
    #[arg(long)]
    strict: bool,
    /// How to write it; all but text give every finding [default: text, or by the ending of --output]
    #[arg(long, value_enum)]
    format: Option<Format>,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    remote: super::endpoint::Remote,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    #[value(alias = "table")]
    Text,
    Json,
    Csv,
    Html,
}

impl Audit {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let store = context.read_to_audit(&self.remote)?;
        let mut roots = objects_named(&store, &self.objects)?;
        let snapshot = store.snapshot()?;
        let collection =
            self.collection.map(|id| crate::preserve::collection::named(snapshot.view(), &id));
        roots.extend(collection.transpose()?);
        let audit = audit::Audit::of(snapshot.view(), &store.settings, &roots, self.strict)?;
        let format =
            self.format.or_else(|| Format::from_str(&self.destination.ending()?, true).ok());
        let written = self.destination.write(|out| match format.unwrap_or(Format::Text) {
            Format::Text => write_lines(out, text(&audit, self.details)),
            Format::Json => write_json(out, &audit),
            Format::Html => pages::audit_html(out, &audit),
            Format::Csv => {
                let rows = audit.sections.iter().flat_map(|section| {
                    let row = |it: &audit::Item| {
                        [section.code, &it.label, &it.detail, &it.iri].map(Into::into)
                    };
                    section.items.iter().map(move |it| Ok(row(it).into()))
                });
                write_listing(out, Layout::Csv, &["finding", "object", "detail", "iri"], rows)
                    .map(drop)
            }
        });
        let status = if audit.needs_attention { Status::Found } else { Status::Done };
        match written {
            // A closed pipe must not hide that something needs attention.
            Err(Error::Output(error)) if error.kind() == std::io::ErrorKind::BrokenPipe => {
                Ok(status)
            }
            other => other.map(|()| status),
        }
    }
}

fn text(audit: &audit::Audit, details: bool) -> Vec<String> {
    let found = |urgent| {
        audit.sections.iter().filter(move |it| it.needs_attention == urgent && it.count > 0)
    };
    let line = |it: &Section| format!("  {:>6}  {}", it.count, it.title);
    let mut lines = vec![
        format!(
            "Audit of {} in custody; copies on record: {}.",
            counted(audit.files, "file"),
            audit.copies
        ),
        String::new(),
    ];
    lines.push(
        if audit.needs_attention { "Needs attention" } else { "Nothing needs attention." }
            .to_owned(),
    );
    lines.extend(found(true).map(line));
    if found(false).next().is_some() {
        lines.extend(
            [String::new(), "Incomplete description".into()]
                .into_iter()
                .chain(found(false).map(line)),
        );
    }
    for section in found(true).chain(found(false)) {
        lines.push(String::new());
        if !details {
            lines.push("`premistore audit --details` lists each, with what to do.".into());
            break;
        }
        lines.extend([section.title.to_owned(), format!("  To do: {}", section.remedy)]);
        lines.extend(section.items.iter().map(|it| format!("  {}: {}", it.label, it.detail)));
    }
    lines
}
