//! One pass of a mapping over a document, in whichever syntax.

use std::collections::BTreeMap;
use std::io::Read;

use csv::StringRecord;
use encoding_rs::Encoding;
use minijinja::Value;

use super::compile::{DOCUMENT_NAME, DOCUMENT_PATH};
use super::convert::{Converter, DateEvidence};
use super::evaluate::{Evaluator, Variables};
use super::recognise::{Sign, missing_columns};
use super::{Entry, Expression, FileHead, Mapping, Source};
use crate::error::{Error, Problem, Result};
use crate::model::{DateOrder, DateStyle};
use crate::rdf::Codes;
use crate::sources::decode::decode;
use crate::sources::document::Document;
use crate::sources::limits;
use crate::sources::syntax::data::Data;
use crate::sources::syntax::lines::{Run, RunNode};
use crate::sources::syntax::pieces::{PIECE_BYTES, Pieces};
use crate::sources::syntax::table::{Cells, Grid, Header, Rows};
use crate::sources::syntax::{Selector, Syntax, Tree, sheet};
use crate::sources::xml::XmlTree;
use crate::text::{excerpt, folded};

/// What the user has said about how to read documents.
#[derive(Debug, Clone)]
pub(crate) struct ReadOptions {
    pub(crate) codes: Codes,
    /// From `--set`.
    pub(crate) parameters: BTreeMap<String, String>,
    /// From `--column`: the header for each of a mapping's columns.
    pub(crate) columns: BTreeMap<String, String>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) encoding: Option<&'static Encoding>,
    pub(crate) skip_bad_rows: bool,
}

/// Why a pass stopped: a fault in the document, or an error of whoever takes the entries.
enum Stop {
    Document(Problem),
    Other(Error),
}

impl From<Problem> for Stop {
    fn from(problem: Problem) -> Self {
        Self::Document(problem)
    }
}

/// What a pass learns beside the entries.
#[derive(Debug, Default)]
pub(super) struct Findings {
    pub(super) package: Option<String>,
    /// The order that the mapping gives.
    pub(super) date_order: Option<DateOrder>,
    pub(super) evidence: DateEvidence,
    pub(super) warnings: Vec<Problem>,
    pub(super) bad_rows: Vec<Problem>,
}

/// The rows of one record so far, and the number of the first.
#[derive(Default)]
struct Joined {
    number: u64,
    rows: Vec<StringRecord>,
}

pub(super) struct Pass<'m, 'p> {
    mapping: &'m Mapping,
    options: &'p ReadOptions,
    /// The user chose the mapping, so the document need show no sign.
    chosen: bool,
    order: Option<DateOrder>,
    variables: Variables<'m>,
    findings: Findings,
    take: &'p mut dyn FnMut(Entry) -> Result<()>,
}

