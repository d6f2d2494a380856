//! What the PREMIS and METS documents of one delivery tell about each other and their package.

use std::collections::{HashMap, HashSet};

use crate::error::Problem;
use crate::identity::Hints;
use crate::import::{Candidate, Content};
use crate::model::{Identifier, path};
use crate::sources::discover::is_package_mets;
use crate::sources::document::Document;
use crate::sources::premis::{PremisDocument, location_path};

/// Whether a METS document describes all of the package that it is in.
pub(super) fn is_package_document(document: &Document, survey: &PremisDocument) -> bool {
    let name = document.file_name();
    let is_usual = is_package_mets(name) || name.eq_ignore_ascii_case("mets.xml");
    survey.outline.mets.len() == 1
        && !survey.outline.is_complete
        && (survey.base.is_empty() || survey.base == "data" && is_usual)
}

/// The identifiers that a METS document gives to the whole of what it describes.
pub(super) fn whole_identifiers(
    document: &Document,
    survey: &PremisDocument,
    index: usize,
) -> Vec<Identifier> {
    let mets = &survey.outline.mets[index];
    let described = mets.whole.iter().flat_map(|it| survey.outline.things[*it].identifiers.clone());
    let named =
        document.file_name().strip_prefix("METS.").and_then(|rest| rest.strip_suffix(".xml"));
    let named = named.map(|it| Identifier::new(Some("UUID"), it)).filter(|it| it.uuid().is_some());
    let own = mets.identifier.as_ref().map(|it| Identifier::new(Some("OBJID"), it));
    described.chain(own).chain(named).collect()
}

/// The global identifier that a package's own METS gives it.
pub(in crate::import) fn package_identifier(
    documents: &[(Candidate, Content<'_>)],
) -> Option<Identifier> {
    let mut own = documents.iter().filter_map(|(Candidate { document, .. }, content)| {
        let survey = content.survey().filter(|survey| is_package_document(document, survey))?;
        Some(whole_identifiers(document, survey, 0))
    });
    own.next().filter(|_| own.next().is_none())?.into_iter().find(Identifier::is_global)
}

/// Lets a manifest, which is read first, give each file the IRI that its PREMIS has for it.
pub(in crate::import) fn add_hints(survey: &PremisDocument, hints: &mut Hints) {
    let mut found: HashMap<String, Vec<&Identifier>> = HashMap::new();
    for thing in &survey.outline.things {
        let name = thing
            .path
            .clone()
            .or(thing.location().map(location_path))
            .or(thing.original_name.clone());
        if let Some((name, own)) = name.zip(thing.identifiers.iter().find(|it| it.is_global())) {
            found.entry(path::normalised(path::file_name(&name))).or_default().push(own);
        }
    }
    for (name, identifiers) in found.into_iter().filter(|(_, all)| all.len() == 1) {
        hints.entry(name).or_default().push(identifiers[0].clone());
    }
}

/// Tells each document that an `mdRef` names what it is about, and warns of those not followed.
/// `files` is `None` outside a package.
pub(in crate::import) fn tie_references(
    documents: &mut [(Candidate, Content<'_>)],
    files: Option<&[String]>,
) {
    let files: Option<HashSet<String>> =
        files.map(|all| all.iter().map(|it| path::normalised(it)).collect());
    let mut named: HashMap<String, (String, Vec<String>)> = HashMap::new();
    for survey in documents.iter_mut().filter_map(|(_, content)| content.survey_mut()) {
        for reference in std::mem::take(&mut survey.outline.references) {
            let (why, help) = match (survey.path_of(&reference.location), &files) {
                (None, _) => {
                    ("leaves the package", "if it holds PREMIS, import that file yourself")
                }
                (Some(path), Some(files)) if files.contains(&path) => {
                    let subjects = survey.outline.subjects(reference.section).into_iter();
                    let subjects = subjects
                        .filter_map(|it| survey.path_of(survey.outline.things[it].location()?));
                    named
                        .entry(path)
                        .or_insert((survey.base.clone(), Vec::new()))
                        .1
                        .extend(subjects);
                    continue;
                }
                _ if !reference.is_premis => continue,
                (_, Some(_)) => ("names a file that the package lacks", "ask for the missing file"),
                (_, None) => {
                    ("is outside this document", "import the folder or archive that holds both")
                }
            };
            let message =
                format!("the mdRef to {:?} {why}, and was not followed", reference.location);
            survey.unfollowed.push(Problem::new(message).at_line(reference.line).with_help(help));
        }
    }
    for (candidate, content) in documents {
        let tie = named.remove(&path::normalised(&candidate.document.path));
        if let Some((survey, (base, subjects))) = content.survey_mut().zip(tie) {
            survey.subjects = subjects;
            if survey.outline.mets.is_empty() {
                survey.base = base;
            }
        }
    }
}
