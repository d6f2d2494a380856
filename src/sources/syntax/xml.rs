//! XML documents, picked from with XPath 3.1.

use super::{DocumentPlace, Selector, Tree, kept};
use crate::sources::xml::{XmlItem, XmlTree};

impl Tree for XmlTree {
    type Node = XmlItem;

    fn select(&self, selector: &Selector, node: &XmlItem) -> Result<Vec<XmlItem>, String> {
        let Selector::XPath(path) = selector else { return Ok(Vec::new()) };
        self.evaluate(path, node)
    }

    fn texts(&self, selector: &Selector, node: &XmlItem) -> Result<Vec<String>, String> {
        let mut texts = Vec::new();
        for picked in &self.select(selector, node)? {
            texts.extend(kept(&self.text_of(picked)?));
        }
        Ok(texts)
    }

    fn place(&self, node: &XmlItem) -> DocumentPlace {
        self.line_of(node).map_or(DocumentPlace::Unknown, DocumentPlace::Line)
    }
}