impl<'m, 'p> Pass<'m, 'p> {
    /// Hands each entry to `take`. `None` if the document turns out to be of another format.
    pub(super) fn run(
        mapping: &'m Mapping,
        document: &Document,
        options: &'p ReadOptions,
        (chosen, order): (bool, Option<DateOrder>),
        take: &'p mut dyn FnMut(Entry) -> Result<()>,
    ) -> Result<Option<Findings>> {
        let mut variables: Variables<'m> = vec![
            (DOCUMENT_NAME, document.file_name().into()),
            (DOCUMENT_PATH, document.path.as_str().into()),
        ];
        let defaults = mapping.parameters.iter().map(|(name, it)| (name, Some(it)));
        for (name, default) in defaults.chain(mapping.columns.keys().map(|name| (name, None))) {
            let value = options.parameters.get(name).or(default);
            variables.extend(value.map(|value| (name.as_str(), Value::from(value.as_str()))));
        }
        let mut pass = Self {
            mapping,
            options,
            chosen,
            order,
            variables,
            findings: Findings::default(),
            take,
        };
        let head = document.head()?;
        let file_head = FileHead::new(document.file_name(), &head);
        let is_text = mapping.syntax.has_rows() && !file_head.is_workbook;
        let is_long_table =
            is_text && mapping.syntax == Syntax::Table && document.size > PIECE_BYTES;
        let recognised = if is_long_table && Pieces::suit(&head) {
            pass.long_table(document.open()?, &file_head)
        } else {
            let limit = if is_text { limits::TEXT_BYTES } else { limits::TREE_BYTES };
            pass.document(&document.bytes(limit)?, &file_head)
        };
        match recognised {
            Ok(recognised) => Ok(recognised.then_some(pass.findings)),
            Err(Stop::Document(problem)) => Err(document.refused(problem)),
            Err(Stop::Other(error)) => Err(error),
        }
    }

    fn document(&mut self, bytes: &[u8], file_head: &FileHead) -> Result<bool, Stop> {
        let mapping = self.mapping;
        let signs: Vec<&Sign> = mapping.signs_in(file_head).collect();
        if file_head.is_workbook && mapping.syntax == Syntax::Table {
            return self.workbook(bytes, &signs);
        }
        let decoded = decode(bytes, self.options.encoding)?;
        self.findings.warnings.extend(decoded.warning);
        let is_empty = decoded.text.trim().is_empty();
        if is_empty && !mapping.signs.iter().any(|sign| sign.empty) {
            let help = "get the file again; nothing from it was recorded";
            return Err(Problem::new("the file is empty").at_line(1).with_help(help).into());
        }
        let or_nothing = |nothing| if is_empty { nothing } else { &*decoded.text };
        match mapping.syntax {
            Syntax::Xml => {
                let xml = XmlTree::parse(or_nothing("<empty/>"), mapping.has_namespaces)?;
                self.findings.warnings.extend(xml.warning());
                self.whole(&xml, &xml.root(), &signs)
            }
            Syntax::Json => {
                let data = Data::from_json(or_nothing("{}"))?;
                self.whole(&&data, &data.root(), &signs)
            }
            Syntax::Yaml => {
                let data = Data::from_yaml(or_nothing("{}"))?;
                self.whole(&&data, &data.root(), &signs)
            }
            Syntax::Table => match self.header(&Grid::readings(&decoded.text), &signs) {
                Ok((grid, header)) => self.table(grid, &header).map(|()| true),
                Err(problem) if self.chosen => Err(problem.into()),
                Err(_) => Ok(false),
            },
            Syntax::Lines => {
                let all = Run::split(&decoded.text, None).into_iter().next();
                if all.is_some_and(|all| !self.shows_sign(&all, &RunNode::Whole, &signs)) {
                    return Ok(false);
                }
                self.lines(&decoded.text).map(|()| true)
            }
        }
    }

    fn long_table(
        &mut self,
        bytes: Box<dyn Read + Send + '_>,
        file_head: &FileHead,
    ) -> Result<bool, Stop> {
        let signs: Vec<&Sign> = self.mapping.signs_in(file_head).collect();
        let mut pieces = Pieces::new(bytes, PIECE_BYTES, self.options.encoding)?;
        let (separator, header) = match self.header(&Grid::readings(pieces.top()), &signs) {
            Ok((Grid::Text { separator, .. }, header)) => (separator, header),
            Err(problem) if self.chosen => return Err(problem.into()),
            _ => return Ok(false),
        };
        self.warn_of_unread(&header);
        let mut joined = Joined::default();
        while let Some((before, text)) = pieces.next(separator)? {
            self.rows(Grid::Text { text: &text, separator, before }, &header, &mut joined)?;
        }
        self.findings.warnings.extend(pieces.warning);
        self.record(&header, &mut joined).map(|()| true)
    }

    fn shows_sign<T: Tree>(&self, tree: &T, root: &T::Node, signs: &[&Sign]) -> bool {
        let holds = |test: &Selector| tree.select(test, root).is_ok_and(|found| !found.is_empty());
        self.chosen || signs.iter().any(|sign| sign.select.as_ref().is_none_or(holds))
    }

    fn whole<T: Tree>(&mut self, tree: &T, root: &T::Node, signs: &[&Sign]) -> Result<bool, Stop> {
        if !self.shows_sign(tree, root, signs) {
            return Ok(false);
        }
        self.tree(tree, root).map(|()| true)
    }

    fn workbook(&mut self, bytes: &[u8], signs: &[&Sign]) -> Result<bool, Stop> {
        let (mut recognised, mut complaint, mut passed_over) = (false, None, Vec::new());
        let sheets = sheet::read(bytes)?;
        for sheet in sheets.iter().filter(|sheet| !sheet.rows.is_empty()) {
            match self.header(&[Grid::Sheet(&sheet.rows)], signs) {
                Ok((grid, header)) => {
                    let bad_before = self.findings.bad_rows.len();
                    self.table(grid, &header)?;
                    recognised = true;
                    for problem in
                        self.findings.bad_rows[bad_before..].iter_mut().filter(|_| sheets.len() > 1)
                    {
                        problem.within(format_args!("sheet {:?}", sheet.name));
                    }
                }
                Err(problem) => {
                    complaint.get_or_insert(problem);
                    let message =
                        format!("the sheet {:?} has other columns, and was not read", sheet.name);
                    passed_over.push(Problem::new(message));
                }
            }
        }
        self.findings.warnings.extend(passed_over);
        match complaint.filter(|_| self.chosen && !recognised) {
            Some(problem) => Err(problem.into()),
            None => Ok(recognised),
        }
    }

    /// The table's header, or why it is not this mapping's.
    fn header<'t>(
        &self,
        grids: &[Grid<'t>],
        signs: &[&Sign],
    ) -> Result<(Grid<'t>, Header), Problem> {
        let (mapping, options) = (self.mapping, self.options);
        let lacks = |columns: Vec<&str>| {
            let headers = Grid::likely_header(grids).unwrap_or_default();
            Problem::new(format!(
                "the mapping {} finds no column for {}",
                mapping.name,
                columns.join(", ")
            ))
            .with_help(format!(
                "the headers are {headers:?}; name the right one with --column {0}=\"HEADER\", \
                     or give every row one value with --set {0}=VALUE",
                columns.first().unwrap_or(&"NAME"),
            ))
        };
        let (grid, header) = mapping
            .find_header(grids, options)
            .ok_or_else(|| lacks(mapping.columns.keys().take(1).map(String::as_str).collect()))?;
        let unfound =
            options.columns.iter().filter(|(_, cell)| !header.keys.contains(&folded(cell)));
        let mut missing: Vec<&str> = unfound.map(|(name, _)| name.as_str()).collect();
        if missing.is_empty() {
            let all = mapping.signs.iter().map(|sign| missing_columns(sign, &header, options));
            missing = all.min_by_key(Vec::len).unwrap_or_default();
        }
        if !self.chosen && !signs.iter().any(|sign| sign.fits_header(&header, options)) {
            return Err(lacks(missing));
        }
        if missing.is_empty() { Ok((grid, header)) } else { Err(lacks(missing)) }
    }

    fn table(&mut self, grid: Grid<'_>, header: &Header) -> Result<(), Stop> {
        self.warn_of_unread(header);
        let mut joined = Joined::default();
        self.rows(grid, header, &mut joined)?;
        self.record(header, &mut joined)
    }

    fn warn_of_unread(&mut self, header: &Header) {
        let is_read = |column: &usize| header.named.iter().any(|(_, own)| own == column);
        let unread =
            (0..header.cells.len()).filter(|column| !is_read(column)).map(|c| &header.cells[c]);
        let unread: Vec<&String> = unread.filter(|cell| !cell.is_empty()).collect();
        if self.mapping.warn_of_other_columns && !unread.is_empty() {
            self.findings.warnings.push(
                Problem::new(format!("these columns were not read: {unread:?}")).with_help(
                    "to read one, name it with --column, as in --column detail=\"HEADER\"",
                ),
            );
        }
    }

    /// The last record is left in `joined` if the mapping joins rows, since it may go on.
    fn rows(&mut self, grid: Grid<'_>, header: &Header, joined: &mut Joined) -> Result<(), Stop> {
        let joining = self.mapping.join_rows_by.as_ref().and_then(|name| header.column_named(name));
        let mut result = Ok(());
        grid.rows(|number, cells| {
            if number <= header.row || cells.as_ref().is_ok_and(|it| header.is_repeated_by(it)) {
                return true;
            }
            let is_sheet = matches!(grid, Grid::Sheet(_));
            let checked = cells.and_then(|it| header.check(number, it, is_sheet).map(|()| it));
            match (checked, joining) {
                (Err(problem), _) => self.findings.bad_rows.push(problem),
                (Ok(cells), None) => {
                    let rows = std::slice::from_ref(cells);
                    result = self.tree(&Rows { header, number, rows }, &Cells::All);
                }
                (Ok(cells), Some(column)) => {
                    if joined.rows.first().is_none_or(|row| row.get(column) != cells.get(column)) {
                        result = self.record(header, joined);
                        joined.number = number;
                    }
                    joined.rows.push(cells.clone());
                }
            }
            result.is_ok()
        });
        result
    }

    fn record(&mut self, header: &Header, joined: &mut Joined) -> Result<(), Stop> {
        match std::mem::take(joined) {
            Joined { rows, .. } if rows.is_empty() => Ok(()),
            Joined { number, rows } => {
                self.tree(&Rows { header, number, rows: &rows }, &Cells::All)
            }
        }
    }

    fn lines(&mut self, text: &str) -> Result<(), Stop> {
        let mapping = self.mapping;
        let patterns = mapping.document.children.iter().filter_map(|block| match &block.each {
            Some(Expression { source: Source::Selector(Selector::Pattern(pattern)), .. }) => {
                Some(pattern)
            }
            _ => None,
        });
        let patterns: Vec<_> = patterns.chain(&mapping.skip).collect();
        for run in Run::split(text, mapping.run_end.as_ref()) {
            for (number, line) in run.lines() {
                if line.len() > limits::LINE_BYTES {
                    return Err(limits::exceeded("the line is longer than 1 MiB")
                        .at_line(number)
                        .into());
                }
                if !patterns.iter().any(|pattern| pattern.is_match(line)) {
                    let message =
                        format!("{:?} is not a line of the format {}", excerpt(line), mapping.name);
                    self.findings.bad_rows.push(Problem::new(message).at_line(number));
                }
            }
            self.tree(&run, &RunNode::Whole)?;
        }
        Ok(())
    }

    fn tree<T: Tree>(&mut self, tree: &T, root: &T::Node) -> Result<(), Stop> {
        let Self { mapping, options, order, variables, findings, take, .. } = self;
        let is_table = mapping.syntax == Syntax::Table;
        let mut entries = Vec::new();
        Evaluator { mapping, tree, variables }.document(root, &mut |filled| {
            if let Some(package) = filled.string("package") {
                findings.package.get_or_insert(package);
            }
            if let Some(order) = filled.text("date_order") {
                findings.date_order = Some(order.parse()?);
            }
            let mut converter = Converter {
                codes: &options.codes,
                style: DateStyle { order: *order, numbers: true },
                is_table,
                header: &|name| tree.header(name),
                evidence: &mut findings.evidence,
                warnings: &mut findings.warnings,
            };
            entries.clear();
            match converter.record(&filled, &mut entries) {
                Ok(()) => entries.drain(..).try_for_each(&mut **take).map_err(Stop::Other),
                Err(problem) if mapping.syntax.has_rows() && !filled.key.is_empty() => {
                    findings.bad_rows.push(problem);
                    Ok(())
                }
                Err(problem) if problem.help().is_some() => Err(problem.into()),
                Err(problem) => Err(problem
                    .with_help("correct the document or get it again; nothing from it was recorded")
                    .into()),
            }
        })
    }
}
