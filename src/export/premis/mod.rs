//! PREMIS XML, alone or in METS, valid against the schemas whatever the store holds.

mod conform;
mod mets;
mod ontology2;
mod xml;

use std::io::Write;
use std::path::Path;

pub(super) use self::ontology2::write_ontology2;
pub(crate) use self::xml::Version;
use self::xml::Xml;
use super::{ExportFormat, closure};
use crate::error::Result;
use crate::model::{Entity, Iri, Kind, Supplement};
use crate::rdf::vocab::owl;
use crate::rdf::{Entities, Graph, class_of};

/// The entities to write, by kind.
pub(crate) struct Selection([Vec<Iri>; 4]);

impl Selection {
    /// The whole store, or all that belongs with `root`.
    pub(crate) fn of(graph: &Graph<'_>, root: Option<&Iri>) -> Result<Self> {
        let mut chosen: [Vec<Iri>; 4] = Default::default();
        match root {
            Some(root) => closure(graph, root, &mut |node| {
                for kind in Kind::ALL.into_iter().filter(|kind| node.is_a(class_of(*kind))) {
                    chosen[kind as usize].push(node.iri.clone());
                }
                Ok(())
            })?,
            None => {
                for kind in Kind::ALL {
                    chosen[kind as usize] = Entities(graph).all(kind)?;
                }
            }
        }
        Ok(Self(chosen))
    }

    pub(crate) fn iris(&self, kind: Kind) -> &[Iri] {
        &self.0[kind as usize]
    }
}

/// Writes `premis3`, `premis2` or `mets`. `store` is the folder with the kept source documents.
pub(crate) fn write_xml(
    graph: &Graph<'_>,
    store: &Path,
    root: Option<&Iri>,
    format: ExportFormat,
    out: &mut dyn Write,
) -> Result<()> {
    let selection = Selection::of(graph, root)?;
    let version = if format == ExportFormat::Premis2 { Version::Two } else { Version::Three };
    let mut xml = Xml::new(out, Entities(graph), store, version);
    if format == ExportFormat::Mets {
        mets::write(&mut xml, &selection)?;
        return xml.finish();
    }
    let declarations = version.declarations();
    let attributes: Vec<_> =
        declarations.iter().map(|(name, value)| (*name, value.as_str())).collect();
    xml.open("premis:premis", &attributes);
    if selection.iris(Kind::Object).is_empty() {
        // The schema demands an object, so one stands here that says it is none.
        let mut none = Entity::new(Kind::Object, []);
        none.supplement = Some(Supplement::about(owl::NOTHING.into()));
        xml.write(none, false)?;
    }
    for kind in Kind::ALL {
        selection.iris(kind).iter().try_for_each(|iri| xml.entity(kind, iri, false))?;
    }
    xml.close("premis:premis");
    xml.finish()
}
