//! XML of any size as a stream of tags and text, with lines and namespaces.

use std::io::BufRead;

use quick_xml::Reader;
use quick_xml::events::Event;
use quick_xml::events::attributes::Attributes;
use quick_xml::name::PrefixDeclaration;

use super::guards;
use crate::error::Problem;
use crate::sources::malformed;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum XmlToken {
    /// A start tag. An empty element gives a `Start` and an `End`.
    Start,
    End,
    Text,
    /// The end of the document.
    Done,
}

/// The declaration of a namespace. The default namespace has an empty prefix.
struct NamespaceBinding {
    prefix: String,
    namespace: String,
    /// The depth of the element that declares it.
    depth: usize,
}

/// Gives one token at a time. Its other methods and its fields describe the last token.
pub(crate) struct XmlTokens<'r> {
    reader: Reader<Box<dyn BufRead + 'r>>,
    buffer: Vec<u8>,
    /// The last start tag or text.
    content: String,
    name_length: usize,
    /// The declarations in force, the innermost last.
    bindings: Vec<NamespaceBinding>,
    /// How many elements are open.
    pub(crate) depth: usize,
    pub(crate) line: u64,
    /// Where the last token began.
    pub(crate) offset: u64,
    has_root: bool,
    /// The document's DTD points to something outside it.
    pub(crate) has_external_dtd: bool,
    /// Reading failed because the text is not UTF-8.
    pub(crate) is_misencoded: bool,
}

