//! PREMIS entities from XML of any version and in any wrapper, from RDF, and from `rights.csv`.
//!
//! XML is streamed twice: once for an [`Outline`] of what points to what, and once to record it.

mod entities;
mod outline;
mod rights_table;
mod stream;
mod thing;
mod upgrade;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use percent_encoding::percent_decode_str;

pub(crate) use self::outline::{Backlink, Outline};
pub(crate) use self::stream::Section;
use self::stream::{Item, Stream};
pub(crate) use self::thing::Thing;
pub(crate) use self::upgrade::upgrade;
use super::decode::evident_encoding;
use super::document::Document;
use super::mapping::FileHead;
use super::xml::{XmlTokens, declared_encoding, utf8_stream};
use crate::ahead::read_ahead;
use crate::error::{IoContext, Problem, Result};
use crate::model::{Entity, Identifier};

/// The bytes from which a document is parsed beside its recording.
const WORTH_A_THREAD: u64 = 1 << 20;

/// A document that has been read through once.
pub(crate) struct PremisDocument {
    pub(crate) outline: Outline,
    /// The name of the reader, as the store records it.
    pub(crate) format: &'static str,
    /// Its links are names of files, to be looked for as any report's are.
    pub(crate) links_by_name: bool,
    /// The folder of the package that its paths start from.
    pub(crate) base: String,
    /// The paths of the files that a METS document refers to it for.
    pub(crate) subjects: Vec<String>,
    pub(crate) warnings: Vec<Problem>,
    /// The warnings about each `mdRef` that was not followed.
    pub(crate) unfollowed: Vec<Problem>,
    /// The nodes of a graph that is already in our model.
    pub(crate) verbatim: Vec<crate::rdf::Node>,
    body: Body,
}

enum Body {
    Xml(&'static Encoding),
    Held(Vec<Entity>),
}

/// Whether a file's start shows it to be one of these formats, and no mapping's.
pub(crate) fn is_evident(file_head: &FileHead) -> bool {
    matches!(file_head.root(), Some("mets" | "premis" | "METS_Profile"))
        || rights_table::fits(file_head)
}

/// Whether a file may have PREMIS somewhere in it.
pub(crate) fn may_hold(file_head: &FileHead) -> bool {
    const SIGNS: [&str; 8] = [
        "xmlns/premis",
        "loc.gov/premis/v",
        "standards/premis",
        "/PREMIS",
        "loc.gov/METS/",
        "eventIdentifier>",
        "objectIdentifier>",
        "agentIdentifier>",
    ];
    let text = file_head.text().filter(|_| file_head.root().is_some_and(|root| root != "schema"));
    is_evident(file_head) || text.is_some_and(|text| SIGNS.iter().any(|sign| text.contains(sign)))
}

impl PremisDocument {
    /// `None` if the document holds no PREMIS and no METS. `chosen` is the user's `--encoding`.
    pub(crate) fn of(
        document: &Document,
        file_head: &FileHead,
        chosen: Option<&'static Encoding>,
    ) -> Result<Option<Self>> {
        if rights_table::fits(file_head) {
            let (entities, warnings) = rights_table::read(document, chosen)?;
            let survey = Self::held("rights-csv", document, entities);
            return Ok(Some(Self { links_by_name: true, warnings, ..survey }));
        }
        if file_head.root().is_none() {
            return Ok(None);
        }
        let head = document.head()?;
        let mut encoding = evident_encoding(&head).map_or(UTF_8, |(encoding, _)| encoding);
        let mut survey = Self::new("premis-xml", document, Body::Xml(encoding));
        loop {
            let mut stream = open(document, encoding)?;
            let mut read = || {
                while let Some(item) = stream.next()? {
                    survey.outline.add(item);
                }
                Ok::<_, Problem>(())
            };
            match read() {
                Err(_) if stream.markup.is_misencoded && encoding == UTF_8 => {
                    let named =
                        chosen.filter(|it| *it != UTF_8).or_else(|| declared_encoding(&head));
                    encoding = named.unwrap_or(WINDOWS_1252);
                    survey = Self::new("premis-xml", document, Body::Xml(encoding));
                    survey.warnings.extend(
                        named
                            .is_none()
                            .then(|| super::decode::assumed_windows_1252(stream.markup.line)),
                    );
                    continue;
                }
                read => read.map_err(|problem| document.refused(problem))?,
            }
            survey.warnings.extend(stream.markup.has_external_dtd.then(|| {
                Problem::new("its DOCTYPE names an external DTD or entity, which was not followed")
            }));
            survey.outline.finish();
            let is_empty = survey.outline.counts == [0; 4] && survey.outline.mets.is_empty();
            return Ok((!is_empty || file_head.root() == Some("premis")).then_some(survey));
        }
    }

