//! XML documents, picked from with XPath 3.1.
//!
//! The tree is built from quick-xml's events, which gives lines for messages, limits, and the
//! choice to ignore namespaces. No DTD is read and no entity beyond XML's own five is expanded.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use quick_xml::events::{BytesStart, Event};
use quick_xml::name::ResolveResult;
use quick_xml::{NsReader, Reader, XmlVersion};
use rustc_hash::FxHashMap;
use xee_xpath::context::StaticContextBuilder;
use xee_xpath::query::SequenceQuery;
use xee_xpath::{Documents, Item, Queries, Query};
use xot::{NameId, Node, Xot};

use super::{Place, Selector, Tree, kept, malformed};
use crate::error::Problem;
use crate::sources::limits;

/// An XPath expression with the prefixes it may use.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct XPath {
    pub(crate) text: String,
    pub(crate) namespaces: Vec<(String, String)>,
}

impl XPath {
    /// Compiled expressions cannot cross threads, so each thread keeps its own.
    pub(crate) fn compiled(&self) -> Result<Rc<SequenceQuery>, String> {
        thread_local!(static COMPILED: RefCell<FxHashMap<XPath, Rc<SequenceQuery>>> = RefCell::default());
        if let Some(query) = COMPILED.with_borrow(|all| all.get(self).cloned()) {
            return Ok(query);
        }
        let mut context = StaticContextBuilder::default();
        context.namespaces(self.namespaces.iter().map(|(name, iri)| (name.as_str(), iri.as_str())));
        let query = Rc::new(Queries::new(context).sequence(&self.text).map_err(describe)?);
        COMPILED.with_borrow_mut(|all| all.insert(self.clone(), Rc::clone(&query)));
        Ok(query)
    }
}

fn describe(error: xee_xpath::error::Error) -> String {
    format!("{} ({})", error.error.message().trim_end_matches('.'), error.error.code())
}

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
    let start = memchr::memmem::find(&text.as_bytes()[..text.len().min(4096)], b"\n<?xml ")?;
    (text[..start].lines().count() <= 10).then_some(start + 1)
}

pub(crate) struct Xml {
    documents: RefCell<Documents>,
    root: Node,
    lines: HashMap<Node, u64>,
    pub(crate) warning: Option<Problem>,
}

impl Xml {
    /// Without `namespaces`, every element and attribute is known by its local name alone.
    pub(crate) fn parse(text: &str, namespaces: bool) -> Result<Self, Problem> {
        let start = markup_start(text)
            .ok_or_else(|| malformed("XML", "it does not start with a tag", 1))?;
        let warning = kept(&text[..start])
            .map(|_| Problem::new("the text above the XML was passed over").at_line(1));
        let mut documents = Documents::new();
        let xot = documents.xot_mut();
        let root = xot.new_document();
        let mut builder =
            Builder { xot, namespaces, open: vec![root], lines: HashMap::new(), nodes: 0 };
        builder.read(text, start)?;
        let lines = builder.lines;
        let added = documents.documents().borrow_mut().add_root(None, root);
        added.map_err(|error| malformed("XML", error, 1))?;
        Ok(Self { documents: RefCell::new(documents), root, lines, warning })
    }

    pub(crate) fn root(&self) -> Item {
        Item::Node(self.root)
    }
}

struct Builder<'x> {
    xot: &'x mut Xot,
    namespaces: bool,
    /// The document, then each element that has not ended.
    open: Vec<Node>,
    lines: HashMap<Node, u64>,
    nodes: usize,
}

