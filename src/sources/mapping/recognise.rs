//! Telling which mapping a document is for.

use std::cell::OnceCell;

use regex::Regex;

use super::{Mapping, ReadOptions};
use crate::sources::decode;
use crate::sources::syntax::table::{Grid, Header};
use crate::sources::syntax::{Selector, Syntax, sheet};
use crate::sources::xml;
use crate::text::folded;

/// One way to recognise a document. All that it names must hold.
pub(super) struct Sign {
    /// Patterns with `*`, in lower case, one of which the file name must fit.
    pub(super) files: Vec<String>,
    pub(super) roots: Vec<String>,
    pub(super) texts: Vec<Regex>,
    pub(super) select: Option<Selector>,
    pub(super) columns: Vec<String>,
    pub(super) empty: bool,
}

/// A file's name and its first bytes: enough to rule most mappings out.
pub(crate) struct FileHead {
    name: String,
    /// `None` for a file that is not text.
    text: Option<String>,
    pub(crate) is_workbook: bool,
    root: OnceCell<Option<String>>,
    /// The text's ASCII letters and digits, in lower case.
    letters: OnceCell<String>,
}

impl FileHead {
    pub(crate) fn new(file_name: &str, head: &[u8]) -> Self {
        // macOS keeps a file's attributes in a binary twin that has its name after `._`, and
        // Excel marks an open workbook with one that has it after `~$`.
        let is_twin = file_name.starts_with("._") || file_name.starts_with("~$");
        Self {
            name: file_name.to_lowercase(),
            text: decode::file_head(head).filter(|_| !is_twin),
            is_workbook: !is_twin && sheet::is_workbook(file_name, head),
            root: OnceCell::new(),
            letters: OnceCell::new(),
        }
    }

    /// The start of the file, if it is text.
    pub(crate) fn text(&self) -> Option<&str> {
        self.text.as_deref()
    }

    /// The local name of the root element, if the file is XML.
    pub(crate) fn root(&self) -> Option<&str> {
        self.root.get_or_init(|| xml::root_name(self.text()?)).as_deref()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.text().is_some_and(|text| text.trim().is_empty())
    }

    /// Whether some cell could fold to `key`. This is far quicker than cutting the text into cells.
    fn may_have_cell(&self, key: &str) -> bool {
        let letters = self.letters.get_or_init(|| {
            let letters = self.text().unwrap_or_default().bytes().filter(u8::is_ascii_alphanumeric);
            letters.map(|byte| char::from(byte.to_ascii_lowercase())).collect()
        });
        !key.is_ascii() || letters.contains(key)
    }

    /// Whether the file starts as a document in this syntax could.
    pub(super) fn could_be(&self, syntax: Syntax) -> bool {
        let Some(text) = self.text() else { return self.is_workbook && syntax == Syntax::Table };
        let is_xml = xml::markup_start(text).is_some();
        match syntax {
            Syntax::Xml => is_xml,
            Syntax::Json => text.trim_start().starts_with(['{', '[']),
            Syntax::Yaml | Syntax::Lines => !is_xml,
            Syntax::Table => !is_xml && !text.trim_start().starts_with('{'),
        }
    }
}

impl Sign {
    /// All but `select` and `columns`, which need more than a file_head.
    fn fits(&self, syntax: Syntax, file_head: &FileHead) -> bool {
        let content = if self.empty { file_head.is_empty() } else { file_head.could_be(syntax) };
        content
            && (self.files.is_empty()
                || self.files.iter().any(|file| fits_wildcard(file, &file_head.name)))
            && (self.roots.is_empty()
                || self.roots.iter().any(|root| Some(&**root) == file_head.root()))
            && (syntax == Syntax::Table
                || self.texts_occur_in(file_head.text().unwrap_or_default()))
    }

    fn texts_occur_in(&self, text: &str) -> bool {
        self.texts.iter().all(|pattern| pattern.is_match(text))
    }

