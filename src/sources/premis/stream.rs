//! One pass over a document: its PREMIS entities, and the METS that ties them together.

use xxhash_rust::xxh3::xxh3_64;

use super::entities::{EntityReader, Opening};
use super::upgrade::upgrade;
use crate::error::Problem;
use crate::model::Entity;
use crate::model::dictionary::unit_named;
use crate::rdf::vocab::owl;
use crate::sources::xml::{XmlToken, XmlTokens};

/// An XML `ID` or a PREMIS identifier, hashed so that millions of them fit in memory.
pub(crate) type Key = u64;

/// Where in a METS document something stands. All zero outside METS.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Section {
    /// Which of the document's `mets` elements, counted from 1.
    pub(crate) mets: u32,
    /// Its `amdSec` or `mdGrp`.
    pub(crate) group: Key,
    /// Its `techMD`, `digiprovMD`, `md` or the like.
    pub(crate) own: Key,
    /// Its `STATUS` says that a later section has replaced it.
    pub(crate) is_superseded: bool,
}

/// A METS `file`.
#[derive(Debug, Default)]
pub(crate) struct MetsFile {
    pub(crate) mets: u32,
    pub(crate) key: Key,
    pub(crate) id: String,
    pub(crate) sections: Vec<Key>,
    pub(crate) location: Option<String>,
    pub(crate) size: Option<String>,
    pub(crate) checksum: Option<(Option<String>, String)>,
    pub(crate) media_type: Option<String>,
    /// Its group's `USE` says that the package no longer has it.
    pub(crate) is_deleted: bool,
}

/// A `div` or a `fileGrp` that points to metadata.
#[derive(Debug, Default)]
pub(crate) struct Division {
    pub(crate) mets: u32,
    pub(crate) sections: Vec<Key>,
    pub(crate) files: Vec<Key>,
    /// It is the top of a structural map, and so stands for the whole package.
    pub(crate) is_top: bool,
    holds_deleted_files: bool,
}

pub(crate) enum Item {
    Entity(Entity, Section),
    Mets {
        identifier: Option<String>,
        label: Option<String>,
    },
    File(MetsFile),
    Division(Division),
    /// An `mdRef`.
    Reference {
        location: String,
        is_premis: bool,
        section: Section,
        line: u64,
        checksum: Option<(Option<String>, String)>,
    },
}

enum Open {
    Section(Section),
    File(MetsFile),
    Division(Division),
}

pub(super) struct Stream<'r> {
    pub(super) markup: XmlTokens<'r>,
    encoding: &'static str,
    section: Section,
    /// The METS elements that have not ended, each with its depth.
    open: Vec<(usize, Open)>,
    /// An element outside the PREMIS namespaces that its first child may show to be an entity.
    tentative: Option<Opening>,
    mets_count: u32,
    ready: Vec<Item>,
}

impl<'r> Stream<'r> {
    pub(super) fn new(markup: XmlTokens<'r>, encoding: &'static str) -> Self {
        let (section, open, ready) = (Section::default(), Vec::new(), Vec::new());
        Self { markup, encoding, section, open, tentative: None, mets_count: 0, ready }
    }

    pub(super) fn next(&mut self) -> Result<Option<Item>, Problem> {
        while self.ready.is_empty() {
            match self.markup.next()? {
                XmlToken::Start => self.start()?,
                XmlToken::End => self.end(),
                XmlToken::Text => {}
                XmlToken::Done => break,
            }
        }
        Ok(self.ready.pop())
    }

    fn start(&mut self) -> Result<(), Problem> {
        let (name, namespace) = (self.markup.name(), self.markup.namespace().unwrap_or_default());
        let unit = unit_named(name);
        let is_telling = |unit: &str| {
            ["object", "event", "agent", "rights"].iter().any(|start| unit.starts_with(start))
                && !["object", "event", "agent", "rights"].contains(&unit)
                && (unit.ends_with("Identifier") || self.section.own != 0 || is_national(namespace))
        };
        if let Some(opening) = self.tentative.take().filter(|_| unit.is_some_and(is_telling)) {
            return self.entity(opening);
        }
        match unit {
            Some(name @ ("object" | "event" | "agent" | "rights" | "rightsStatement")) => {
                let category = self.markup.attribute("type").filter(|_| name == "object");
                let opening =
                    Opening { name, category, line: self.markup.line, depth: self.markup.depth };
                if namespace.to_ascii_lowercase().contains("premis") {
                    return self.entity(opening);
                }
                self.tentative = Some(opening);
            }
            _ if namespace.is_empty() || namespace.to_ascii_lowercase().contains("mets") => {
                self.mets()
            }
            _ => {}
        }
        Ok(())
    }

