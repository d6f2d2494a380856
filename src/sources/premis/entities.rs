//! One PREMIS entity from XML of any version, as semantic units.

use oxrdf::{Literal, Term};
use xxhash_rust::xxh3::Xxh3;

use crate::error::Problem;
use crate::model::dictionary::{is_extension, parts, unit_named};
use crate::model::{Entity, EntityKind, Extension, Fact, Iri, Supplement, Unit};
use crate::rdf::vocab::ps;
use crate::sources::limits;
use crate::sources::xml::{XmlToken, XmlTokens};

/// A validator checks markup in these namespaces even inside an extension.
const VALIDATED_NAMESPACES: [&str; 3] =
    ["info:lc/xmlns/premis", "http://www.loc.gov/premis/", "http://www.loc.gov/METS/"];

/// An entity's element, or a `rights` element, that has been started.
pub(super) struct EntityStart {
    pub(super) name: &'static str,
    pub(super) category: Option<String>,
    pub(super) line: u64,
    pub(super) depth: usize,
}

pub(super) struct EntityReader<'m, 'r> {
    tokens: &'m mut XmlTokens<'r>,
    encoding: &'static str,
    supplement: Option<Supplement>,
    extensions: Vec<Extension>,
    units: usize,
}

impl<'m, 'r> EntityReader<'m, 'r> {
    pub(super) fn new(tokens: &'m mut XmlTokens<'r>, encoding: &'static str) -> Self {
        Self { tokens, encoding, supplement: None, extensions: Vec::new(), units: 0 }
    }

    /// Reads to the element's end. The last token is its start tag, or its first child's.
    pub(super) fn read(mut self, start: EntityStart) -> Result<Vec<Entity>, Problem> {
        let mut unit = Unit::group(start.name, []);
        unit.set("objectCategory", start.category);
        if self.tokens.depth > start.depth {
            self.child(&mut unit)?;
        }
        self.content(&mut unit)?;
        let units = if unit.name == "rights" { unit.take("rightsStatement") } else { vec![unit] };
        let mut entities: Vec<Entity> = Vec::new();
        for unit in units {
            if let Some(kind) = EntityKind::ALL.into_iter().find(|kind| kind.unit() == unit.name) {
                entities.push(Entity { line: start.line, ..Entity::new(kind, unit.children) });
            }
        }
        if let Some(last) = entities.last_mut() {
            last.supplement = self.supplement;
            last.extensions = self.extensions;
        }
        Ok(entities)
    }

    fn content(&mut self, unit: &mut Unit) -> Result<(), Problem> {
        loop {
            match self.tokens.next()? {
                XmlToken::Start => self.child(unit)?,
                XmlToken::Text if unit.text.is_empty() => {
                    unit.text.push_str(self.tokens.content().trim_ascii_start());
                }
                XmlToken::Text => unit.text.push_str(self.tokens.content()),
                XmlToken::End | XmlToken::Done => break,
            }
        }
        unit.text.truncate(unit.text.trim_end().len());
        Ok(())
    }

    fn child(&mut self, parent: &mut Unit) -> Result<(), Problem> {
        self.units += 1;
        if self.units > limits::TREE_NODES {
            return Err(limits::too_many_nodes().at_line(self.tokens.line));
        }
        match unit_named(self.tokens.name()) {
            Some(name) if is_extension(name) => self.extension(name)?,
            Some(name) if !parts(parent.name).is_empty() => {
                let mut unit =
                    Unit { name, uri: self.tokens.attribute("valueURI"), ..Unit::default() };
                if name == "compositionLevel" && self.tokens.attribute("unknown").is_some() {
                    return self.tokens.text_to_end().map(drop);
                }
                self.content(&mut unit)?;
                parent.children.push(unit);
            }
            // Markup inside a value is part of what the value says.
            _ if parts(parent.name).is_empty() => parent.text += &self.tokens.text_to_end()?,
            // PREMIS 1 has no extension units: foreign XML stands where they now do.
            _ => match parts(parent.name).iter().find(|part| is_extension(part.name)) {
                Some(part) => self.foreign(part.name)?,
                None => drop(self.tokens.text_to_end()?),
            },
        }
        Ok(())
    }

    /// Takes the content of the extension unit just started as a block.
    fn extension(&mut self, unit: &'static str) -> Result<(), Problem> {
        let block = self.empty_block(unit, self.tokens.position());
        let depth = self.tokens.depth;
        let first = self.tokens.next()?;
        if let Some(block) = self.read_block(block, depth, first)? {
            self.extensions.push(block);
        }
        Ok(())
    }

