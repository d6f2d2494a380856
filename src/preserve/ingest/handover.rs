//! A bag that another store has exported, whose history this one continues.

use std::collections::{HashMap, HashSet};

use oxrdf::{NamedOrBlankNode, Term};

use super::scan::DepositScan;
use crate::error::Result;
use crate::ledger::Part;
use crate::model::{Identifier, Iri};
use crate::preserve::bag::Bag;
use crate::preserve::storage::read_one;
use crate::rdf::vocab::{self, premis, ps, rdf};
use crate::rdf::write;
use crate::sources::document::Document;

/// The field of `bag-info.txt` that marks such a bag, and the tag files that it then has.
pub(crate) const HISTORY_FIELD: &str = "Preservation-History";
pub(crate) const HISTORY_FILE: &str = "metadata/history.ttl";
/// A JSON object from each payload path to the IRI of its file.
pub(crate) const INDEX_FILE: &str = "metadata/objects.json";

/// Whether a statement is about where one store keeps its files, which is not so of another.
pub(crate) fn is_local(predicate: &Iri, object: &Term) -> bool {
    [premis::STORED_AT, ps::INGESTED_AS, ps::LISTING_DIGEST].contains(&predicate.as_ref())
        || vocab::claims_storage(predicate.as_ref(), object)
}

pub(super) struct HandedOverHistory {
    /// Set if the bag is one package, which then stays the same object.
    pub(super) package: Option<Identifier>,
    pub(super) objects: HashMap<String, Iri>,
    document: Document,
    triples: Vec<(Iri, Iri, Term)>,
}

impl HandedOverHistory {
    pub(super) fn read(bag: &Bag, scan: &DepositScan) -> Result<Self, String> {
        let bytes_of = |name: &str| {
            let file = scan.files.iter().find(|file| file.path == name);
            let place = &file.ok_or_else(|| format!("{name} is missing"))?.place;
            let read = read_one(place, &|bytes| {
                let mut all = Vec::new();
                bytes.read_to_end(&mut all)?;
                Ok(all)
            });
            read.map_err(|_| format!("{name} cannot be read"))
        };
        let turtle = bytes_of(HISTORY_FILE)?;
        let mut triples = Vec::new();
        for triple in oxttl::TurtleParser::new().for_slice(&turtle) {
            let triple = triple.map_err(|error| format!("{HISTORY_FILE}: {error}"))?;
            match triple.subject {
                _ if is_local(&triple.predicate, &triple.object) => {}
                NamedOrBlankNode::NamedNode(subject) if !triple.object.is_blank_node() => {
                    triples.push((subject, triple.predicate, triple.object));
                }
                _ => return Err(format!("{HISTORY_FILE} has a blank node, which no store writes")),
            }
        }
        let index: HashMap<String, String> = serde_json::from_slice(&bytes_of(INDEX_FILE)?)
            .map_err(|error| format!("{INDEX_FILE}: {error}"))?;
        let described: HashSet<&str> =
            triples.iter().map(|(subject, ..)| subject.as_str()).collect();
        if let Some(iri) = index.values().find(|iri| !described.contains(iri.as_str())) {
            return Err(format!(
                "{INDEX_FILE} names {iri}, which {HISTORY_FILE} does not describe"
            ));
        }
        let package = bag.field("External-Identifier").filter(|iri| described.contains(iri));
        let package = package.map(|iri| Identifier::new(None, iri));
        let objects =
            index.into_iter().map(|(path, iri)| (path, Iri::new_unchecked(iri))).collect();
        let name = || HISTORY_FILE.to_owned();
        let document = Document::read(name(), name(), None, &mut turtle.as_slice(), None);
        Ok(Self {
            package,
            objects,
            document: document.map_err(|error| error.to_string())?,
            triples,
        })
    }

    /// Keeps the document, and adds its statements. Each event that is new here cites it.
    pub(super) fn record(&self, part: &mut Part<'_, '_>) -> Result<()> {
        let source = self.document.iri();
        part.keep(&self.document.sha256(), HISTORY_FILE, &mut self.document.open()?)?;
        write::document(part.patch()?, &source, self.document.file_name());
        let mut new_events = Vec::new();
        let mut mentioned = Vec::new();
        let handed: HashSet<&Iri> = self.objects.values().collect();
        for (subject, predicate, object) in &self.triples {
            if *predicate == rdf::TYPE
                && *object == premis::EVENT.into()
                && !part.view()?.knows(subject)?
            {
                new_events.push(subject);
            }
            if *object == premis::FILE.into()
                && !handed.contains(subject)
                && !part.view()?.knows(subject)?
            {
                mentioned.push(subject);
            }
        }
        for statement in &self.triples {
            write::storage::handed_over(part.patch()?, statement);
        }
        for file in mentioned {
            write::storage::mentioned_only(part.patch()?, file);
        }
        for event in new_events {
            write::cite(part.patch()?, event, Some(&source));
        }
        Ok(())
    }
}
