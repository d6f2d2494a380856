//! The digests that were imported before a deposit arrived, such as those of an old survey.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use super::Deposit;
use crate::custody::Holdings;
use crate::error::Result;
use crate::identity::Known;
use crate::model::{Digest, path};
use crate::rdf::vocab::{premis, ps, rdfs, rel};
use crate::rdf::{Node, write};
use crate::sources::container::last_step;

/// A file that only documents know of.
struct Described {
    paths: Vec<String>,
    /// The name of its package.
    package: Option<String>,
    digests: Vec<Digest>,
    source: String,
}

/// What is on record for one of a deposit's files.
pub(super) struct OnRecord {
    pub(super) path: String,
    /// All by one function. Any of them will do.
    pub(super) digests: Vec<Digest>,
    pub(super) source: String,
    /// The record names the deposit too, and not just a file of this name.
    pub(super) is_sure: bool,
}

/// By file name, since many deposits have files of one name.
#[derive(Default)]
pub(super) struct EarlierDigests(RefCell<HashMap<String, Rc<Vec<Described>>>>);

impl EarlierDigests {
    /// `is_described` says that a package of the deposit's name on record is this one.
    pub(super) fn of<'p>(
        &self,
        holdings: &Holdings<'_>,
        deposit: &Deposit,
        is_described: bool,
        paths: impl Iterator<Item = &'p str>,
    ) -> Result<Vec<OnRecord>> {
        let folders = [deposit.name.clone(), last_step(&deposit.folder)];
        let mut found = Vec::new();
        for own in paths {
            let name = path::normalised(own);
            for file in self.named(holdings, path::file_name(&name))?.iter() {
                let is_sure = file.paths.iter().any(|stated| {
                    let is_in_it = is_described && file.package.as_ref() == Some(&deposit.name);
                    is_in_it && *stated == name
                        || folders.iter().any(|it| {
                            path::ends_with(stated, &path::normalised(&format!("{it}/{name}")))
                        })
                });
                let may_be = file.package.is_none()
                    && file.paths.iter().any(|it| path::ends_with(&name, it));
                if !is_sure && !may_be {
                    continue;
                }
                for digests in file.digests.chunk_by(|one, other| one.algorithm == other.algorithm)
                {
                    let source = format!("{}, imported earlier", file.source);
                    found.push(OnRecord {
                        path: own.to_owned(),
                        digests: digests.to_vec(),
                        source,
                        is_sure,
                    });
                }
            }
        }
        Ok(found)
    }

    fn named(&self, holdings: &Holdings<'_>, name: &str) -> Result<Rc<Vec<Described>>> {
        if let Some(known) = self.0.borrow().get(name) {
            return Ok(Rc::clone(known));
        }
        let view = holdings.view();
        let mut described = Vec::new();
        let mut is_common = false;
        for spelling in path::spellings(name) {
            for iri in view.subjects(rdfs::LABEL, write::text(&spelling))? {
                is_common = true;
                if !view.values(&iri, ps::INGESTED_AS)?.is_empty() {
                    continue;
                }
                let mut file = holdings.of(&iri)?;
                if !file.is_file || !file.is_in_custody || file.digests.is_empty() {
                    continue;
                }
                let node = Node::read(view, &iri)?;
                let label =
                    |iri| Ok::<_, crate::error::Error>(Node::read(view, iri)?.label().to_owned());
                let fixity = node
                    .iris(premis::HAS_FIXITY)
                    .next()
                    .map(|it| Node::read(view, it))
                    .transpose()?;
                let source = fixity
                    .as_ref()
                    .and_then(|it| it.iris(ps::SOURCE).next())
                    .map(label)
                    .transpose()?;
                file.digests.sort();
                described.push(Described {
                    package: node.iris(rel::IS_INCLUDED_IN).next().map(label).transpose()?,
                    paths: Known { node: node.clone() }.paths(),
                    digests: file.digests,
                    source: source.unwrap_or_else(|| "a document".into()),
                });
            }
        }
        let described = Rc::new(described);
        if is_common {
            self.0.borrow_mut().insert(name.to_owned(), Rc::clone(&described));
        }
        Ok(described)
    }
}
