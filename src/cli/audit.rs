//! `premistore audit`

use clap::{Args, ValueEnum};

use super::Status;
use super::context::{AsOf, Context};
use super::endpoint::RemoteArgs;
use super::output::{Destination, cells, write_lines};
use crate::render::{Layout, audit_html, counted, write_json, write_listing};
use crate::{Audit, AuditOptions, AuditSection, Result};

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
pub(super) struct AuditArgs {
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
    format: Option<AuditFormat>,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    remote: RemoteArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum AuditFormat {
    #[value(alias = "table")]
    Text,
    Json,
    Csv,
    Html,
}

impl AuditArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let mut options = AuditOptions::default();
        options.objects = self.objects;
        options.collection = self.collection;
        options.strict = self.strict;
        let audit = context.read_from(&self.remote, &AsOf::default())?.audit(&options)?;
        let format = self.destination.format(self.format).unwrap_or(AuditFormat::Text);
        self.destination.write(|out| match format {
            AuditFormat::Text => write_lines(out, text(&audit, self.details)),
            AuditFormat::Json => write_json(out, &audit),
            AuditFormat::Html => audit_html(out, &audit),
            AuditFormat::Csv => {
                let rows = audit.sections.iter().flat_map(|section| {
                    let items = section.items.iter();
                    items
                        .map(|item| Ok(cells([section.code, &item.label, &item.detail, &item.iri])))
                });
                write_listing(out, Layout::Csv, &["finding", "object", "detail", "iri"], rows)
            }
        })?;
        Ok(Status::done_if(!audit.needs_attention))
    }
}

fn text(audit: &Audit, details: bool) -> Vec<String> {
    let (urgent, incomplete): (Vec<&AuditSection>, Vec<&AuditSection>) = audit
        .sections
        .iter()
        .filter(|section| section.count > 0)
        .partition(|section| section.needs_attention);
    let count_line = |section: &&AuditSection| format!("  {:>6}  {}", section.count, section.title);
    let files = counted(audit.files, "file");
    let verdict =
        if audit.needs_attention { "Needs attention" } else { "Nothing needs attention." };
    let mut lines = vec![
        format!("Audit of {files} in custody; copies on record: {}.", audit.copies),
        String::new(),
        verdict.to_owned(),
    ];
    lines.extend(urgent.iter().map(count_line));
    if !incomplete.is_empty() {
        lines.extend([String::new(), "Incomplete description".into()]);
        lines.extend(incomplete.iter().map(count_line));
    }
    if details {
        for section in urgent.iter().chain(&incomplete) {
            lines.extend([String::new(), section.title.to_owned()]);
            lines.push(format!("  To do: {}", section.remedy));
            lines.extend(
                section.items.iter().map(|item| format!("  {}: {}", item.label, item.detail)),
            );
        }
    } else if !urgent.is_empty() || !incomplete.is_empty() {
        lines.push(String::new());
        lines.push("`premistore audit --details` lists each, with what to do.".into());
    }
    lines
}
