//! XML as a stream of tags and text, with lines, namespaces and limits.
//! No DTD is read, and no entity beyond XML's own five is expanded.

use std::io::BufRead;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::error::Problem;
use crate::sources::limits;
use crate::sources::syntax::{malformed, xml::entity};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Token {
    Start,
    End,
    Text,
    Done,
}

pub(super) struct Markup<'r> {
    reader: Reader<Box<dyn BufRead + 'r>>,
    buffer: Vec<u8>,
    /// The last start tag or text.
    content: String,
    name_length: usize,
    /// Each prefix in force, with its namespace and the depth at which it was declared.
    bindings: Vec<(String, String, usize)>,
    pub(super) depth: usize,
    pub(super) line: u64,
    /// Where the last token began.
    pub(super) offset: u64,
    has_root: bool,
    /// The document's DTD points to something outside it.
    pub(super) has_external_dtd: bool,
    pub(super) is_misencoded: bool,
}

impl<'r> Markup<'r> {
    pub(super) fn new(text: Box<dyn BufRead + 'r>) -> Self {
        let mut reader = Reader::from_reader(text);
        reader.config_mut().expand_empty_elements = true;
        Self {
            reader,
            buffer: Vec::new(),
            content: String::new(),
            name_length: 0,
            bindings: Vec::new(),
            depth: 0,
            line: 1,
            offset: 0,
            has_root: false,
            has_external_dtd: false,
            is_misencoded: false,
        }
    }

    pub(super) fn next(&mut self) -> Result<Token, Problem> {
        loop {
            self.line += memchr::memchr_iter(b'\n', &self.buffer).count() as u64;
            self.buffer.clear();
            self.offset = self.reader.buffer_position();
            let line = self.line as usize;
            let event = self.reader.read_event_into(&mut self.buffer).map_err(|error| {
                self.is_misencoded = matches!(error, quick_xml::Error::Encoding(_))
                    || error.to_string().to_lowercase().contains("utf-8");
                malformed("XML", error, line)
            })?;
            self.content.clear();
            match event {
                Event::Start(tag) => {
                    self.content.push_str(&tag);
                    self.name_length = tag.name().as_ref().len();
                    return self.start().map(|()| Token::Start);
                }
                Event::End(_) => {
                    while self.bindings.pop_if(|(.., depth)| *depth == self.depth).is_some() {}
                    self.depth = self.depth.saturating_sub(1);
                    return Ok(Token::End);
                }
                Event::Text(text) => self.content.push_str(&text.xml10_content()),
                Event::CData(text) => self.content.push_str(&text.xml10_content()),
                Event::GeneralRef(name) => {
                    self.content = entity(&name).map_err(|cause| {
                        Problem::new(cause).at_line(line).with_help(
                            "write the text itself in its place; nothing from this file was recorded",
                        )
                    })?;
                }
                Event::DocType(text) => {
                    self.has_external_dtd |= text.contains("SYSTEM") || text.contains("PUBLIC");
                    continue;
                }
                Event::Eof if self.depth > 0 || !self.has_root => {
                    return Err(malformed("XML", "it ends before its elements are closed", line));
                }
                Event::Eof => return Ok(Token::Done),
                _ => continue,
            }
            return Ok(Token::Text);
        }
    }

    fn start(&mut self) -> Result<(), Problem> {
        self.depth += 1;
        self.has_root = true;
        if self.depth > limits::DEPTH {
            return Err(limits::too_deep().at_line(self.line));
        }
        if self.content.len() == self.name_length {
            return Ok(());
        }
        let tag = BytesStart::from_content(self.content.as_str(), self.name_length);
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(|it| malformed("XML", it, self.line as usize))?;
            let name: &str = attribute.key.as_ref();
            if attribute.value.contains('&') {
                let value = attribute.normalized_value(XmlVersion::Implicit1_0);
                value.map_err(|error| {
                    let cause = format!("{error}; entities from a DTD are never followed");
                    malformed("XML", cause, self.line as usize)
                })?;
            }
            if let Some(prefix) = name.strip_prefix("xmlns:").or((name == "xmlns").then_some("")) {
                self.bindings.push((prefix.to_owned(), attribute.value.to_string(), self.depth));
            }
        }
        Ok(())
    }

    /// The last text, or all that is between the brackets of the last start tag.
    pub(super) fn content(&self) -> &str {
        &self.content
    }

    fn prefix_and_name(&self) -> (&str, &str) {
        let name = &self.content[..self.name_length];
        name.split_once(':').unwrap_or(("", name))
    }

    /// The local name of the last start tag.
    pub(super) fn name(&self) -> &str {
        self.prefix_and_name().1
    }

    /// The namespace of the last start tag. `None` if its prefix was never declared.
    pub(super) fn namespace(&self) -> Option<&str> {
        self.namespace_of(self.prefix_and_name().0)
    }

    fn namespace_of(&self, prefix: &str) -> Option<&str> {
        let bound = self.bindings.iter().rfind(|(own, ..)| own == prefix);
        bound.map(|(_, namespace, _)| namespace.as_str()).or(prefix.is_empty().then_some(""))
    }

    /// Whether an attribute of the last start tag is one that a validator acts on or stumbles over.
    pub(super) fn has_telling_attribute(&self) -> bool {
        let tag = BytesStart::from_content(self.content.as_str(), self.name_length);
        tag.attributes().with_checks(false).flatten().any(|attribute| {
            let name: &str = attribute.key.as_ref();
            name.split_once(':').is_some_and(|(prefix, name)| match self.namespace_of(prefix) {
                Some(namespace) if namespace.ends_with("/xlink") => true,
                Some(namespace) => namespace.ends_with("-instance") && !name.ends_with("Location"),
                None => prefix != "xmlns" && (prefix != "xml" || name == "id"),
            })
        })
    }

    /// An attribute of the last start tag, by its local name. `None` if it is absent or blank.
    pub(super) fn attribute(&self, name: &str) -> Option<String> {
        self.exact_attribute(name).map(|it| it.trim().to_owned()).filter(|it| !it.is_empty())
    }

    pub(super) fn exact_attribute(&self, name: &str) -> Option<String> {
        if !self.content[self.name_length..].contains(name) {
            return None;
        }
        let tag = BytesStart::from_content(self.content.as_str(), self.name_length);
        let mut attributes = tag.attributes();
        let found = attributes.with_checks(false).flatten().find(|attribute| {
            attribute.key.local_name().as_ref() == name
                && attribute.key.as_namespace_binding().is_none()
        })?;
        Some(found.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned())
    }

    /// The namespace declarations in force, a line for each: its prefix, a space, its namespace.
    pub(super) fn declarations(&self) -> String {
        let mut lines: Vec<(&str, &str)> = Vec::new();
        for (prefix, namespace, _) in self.bindings.iter().rev() {
            if lines.iter().all(|(own, _)| own != prefix) {
                lines.push((prefix, namespace));
            }
        }
        lines.iter().map(|(prefix, namespace)| format!("{prefix} {namespace}\n")).collect()
    }

    /// Where the next token begins.
    pub(super) fn position(&self) -> u64 {
        self.reader.buffer_position()
    }

    /// Reads to the end of the element just started, and returns all its text.
    pub(super) fn text_to_end(&mut self) -> Result<String, Problem> {
        let (depth, mut text) = (self.depth, String::new());
        while self.depth >= depth {
            if self.next()? == Token::Text {
                text.push_str(&self.content);
            }
        }
        Ok(text)
    }
}
