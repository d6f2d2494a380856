//! Resolving all the names of one document to objects, old or new.

use std::collections::{HashMap, HashSet};

use super::Scope;
use super::known::{Known, holders};
use super::matches::{Fit, Match, separate_rivals};
use crate::error::{Problem, Result, candidate_list};
use crate::ledger::{Patch, View};
use crate::model::{Category, Claim, Identifier, Iri, Object, ObjectQuery, path};
use crate::rdf::mint::{self, Name};
use crate::rdf::vocab::{premis, ps, rdf, rdfs, rel};
use crate::rdf::write;

/// The global identifiers that any of a package's documents give, by normalised file name.
///
/// A manifest is read first and gives none. With these it still finds the object that another
/// package already holds under the same PURL.
pub(crate) type Hints = HashMap<String, Vec<Identifier>>;

pub(crate) struct Resolver<'r> {
    pub(crate) view: View<'r>,
    pub(crate) scope: &'r Scope,
    /// What tells this document's new objects from all others, outside a package.
    pub(crate) origin: &'r Iri,
    pub(crate) hints: &'r Hints,
    /// The types of identifier that the store's settings declare unique.
    pub(crate) unique_types: &'r [String],
}

/// The object that a name stands for.
#[derive(Debug, Clone)]
pub(crate) struct Resolution {
    pub(crate) iri: Iri,
    /// The object to add, if the store does not have it.
    pub(crate) new: Option<Object>,
    /// Its tie to the package, if one is to be added: `rel:isi`, or `ps:namedIn` for a file that
    /// the manifest does not list.
    link: Option<(oxrdf::NamedNodeRef<'static>, Iri)>,
    /// Its exact path in the package, if this document is the one to say.
    path: Option<String>,
    /// The identifier that its name is, for a new object that was named by one.
    identifier: Option<Identifier>,
    /// It was found in the whole store by nothing but its name.
    pub(crate) by_name_alone: bool,
    /// It is new, and the package's manifest does not list it.
    pub(crate) outside_manifest: bool,
    pub(crate) warning: Option<String>,
}

impl Resolution {
    /// An object that the user has pointed out.
    pub(crate) fn given(iri: Iri) -> Self {
        Self {
            iri,
            new: None,
            link: None,
            path: None,
            identifier: None,
            by_name_alone: false,
            outside_manifest: false,
            warning: None,
        }
    }

    pub(crate) fn write(&self, patch: &mut Patch) {
        if let Some(object) = &self.new {
            write::object(patch, object);
        }
        write::identifiers(patch, &self.iri, self.identifier.as_slice());
        write::texts(patch, &self.iri, ps::PATH, &self.path);
        if let Some((predicate, package)) = &self.link {
            patch.add(&self.iri, *predicate, package);
        }
    }
}

impl Resolver<'_> {
    /// One result for each of `wanted`, whose names are distinct. An inner `Err` is a check
    /// result that fits several objects.
    pub(crate) fn resolve(
        &self,
        wanted: &[&ObjectQuery],
    ) -> Result<Vec<Result<Resolution, Problem>>> {
        self.resolve_in_turn(wanted)?.collect()
    }

    /// Like [`resolve`](Self::resolve), for more names than their results should be held for.
    pub(crate) fn resolve_in_turn(
        &self,
        wanted: &[&ObjectQuery],
    ) -> Result<impl Iterator<Item = Result<Result<Resolution, Problem>>>> {
        let listed = match self.scope {
            Scope::Package(package) => !self.view.values(package, ps::LISTED)?.is_empty(),
            _ => false,
        };
        let mut name_counts: HashMap<String, usize> = HashMap::new();
        for each in wanted.iter().filter(|_| !self.hints.is_empty()) {
            *name_counts.entry(file_key(&each.name)).or_default() += 1;
        }
        let hinted = move |each: &ObjectQuery| {
            let name = file_key(&each.name);
            let hints = self.hints.get(&name).filter(|_| name_counts.get(&name) == Some(&1));
            hints.map_or(&[][..], Vec::as_slice)
        };
        let mut matches: Vec<Match> = wanted
            .iter()
            .map(|each| self.find(each, hinted(each), listed))
            .collect::<Result<_>>()?;
        separate_rivals(wanted, &mut matches);
        let mut minted = HashSet::new();
        let settle = move |(each, found): (&&ObjectQuery, Match)| {
            Ok(match found {
                Match::One { iri, fit, warning } => {
                    Ok(self.existing(each, iri, fit, warning, listed)?)
                }
                Match::None(warning) => {
                    Ok(self.fresh(each, hinted(each), warning, listed, &mut minted)?)
                }
                Match::Several(lines) => {
                    Err(Problem::new(format!("{:?} fits {} objects", each.name, lines.len()))
                        .with_help(format!("give --package, or {}", candidate_list(&lines))))
                }
                Match::Refused(problem) => Err(problem),
            })
        };
        Ok(wanted.iter().zip(matches).map(settle))
    }

