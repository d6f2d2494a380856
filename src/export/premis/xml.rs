//! Writing entities as XML, with their supplements and the extension blocks that they came with.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8};
use oxrdf::Term;

use super::conform::{complete, downgrade};
use crate::error::{Error, IoContext, Result};
use crate::export::rdf::is_xml_character;
use crate::model::{Category, Entity, Extension, Fact, Iri, Kind, Supplement, Unit, dictionary};
use crate::rdf::Entities;
use crate::rdf::vocab::ps;
use crate::sources::premis::utf8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Version {
    Two,
    Three,
}

impl Version {
    fn namespace(self) -> &'static str {
        ["info:lc/xmlns/premis-v2", "http://www.loc.gov/premis/v3"][self as usize]
    }

    /// The attributes of a `premis` element, or of an entity that stands alone.
    pub(super) fn declarations(self) -> [(&'static str, String); 4] {
        let schema = ["v2/premis-v2-2.xsd", "v3/premis.xsd"][self as usize];
        [
            ("xmlns:premis", self.namespace().into()),
            ("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance".into()),
            (
                "xsi:schemaLocation",
                format!("{} http://www.loc.gov/standards/premis/{schema}", self.namespace()),
            ),
            ("version", ["2.2", "3.0"][self as usize].into()),
        ]
    }
}

pub(super) struct Xml<'x, 'g, 't> {
    out: &'x mut dyn Write,
    pub(super) entities: Entities<'g, 't>,
    store: &'x Path,
    version: Version,
    text: String,
    depth: usize,
}

/// Text as XML has it. A control character, which XML cannot hold, becomes its picture.
fn escape(text: &str, in_attribute: bool, out: &mut String) {
    for c in text.chars() {
        match c {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' | '\n' | '\t' if in_attribute => drop(write!(out, "&#{};", u32::from(c))),
            '\r' => out.push_str("&#13;"),
            c if is_xml_character(c) => out.push(c),
            c => out.push(
                char::from_u32(0x2400 + u32::from(c)).filter(|_| c < ' ').unwrap_or('\u{FFFD}'),
            ),
        }
    }
}

impl<'x, 'g, 't> Xml<'x, 'g, 't> {
    pub(super) fn new(
        out: &'x mut dyn Write,
        entities: Entities<'g, 't>,
        store: &'x Path,
        version: Version,
    ) -> Self {
        let text = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned();
        Self { out, entities, store, version, text, depth: 0 }
    }

    fn tag(&mut self, name: &str, attributes: &[(&str, &str)]) {
        self.text.extend(std::iter::repeat_n("  ", self.depth).chain(["<", name]));
        for (name, value) in attributes {
            self.text.extend([" ", name, "=\""]);
            escape(value, true, &mut self.text);
            self.text.push('"');
        }
    }

    pub(super) fn open(&mut self, name: &str, attributes: &[(&str, &str)]) {
        self.tag(name, attributes);
        self.text.push_str(">\n");
        self.depth += 1;
    }

    pub(super) fn close(&mut self, name: &str) {
        self.depth -= 1;
        self.text.extend(std::iter::repeat_n("  ", self.depth).chain(["</", name, ">\n"]));
    }

    pub(super) fn leaf(&mut self, name: &str, attributes: &[(&str, &str)], text: &str) {
        self.tag(name, attributes);
        if text.is_empty() {
            return self.text.push_str("/>\n");
        }
        self.text.push('>');
        escape(text, false, &mut self.text);
        self.text.extend(["</", name, ">\n"]);
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        self.out.write_all(std::mem::take(&mut self.text).as_bytes()).map_err(Error::Output)
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.flush()?;
        self.out.flush().map_err(Error::Output)
    }

    pub(super) fn entity(&mut self, kind: Kind, iri: &Iri, alone: bool) -> Result<()> {
        self.write(self.entities.read(kind, iri)?, alone)
    }

