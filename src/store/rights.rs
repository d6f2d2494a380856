//! What may be done with objects.

use serde::{Deserialize, Serialize};

use super::{Store, require_words};
use crate::custody::rights::{self, RightsAnswer, RightsRow};
use crate::error::{Error, Result};
use crate::identity::object_named;
use crate::model::rights::RightsForm;
use crate::model::{Date, EntityKind, Identifier, Unit, Zone, is_open};
use crate::rdf::{Graph, exchange};

/// The content of a rights statement, for [`Store::add_rights`].
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct RightsOptions {
    /// Acts, such as `disseminate`, to which the [`restrictions`](Self::restrictions) apply.
    pub acts: Vec<String>,
    /// `allow`, `disallow`, or a condition in your own words. With none, the acts are allowed.
    pub restrictions: Vec<String>,
    /// Further acts, which are allowed.
    pub allowed: Vec<String>,
    /// Further acts, which are prohibited.
    pub prohibited: Vec<String>,
    /// The first day on which it holds.
    pub start: Option<String>,
    /// The last day on which it holds, or `open`.
    pub end: Option<String>,
    /// The copyright status: `copyrighted`, `public domain` or `unknown`.
    pub status: Option<String>,
    /// The country whose copyright or statute applies.
    pub jurisdiction: Option<String>,
    /// When the status was determined.
    pub determined: Option<String>,
    /// The statute.
    pub citation: Option<String>,
    /// The terms of the licence.
    pub terms: Option<String>,
    /// The identifier of the deed, licence or other document that it rests on.
    pub documentation: Option<String>,
    /// Who holds the rights.
    pub holders: Vec<String>,
    /// Who granted them.
    pub grantors: Vec<String>,
    /// Anything else to keep with it.
    pub note: Option<String>,
    /// Do everything but keep the result.
    pub dry_run: bool,
}

/// What [`Store::add_rights`] recorded.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct AddedRights {
    /// The statement's IRI.
    pub iri: String,
    /// False if the store had this very statement already.
    pub is_new: bool,
}

impl Store {
    /// Records a rights statement for files, packages or collections, and for all that they hold.
    /// `basis` is `copyright`, `license`, `statute`, or another such as `donor`.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// let mut options = premistore::RightsOptions::default();
    /// options.prohibited = vec!["disseminate".into()];
    /// options.end = Some("2040".into());
    /// assert!(store.add_rights(&["minutes"], "donor", &options)?.is_new);
    /// assert_eq!(store.rights("page-1.txt")?[0].inherited_from, "minutes");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn add_rights(
        &self,
        objects: &[impl AsRef<str>],
        basis: &str,
        options: &RightsOptions,
    ) -> Result<AddedRights> {
        require_words("--basis", basis)?;
        let statement = exchange::EnteredRights {
            unit: options.unit(basis)?,
            objects: self.some_extents_named(objects)?,
            holders: &options.holders,
            grantors: &options.grantors,
        };
        let codes = self.archive.codes()?;
        let iri = statement.iri(&codes);
        self.archive.write(options.dry_run, |writer| {
            let is_new = !writer.view()?.knows(&iri)?;
            writer.part("rights", |part| {
                statement.write(part.patch()?, &codes, &iri);
                Ok(())
            })?;
            Ok(AddedRights { iri: iri.into_string(), is_new })
        })
    }

    /// The statements that bear on an object, inherited ones too, with a row for each act.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// assert!(store.rights("page-1.txt")?.is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn rights(&self, object: &str) -> Result<Vec<RightsRow>> {
        let snapshot = self.archive.snapshot()?;
        let object = object_named(snapshot.view(), object)?;
        rights::rows_for(&Graph::new(snapshot.view()), &object)
    }

    /// Every rights statement in the store, with a row for each act.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// assert!(store.all_rights()?.is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn all_rights(&self) -> Result<Vec<RightsRow>> {
        rights::all_rows(&Graph::new(self.archive.snapshot()?.view()))
    }

    /// Whether an act on an object is allowed on a date, or now. Wording that is not understood is
    /// never permission.
    ///
    /// ```
    /// use premistore::{Permission, RightsOptions};
    ///
    /// # let (_folder, store) = premistore::example::store()?;
    /// let mut options = RightsOptions::default();
    /// options.acts = vec!["disseminate".into()];
    /// options.restrictions = vec!["Closed until 2050".into()];
    /// store.add_rights(&["minutes"], "donor", &options)?;
    /// let said = store.permission("page-1.txt", "disseminate", None)?;
    /// assert_eq!(said.answer, Permission::Restricted);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn permission(&self, object: &str, act: &str, date: Option<&str>) -> Result<RightsAnswer> {
        let date = Date::argument("--on", date.unwrap_or("now"), None)?;
        let snapshot = self.archive.snapshot()?;
        let object = object_named(snapshot.view(), object)?;
        let graph = Graph::new(snapshot.view());
        rights::answer(&graph, &self.archive.codes()?, &object, act, &date, self.archive.zone)
    }
}