    fn global(&self, identifiers: &[Identifier]) -> Vec<Identifier> {
        let is_global = |it: &&Identifier| it.is_global() || it.is_of_type(self.unique_types);
        identifiers.iter().filter(is_global).cloned().collect()
    }

    fn by_identifiers(&self, identifiers: &[Identifier]) -> Result<Option<Known>> {
        for identifier in identifiers {
            let mut candidates = vec![mint::identified(identifier)];
            let same_type =
                self.view.subjects(premis::HAS_IDENTIFIER, &mint::identifier(identifier))?;
            candidates.extend(same_type);
            if mint::own_iri(identifier).is_some() {
                candidates.extend(holders(self.view, premis::HAS_IDENTIFIER, &identifier.value)?);
            }
            if let Some(known) = self.objects(candidates)?.into_iter().next() {
                return Ok(Some(known));
            }
        }
        Ok(None)
    }

    fn objects(&self, iris: Vec<Iri>) -> Result<Vec<Known>> {
        iris.iter().filter_map(|iri| Known::read(self.view, iri).transpose()).collect()
    }

    fn in_scope(&self, iris: Vec<Iri>) -> Result<Vec<Known>> {
        let mut held = Vec::new();
        for iri in iris {
            if !held.contains(&iri) && self.scope.holds(self.view, &iri)? {
                held.push(iri);
            }
        }
        self.objects(held)
    }

    pub(super) fn find(
        &self,
        wanted: &ObjectQuery,
        hints: &[Identifier],
        listed: bool,
    ) -> Result<Match> {
        let own = self.global(&wanted.identifiers);
        if let Some(known) = self.by_identifiers(&own)? {
            // An object that some other package's sidecar merely named yields to this one's member.
            let is_stray = known.node.iris(rel::IS_INCLUDED_IN).next().is_none();
            if is_stray
                && listed
                && let member @ Match::One { .. } = self.by_path(wanted, &[], listed)?
            {
                return Ok(member);
            }
            return self.surely(wanted, &known, Fit::Identified);
        }
        let named = self.by_name_as_identifier(wanted)?;
        if !named.is_empty() {
            return self.choose(wanted, named, Fit::IsIdentifier, true);
        }
        let found = self.by_path(wanted, &own, listed)?;
        match self.by_identifiers(hints)? {
            Some(known)
                if matches!(found, Match::None(None))
                    && !self.scope.holds(self.view, known.iri())? =>
            {
                self.surely(wanted, &known, Fit::Identified)
            }
            _ => Ok(found),
        }
    }

    /// A table's cell may hold an IRI, an identifier or a digest as well as a path.
    fn by_name_as_identifier(&self, wanted: &ObjectQuery) -> Result<Vec<Known>> {
        let value = match wanted.identifiers.first() {
            _ if wanted.claim >= Claim::Listing => return Ok(Vec::new()),
            Some(identifier) if wanted.name.is_empty() => &identifier.value,
            _ => &wanted.name,
        };
        let identifier = Identifier::new(None, value);
        if identifier.is_global()
            && let Some(known) = self.by_identifiers(&[identifier])?
        {
            return Ok(vec![known]);
        }
        let mut found = holders(self.view, premis::HAS_IDENTIFIER, value)?;
        if found.is_empty() && value.len() >= 32 && wanted.claim != Claim::Description {
            found = holders(self.view, premis::HAS_FIXITY, &value.to_ascii_lowercase())?;
        }
        self.in_scope(found)
    }

