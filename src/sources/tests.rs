//! Whole imports: the deepest documents that are allowed, and builds without a feature.

use super::limits::DEPTH;
use crate::{ImportOptions, ImportSummary, Store};

/// What `std::thread::spawn` and most thread pools give a thread.
const ORDINARY_STACK: usize = 2 << 20;

const PREMIS: &str = "http://www.loc.gov/premis/rdf/v3/";

/// Imports a document into a new store, on a thread with an ordinary stack.
fn import(name: &str, text: &str) -> ImportSummary {
    let import = || {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open_or_create(folder.path().join("store")).unwrap();
        let mut options = ImportOptions::default();
        // The YAML sidecar does not name its package.
        if name.ends_with(".yaml") {
            options.package = Some("volume".to_owned());
        }
        store.import_bytes(name, text.as_bytes(), &options).unwrap()
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().name(name.to_owned()).stack_size(ORDINARY_STACK);
        thread.spawn_scoped(scope, import).unwrap().join().unwrap()
    })
}

fn nested(open: &str, middle: &str, close: &str, levels: usize) -> String {
    open.repeat(levels) + middle + &close.repeat(levels)
}

fn assert_imported(name: &str, text: &str) {
    let summary = import(name, text);
    assert_eq!(summary.errors, []);
    assert!(summary.new_objects + summary.events > 0, "{name}");
}

fn assert_refused(name: &str, text: &str, cause: &str) {
    let summary = import(name, text);
    let [problem] = &summary.errors[..] else { panic!("{name}: {:?}", summary.errors) };
    assert!(problem.file().ends_with(name) && problem.message().contains(cause), "{problem}");
    assert_eq!(summary.triples, 0);
}

/// `document` makes a document that is nested so many levels deep.
fn assert_deepest_is(deepest: usize, name: &str, document: impl Fn(usize) -> String) {
    assert_imported(name, &document(deepest));
    for too_deep in [DEPTH + 1, 10_000] {
        assert_refused(name, &document(too_deep), "levels deep");
    }
}

fn ffprobe_xml(depth: usize) -> String {
    let tags = nested("<tag>", "x", "</tag>", depth - 2);
    format!("<ffprobe><format filename='a.mkv' format_name='matroska'>{tags}</format></ffprobe>")
}

/// A PREMIS object with an extension, whose content starts at depth 5.
fn premis_xml(extension: &str) -> String {
    format!(
        "<premis xmlns='http://www.loc.gov/premis/v3'><object><originalName>a.tif</originalName>\
         <objectCharacteristics><objectCharacteristicsExtension>{extension}\
         </objectCharacteristicsExtension></objectCharacteristics></object></premis>"
    )
}

#[cfg(feature = "xpath")]
#[test]
fn xml_for_a_mapping_is_read_to_the_limit_of_nesting() {
    assert_deepest_is(DEPTH, "report.xml", ffprobe_xml);
}

#[test]
fn premis_xml_is_read_to_the_limit_of_nesting() {
    assert_deepest_is(DEPTH, "block.xml", |depth| {
        premis_xml(&nested("<a xmlns='urn:other'>", "x", "</a>", depth - 4))
    });
    // Containers and the facts of a supplement are read by recursion.
    assert_deepest_is(DEPTH, "containers.xml", |depth| {
        let formats = nested("<format>", "", "</format>", depth - 2);
        premis_xml("").replace("</object>", &(formats + "</object>"))
    });
    assert_deepest_is(DEPTH, "facts.xml", |depth| {
        let fact = "<fact property='urn:x:property' resource='urn:x:value'>";
        let facts = nested(fact, "", "</fact>", depth - 5);
        let namespace = crate::rdf::vocab::ps::NAMESPACE;
        premis_xml(&format!("<supplement xmlns='{namespace}' about='urn:x:a'>{facts}</supplement>"))
    });
}

#[test]
fn json_is_read_to_the_limit_of_nesting() {
    // serde_json stops one level short of the others.
    assert_deepest_is(DEPTH - 1, "report.json", |depth| {
        let deep = nested("{\"a\": ", "1", "}", depth - 2);
        format!(
            r#"{{"format": {{"filename": "a.mkv", "format_name": "matroska", "duration": {deep}}}}}"#
        )
    });
}

#[test]
fn yaml_is_read_to_the_limit_of_nesting() {
    assert_deepest_is(DEPTH, "sidecar.yaml", |depth| {
        format!(
            "capture_date: 2020-04-03\nscanner_make: Epson\ndeep:\n  {}x\n",
            "- ".repeat(depth - 1)
        )
    });
}

#[test]
fn rdf_xml_is_read_to_the_limit_of_nesting() {
    assert_deepest_is(DEPTH, "graph.rdf", |depth| {
        let deep = nested("<p:note r:parseType='Resource'>", "", "</p:note>", depth - 2);
        format!(
            "<r:RDF xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns:p='{PREMIS}'>\
             <p:File r:about='urn:x:a'>{deep}</p:File></r:RDF>"
        )
    });
}

#[test]
fn json_ld_is_read_to_the_limit_of_nesting() {
    assert_deepest_is(DEPTH, "graph.jsonld", |depth| {
        let deep = nested("{\"urn:x:part\": ", "1", "}", depth - 1);
        format!(r#"{{"@id": "urn:x:a", "@type": "{PREMIS}File", "urn:x:part": {deep}}}"#)
    });
    assert_deepest_is(DEPTH, "contexts.jsonld", |depth| {
        let innermost = if depth % 2 == 0 { "{}" } else { "null" };
        let scoped = r#"{"part": {"@id": "urn:x:part", "@context": "#;
        let context = nested(scoped, innermost, "}}", (depth - 1) / 2);
        format!(r#"{{"@context": {context}, "@id": "urn:x:a", "@type": "{PREMIS}File"}}"#)
    });
}

#[test]
fn turtle_needs_no_limit_of_nesting() {
    let deep = nested("[ <urn:x:part> ", "1", " ]", 2_000);
    assert_imported("graph.ttl", &format!("<urn:x:a> a <{PREMIS}File> ; <urn:x:part> {deep} ."));
}

#[cfg(not(feature = "xpath"))]
#[test]
fn without_xpath_a_report_in_xml_is_refused_by_name() {
    assert_refused("report.xml", &ffprobe_xml(2), "no support for reading XML with a mapping");
}

#[cfg(not(feature = "xlsx"))]
#[test]
fn without_xlsx_a_workbook_is_refused_by_name() {
    assert_refused("checks.xlsx", "PK\u{3}\u{4}\0\0\0\0", "no support for reading a workbook");
}
