//! Logs and lists, picked from with a pattern for each line.

use regex::{Captures, Regex};

use super::{Place, Selector, Tree, kept};

/// A whole log, or one of the runs that were appended to it.
pub(crate) struct Run<'t> {
    text: &'t str,
    first_line: u64,
}

/// The run itself, or one line of it with the groups of the pattern that picked it.
pub(crate) enum RunNode<'t> {
    Whole,
    Line { number: u64, text: &'t str, groups: Captures<'t> },
}

impl<'t> Run<'t> {
    /// Cuts `text` after each match of `end`.
    pub(crate) fn split(text: &'t str, end: Option<&Regex>) -> Vec<Self> {
        let ends = end.into_iter().flat_map(|end| end.find_iter(text)).map(|found| found.end());
        let (mut runs, mut start, mut first_line) = (Vec::new(), 0, 1);
        for end in ends.chain([text.len()]) {
            let text = &text[start..end];
            if !text.trim().is_empty() {
                runs.push(Self { text, first_line });
            }
            first_line += text.matches('\n').count() as u64;
            start = end;
        }
        runs
    }

    /// The lines that are not blank, with their numbers.
    pub(crate) fn lines(&self) -> impl Iterator<Item = (u64, &'t str)> + use<'t> {
        let lines = (self.first_line..).zip(self.text.split('\n').map(str::trim));
        lines.filter(|(_, line)| !line.is_empty())
    }

    fn lines_of(&self, node: &RunNode<'t>) -> Box<dyn Iterator<Item = (u64, &'t str)> + 't> {
        match node {
            RunNode::Whole => Box::new(self.lines()),
            RunNode::Line { number, text, .. } => Box::new(std::iter::once((*number, *text))),
        }
    }
}

impl<'t> Tree for Run<'t> {
    type Node = RunNode<'t>;

    fn select(&self, selector: &Selector, node: &RunNode<'t>) -> Result<Vec<RunNode<'t>>, String> {
        let Selector::Pattern(pattern) = selector else { return Ok(Vec::new()) };
        let found = self.lines_of(node).filter_map(|(number, text)| {
            Some(RunNode::Line { number, text, groups: pattern.captures(text)? })
        });
        Ok(found.collect())
    }

    /// The first group of each line that matches, or the whole match if there is no group.
    fn texts(&self, selector: &Selector, node: &RunNode<'t>) -> Result<Vec<String>, String> {
        let Selector::Pattern(pattern) = selector else { return Ok(Vec::new()) };
        let found = self.lines_of(node).filter_map(|(_, line)| kept(first_group(pattern, line)?));
        Ok(found.collect())
    }

    fn place(&self, node: &RunNode<'t>) -> Place {
        Place::Line(self.lines_of(node).next().map_or(self.first_line, |(number, _)| number))
    }

    fn supplied(&self, name: &str, node: &RunNode<'t>) -> Option<String> {
        let RunNode::Line { groups, .. } = node else { return None };
        kept(groups.name(name)?.as_str())
    }
}

/// What the first group of `pattern` matches in `text`, or the whole match if it has no group.
pub(crate) fn first_group<'t>(pattern: &Regex, text: &'t str) -> Option<&'t str> {
    let groups = pattern.captures(text)?;
    let found =
        if groups.len() == 1 { groups.get(0) } else { groups.iter().skip(1).flatten().next() };
    found.map(|found| found.as_str())
}
