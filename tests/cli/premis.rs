//! PREMIS in and out: METS links, rights, environments, conformance, and round trips.

use crate::support::{Desk, assert_has, column, example};

fn id(unit: &str, value: &str) -> String {
    format!("<{unit}><{unit}Type>local</{unit}Type><{unit}Value>{value}</{unit}Value></{unit}>")
}

fn premis(body: &str) -> String {
    format!(
        r#"<premis xmlns="http://www.loc.gov/premis/v3" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">{body}</premis>"#
    )
}

fn file(name: &str, more: &str) -> String {
    format!(
        r#"<object xsi:type="file">{}<originalName>{name}</originalName>{more}</object>"#,
        id("objectIdentifier", name)
    )
}

fn event(own: &str, kind: &str, date: &str, outcome: &str, links: &str) -> String {
    format!(
        "<event>{}<eventType>{kind}</eventType><eventDateTime>{date}</eventDateTime><eventOutcomeInformation>\
         <eventOutcome>{outcome}</eventOutcome></eventOutcomeInformation>{links}</event>",
        id("eventIdentifier", own)
    )
}

fn imported(name: &str, text: &str) -> Desk {
    let desk = Desk::new();
    desk.write(name, text).ok(&["import", name]);
    desk
}

#[test]
fn mets_ties_events_by_admid_and_follows_no_reference_out_of_its_package() {
    let (desk, check) = (Desk::new(), event("1", "50230", "2020-01-02", "1", ""));
    desk.write("outside.xml", premis(&check));
    desk.write("aip/metadata/p.xml", premis(&event("2", "virus_check", "2020-01-03", "Pass", "")));
    desk.write("aip/METS.xml", format!(
        r#"<mets><amdSec ID="a"><digiprovMD ID="d"><mdWrap><xmlData>{check}</xmlData></mdWrap></digiprovMD></amdSec>
        <amdSec ID="b"><digiprovMD ID="e"><mdRef MDTYPE="PREMIS" href="metadata/p.xml"/></digiprovMD>
        <digiprovMD ID="f"><mdRef MDTYPE="PREMIS" href="../outside.xml"/></digiprovMD></amdSec>
        <fileSec><file ID="x" ADMID="a"><FLocat href="a.tif"/></file><file ID="y" ADMID="b"><FLocat href="b.tif"/></file></fileSec></mets>"#
    ));
    assert_has(&desk.ok(&["import", "aip"]).err, &["../outside.xml", "not followed"]);
    let events = desk.events(&[]);
    let told: Vec<_> = events
        .iter()
        .map(|it| format!("{} {} {}", it["type_code"], it["outcome"], it["objects"][0]["label"]))
        .collect();
    assert_eq!(told, [r#""fix" "failure" "a.tif""#, r#""vir" "success" "b.tif""#]);
}

#[test]
fn an_external_entity_is_never_followed() {
    let desk = Desk::new();
    let body = premis(&event("1", "&other;", "2020", "", ""));
    desk.write("other.txt", "ingestion");
    desk.write("p.xml", format!(r#"<!DOCTYPE premis [<!ENTITY other SYSTEM "other.txt">]>{body}"#));
    assert_has(&desk.exits(1, &["import", "p.xml"]).err, &["p.xml, line 1", "never followed"]);
    assert!(desk.events(&[]).is_empty());
}

#[test]
fn the_ubuntu_windows_word_and_bluegriffon_environments_answer_both_questions() {
    let desk = Desk::new();
    desk.ok(&["import", &example("premis/environments.xml")]);
    let ask =
        |query, parameter| desk.ok(&["query", query, "--param", parameter, "--format", "csv"]).out;
    let page = ask("needed-to-render", "object=page.html");
    assert_has(&page, &["Firefox,10.0,known to work", "Ubuntu,12.10"]);
    assert!(!page.contains("BlueGriffon"), "it creates and edits the page: {page}");
    assert_has(&ask("needed-to-render", "object=letter.doc"), &["x-sfw/1,,recommended"]);
    assert_has(&ask("dependent-files", "software=ubuntu"), &["page.html"]);
    assert_has(&ask("dependent-files", "software=BlueGriffon 1.6"), &["page.html"]);
    assert_eq!(desk.count("?xp rdfs:label 'Windows XP Professional' ; skos:closeMatch ?entry"), 2);
    assert_eq!(desk.count("?iso premis:size 726970368 ; rel:rep <ark:/9999/b1>"), 1);
}

#[test]
fn premis_2_environments_are_shared_and_extensions_come_back() {
    let more = "<environment><environmentPurpose>render</environmentPurpose><software><swName>Reader</swName>\
        <swType>renderer</swType></software></environment><objectCharacteristics>\
        <objectCharacteristicsExtension><t:w xmlns:t='urn:t'>640 pixels</t:w></objectCharacteristicsExtension></objectCharacteristics>";
    let desk = imported("p.xml", &premis(&(file("a.pdf", more) + &file("b.pdf", more))));
    assert_eq!(
        (desk.count("?it rdfs:label 'Reader'"), desk.count("?file a premis:File ; rel:req ?it")),
        (1, 2)
    );
    assert!(!desk.triples().contains("640 pixels"));
    assert_has(
        &desk.ok(&["export", "--format", "premis3"]).out,
        &["<t:w xmlns:t='urn:t'>640 pixels</t:w>"],
    );
}

#[test]
fn sapienzas_object_has_a_signed_crc32_and_an_md5_with_a_digit_too_many() {
    let fixity = |name, value| {
        format!(
            "<Fixity><messageDigestAlgorithm>{name}</messageDigestAlgorithm><messageDigest>{value}</messageDigest><messageDigestOriginator>PHP</messageDigestOriginator></Fixity>"
        )
    };
    let desk = imported(
        "o.xml",
        &format!(
            "<BasicDigitalObjectInformation>{}<fileSize>2260142</fileSize><FormatRegistry><formatRegistryName>PRONOM</formatRegistryName>\
         <formatRegistryKey>fmt/42</formatRegistryKey></FormatRegistry>{}{}</BasicDigitalObjectInformation>",
            id("objectIdentifier", "0001.jpg"),
            fixity("CRC32", "-559115941"),
            fixity("MD5", "6c78cb2a59533331d60f912a2601fa03d"),
        ),
    );
    let crc = format!("{:08x}", -559_115_941_i32);
    assert_eq!(desk.count(&format!("?it premis:size 2260142 ; premis:fixity/rdf:value '{crc}' ; dct:format/skos:exactMatch ?key")), 1);
    assert_eq!(column(&desk.json(&["check"]), "code"), ["malformed-value"]);
}

#[test]
fn rights_are_inherited_end_with_their_term_and_yield_to_the_files_own() {
    let desk =
        imported("m.xml", r#"<mets OBJID="box"><file ID="x"><FLocat href="a.tif"/></file></mets>"#);
    let answer = |on| desk.json(&["rights", "show", "a.tif", "--act", "disseminate", "--on", on]);
    desk.ok(&[
        "rights",
        "add",
        "box",
        "--basis",
        "donor",
        "--prohibit",
        "disseminate",
        "--end",
        "2040",
    ]);
    assert_eq!(answer("2040-12-31")["answer"], "prohibited");
    assert_eq!(answer("2040-12-31")["statements"][0]["inherited_from"], "box");
    assert_eq!(answer("2041-01-01")["answer"], "unstated");
    desk.write("rights.csv", "file,basis,grant_act,grant_restriction,grant_start_date\na.tif,license,Disseminate,Allow,2030-01-01\n");
    desk.ok(&["import", "rights.csv"]);
    assert_eq!(
        [&answer("2029-12-31")["answer"], &answer("2030-01-01")["answer"]],
        ["prohibited", "allowed"]
    );
}

#[test]
fn a_delivery_that_falls_short_is_refused_with_its_reasons() {
    let (desk, profile) = (Desk::new(), example("premis/supplier-profile.toml"));
    desk.write(
        "p.xml",
        premis(
            &(file("a.tif", "")
                + &event("1", "ingestion", "soon", "ok", &id("linkingAgentIdentifier", "nobody"))),
        ),
    );
    assert_eq!(
        column(&desk.json(&["check", "p.xml"]), "code"),
        ["missing-unit", "malformed-value", "dangling-link"]
    );
    let refused = desk.exits(1, &["import", "p.xml", "--require", &profile]);
    assert_has(&refused.err, &["required-unit", "required-digest", "required-event"]);
    assert!(desk.events(&[]).is_empty());
}

#[test]
fn phydos_rdf_is_lifted_into_the_custody_chain() {
    let desk = imported("e.n3", "@prefix p: <http://www.loc.gov/premis/rdf/v1#> .
        <e> p:hasEventType <http://id.loc.gov/vocabulary/preservation/eventType/fix> ; p:hasEventRelatedObject <urn:x:a> ;
          p:hasAgent <mailto:store@example.org> ; p:hasEventDateTime '2016-06-06' ; p:hasEventOutcome 'FAIL' ; p:hasEventDetail 'nightly' .");
    assert_has(
        &desk.ok(&["custody", "urn:x:a"]).out,
        &["2016-06-06", "fixity check", "store@example.org"],
    );
    assert_eq!(desk.count("?it premis:outcome outcome:fai ; premis:note 'nightly'"), 1);
}

#[test]
fn generated_histories_go_to_an_empty_store_and_back() {
    for seed in 0..4 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut pick = |words: &[&'static str]| words[random.usize(..words.len())];
        let mut body = file("a", "")
            + &file("b", "")
            + &format!(
                "<agent>{}<agentName>a &amp; é</agentName><agentType>software</agentType></agent>",
                id("agentIdentifier", "1")
            );
        for own in 0..12 {
            let links = id("linkingObjectIdentifier", pick(&["a", "b", "c"]))
                + &id("linkingAgentIdentifier", pick(&["1", "2"])).replace(
                    "Value></",
                    &format!(
                        "Value><linkingAgentRole>{}</linkingAgentRole></",
                        pick(&["implementer", "baker", ""])
                    ),
                );
            let date = pick(&["2020", "2020-02-03T04:05:06+02:00", "2001/2002", "", "OPEN"]);
            body += &event(
                &own.to_string(),
                pick(&["creation", "Fixity Check", "baking &lt;", ""]),
                date,
                pick(&["OK", "failed", "00", ""]),
                &links,
            );
        }
        let first = imported("p.xml", &premis(&body));
        assert_eq!(first.count("?agent a premis:SoftwareAgent"), 1);
        first.ok(&[
            "rights",
            "add",
            "a",
            "--basis",
            pick(&["copyright", "donor"]),
            "--allow",
            "use",
            "--holder",
            "donor",
        ]);
        let said = |desk: &Desk| {
            desk.select(
            "SELECT DISTINCT ?s ?p ?o { VALUES ?class { premis:Object premis:Event premis:Agent premis:RightsBasis premis:Rule } \
             ?s a ?class ; ?p ?o FILTER (?p != ps:source) } ORDER BY ?s ?p STR(?o)",
        )
        };
        let before = said(&first);
        for format in ["premis3", "turtle"] {
            let second = imported("there", &first.ok(&["export", "--format", format]).out);
            assert_eq!(said(&second), before, "seed {seed}, {format}");
            first
                .write("back", second.ok(&["export", "--format", format]).out)
                .ok(&["import", "back"]);
            assert_eq!(said(&first), before, "seed {seed}, {format}");
        }
        for options in [["--format", "premis2"], ["--vocabulary", "premis2"]] {
            first
                .write("old", first.ok(&["export", options[0], options[1]]).out)
                .ok(&["import", "old"]);
            assert_eq!(first.events(&[]).len(), 12, "seed {seed}, {options:?}");
        }
    }
}