    fn entity(&mut self, opening: Opening) -> Result<(), Problem> {
        for mut entity in EntityReader::new(&mut self.markup, self.encoding).read(opening)? {
            // The export of an empty store has a stand-in for the object that the schema demands.
            if entity.supplement.as_ref().is_some_and(|it| it.about == owl::NOTHING) {
                continue;
            }
            // An environment is not what its section is about.
            let environments = upgrade(&mut entity).into_iter();
            self.ready.push(Item::Entity(entity, self.section));
            self.ready.extend(environments.map(|it| Item::Entity(it, Section::default())));
        }
        self.ready.reverse();
        Ok(())
    }

    fn mets(&mut self) {
        let (markup, outer) = (&self.markup, self.section);
        let key = |id: &str| xxh3_64(id.as_bytes()) ^ u64::from(outer.mets);
        let own = || markup.attribute("ID").map_or(markup.offset, |id| key(&id));
        let sections = || {
            let lists = ["ADMID", "MDID", "DMDID"].map(|name| markup.attribute(name));
            lists.iter().flatten().flat_map(|list| list.split_whitespace()).map(key).collect()
        };
        let location = || markup.attribute("href").or_else(|| markup.attribute("LOCREF"));
        let checksum =
            || markup.attribute("CHECKSUM").map(|it| (markup.attribute("CHECKSUMTYPE"), it));
        let says_deleted =
            || markup.attribute("USE").is_some_and(|it| it.eq_ignore_ascii_case("deleted"));
        let mut member = None;
        let open = match markup.name() {
            "mets" => {
                self.mets_count += 1;
                self.section = Section { mets: self.mets_count, ..Section::default() };
                let (identifier, label) = (markup.attribute("OBJID"), markup.attribute("LABEL"));
                self.ready.push(Item::Mets { identifier, label });
                Some(Open::Section(outer))
            }
            _ if outer.mets == 0 => None,
            "mdRef" => {
                let kinds = ["MDTYPE", "OTHERMDTYPE"].map(|name| markup.attribute(name));
                let is_premis =
                    kinds.iter().flatten().any(|it| it.to_uppercase().contains("PREMIS"));
                let (section, line) = (outer, markup.line);
                self.ready.extend(location().map(|location| Item::Reference {
                    location,
                    is_premis,
                    section,
                    line,
                    checksum: checksum(),
                }));
                None
            }
            // Wrapped metadata may have elements with the names of those below.
            _ if outer.own != 0 => None,
            "amdSec" | "mdGrp" => {
                self.section.group = own();
                Some(Open::Section(outer))
            }
            "dmdSec" | "techMD" | "rightsMD" | "sourceMD" | "digiprovMD" | "md" => {
                self.section.own = own();
                self.section.is_superseded = markup
                    .attribute("STATUS")
                    .is_some_and(|it| it.eq_ignore_ascii_case("superseded"));
                Some(Open::Section(outer))
            }
            "file" => {
                member = Some(own());
                Some(Open::File(MetsFile {
                    mets: outer.mets,
                    key: own(),
                    id: markup.attribute("ID").unwrap_or_default(),
                    sections: sections(),
                    location: None,
                    size: markup.attribute("SIZE"),
                    checksum: checksum(),
                    media_type: markup.attribute("MIMETYPE"),
                    is_deleted: says_deleted()
                        || self.open.iter().any(|(_, open)| matches!(open, Open::Division(it) if it.holds_deleted_files)),
                }))
            }
            "FLocat" => {
                if let Some((_, Open::File(file))) = self.open.last_mut() {
                    file.location = file.location.take().or_else(location);
                }
                None
            }
            name @ ("div" | "fileGrp") => {
                let is_top =
                    name == "div" && !matches!(self.open.last(), Some((_, Open::Division(_))));
                Some(Open::Division(Division {
                    mets: outer.mets,
                    sections: sections(),
                    files: Vec::new(),
                    is_top,
                    holds_deleted_files: says_deleted(),
                }))
            }
            "fptr" | "area" => {
                member = markup.attribute("FILEID").map(|id| key(&id));
                None
            }
            _ => None,
        };
        for (_, open) in &mut self.open {
            match open {
                Open::Division(it) if !it.is_top && !it.sections.is_empty() => {
                    it.files.extend(member)
                }
                _ => {}
            }
        }
        self.open.extend(open.map(|open| (self.markup.depth, open)));
    }

    fn end(&mut self) {
        self.tentative = None;
        match self.open.pop_if(|(depth, _)| *depth > self.markup.depth) {
            Some((_, Open::Section(outer))) => self.section = outer,
            Some((_, Open::File(file))) => self.ready.push(Item::File(file)),
            Some((_, Open::Division(it))) if !it.sections.is_empty() => {
                self.ready.push(Item::Division(it))
            }
            _ => {}
        }
    }
}

/// Whether a namespace is none, or a national archive's own for PREMIS.
fn is_national(namespace: &str) -> bool {
    namespace.is_empty() || namespace.contains("xml.ra.se") || namespace.contains("arkivverket.no")
}