impl<'r> XmlTokens<'r> {
    pub(crate) fn new(text: Box<dyn BufRead + 'r>) -> Self {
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

    pub(crate) fn next(&mut self) -> Result<XmlToken, Problem> {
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
                    self.enter_element()?;
                    return Ok(XmlToken::Start);
                }
                Event::End(_) => {
                    while self.bindings.pop_if(|binding| binding.depth == self.depth).is_some() {}
                    self.depth = self.depth.saturating_sub(1);
                    return Ok(XmlToken::End);
                }
                Event::Text(text) => self.content.push_str(&text.xml10_content()),
                Event::CData(text) => self.content.push_str(&text.xml10_content()),
                Event::GeneralRef(name) => {
                    self.content = guards::entity_text(&name)
                        .map_err(|cause| guards::entity_refusal(cause).at_line(line))?;
                }
                Event::DocType(text) => {
                    self.has_external_dtd |= guards::points_outside(&text);
                    continue;
                }
                Event::Eof if self.depth > 0 || !self.has_root => {
                    return Err(malformed("XML", guards::ENDS_EARLY, line));
                }
                Event::Eof => return Ok(XmlToken::Done),
                _ => continue,
            }
            return Ok(XmlToken::Text);
        }
    }

    /// Checks the start tag just read, and notes the namespaces that it declares.
    fn enter_element(&mut self) -> Result<(), Problem> {
        self.depth += 1;
        self.has_root = true;
        let line = self.line as usize;
        guards::check_depth(self.depth).map_err(|problem| problem.at_line(line))?;
        if self.content.len() == self.name_length {
            return Ok(());
        }
        for attribute in Attributes::new(&self.content, self.name_length) {
            let attribute = attribute.map_err(|error| malformed("XML", error, line))?;
            if attribute.value.contains('&')
                && let Err(cause) = guards::attribute_text(&attribute)
            {
                let cause = format!("{cause}; entities from a DTD are never followed");
                return Err(malformed("XML", cause, line));
            }
            let prefix = match attribute.key.as_namespace_binding() {
                Some(PrefixDeclaration::Default) => "",
                Some(PrefixDeclaration::Named(prefix)) => prefix,
                None => continue,
            };
            self.bindings.push(NamespaceBinding {
                prefix: prefix.to_owned(),
                namespace: attribute.value.to_string(),
                depth: self.depth,
            });
        }
        Ok(())
    }

    /// The last text, or all that is between the brackets of the last start tag.
    pub(crate) fn content(&self) -> &str {
        &self.content
    }

    fn prefix_and_name(&self) -> (&str, &str) {
        let name = &self.content[..self.name_length];
        name.split_once(':').unwrap_or(("", name))
    }

    /// The local name of the last start tag.
    pub(crate) fn name(&self) -> &str {
        self.prefix_and_name().1
    }

    /// The namespace of the last start tag. `None` if its prefix was never declared.
    pub(crate) fn namespace(&self) -> Option<&str> {
        self.namespace_of(self.prefix_and_name().0)
    }

    fn namespace_of(&self, prefix: &str) -> Option<&str> {
        match self.bindings.iter().rfind(|binding| binding.prefix == prefix) {
            Some(binding) => Some(&binding.namespace),
            None if prefix.is_empty() => Some(""),
            None => None,
        }
    }

    /// The attributes of the last start tag, which were checked when it was read.
    fn attributes(&self) -> Attributes<'_> {
        let mut attributes = Attributes::new(&self.content, self.name_length);
        attributes.with_checks(false);
        attributes
    }

    /// Whether the last start tag has an attribute that a schema validator checks even in foreign
    /// markup: one of XLink, `xsi:type` or `xsi:nil`, `xml:id`, or one with an undeclared prefix.
    pub(crate) fn has_validated_attribute(&self) -> bool {
        self.attributes().flatten().any(|attribute| {
            let name: &str = attribute.key.as_ref();
            let Some((prefix, name)) = name.split_once(':') else { return false };
            match self.namespace_of(prefix) {
                Some(namespace) if namespace.ends_with("/xlink") => true,
                Some(namespace) => namespace.ends_with("-instance") && !name.ends_with("Location"),
                None => prefix != "xmlns" && (prefix != "xml" || name == "id"),
            }
        })
    }

    /// An attribute of the last start tag, by its local name. `None` if it is absent or blank.
    pub(crate) fn attribute(&self, name: &str) -> Option<String> {
        let value = self.untrimmed_attribute(name)?;
        let value = value.trim();
        if value.is_empty() { None } else { Some(value.to_owned()) }
    }

    pub(crate) fn untrimmed_attribute(&self, name: &str) -> Option<String> {
        if !self.content[self.name_length..].contains(name) {
            return None;
        }
        let found = self.attributes().flatten().find(|attribute| {
            attribute.key.local_name().as_ref() == name
                && attribute.key.as_namespace_binding().is_none()
        })?;
        guards::attribute_text(&found).ok()
    }

    /// The namespace declarations in force, a line for each: its prefix, a space, its namespace.
    pub(crate) fn declarations(&self) -> String {
        let mut lines = String::new();
        let mut seen: Vec<&str> = Vec::new();
        for NamespaceBinding { prefix, namespace, .. } in self.bindings.iter().rev() {
            if !seen.contains(&prefix.as_str()) {
                seen.push(prefix);
                lines.extend([prefix, " ", namespace, "\n"]);
            }
        }
        lines
    }

    /// Where the next token begins.
    pub(crate) fn position(&self) -> u64 {
        self.reader.buffer_position()
    }

    /// Reads to the end of the element just started, and returns all its text.
    pub(crate) fn text_to_end(&mut self) -> Result<String, Problem> {
        let depth = self.depth;
        let mut text = String::new();
        while self.depth >= depth {
            if self.next()? == XmlToken::Text {
                text.push_str(&self.content);
            }
        }
        Ok(text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_namespace_holds_until_the_element_that_declares_it_ends() {
        let text = "<a xmlns:p='urn:outer'>\n<p:b xmlns:p='urn:inner'/>\n<p:c/><q:d/></a>";
        let mut tokens = XmlTokens::new(Box::new(text.as_bytes()));
        let mut starts = Vec::new();
        loop {
            match tokens.next().unwrap() {
                XmlToken::Start => {
                    let namespace = tokens.namespace().unwrap_or("undeclared");
                    starts.push(format!("{} {{{namespace}}}{}", tokens.line, tokens.name()));
                }
                XmlToken::Done => break,
                XmlToken::End | XmlToken::Text => {}
            }
        }
        assert_eq!(starts, ["1 {}a", "2 {urn:inner}b", "3 {urn:outer}c", "3 {undeclared}d"]);
    }

    #[test]
    fn a_document_cut_short_is_refused() {
        let mut tokens = XmlTokens::new(Box::new(&b"<a><b>text</b>"[..]));
        tokens.next().unwrap();
        assert!(tokens.text_to_end().unwrap_err().message().contains("ends before"));
    }
}