    fn candidates(&self, wanted: &ObjectQuery) -> Result<Vec<Known>> {
        let mut found = Vec::new();
        let mut names = path::spellings(path::file_name(&wanted.name));
        // The label of a collection or a package is no path, and may hold a slash.
        let whole = wanted.claim == Claim::Check || wanted.category != Category::File;
        names.extend((whole && !names.contains(&wanted.name)).then(|| wanted.name.clone()));
        for name in names {
            let name = write::text(&name);
            let Scope::Package(package) = self.scope else {
                found.extend(self.view.subjects(rdfs::LABEL, name)?);
                found.extend(self.view.subjects(ps::OTHER_NAME, name)?);
                found.extend(self.view.subjects_with_both([
                    (premis::ORIGINAL_NAME, name.into()),
                    (rdf::TYPE, ps::PACKAGE.into()),
                ])?);
                continue;
            };
            for (naming, link) in [
                (rdfs::LABEL, rel::IS_INCLUDED_IN),
                (rdfs::LABEL, ps::NAMED_IN),
                (ps::OTHER_NAME, rel::IS_INCLUDED_IN),
            ] {
                found.extend(
                    self.view
                        .subjects_with_both([(naming, name.into()), (link, package.into())])?,
                );
            }
            for naming in [rdfs::LABEL, premis::ORIGINAL_NAME] {
                found.extend(self.view.contains(package, naming, name)?.then(|| package.clone()));
            }
        }
        found.sort();
        found.dedup();
        let mut found = match self.scope {
            Scope::Collection(_) => self.in_scope(found)?,
            Scope::Store | Scope::Package(_) => self.objects(found)?,
        };
        // An ingested tar answers to its file name in place of the package that it holds.
        let packed: Vec<Iri> =
            found.iter().flat_map(|it| it.node.iris(ps::PACKS)).cloned().collect();
        found.retain(|known| wanted.category != Category::File || !packed.contains(known.iri()));
        if !matches!(wanted.claim, Claim::Check | Claim::Reference) {
            found.retain(|known| known.node.category().is_none_or(|own| own == wanted.category));
        }
        Ok(found)
    }

    fn by_path(&self, wanted: &ObjectQuery, global: &[Identifier], listed: bool) -> Result<Match> {
        let name = path::normalised(&wanted.name);
        if name.is_empty()
            || Identifier::new(None, &wanted.name).is_uri() && wanted.claim == Claim::Check
        {
            return Ok(Match::None(None));
        }
        let in_package = matches!(self.scope, Scope::Package(_));
        let (mut best, mut best_fit, mut is_nested) = (Vec::new(), Fit::Suffix(0), false);
        for known in self.candidates(wanted)? {
            let paths = known.paths();
            let nested =
                paths.iter().any(|own| path::ends_with(own, &name) || path::ends_with(&name, own));
            let mut fit = Fit::Suffix(1);
            for own in &paths {
                fit = fit.max(if *own == name {
                    Fit::Exact
                } else {
                    Fit::Suffix(path::shared_suffix(own, &name))
                });
                for package in
                    known.packages(self.view)?.iter().filter(|_| !in_package && name.contains('/'))
                {
                    fit = fit.max(Fit::Suffix(path::shared_suffix(
                        &path::normalised(&format!("{package}/{own}")),
                        &name,
                    )));
                }
            }
            let excluded = match wanted.claim {
                Claim::Listing => known.is_listed() && fit != Fit::Exact,
                Claim::Found => {
                    known.is_listed() && !paths.iter().any(|own| path::ends_with(own, &name))
                }
                _ => !in_package && self.is_identified_otherwise(&known, global)?,
            };
            if excluded || fit < best_fit {
                continue;
            }
            if fit > best_fit {
                best.clear();
            }
            best.push(known);
            (best_fit, is_nested) = (fit, nested);
        }
        // In a package, paths that agree as far as they go are one file. So is any that fits just
        // one line of a manifest, since the package has no other file that it could be.
        self.choose(wanted, best, best_fit, in_package && (is_nested || listed))
    }

    /// Whether the object has another value for a type of global identifier that `global` has.
    fn is_identified_otherwise(&self, known: &Known, global: &[Identifier]) -> Result<bool> {
        let own = if global.is_empty() { Vec::new() } else { known.identifiers(self.view)? };
        Ok(own
            .iter()
            .any(|own| global.iter().any(|it| it.kind == own.kind && it.value != own.value)))
    }