    fn new(format: &'static str, document: &Document, body: Body) -> Self {
        let base = document.path.rsplit_once('/').map_or("", |(folder, _)| folder).to_owned();
        let (outline, subjects, warnings, unfollowed, verbatim) = Default::default();
        Self {
            outline,
            format,
            links_by_name: false,
            base,
            subjects,
            warnings,
            unfollowed,
            verbatim,
            body,
        }
    }

    /// The survey of entities that are all in memory.
    pub(crate) fn held(format: &'static str, document: &Document, entities: Vec<Entity>) -> Self {
        let mut outline = Outline::default();
        entities.iter().for_each(|it| outline.add(Item::Entity(it.clone(), Section::default())));
        outline.finish();
        Self { outline, ..Self::new(format, document, Body::Held(entities)) }
    }

    /// Reads the document again, and hands over each entity in its order.
    pub(crate) fn entities(
        &self,
        document: &Document,
        visit: &mut dyn FnMut(&Entity, Section) -> Result<()>,
    ) -> Result<()> {
        let encoding = match &self.body {
            Body::Held(all) => return all.iter().try_for_each(|it| visit(it, Section::default())),
            Body::Xml(encoding) => *encoding,
        };
        let read = |give: &mut dyn FnMut((Entity, Section)) -> Result<()>| {
            let mut stream = open(document, encoding)?;
            while let Some(item) = stream.next().map_err(|problem| document.refused(problem))? {
                if let Item::Entity(entity, section) = item {
                    give((entity, section))?;
                }
            }
            Ok(())
        };
        let mut take = |(entity, section)| visit(&entity, section);
        if document.size < WORTH_A_THREAD { read(&mut take) } else { read_ahead(read, &mut take) }
    }

    /// The path from the top of the package that a location means. `None` if it leaves it.
    pub(crate) fn path_of(&self, location: &str) -> Option<String> {
        let relative = location_path(location);
        let has_scheme = relative.split('/').next().is_some_and(|step| step.ends_with(':'));
        if relative.starts_with('/') || has_scheme || Identifier::new(None, location).is_uri() {
            return None;
        }
        let mut steps: Vec<&str> = Vec::new();
        for step in self.base.split('/').chain(relative.split('/')) {
            match step {
                "" | "." => {}
                ".." => drop(steps.pop()?),
                step => steps.push(step),
            }
        }
        Some(crate::model::path::normalised(&steps.join("/")))
    }
}

fn open<'d>(document: &'d Document, encoding: &'static Encoding) -> Result<Stream<'d>> {
    let text = utf8_stream(document.open()?, encoding).cannot("read", &document.shown)?;
    Ok(Stream::new(XmlTokens::new(text), encoding.name()))
}

/// The path in a location, which may be a `file:` URL. Many such URLs are meant as relative.
pub(crate) fn location_path(location: &str) -> String {
    let path = location.strip_prefix("file:").map(|rest| rest.strip_prefix("//").unwrap_or(rest));
    let path = path.unwrap_or(location).replace('\\', "/");
    percent_decode_str(&path).decode_utf8().map_or_else(|_| path.clone(), |it| it.into_owned())
}