    /// `alone` is set where there is no `premis` element around the entity.
    pub(super) fn write(&mut self, mut entity: Entity, alone: bool) -> Result<()> {
        if self.version == Version::Two {
            downgrade(self.entities, &mut entity)?;
        }
        let Entity { kind, mut unit, supplement, extensions, .. } = entity;
        let category = unit.category().unwrap_or(Category::Representation);
        let usual = match kind {
            Kind::Object if dictionary::applies("objectCharacteristics", category) => {
                "objectCharacteristicsExtension"
            }
            Kind::Object => "significantPropertiesExtension",
            Kind::Event if self.version == Version::Three => "eventDetailExtension",
            Kind::Event => "eventOutcomeDetailExtension",
            Kind::Agent => "agentExtension",
            Kind::Rights => "rightsExtension",
        };
        if kind == Kind::Rights {
            unit = Unit::group("rights", [unit]);
        }
        for block in &extensions {
            let Some(markup) = self.block(block)? else { continue };
            let is_new =
                block.unit.starts_with("environment") || block.unit == "eventDetailExtension";
            let fits = |path: &Vec<&str>| {
                let top = path.first().unwrap_or(&block.unit);
                !(is_new && self.version == Version::Two)
                    && (kind != Kind::Object || dictionary::applies(top, category))
            };
            let name = if dictionary::path_to(unit.name, block.unit).is_some_and(|it| fits(&it)) {
                block.unit
            } else {
                usual
            };
            place(
                &mut unit,
                Unit { uri: Some(block.namespaces.clone()), ..Unit::value(name, markup) },
            );
        }
        let mut supplement = supplement;
        if supplement.is_some() {
            place(&mut unit, Unit::value(usual, ""));
        }
        let mut unknown = Vec::new();
        complete(&mut unit, self.version, &mut unknown);
        supplement.iter_mut().for_each(|it| it.unknown.clone_from(&unknown));
        unit.take("objectCategory");
        let category = format!("premis:{}", category.label().replace(" e", "E"));
        let declarations = self.version.declarations();
        let declared =
            declarations.iter().filter(|_| alone).map(|(name, value)| (*name, value.as_str()));
        let attributes: Vec<_> = declared
            .chain((kind == Kind::Object).then_some(("xsi:type", category.as_str())))
            .collect();
        self.unit(&unit, &attributes, supplement.as_ref());
        self.flush()
    }

    fn unit(&mut self, unit: &Unit, attributes: &[(&str, &str)], supplement: Option<&Supplement>) {
        let name = match (self.version, unit.name) {
            (Version::Two, "relatedObjectIdentifier") => {
                "premis:relatedObjectIdentification".into()
            }
            (Version::Two, "relatedEventIdentifier") => "premis:relatedEventIdentification".into(),
            (_, name) => format!("premis:{name}"),
        };
        if let (true, Some(namespaces)) = (dictionary::is_extension(unit.name), &unit.uri) {
            return self.extension(unit, namespaces);
        }
        if unit.children.is_empty() && !dictionary::is_extension(unit.name) {
            let uri = unit.uri.as_deref().filter(|_| self.version == Version::Three);
            return self.leaf(&name, uri.map(|uri| ("valueURI", uri)).as_slice(), &unit.text);
        }
        self.open(&name, attributes);
        unit.children.iter().for_each(|child| self.unit(child, &[], supplement));
        if let Some(supplement) = supplement.filter(|_| unit.children.is_empty()) {
            let unknown = supplement.unknown.join(" ");
            let mut attributes =
                vec![("xmlns:ps", ps::NAMESPACE), ("about", supplement.about.as_str())];
            attributes.extend(supplement.minted.then_some(("minted", "true")));
            attributes.extend((!unknown.is_empty()).then_some(("unknown", unknown.as_str())));
            self.facts("ps:supplement", &attributes, &supplement.facts);
        }
        self.close(&name);
    }

