//! The rules under "Identity" in `docs/model.md`.

use super::*;
use crate::identity::{Package, with_empty_store};
use crate::ledger::Writer;
use crate::model::{Description, Digest};
use crate::rdf::vocab::rel;
use crate::rdf::write;

const UUID: &str = "0f8fad5b-d9cb-469f-a165-70867728950e";

fn named(name: &str) -> Description {
    Description::named(name)
}

/// A file whose MD5 is one digit, repeated.
fn with_md5(name: &str, digit: &str) -> Description {
    let digest = Digest::parse(Some("md5"), &digit.repeat(32)).unwrap();
    Description { digests: vec![digest], ..named(name) }
}

fn with_identifier(name: &str, kind: &str, value: &str) -> Description {
    Description { identifiers: vec![Identifier::new(Some(kind), value)], ..named(name) }
}

/// Resolves and records the files as one document would.
fn import(
    writer: &mut Writer<'_>,
    scope: &Scope,
    claim: Claim,
    files: &[Description],
) -> Vec<Resolved> {
    let queries: Vec<_> = files.iter().map(|file| ObjectQuery::new(file, claim)).collect();
    let resolver = Resolver {
        view: writer.view().unwrap(),
        scope,
        origin: &crate::rdf::mint::urn(uuid::Uuid::new_v4()),
        hints: &Hints::new(),
        unique_types: &["accession number".to_owned()],
    };
    let results = resolver.resolve(&queries.iter().collect::<Vec<_>>()).unwrap();
    let recorded = writer.part("test", |part| {
        for (file, result) in files.iter().zip(&results) {
            if let Ok(resolution) = result {
                resolution.write(part.patch()?);
                write::description(part.patch()?, &resolution.iri, file, None);
            }
        }
        Ok(())
    });
    recorded.unwrap();
    results
}

fn describe(writer: &mut Writer<'_>, scope: &Scope, file: Description) -> Resolution {
    import(writer, scope, Claim::Description, &[file]).remove(0).unwrap()
}

fn check(writer: &mut Writer<'_>, file: Description) -> Resolved {
    import(writer, &Scope::Store, Claim::Check, &[file]).remove(0)
}

/// Adds a package whose manifest lists these files, and returns it with their IRIs.
fn package(writer: &mut Writer<'_>, name: &str, files: &[Description]) -> (Scope, Vec<Iri>) {
    let package = Package { name: name.to_owned(), listed: true, ..Package::default() };
    let placement = package.place(writer.view().unwrap()).unwrap();
    writer.part("test", |part| part.patch().map(|patch| package.write(patch, &placement))).unwrap();
    let scope = Scope::Package(placement.iri);
    let members = import(writer, &scope, Claim::Listing, files);
    (scope, members.into_iter().map(|member| member.unwrap().iri).collect())
}

#[test]
fn a_name_finds_the_file_with_the_exact_path_or_the_longest_shared_suffix() {
    with_empty_store(|writer| {
        let files = ["a/x.wav", "data/a/x.wav", "data/b/x.wav", "caf\u{e9}.tif"].map(named);
        let (scope, iris) = package(writer, "tape", &files);
        for (name, expected) in [
            ("a/x.wav", 0),
            ("/srv/data/a/x.wav", 1),
            ("D:\\work\\b\\x.wav", 2),
            ("cafe\u{301}.tif", 3),
        ] {
            assert_eq!(describe(writer, &scope, named(name)).iri, iris[expected], "{name}");
        }
    });
}

#[test]
fn equal_bytes_in_two_packages_are_two_objects_which_the_package_name_tells_apart() {
    with_empty_store(|writer| {
        let (_, first) = package(writer, "first", &[with_md5("x.wav", "1")]);
        let (_, second) = package(writer, "second", &[with_md5("x.wav", "1")]);
        assert_ne!(first, second);
        assert_eq!(check(writer, named("second/x.wav")).unwrap().iri, second[0]);
    });
}

#[test]
fn a_name_that_fits_several_is_refused_in_a_check_and_goes_by_digest_in_a_description() {
    with_empty_store(|writer| {
        let files = [with_md5("a/x.wav", "1"), with_md5("b/x.wav", "2")];
        let (scope, iris) = package(writer, "tape", &files);
        let refusal = check(writer, with_md5("x.wav", "2")).unwrap_err();
        assert!(refusal.message().contains("fits 2 objects"));
        assert_eq!(describe(writer, &scope, with_md5("x.wav", "2")).iri, iris[1]);
        let undecided = describe(writer, &scope, named("x.wav"));
        assert!(undecided.new.is_some() && undecided.warning.is_some());
    });
}

#[test]
fn another_digest_under_the_name_alone_is_a_finding_of_a_check_but_a_new_object_if_described() {
    with_empty_store(|writer| {
        let (_, iris) = package(writer, "tape", &[with_md5("x.wav", "1")]);
        let checked = check(writer, with_md5("x.wav", "2")).unwrap();
        assert_eq!(checked.iri, iris[0]);
        assert!(checked.by_name_alone);
        let described = describe(writer, &Scope::Store, with_md5("x.wav", "3"));
        assert!(described.new.is_some() && described.warning.is_some());
    });
}

#[test]
fn another_digest_for_a_sure_fit_is_the_same_object_with_a_warning() {
    with_empty_store(|writer| {
        let (scope, iris) = package(writer, "tape", &[with_md5("x.wav", "1")]);
        let described = describe(writer, &scope, with_md5("x.wav", "2"));
        assert_eq!(described.iri, iris[0]);
        assert!(described.warning.unwrap().starts_with("sources disagree"));
    });
}

#[test]
fn only_a_global_or_declared_identifier_finds_a_file_under_another_name() {
    for (kind, value, is_same) in
        [("UUID", UUID, true), ("accession number", "7", true), ("barcode", "7", false)]
    {
        with_empty_store(|writer| {
            let first = describe(writer, &Scope::Store, with_identifier("a.tif", kind, value));
            let second = describe(writer, &Scope::Store, with_identifier("b.tif", kind, value));
            assert_eq!(first.iri == second.iri, is_same, "{kind}");
        });
    }
}

#[test]
fn a_new_object_takes_its_own_uuid_as_its_iri() {
    with_empty_store(|writer| {
        let object = describe(writer, &Scope::Store, with_identifier("a.tif", "UUID", UUID));
        assert_eq!(object.iri.as_str(), format!("urn:uuid:{UUID}"));
    });
}

#[test]
fn a_file_that_the_manifest_does_not_list_is_recorded_but_is_no_member() {
    with_empty_store(|writer| {
        let (scope, members) = package(writer, "tape", &[named("x.wav")]);
        let unlisted = describe(writer, &scope, named("y.wav"));
        assert!(unlisted.new.is_some() && unlisted.outside_manifest);
        let included = writer.view().unwrap().subjects(rel::IS_INCLUDED_IN, scope.iri().unwrap());
        assert_eq!(included.unwrap(), members);
    });
}

#[test]
fn two_paths_in_one_document_are_never_one_object() {
    with_empty_store(|writer| {
        let (scope, iris) = package(writer, "tape", &[named("a/x.wav")]);
        let results =
            import(writer, &scope, Claim::Description, &["b/x.wav", "a/x.wav"].map(named));
        assert!(results[0].as_ref().unwrap().new.is_some());
        assert_eq!(results[1].as_ref().unwrap().iri, iris[0]);
    });
}
