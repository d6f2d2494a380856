//! Telling from the start of a file whether it is XML, and of which kind.

use quick_xml::Reader;
use quick_xml::events::Event;

/// How far down a declaration is looked for, below the messages that a tool printed first.
const PREAMBLE_BYTES: usize = 4096;
const PREAMBLE_LINES: usize = 10;

/// The local name of the first element in `head`, the start of a document.
pub(crate) fn root_name(head: &str) -> Option<String> {
    let mut reader = Reader::from_str(&head[markup_start(head)?..]);
    loop {
        match reader.read_event().ok()? {
            Event::Start(tag) | Event::Empty(tag) => {
                return Some(tag.local_name().as_ref().to_owned());
            }
            Event::Eof => return None,
            _ => {}
        }
    }
}

/// Where the XML begins: at the top, or at a declaration below a few lines of something else.
pub(crate) fn markup_start(text: &str) -> Option<usize> {
    let blank = text.len() - text.trim_start().len();
    if text[blank..].starts_with('<') {
        return Some(blank);
    }
    let top = &text.as_bytes()[..text.len().min(PREAMBLE_BYTES)];
    let line_end = memchr::memmem::find(top, b"\n<?xml ")?;
    if text[..line_end].lines().count() > PREAMBLE_LINES {
        return None;
    }
    Some(line_end + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_root_is_the_first_element_without_its_prefix() {
        let cases = [
            ("<mets:mets xmlns:mets='http://www.loc.gov/METS/'>", Some("mets")),
            ("\n<?xml version='1.0'?><!-- <b> --><!DOCTYPE a><a/>", Some("a")),
            ("WARNING: no config\n<?xml version='1.0'?><jhove>", Some("jhove")),
            ("name,<b>", None),
            ("<?xml version='1.0'?>", None),
        ];
        for (head, root) in cases {
            assert_eq!(root_name(head).as_deref(), root, "{head}");
        }
    }
}
