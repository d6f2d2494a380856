//! One PREMIS entity from XML of any version, as semantic units.

use oxrdf::{Literal, Term};
use xxhash_rust::xxh3::Xxh3;

use crate::error::Problem;
use crate::model::dictionary::{is_extension, parts, unit_named};
use crate::model::{Entity, Extension, Fact, Iri, Kind, Supplement, Unit};
use crate::rdf::vocab::ps;
use crate::sources::limits;
use crate::sources::xml::{XmlToken, XmlTokens};

/// An entity's element, or a `rights` element, that has been started.
pub(super) struct Opening {
    pub(super) name: &'static str,
    pub(super) category: Option<String>,
    pub(super) line: u64,
    pub(super) depth: usize,
}

pub(super) struct EntityReader<'m, 'r> {
    markup: &'m mut XmlTokens<'r>,
    encoding: &'static str,
    supplement: Option<Supplement>,
    extensions: Vec<Extension>,
    units: usize,
}

impl<'m, 'r> EntityReader<'m, 'r> {
    pub(super) fn new(markup: &'m mut XmlTokens<'r>, encoding: &'static str) -> Self {
        Self { markup, encoding, supplement: None, extensions: Vec::new(), units: 0 }
    }

    /// Reads to the element's end. The markup stands at its start tag, or at its first child's.
    pub(super) fn read(mut self, opening: Opening) -> Result<Vec<Entity>, Problem> {
        let mut unit = Unit::group(opening.name, []);
        unit.set("objectCategory", opening.category);
        if self.markup.depth > opening.depth {
            self.child(&mut unit)?;
        }
        self.content(&mut unit)?;
        let units = if unit.name == "rights" { unit.take("rightsStatement") } else { vec![unit] };
        let mut entities: Vec<Entity> = Vec::new();
        for unit in units {
            let kind = Kind::ALL.into_iter().find(|kind| kind.unit() == unit.name);
            entities.extend(
                kind.map(|it| Entity { line: opening.line, ..Entity::new(it, unit.children) }),
            );
        }
        if let Some(last) = entities.last_mut() {
            (last.supplement, last.extensions) = (self.supplement, self.extensions);
        }
        Ok(entities)
    }

    fn content(&mut self, unit: &mut Unit) -> Result<(), Problem> {
        loop {
            match self.markup.next()? {
                XmlToken::Start => self.child(unit)?,
                XmlToken::Text if unit.text.is_empty() => {
                    unit.text.push_str(self.markup.content().trim_ascii_start());
                }
                XmlToken::Text => unit.text.push_str(self.markup.content()),
                XmlToken::End | XmlToken::Done => break,
            }
        }
        unit.text.truncate(unit.text.trim_end().len());
        Ok(())
    }

    fn child(&mut self, parent: &mut Unit) -> Result<(), Problem> {
        self.units += 1;
        if self.units > limits::TREE_NODES {
            return Err(limits::too_many_nodes().at_line(self.markup.line));
        }
        match unit_named(self.markup.name()) {
            Some(name) if is_extension(name) => self.extension(name)?,
            Some(name) if !parts(parent.name).is_empty() => {
                let mut unit =
                    Unit { name, uri: self.markup.attribute("valueURI"), ..Unit::default() };
                if name == "compositionLevel" && self.markup.attribute("unknown").is_some() {
                    return self.markup.text_to_end().map(drop);
                }
                self.content(&mut unit)?;
                parent.children.push(unit);
            }
            // Markup inside a value is part of what the value says.
            _ if parts(parent.name).is_empty() => parent.text += &self.markup.text_to_end()?,
            // PREMIS 1 has no extension units: foreign XML stands where they now do.
            _ => match parts(parent.name).iter().find(|part| is_extension(part.name)) {
                Some(part) => self.foreign(part.name)?,
                None => drop(self.markup.text_to_end()?),
            },
        }
        Ok(())
    }