impl Builder<'_> {
    fn read(&mut self, text: &str, start: usize) -> Result<(), Problem> {
        let mut reader = NsReader::from_str(&text[start..]);
        reader.config_mut().expand_empty_elements = true;
        let (mut line, mut counted) = (1, 0);
        let mut line_at = |position: u64| {
            let end = (start + position as usize).clamp(counted, text.len());
            line += memchr::memchr_iter(b'\n', &text.as_bytes()[counted..end]).count();
            counted = end;
            line
        };
        loop {
            let line = line_at(reader.buffer_position());
            let event = reader.read_event();
            let event = event.map_err(|e| malformed("XML", e, line_at(reader.error_position())))?;
            let added = match event {
                Event::Start(_) if self.open.len() > limits::DEPTH => {
                    return Err(limits::too_deep().at_line(line));
                }
                Event::Start(tag) => self.start(&reader, &tag, line),
                Event::End(_) => {
                    self.open.pop();
                    Ok(())
                }
                Event::Text(text) => self.text(&text),
                Event::CData(text) => self.text(&text),
                Event::GeneralRef(name) => entity(&name).and_then(|text| self.text(&text)),
                Event::Eof if self.open.len() > 1 || self.lines.is_empty() => {
                    Err("it ends before its elements are closed".to_owned())
                }
                Event::Eof => return Ok(()),
                _ => Ok(()),
            };
            added.map_err(|cause| malformed("XML", cause, line))?;
            if self.nodes > limits::TREE_NODES {
                return Err(limits::too_many_nodes().at_line(line));
            }
        }
    }

    fn start(
        &mut self,
        reader: &NsReader<&[u8]>,
        tag: &BytesStart<'_>,
        line: usize,
    ) -> Result<(), String> {
        let parent = *self.open.last().ok_or("an end tag has no start")?;
        if self.open.len() == 1 && !self.lines.is_empty() {
            return Err("a second document follows the first; put each in a file of its own".into());
        }
        let (namespace, local) = reader.resolver().resolve_element(tag.name());
        let name = self.name(&namespace, local.as_ref());
        let element = self.xot.new_element(name);
        self.xot.append(parent, element).map_err(|error| error.to_string())?;
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(|error| error.to_string())?;
            if attribute.key.as_namespace_binding().is_some() {
                continue;
            }
            let (namespace, local) = reader.resolver().resolve_attribute(attribute.key);
            let name = self.name(&namespace, local.as_ref());
            // Where `type` and `xsi:type` meet, the one without a prefix keeps the name.
            if attribute.key.prefix().is_none() || self.xot.get_attribute(element, name).is_none() {
                let value = attribute.normalized_value(XmlVersion::Implicit1_0);
                self.xot.set_attribute(element, name, value.map_err(|error| error.to_string())?);
            }
            self.nodes += 1;
        }
        self.nodes += 1;
        self.lines.insert(element, line as u64);
        self.open.push(element);
        Ok(())
    }

    fn name(&mut self, namespace: &ResolveResult<'_>, local: &str) -> NameId {
        match namespace {
            ResolveResult::Bound(namespace) if self.namespaces => {
                let namespace = self.xot.add_namespace(namespace.as_ref());
                self.xot.add_name_ns(local, namespace)
            }
            _ => self.xot.add_name(local),
        }
    }

    fn text(&mut self, text: &str) -> Result<(), String> {
        match self.open[..] {
            [_, .., parent] => {
                self.nodes += 1;
                self.xot.append_text(parent, text).map_err(|error| error.to_string())
            }
            _ if text.trim().is_empty() => Ok(()),
            _ => Err("there is text outside the root element".into()),
        }
    }
}

/// The text of a character reference or of one of XML's own entities.
pub(crate) fn entity(reference: &quick_xml::events::BytesRef<'_>) -> Result<String, String> {
    if let Some(character) = reference.resolve_char_ref().map_err(|error| error.to_string())? {
        return Ok(character.to_string());
    }
    let name: &str = reference;
    quick_xml::escape::resolve_xml_entity(name).map(str::to_owned).ok_or_else(|| {
        format!("the entity &{name}; is not expanded: entities from a DTD, or external ones, are never followed")
    })
}

impl Tree for Xml {
    type Node = Item;

    fn select(&self, selector: &Selector, node: &Item) -> Result<Vec<Item>, String> {
        let Selector::XPath(path) = selector else { return Ok(Vec::new()) };
        let found =
            path.compiled()?.execute(&mut self.documents.borrow_mut(), node).map_err(describe)?;
        // A test that is false picks nothing.
        let is_false =
            |item: &Item| matches!(item, Item::Atomic(xee_xpath::Atomic::Boolean(false)));
        Ok(found.iter().filter(|item| !is_false(item)).collect())
    }

    fn texts(&self, selector: &Selector, node: &Item) -> Result<Vec<String>, String> {
        let items = self.select(selector, node)?;
        let documents = self.documents.borrow();
        let text =
            |item: &Item| item.string_value(documents.xot()).map_err(|e| e.message().to_owned());
        items.iter().filter_map(|item| text(item).map(|text| kept(&text)).transpose()).collect()
    }

    fn place(&self, node: &Item) -> Place {
        let Item::Node(node) = node else { return Place::Unknown };
        let line = self.documents.borrow().xot().ancestors(*node).find_map(|n| self.lines.get(&n));
        line.map_or(Place::Unknown, |line| Place::Line(*line))
    }
}
