//! PREMIS XML, alone or in METS, valid against the schemas whatever the store holds.

mod conform;
mod entity;
mod extension;
mod mets;
mod ontology2;

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;

use self::entity::{EntityWriter, Wrapper};
pub(super) use self::ontology2::write_ontology2;
use super::{ExportFormat, closure};
use crate::error::Result;
use crate::model::{Entity, EntityKind, Iri, Supplement};
use crate::rdf::vocab::owl;
use crate::rdf::{Entities, Graph, class_of};

const SCHEMA_INSTANCE: &str = "http://www.w3.org/2001/XMLSchema-instance";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum PremisVersion {
    Two,
    Three,
}

impl PremisVersion {
    fn number(self) -> &'static str {
        match self {
            Self::Two => "2.2",
            Self::Three => "3.0",
        }
    }

    fn namespace(self) -> &'static str {
        match self {
            Self::Two => "info:lc/xmlns/premis-v2",
            Self::Three => "http://www.loc.gov/premis/v3",
        }
    }

    fn schema_location(self) -> &'static str {
        match self {
            Self::Two => {
                "info:lc/xmlns/premis-v2 http://www.loc.gov/standards/premis/v2/premis-v2-2.xsd"
            }
            Self::Three => {
                "http://www.loc.gov/premis/v3 http://www.loc.gov/standards/premis/v3/premis.xsd"
            }
        }
    }

    /// What this version calls a unit of PREMIS 3.
    fn element_name(self, unit: &str) -> &str {
        match (self, unit) {
            (Self::Two, "relatedObjectIdentifier") => "relatedObjectIdentification",
            (Self::Two, "relatedEventIdentifier") => "relatedEventIdentification",
            _ => unit,
        }
    }
}

/// The entities to write, by kind.
struct ChosenEntities(BTreeMap<EntityKind, Vec<Iri>>);

impl ChosenEntities {
    /// The whole store, or all that belongs with `root`.
    fn of(graph: &Graph<'_>, root: Option<&Iri>) -> Result<Self> {
        let mut chosen: BTreeMap<EntityKind, Vec<Iri>> = BTreeMap::new();
        match root {
            Some(root) => closure(graph, root, &mut |node| {
                for kind in EntityKind::ALL {
                    if node.is_a(class_of(kind)) {
                        chosen.entry(kind).or_default().push(node.iri.clone());
                    }
                }
                Ok(())
            })?,
            None => {
                for kind in EntityKind::ALL {
                    chosen.insert(kind, Entities(graph).all(kind)?);
                }
            }
        }
        Ok(Self(chosen))
    }

    fn iris(&self, kind: EntityKind) -> &[Iri] {
        self.0.get(&kind).map_or(&[], Vec::as_slice)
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
    let chosen = ChosenEntities::of(graph, root)?;
    let version =
        if format == ExportFormat::Premis2 { PremisVersion::Two } else { PremisVersion::Three };
    let mut writer = EntityWriter::new(out, Entities(graph), store, version);
    if format == ExportFormat::Mets {
        mets::write(&mut writer, &chosen)?;
    } else {
        write_premis(&mut writer, &chosen)?;
    }
    writer.xml.finish()
}

fn write_premis(writer: &mut EntityWriter<'_, '_, '_>, chosen: &ChosenEntities) -> Result<()> {
    writer.xml.open("premis:premis", &writer.declarations());
    if chosen.iris(EntityKind::Object).is_empty() {
        // The schema demands an object, so a stand-in is written, which an import leaves out.
        let mut stand_in = Entity::new(EntityKind::Object, []);
        stand_in.supplement = Some(Supplement::about(owl::NOTHING.into()));
        writer.write(stand_in, Wrapper::Premis)?;
    }
    for kind in EntityKind::ALL {
        for iri in chosen.iris(kind) {
            writer.write_stored(kind, iri, Wrapper::Premis)?;
        }
    }
    writer.xml.close("premis:premis");
    Ok(())
}
