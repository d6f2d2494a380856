//! Property paths. As in Oxigraph, a path joins two nodes once, however many ways it has.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use spargebra::algebra::PropertyPathExpression;

use super::{Engine, Flow, Halt};
use crate::ledger::index::{BlockHint, TermId};

type Nodes = IndexSet<TermId, FxBuildHasher>;

/// Positions in a triple.
const SUBJECT: usize = 0;
const OBJECT: usize = 2;

#[derive(Clone, Copy)]
enum Direction {
    Forward,
    Backward,
}

impl Direction {
    fn reversed(self) -> Self {
        match self {
            Self::Forward => Self::Backward,
            Self::Backward => Self::Forward,
        }
    }
}

pub(super) enum Path {
    Link(TermId, BlockHint),
    Reverse(Box<Path>),
    Either([Box<Path>; 2]),
    Repeated { path: Box<Path>, allows_zero_steps: bool, allows_many_steps: bool },
}

impl Engine<'_, '_> {
    /// The parser has already made triple patterns of a sequence that is not inside another path.
    pub(super) fn path(&self, path: &PropertyPathExpression) -> Flow<Path> {
        use PropertyPathExpression::*;
        let part = |inner| self.path(inner).map(Box::new);
        Ok(match path {
            NamedNode(iri) => Path::Link(self.terms.id(iri.clone())?, BlockHint::default()),
            Reverse(inner) => Path::Reverse(part(inner)?),
            Alternative(one, other) => Path::Either([part(one)?, part(other)?]),
            ZeroOrMore(inner) | OneOrMore(inner) | ZeroOrOne(inner) => Path::Repeated {
                path: part(inner)?,
                allows_zero_steps: !matches!(path, OneOrMore(_)),
                allows_many_steps: !matches!(path, ZeroOrOne(_)),
            },
            Sequence(..) | NegatedPropertySet(_) => return Err(Halt::Declined),
        })
    }

    /// The starts and ends that the path joins, of which either may be given.
    pub(super) fn pairs(&self, path: &Path, ends: [Option<TermId>; 2]) -> Flow<Vec<[TermId; 2]>> {
        let reached = |node, direction| {
            let mut nodes = Nodes::default();
            self.follow(path, node, direction, &mut nodes).map(|()| nodes.into_iter())
        };
        Ok(match ends {
            [Some(start), end] => {
                let fitting = reached(start, Direction::Forward)?
                    .filter(|node| end.is_none_or(|end| end == *node));
                fitting.map(|end| [start, end]).collect()
            }
            [None, Some(end)] => {
                reached(end, Direction::Backward)?.map(|start| [start, end]).collect()
            }
            [None, None] => {
                let mut starts = Nodes::default();
                let mut pairs = Vec::new();
                self.starts(path, Direction::Forward, &mut starts)?;
                for start in starts {
                    pairs.extend(reached(start, Direction::Forward)?.map(|end| [start, end]));
                }
                pairs
            }
        })
    }

    fn follow(&self, path: &Path, node: TermId, direction: Direction, found: &mut Nodes) -> Flow {
        self.check_cancelled()?;
        match path {
            Path::Link(predicate, hint) => match direction {
                Direction::Forward => {
                    self.collect_nodes([Some(node), Some(*predicate), None], hint, OBJECT, found)
                }
                Direction::Backward => {
                    self.collect_nodes([None, Some(*predicate), Some(node)], hint, SUBJECT, found)
                }
            },
            Path::Reverse(inner) => self.follow(inner, node, direction.reversed(), found),
            Path::Either(ways) => {
                ways.iter().try_for_each(|way| self.follow(way, node, direction, found))
            }
            Path::Repeated { path, allows_zero_steps, allows_many_steps } => {
                let mut own = Nodes::default();
                let mut done = 0;
                self.follow(path, node, direction, &mut own)?;
                while *allows_many_steps && let Some(&next) = own.get_index(done) {
                    self.follow(path, next, direction, &mut own)?;
                    done += 1;
                }
                if *allows_zero_steps && (!own.is_empty() || self.is_node(node)?) {
                    found.insert(node);
                }
                found.extend(own);
                Ok(())
            }
        }
    }

    fn starts(&self, path: &Path, direction: Direction, found: &mut Nodes) -> Flow {
        match path {
            Path::Link(predicate, hint) => {
                let end = match direction {
                    Direction::Forward => SUBJECT,
                    Direction::Backward => OBJECT,
                };
                self.collect_nodes([None, Some(*predicate), None], hint, end, found)
            }
            Path::Reverse(inner) => self.starts(inner, direction.reversed(), found),
            Path::Either(ways) => {
                ways.iter().try_for_each(|way| self.starts(way, direction, found))
            }
            Path::Repeated { allows_zero_steps: true, .. } => Err(Halt::Declined),
            Path::Repeated { path, .. } => self.starts(path, direction, found),
        }
    }

    /// Adds the subject or the object of each triple that fits.
    fn collect_nodes(
        &self,
        pattern: [Option<TermId>; 3],
        hint: &BlockHint,
        end: usize,
        found: &mut Nodes,
    ) -> Flow {
        self.scanner.each(pattern, None, hint, |triple| {
            found.insert(triple[end]);
            self.check_cancelled()
        })
    }

    /// Whether a term is the subject or the object of any triple.
    fn is_node(&self, id: TermId) -> Flow<bool> {
        for pattern in [[Some(id), None, None], [None, None, Some(id)]] {
            match self.scanner.each(pattern, None, &BlockHint::default(), |_| Err(Halt::Enough)) {
                Err(Halt::Enough) => return Ok(true),
                flow => flow?,
            }
        }
        Ok(false)
    }
}