impl RightsOptions {
    fn unit(&self, basis: &str) -> Result<Unit> {
        for act in self.acts.iter().chain(&self.allowed).chain(&self.prohibited) {
            require_words("the act", act.as_str())?;
        }
        for restriction in &self.restrictions {
            require_words("--restriction", restriction.as_str())?;
        }
        if self.acts.is_empty() && !self.restrictions.is_empty() {
            return Err(Error::argument("a restriction needs an act", "add --act ACT"));
        }
        let start = date_unless_open("--start", &self.start)?;
        let end = date_unless_open("--end", &self.end)?;
        if let (Some(start), Some(end)) = (&start, &end)
            && end.end(Zone::UTC) <= start.earliest(Zone::UTC)
        {
            return Err(Error::argument(
                "--end is before --start",
                "give the first day, then the last",
            ));
        }
        let written = |date: Option<Date>| date.map(|date| date.to_string()).unwrap_or_default();
        let dates = [written(start), written(end)];
        let has_acts =
            !(self.acts.is_empty() && self.allowed.is_empty() && self.prohibited.is_empty());
        let form = RightsForm {
            basis: basis.to_owned(),
            status: self.status.clone().unwrap_or_default(),
            determined: written(date_unless_open("--determined", &self.determined)?),
            jurisdiction: self.jurisdiction.clone().unwrap_or_default(),
            // The dates are the acts' term, or else the dates of the basis itself.
            period: if has_acts { Default::default() } else { dates.clone() },
            term: dates,
            terms: self.terms.clone().unwrap_or_default(),
            citation: self.citation.clone().unwrap_or_default(),
            note: self.note.clone().unwrap_or_default(),
            acts: self.acts.clone(),
            restrictions: self.restrictions.clone(),
            documentation: self.documentation.as_deref().map(documentation_identifier),
            ..RightsForm::default()
        };
        let mut unit = Unit::group(EntityKind::Rights.unit(), form.units());
        for (acts, word) in [(&self.allowed, "Allow"), (&self.prohibited, "Disallow")] {
            let more =
                RightsForm { acts: acts.clone(), restrictions: vec![word.into()], ..form.clone() };
            unit.children
                .extend(more.units().into_iter().filter(|own| own.name == "rightsGranted"));
        }
        Ok(unit)
    }
}

fn date_unless_open(option: &str, text: &Option<String>) -> Result<Option<Date>> {
    match text {
        Some(text) if !is_open(text) => Date::argument(option, text, None).map(Some),
        _ => Ok(None),
    }
}

fn documentation_identifier(value: &str) -> Identifier {
    let kind = if Identifier::new(None, value).is_uri() { "URI" } else { "local" };
    Identifier::new(Some(kind), value)
}
