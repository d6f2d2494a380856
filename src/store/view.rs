//! Reading triples, wherever they are held.

use oxrdf::{NamedNode, NamedNodeRef, Term, TermRef};

use super::commit::Commit;
use super::terms::term_text;
use super::{Row, TermId, index};
use crate::error::Result;

/// One state of the graph.
#[derive(Clone, Copy)]
pub(crate) enum View<'t> {
    Index(index::View<'t>),
}

impl<'t> View<'t> {
    /// The store's own index, for what only that can answer.
    pub(in crate::store) fn index(self) -> Result<index::View<'t>> {
        match self {
            Self::Index(view) => Ok(view),
        }
    }

    /// The number of a term. A term without one is in no triple.
    pub(crate) fn id<'a>(self, term: impl Into<TermRef<'a>>) -> Result<Option<TermId>> {
        self.id_of_text(&term_text(term.into()))
    }

    pub(crate) fn id_of_text(self, text: &str) -> Result<Option<TermId>> {
        match self {
            Self::Index(view) => view.id_of_text(text),
        }
    }

    /// Appends a term's N-Triples text.
    pub(crate) fn write_text(self, id: TermId, out: &mut String) -> Result<()> {
        match self {
            Self::Index(view) => view.write_text(id, out),
        }
    }

    pub(crate) fn term(self, id: TermId) -> Result<Term> {
        match self {
            Self::Index(view) => view.term(id),
        }
    }

    pub(crate) fn iri(self, id: TermId) -> Result<NamedNode> {
        match self {
            Self::Index(view) => view.iri(id),
        }
    }

    /// The triples that fit a pattern, as subject, predicate and object numbers. With nothing
    /// bound they come grouped by subject, in order of first appearance.
    pub(crate) fn matching(
        self,
        pattern: [Option<TermId>; 3],
    ) -> impl Iterator<Item = Result<Row>> + use<'t> {
        match self {
            Self::Index(view) => view.matching(pattern),
        }
    }

    /// The triples that fit a pattern of terms.
    fn find(
        self,
        pattern: [Option<TermRef<'_>>; 3],
    ) -> Result<impl Iterator<Item = Result<Row>> + use<'t>> {
        let mut ids = [None; 3];
        for (id, term) in ids.iter_mut().zip(pattern) {
            let Some(term) = term else { continue };
            *id = self.id(term)?;
            if id.is_none() {
                return Ok(None.into_iter().flatten());
            }
        }
        Ok(Some(self.matching(ids)).into_iter().flatten())
    }

    /// Whether anything is said about `subject`.
    pub(crate) fn knows<'a>(self, subject: impl Into<NamedNodeRef<'a>>) -> Result<bool> {
        let subject = subject.into().into();
        Ok(self.find([Some(subject), None, None])?.next().transpose()?.is_some())
    }

    pub(crate) fn contains<'a>(
        self,
        subject: impl Into<NamedNodeRef<'a>>,
        predicate: NamedNodeRef<'_>,
        object: impl Into<TermRef<'a>>,
    ) -> Result<bool> {
        let pattern = [subject.into().into(), predicate.into(), object.into()].map(Some);
        Ok(self.find(pattern)?.next().transpose()?.is_some())
    }

    /// Everything that has this predicate and object, oldest first.
    pub(crate) fn subjects<'a>(
        self,
        predicate: NamedNodeRef<'_>,
        object: impl Into<TermRef<'a>>,
    ) -> Result<Vec<NamedNode>> {
        self.find([None, Some(predicate.into()), Some(object.into())])?
            .map(|row| self.iri(row?[0]))
            .collect()
    }

    /// Everything that has both of these predicate and object pairs, oldest first.
    pub(crate) fn subjects_with_both(
        self,
        pairs: [(NamedNodeRef<'_>, TermRef<'_>); 2],
    ) -> Result<Vec<NamedNode>> {
        match self {
            Self::Index(view) => view.subjects_with_both(pairs),
        }
    }

    /// The values of one predicate of `subject`.
    pub(crate) fn values<'a>(
        self,
        subject: impl Into<NamedNodeRef<'a>>,
        predicate: NamedNodeRef<'_>,
    ) -> Result<Vec<Term>> {
        self.find([Some(subject.into().into()), Some(predicate.into()), None])?
            .map(|row| self.term(row?[2]))
            .collect()
    }

    /// The predicate and object of every triple about `subject`.
    pub(crate) fn about<'a>(
        self,
        subject: impl Into<NamedNodeRef<'a>>,
    ) -> Result<Vec<(NamedNode, Term)>> {
        self.find([Some(subject.into().into()), None, None])?
            .map(|row| row.and_then(|[_, p, o]| Ok((self.iri(p)?, self.term(o)?))))
            .collect()
    }

    /// The commits that this state holds, newest first.
    pub(crate) fn commits(self) -> Result<impl Iterator<Item = Result<Commit>> + use<'t>> {
        self.index()?.commits()
    }

    pub(crate) fn commit(self, number: u64) -> Result<Option<Commit>> {
        self.index()?.commit(number)
    }

    pub(crate) fn last_commit(self) -> Result<Option<Commit>> {
        self.index()?.last_commit()
    }

    pub(crate) fn triple_count(self) -> Result<u64> {
        self.index()?.triple_count()
    }
}