    fn choose(
        &self,
        wanted: &ObjectQuery,
        mut best: Vec<Known>,
        fit: Fit,
        sure: bool,
    ) -> Result<Match> {
        let is_check = matches!(wanted.claim, Claim::Check | Claim::Reference);
        let (name, count) = (&wanted.name, best.len());
        if count > 1 && is_check {
            return Ok(Match::Several(
                best.iter().map(|known| known.line(self.view)).collect::<Result<_>>()?,
            ));
        }
        if count > 1 {
            // Equal digests are evidence that names are not.
            let mut confirmed = Vec::new();
            for known in best {
                if known.digests(self.view)?.iter().any(|digest| wanted.digests.contains(digest)) {
                    confirmed.push(known);
                }
            }
            if confirmed.len() != 1 {
                return Ok(Match::None(Some(format!(
                    "{name:?} fits {count} objects, so it is recorded as a new one"
                ))));
            }
            best = confirmed;
        }
        let Some(known) = best.pop() else { return Ok(Match::None(None)) };
        match known.contradiction(self.view, wanted)? {
            Some(difference) if !sure && !is_check => Ok(Match::None(Some(format!(
                "{name:?} is recorded as a new object: it is said to have {difference} for the file of that name"
            )))),
            _ => self.surely(wanted, &known, fit),
        }
    }

    fn surely(&self, wanted: &ObjectQuery, known: &Known, fit: Fit) -> Result<Match> {
        let warning = known.contradiction(self.view, wanted)?.map(|difference| {
            format!(
                "sources disagree: {:?} is said to have {difference}; both are kept",
                known.node.label()
            )
        });
        Ok(Match::One { iri: known.iri().clone(), fit, warning })
    }

    fn existing(
        &self,
        wanted: &ObjectQuery,
        iri: Iri,
        fit: Fit,
        warning: Option<String>,
        listed: bool,
    ) -> Result<Resolution> {
        let lists = wanted.claim >= Claim::Listing;
        let link = match self.scope {
            Scope::Package(package)
                if *package != iri && (lists || (!listed && fit == Fit::Identified)) =>
            {
                Some((rel::IS_INCLUDED_IN, package.clone()))
            }
            _ => None,
        };
        let has_path =
            wanted.claim == Claim::Found && !self.view.values(&iri, ps::PATH)?.is_empty();
        Ok(Resolution {
            link,
            path: (lists && !has_path).then(|| path::normalised(&wanted.name)),
            by_name_alone: *self.scope == Scope::Store && fit <= Fit::Exact,
            warning,
            ..Resolution::given(iri)
        })
    }

    fn fresh(
        &self,
        wanted: &ObjectQuery,
        hints: &[Identifier],
        warning: Option<String>,
        listed: bool,
        minted: &mut HashSet<Iri>,
    ) -> Result<Resolution> {
        let lists = wanted.claim >= Claim::Listing;
        let as_identifier = Some(Identifier::new(None, &wanted.name))
            .filter(|it| wanted.claim == Claim::Check && it.is_global());
        let mut identified = None;
        for identifier in self.global(&wanted.identifiers).iter().chain(hints).chain(&as_identifier)
        {
            let iri = mint::identified(identifier);
            if !self.view.knows(&iri)? && minted.insert(iri.clone()) {
                identified = Some(iri);
                break;
            }
        }
        let name = match wanted.identifiers.first() {
            Some(identifier) if wanted.name.is_empty() => &identifier.value,
            _ => &wanted.name,
        };
        let outside_manifest = listed && !lists;
        let link = match self.scope {
            Scope::Store => None,
            Scope::Collection(collection) => Some((rel::IS_PART_OF, collection.clone())),
            // Its identifier finds it again, and it may well be another package's file.
            Scope::Package(_) if outside_manifest && identified.is_some() => None,
            Scope::Package(package) if outside_manifest => Some((ps::NAMED_IN, package.clone())),
            Scope::Package(package) => Some((rel::IS_INCLUDED_IN, package.clone())),
        };
        let iri = identified.unwrap_or_else(|| {
            let within = Name::of("object").with_all(self.scope.iri().map(Iri::as_str));
            let origin = (!matches!(self.scope, Scope::Package(_))).then(|| self.origin.as_str());
            within.with_all(origin).with(path::normalised(name)).iri()
        });
        let is_path = wanted.category == Category::File && !wanted.name.is_empty();
        let object = Object {
            iri: iri.clone(),
            category: wanted.category,
            label: if is_path { path::file_name(name) } else { name }.to_owned(),
            original_name: (!wanted.name.is_empty() && as_identifier.is_none())
                .then(|| name.clone()),
        };
        Ok(Resolution {
            new: (!self.view.knows(&iri)?).then_some(object),
            link,
            path: lists.then(|| path::normalised(name)),
            identifier: as_identifier,
            outside_manifest,
            warning,
            ..Resolution::given(iri)
        })
    }
}

fn file_key(name: &str) -> String {
    path::normalised(path::file_name(name))
}
