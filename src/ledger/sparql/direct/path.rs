//! Property paths. As in Oxigraph, a path joins two nodes once, however many ways it has.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use spargebra::algebra::PropertyPathExpression;

use super::{Engine, Flow, Halt};
use crate::ledger::index::{Hint, TermId};

type Nodes = IndexSet<TermId, FxBuildHasher>;

pub(super) enum Path {
    Link(TermId, Hint),
    Reverse(Box<Path>),
    Either([Box<Path>; 2]),
    Repeated { path: Box<Path>, may_stay: bool, may_go_on: bool },
}

impl Engine<'_, '_> {
    /// The parser has already made triple patterns of a sequence that is not inside another path.
    pub(super) fn path(&self, path: &PropertyPathExpression) -> Flow<Path> {
        use PropertyPathExpression::*;
        let part = |inner| self.path(inner).map(Box::new);
        Ok(match path {
            NamedNode(iri) => Path::Link(self.terms.id(iri.clone())?, Hint::default()),
            Reverse(inner) => Path::Reverse(part(inner)?),
            Alternative(one, other) => Path::Either([part(one)?, part(other)?]),
            ZeroOrMore(inner) | OneOrMore(inner) | ZeroOrOne(inner) => Path::Repeated {
                path: part(inner)?,
                may_stay: !matches!(path, OneOrMore(_)),
                may_go_on: !matches!(path, ZeroOrOne(_)),
            },
            Sequence(..) | NegatedPropertySet(_) => return Err(Halt::Declined),
        })
    }

    /// The starts and ends that the path joins, of which either may be given.
    pub(super) fn pairs(&self, path: &Path, ends: [Option<TermId>; 2]) -> Flow<Vec<[TermId; 2]>> {
        let reached = |node, forward| {
            let mut nodes = Nodes::default();
            self.follow(path, node, forward, &mut nodes).map(|()| nodes.into_iter())
        };
        Ok(match ends {
            [Some(start), end] => {
                let fitting = reached(start, true)?.filter(|it| end.is_none_or(|end| end == *it));
                fitting.map(|end| [start, end]).collect()
            }
            [None, Some(end)] => reached(end, false)?.map(|start| [start, end]).collect(),
            [None, None] => {
                let (mut starts, mut pairs) = (Nodes::default(), Vec::new());
                self.starts(path, true, &mut starts)?;
                for start in starts {
                    pairs.extend(reached(start, true)?.map(|end| [start, end]));
                }
                pairs
            }
        })
    }

    fn follow(&self, path: &Path, node: TermId, forward: bool, found: &mut Nodes) -> Flow {
        self.check_cancelled()?;
        match path {
            Path::Link(predicate, hint) => {
                let pattern =
                    [forward.then_some(node), Some(*predicate), (!forward).then_some(node)];
                self.note(pattern, hint, if forward { 2 } else { 0 }, found)
            }
            Path::Reverse(inner) => self.follow(inner, node, !forward, found),
            Path::Either(ways) => {
                ways.iter().try_for_each(|it| self.follow(it, node, forward, found))
            }
            Path::Repeated { path, may_stay, may_go_on } => {
                let (mut own, mut done) = (Nodes::default(), 0);
                self.follow(path, node, forward, &mut own)?;
                while let Some(&next) = own.get_index(done).filter(|_| *may_go_on) {
                    self.follow(path, next, forward, &mut own)?;
                    done += 1;
                }
                if *may_stay && (!own.is_empty() || self.is_node(node)?) {
                    found.insert(node);
                }
                found.extend(own);
                Ok(())
            }
        }
    }

    fn starts(&self, path: &Path, forward: bool, found: &mut Nodes) -> Flow {
        match path {
            Path::Link(predicate, hint) => {
                self.note([None, Some(*predicate), None], hint, if forward { 0 } else { 2 }, found)
            }
            Path::Reverse(inner) => self.starts(inner, !forward, found),
            Path::Either(ways) => ways.iter().try_for_each(|it| self.starts(it, forward, found)),
            Path::Repeated { may_stay: true, .. } => Err(Halt::Declined),
            Path::Repeated { path, .. } => self.starts(path, forward, found),
        }
    }

    /// Notes one end of each triple that fits.
    fn note(
        &self,
        pattern: [Option<TermId>; 3],
        hint: &Hint,
        end: usize,
        found: &mut Nodes,
    ) -> Flow {
        self.seeker.each(pattern, None, hint, |triple| {
            found.insert(triple[end]);
            self.check_cancelled()
        })
    }

    /// Whether a term is the subject or the object of any triple.
    fn is_node(&self, id: TermId) -> Flow<bool> {
        for pattern in [[Some(id), None, None], [None, None, Some(id)]] {
            match self.seeker.each(pattern, None, &Hint::default(), |_| Err(Halt::Enough)) {
                Err(Halt::Enough) => return Ok(true),
                flow => flow?,
            }
        }
        Ok(false)
    }
}
