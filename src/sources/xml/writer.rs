//! Writing indented XML in UTF-8.

use std::io::Write;

use super::escape::{escape_attribute, escape_text, requote};
use crate::error::{Error, Result};

/// Gathers markup in memory until it is flushed.
pub(crate) struct XmlWriter<'w> {
    out: &'w mut dyn Write,
    pending: String,
    depth: usize,
}

impl<'w> XmlWriter<'w> {
    pub(crate) fn new(out: &'w mut dyn Write) -> Self {
        let pending = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned();
        Self { out, pending, depth: 0 }
    }

    fn indent(&mut self) {
        self.pending.extend(std::iter::repeat_n("  ", self.depth));
    }

    /// Writes a start tag up to its closing bracket.
    fn begin_tag(&mut self, name: &str, attributes: &[(&str, &str)]) {
        self.indent();
        self.pending.extend(["<", name]);
        for (name, value) in attributes {
            self.pending.extend([" ", name, "=\""]);
            escape_attribute(value, &mut self.pending);
            self.pending.push('"');
        }
    }

    fn end_tag(&mut self, name: &str) {
        self.pending.extend(["</", name, ">\n"]);
    }

    pub(crate) fn open(&mut self, name: &str, attributes: &[(&str, &str)]) {
        self.begin_tag(name, attributes);
        self.pending.push_str(">\n");
        self.depth += 1;
    }

    pub(crate) fn close(&mut self, name: &str) {
        self.depth -= 1;
        self.indent();
        self.end_tag(name);
    }

    /// Writes an element that holds only text, or nothing.
    pub(crate) fn leaf(&mut self, name: &str, attributes: &[(&str, &str)], text: &str) {
        self.begin_tag(name, attributes);
        if text.is_empty() {
            self.pending.push_str("/>\n");
        } else {
            self.pending.push('>');
            escape_text(text, &mut self.pending);
            self.end_tag(name);
        }
    }

    /// Writes an element around `markup` from another document, and declares the `namespaces`
    /// that it needs: each prefix, with its namespace as that document spelled it.
    pub(crate) fn verbatim(&mut self, name: &str, namespaces: &[(&str, &str)], markup: &str) {
        self.begin_tag(name, &[]);
        for (prefix, namespace) in namespaces {
            let colon = if prefix.is_empty() { "" } else { ":" };
            self.pending.extend([" xmlns", colon, prefix, "=\"", &requote(namespace), "\""]);
        }
        self.pending.extend([">", markup]);
        self.end_tag(name);
    }

    pub(crate) fn flush(&mut self) -> Result<()> {
        self.out.write_all(std::mem::take(&mut self.pending).as_bytes()).map_err(Error::Output)
    }

    pub(crate) fn finish(mut self) -> Result<()> {
        self.flush()?;
        self.out.flush().map_err(Error::Output)
    }
}