    fn facts(&mut self, name: &str, attributes: &[(&str, &str)], facts: &[Fact]) {
        if facts.is_empty() {
            return self.leaf(name, attributes, "");
        }
        self.open(name, attributes);
        for fact in facts {
            let mut attributes = vec![("property", fact.property.as_str())];
            match &fact.value {
                Term::Literal(text) => {
                    let datatype =
                        Some(text.datatype()).filter(|it| *it != oxrdf::vocab::xsd::STRING);
                    attributes.push(("value", text.value()));
                    attributes.extend(
                        text.language()
                            .map(|it| ("language", it))
                            .or(datatype.map(|it| ("datatype", it.as_str()))),
                    );
                }
                other => attributes.push(("resource", crate::rdf::plain(other))),
            }
            self.facts("ps:fact", &attributes, &fact.details);
        }
        self.close(name);
    }

    /// Writes a block as it came, within the namespaces that it had then.
    fn extension(&mut self, unit: &Unit, namespaces: &str) {
        let is_used = |(prefix, _): &(&str, &str)| {
            prefix.is_empty() || unit.text.contains(&format!("{prefix}:"))
        };
        let used: Vec<_> =
            namespaces.lines().filter_map(|line| line.split_once(' ')).filter(is_used).collect();
        let mut own = "premis".to_owned();
        while used.iter().any(|(prefix, _)| *prefix == own) {
            own.push('_');
        }
        let name = format!("{own}:{}", unit.name);
        self.tag(&name, &[]);
        for (prefix, namespace) in used
            .into_iter()
            .chain((own != "premis").then_some((own.as_str(), self.version.namespace())))
        {
            let colon = if prefix.is_empty() { "" } else { ":" };
            self.text.extend([
                " xmlns",
                colon,
                prefix,
                "=\"",
                &namespace.replace('"', "&quot;").replace('<', "&lt;"),
                "\"",
            ]);
        }
        self.text.extend([">", &unit.text, "</", &name, ">\n"]);
    }

    /// A block's markup, from its kept document. `None` if another store keeps that.
    fn block(&self, block: &Extension) -> Result<Option<String>> {
        let path = crate::ledger::kept_path(self.store, &block.document);
        let mut file = match File::open(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            file => file.cannot("read", &path)?,
        };
        let encoding = Encoding::for_label(block.encoding.as_bytes()).unwrap_or(UTF_8);
        let (length, mut markup) = (block.span.end.saturating_sub(block.span.start), String::new());
        let mut read = || {
            if encoding == UTF_8 {
                let mut mark = [0; 3];
                file.read_exact(&mut mark)?;
                file.seek(SeekFrom::Start(
                    block.span.start + if mark == *b"\xEF\xBB\xBF" { 3 } else { 0 },
                ))?;
                return (&file).take(length).read_to_string(&mut markup);
            }
            let mut text = utf8(&file, encoding)?;
            io::copy(&mut (&mut text).take(block.span.start), &mut io::sink())?;
            text.take(length).read_to_string(&mut markup)
        };
        read().cannot("read", &path)?;
        if !block.needs_quoting && markup.chars().all(is_xml_character) {
            return Ok(Some(markup));
        }
        let mut quoted = format!("<ps:quoted xmlns:ps=\"{}\" digest=\"", ps::NAMESPACE);
        escape(&block.digest, true, &mut quoted);
        quoted.push_str("\">");
        escape(&markup, false, &mut quoted);
        Ok(Some(quoted + "</ps:quoted>"))
    }
}

/// Puts an extension where the schema has it. It joins a container only where it needs one.
fn place(entity: &mut Unit, extension: Unit) {
    let path = dictionary::path_to(entity.name, extension.name).unwrap_or_default();
    match path[..] {
        [own @ ("significantProperties" | "eventDetailInformation")] => {
            entity.children.push(Unit::group(own, [extension]))
        }
        _ => entity.put(&path, extension),
    }
}