    fn extension(&mut self, unit: &'static str) -> Result<(), Problem> {
        let (namespaces, start) = (self.markup.declarations(), self.markup.position());
        let depth = self.markup.depth;
        let token = self.markup.next()?;
        self.block(
            Extension { unit, namespaces, span: start..start, ..Extension::default() },
            depth,
            token,
        )?
        .into_iter()
        .for_each(|block| self.extensions.push(block));
        Ok(())
    }

    /// Takes the element just started as a block of its own.
    fn foreign(&mut self, unit: &'static str) -> Result<(), Problem> {
        let (namespaces, start) = (self.markup.declarations(), self.markup.offset);
        let block = Extension { unit, namespaces, span: start..start, ..Extension::default() };
        let block = self.block(block, self.markup.depth, XmlToken::Start)?;
        let end = self.markup.position();
        self.extensions.extend(block.map(|it| Extension { span: start..end, ..it }));
        Ok(())
    }

    /// Reads on from `token` until the element at `depth` ends. `None` if it held nothing foreign.
    fn block(
        &mut self,
        mut block: Extension,
        depth: usize,
        mut token: XmlToken,
    ) -> Result<Option<Extension>, Problem> {
        let (mut hasher, mut has_content, mut given) = (Xxh3::new(), false, None);
        while self.markup.depth >= depth {
            let is_ours =
                token == XmlToken::Start && self.markup.namespace() == Some(ps::NAMESPACE);
            match token {
                XmlToken::Start if is_ours && self.markup.name() == "supplement" => {
                    self.supplement()?
                }
                XmlToken::Start => {
                    has_content = true;
                    given = given.or_else(|| self.markup.attribute("digest").filter(|_| is_ours));
                    hasher.update(self.markup.content().as_bytes());
                    block.needs_quoting |= self.markup.has_validated_attribute()
                        || self.markup.namespace().is_none_or(|namespace| {
                            [
                                "info:lc/xmlns/premis",
                                "http://www.loc.gov/premis/",
                                "http://www.loc.gov/METS/",
                            ]
                            .iter()
                            .any(|known| namespace.starts_with(known))
                        });
                }
                XmlToken::Text if !self.markup.content().trim_ascii().is_empty() => {
                    has_content = true;
                    hasher.update(self.markup.content().as_bytes());
                    block.needs_quoting |= self.markup.depth == depth;
                }
                _ => {}
            }
            token = self.markup.next()?;
        }
        block.span.end = self.markup.offset.max(block.span.start);
        block.digest = given.unwrap_or_else(|| format!("{:032x}", hasher.digest128()));
        block.encoding = self.encoding.to_owned();
        Ok(has_content.then_some(block))
    }

    fn supplement(&mut self) -> Result<(), Problem> {
        let about = self.markup.attribute("about").and_then(|iri| Iri::new(iri).ok());
        let minted = self.markup.attribute("minted").is_some();
        let unknown = self.markup.attribute("unknown").unwrap_or_default();
        let unknown = unknown.split_whitespace().map(str::to_owned).collect();
        let facts = self.facts()?;
        self.supplement = about.map(|about| Supplement { about, minted, unknown, facts });
        Ok(())
    }

    fn facts(&mut self) -> Result<Vec<Fact>, Problem> {
        let mut facts = Vec::new();
        loop {
            match self.markup.next()? {
                XmlToken::Start => {}
                XmlToken::Text => continue,
                XmlToken::End | XmlToken::Done => return Ok(facts),
            }
            let iri = |name| self.markup.attribute(name).and_then(|iri| Iri::new(iri).ok());
            let literal = |text: String| match (iri("datatype"), self.markup.attribute("language"))
            {
                (_, Some(language)) => Literal::new_language_tagged_literal(text, language).ok(),
                (Some(datatype), _) => Some(Literal::new_typed_literal(text, datatype)),
                _ => Some(Literal::from(text)),
            };
            let text = self.markup.untrimmed_attribute("value").and_then(literal);
            let stated =
                iri("property").zip(iri("resource").map(Term::from).or(text.map(Term::from)));
            let details = self.facts()?;
            facts.extend(stated.map(|(property, value)| Fact { property, value, details }));
        }
    }
}