    /// Takes the element just started as a block, with its own tags.
    fn foreign(&mut self, unit: &'static str) -> Result<(), Problem> {
        let block = self.empty_block(unit, self.tokens.offset);
        if let Some(mut block) = self.read_block(block, self.tokens.depth, XmlToken::Start)? {
            block.span.end = self.tokens.position();
            self.extensions.push(block);
        }
        Ok(())
    }

    fn empty_block(&self, unit: &'static str, offset: u64) -> Extension {
        Extension {
            unit,
            encoding: self.encoding.to_owned(),
            span: offset..offset,
            namespaces: self.tokens.declarations(),
            ..Extension::default()
        }
    }

    /// Reads on from `token` until the element at `depth` ends. `None` if it held nothing foreign.
    fn read_block(
        &mut self,
        mut block: Extension,
        depth: usize,
        mut token: XmlToken,
    ) -> Result<Option<Extension>, Problem> {
        let mut hasher = Xxh3::new();
        let mut has_content = false;
        // A block that an export has quoted states the digest that it had before.
        let mut stated_digest = None;
        while self.tokens.depth >= depth {
            let is_ours =
                token == XmlToken::Start && self.tokens.namespace() == Some(ps::NAMESPACE);
            match token {
                XmlToken::Start if is_ours && self.tokens.name() == "supplement" => {
                    self.supplement()?
                }
                XmlToken::Start => {
                    has_content = true;
                    if is_ours && stated_digest.is_none() {
                        stated_digest = self.tokens.attribute("digest");
                    }
                    hasher.update(self.tokens.content().as_bytes());
                    block.needs_quoting |= self.tag_could_fail_validation();
                }
                XmlToken::Text if !self.tokens.content().trim_ascii().is_empty() => {
                    has_content = true;
                    hasher.update(self.tokens.content().as_bytes());
                    block.needs_quoting |= self.tokens.depth == depth;
                }
                _ => {}
            }
            token = self.tokens.next()?;
        }
        if !has_content {
            return Ok(None);
        }
        block.span.end = self.tokens.offset.max(block.span.start);
        block.digest = stated_digest.unwrap_or_else(|| format!("{:032x}", hasher.digest128()));
        Ok(Some(block))
    }

    /// Whether the last start tag could make an export invalid, if it were written as it is.
    fn tag_could_fail_validation(&self) -> bool {
        let Some(namespace) = self.tokens.namespace() else { return true };
        self.tokens.has_validated_attribute()
            || VALIDATED_NAMESPACES.iter().any(|validated| namespace.starts_with(validated))
    }

    fn iri_attribute(&self, name: &str) -> Option<Iri> {
        Iri::new(self.tokens.attribute(name)?).ok()
    }

    fn supplement(&mut self) -> Result<(), Problem> {
        let about = self.iri_attribute("about");
        let minted = self.tokens.attribute("minted").is_some();
        let unknown = self.tokens.attribute("unknown").unwrap_or_default();
        let unknown = unknown.split_whitespace().map(str::to_owned).collect();
        let facts = self.facts()?;
        self.supplement = about.map(|about| Supplement { about, minted, unknown, facts });
        Ok(())
    }

    fn facts(&mut self) -> Result<Vec<Fact>, Problem> {
        let mut facts = Vec::new();
        loop {
            match self.tokens.next()? {
                XmlToken::Start => {}
                XmlToken::Text => continue,
                XmlToken::End | XmlToken::Done => return Ok(facts),
            }
            let property = self.iri_attribute("property");
            let value = self.fact_value();
            let details = self.facts()?;
            if let Some(property) = property
                && let Some(value) = value
            {
                facts.push(Fact { property, value, details });
            }
        }
    }

    /// The value that the start tag of a `ps:fact` gives.
    fn fact_value(&self) -> Option<Term> {
        if let Some(resource) = self.iri_attribute("resource") {
            return Some(resource.into());
        }
        let text = self.tokens.untrimmed_attribute("value")?;
        let literal = if let Some(language) = self.tokens.attribute("language") {
            Literal::new_language_tagged_literal(text, language).ok()?
        } else if let Some(datatype) = self.iri_attribute("datatype") {
            Literal::new_typed_literal(text, datatype)
        } else {
            Literal::from(text)
        };
        Some(literal.into())
    }
}