    /// For a table, `text` is about its header.
    pub(super) fn fits_header(&self, header: &Header, options: &ReadOptions) -> bool {
        missing_columns(self, header, options).is_empty()
            && self.texts_occur_in(&header.cells.join("\t"))
    }
}

fn fits_wildcard(pattern: &str, name: &str) -> bool {
    let mut pieces = pattern.split('*');
    let Some(rest) = pieces.next().and_then(|first| name.strip_prefix(first)) else { return false };
    let Some(last) = pieces.next_back() else { return rest.is_empty() };
    pieces
        .try_fold(rest, |rest, piece| Some(rest.split_once(piece)?.1))
        .is_some_and(|r| r.ends_with(last))
}

impl Mapping {
    /// The signs that a file_head does not rule out.
    pub(super) fn signs_in<'s>(
        &'s self,
        file_head: &'s FileHead,
    ) -> impl Iterator<Item = &'s Sign> {
        self.signs.iter().filter(|sign| sign.fits(self.syntax, file_head))
    }

    /// Whether the file is worth reading whole with this mapping.
    pub(super) fn may_read(&self, file_head: &FileHead, options: &ReadOptions) -> bool {
        let signs: Vec<&Sign> = self.signs_in(file_head).collect();
        match file_head.text() {
            Some(text) if self.syntax == Syntax::Table && !signs.is_empty() => {
                let may_have = |name: &String| {
                    let mut spellings = self.columns.get(name).into_iter().flatten();
                    options.parameters.contains_key(name)
                        || options.columns.contains_key(name)
                        || spellings.any(|key| file_head.may_have_cell(key))
                };
                signs.iter().any(|sign| sign.columns.iter().all(may_have))
                    && self.find_header(&Grid::readings(text), options).is_some_and(
                        |(_, header)| signs.iter().any(|sign| sign.fits_header(&header, options)),
                    )
            }
            _ => !signs.is_empty(),
        }
    }

    /// The reading of a table, and the row in it, in which most of this mapping's columns stand.
    pub(super) fn find_header<'t>(
        &self,
        grids: &[Grid<'t>],
        options: &ReadOptions,
    ) -> Option<(Grid<'t>, Header)> {
        let score = |cells: &[String]| self.columns_in(cells, options).len();
        let found = grids.iter().filter_map(|grid| Some((*grid, grid.best_row(score)?)));
        let (grid, (_, row, cells)) = found.rev().max_by_key(|(_, (score, ..))| *score)?;
        let named = self.columns_in(&cells, options);
        Some((grid, Header::new(row, cells, named, self.repeat_last)))
    }

    /// Each column goes to the header that `--column` names, else to the first spelling listed.
    fn columns_in(&self, cells: &[String], options: &ReadOptions) -> Vec<(String, usize)> {
        let keys: Vec<String> = cells.iter().map(|cell| folded(cell)).collect();
        let position = |key: &String| keys.iter().position(|own| own == key && !key.is_empty());
        let chosen: Vec<usize> =
            options.columns.values().filter_map(|h| position(&folded(h))).collect();
        let find = |(name, spellings): (&String, &Vec<String>)| {
            let column = match options.columns.get(name) {
                Some(header) => position(&folded(header)),
                None => {
                    spellings.iter().filter_map(position).find(|column| !chosen.contains(column))
                }
            };
            Some((name.clone(), column?))
        };
        self.columns.iter().filter_map(find).collect()
    }
}

/// The columns of `sign` that neither the header nor `--set` supplies.
pub(super) fn missing_columns<'s>(
    sign: &'s Sign,
    header: &Header,
    options: &ReadOptions,
) -> Vec<&'s str> {
    let is_there = |name: &&String| {
        header.named.iter().any(|(own, _)| own == *name) || options.parameters.contains_key(*name)
    };
    sign.columns.iter().filter(|name| !is_there(name)).map(String::as_str).collect()
}
