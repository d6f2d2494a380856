//! The structure of the PREMIS 3.0 Data Dictionary: which units hold which, in order.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::{Category, Identifier, Unit};

/// `?` is optional, `*` optional and repeatable, `+` mandatory and repeatable.
/// `#` stands for the container's own name.
const CONTAINERS: &str = "
object: objectIdentifier+ objectCategory preservationLevel* significantProperties* objectCharacteristics+ originalName? storage* signatureInformation* environmentFunction* environmentDesignation* environmentRegistry* environmentExtension* environment* relationship* linkingEventIdentifier* linkingIntellectualEntityIdentifier* linkingRightsStatementIdentifier*
objectIdentifier: #Type #Value
preservationLevel: #Type? #Value #Role? #Rationale* #DateAssigned?
significantProperties: #Type? #Value? #Extension*
objectCharacteristics: compositionLevel? fixity* size? format+ creatingApplication* inhibitors* #Extension*
fixity: messageDigestAlgorithm messageDigest messageDigestOriginator?
format: #Designation? #Registry? #Note*
formatDesignation: formatName formatVersion?
formatRegistry: #Name #Key #Role?
creatingApplication: #Name? #Version? dateCreatedByApplication? #Extension*
inhibitors: inhibitorType inhibitorTarget* inhibitorKey?
storage: contentLocation? #Medium?
contentLocation: #Type #Value
signatureInformation: signature? #Extension*
signature: #Encoding signer? #Method #Value #ValidationRules #Properties* keyInformation*
environmentFunction: #Type #Level
environmentDesignation: environmentName environmentVersion? environmentOrigin? #Note* #Extension*
environmentRegistry: #Name #Key #Role?
relationship: #Type #SubType relatedObjectIdentifier+ relatedEventIdentifier* relatedEnvironmentPurpose* relatedEnvironmentCharacteristic?
relatedObjectIdentifier: #Type #Value relatedObjectSequence?
relatedEventIdentifier: #Type #Value relatedEventSequence?
linkingEventIdentifier: #Type #Value
linkingRightsStatementIdentifier: #Type #Value
event: #Identifier #Type #DateTime #DetailInformation* #Detail? #OutcomeInformation* linkingAgentIdentifier* linkingObjectIdentifier*
eventIdentifier: #Type #Value
eventDetailInformation: eventDetail? eventDetailExtension*
eventOutcomeInformation: eventOutcome? eventOutcomeDetail*
eventOutcomeDetail: #Note? #Extension*
linkingAgentIdentifier: #Type #Value linkingAgentRole*
linkingObjectIdentifier: #Type #Value linkingObjectRole*
agent: #Identifier+ #Name* #Type? #Version? #Note* #Extension* linkingEventIdentifier* linkingRightsStatementIdentifier* linkingEnvironmentIdentifier*
agentIdentifier: #Type #Value
linkingEnvironmentIdentifier: #Type #Value linkingEnvironmentRole*
rights: #Statement* #Extension*
rightsStatement: #Identifier rightsBasis copyrightInformation? licenseInformation? statuteInformation* otherRightsInformation? rightsGranted* linkingObjectIdentifier* linkingAgentIdentifier*
rightsStatementIdentifier: #Type #Value
copyrightInformation: copyrightStatus copyrightJurisdiction copyrightStatusDeterminationDate? copyrightNote* copyrightDocumentationIdentifier* copyrightApplicableDates?
copyrightDocumentationIdentifier: #Type #Value copyrightDocumentationRole?
copyrightApplicableDates: startDate endDate?
licenseInformation: licenseDocumentationIdentifier* licenseTerms? licenseNote* licenseApplicableDates?
licenseDocumentationIdentifier: #Type #Value licenseDocumentationRole?
licenseApplicableDates: startDate endDate?
statuteInformation: statuteJurisdiction statuteCitation #DeterminationDate? statuteNote* statuteDocumentationIdentifier* statuteApplicableDates?
statuteDocumentationIdentifier: #Type #Value statuteDocumentationRole?
statuteApplicableDates: startDate endDate?
otherRightsInformation: otherRightsDocumentationIdentifier* otherRightsBasis otherRightsApplicableDates? otherRightsNote*
otherRightsDocumentationIdentifier: #Type #Value otherRightsDocumentationRole?
otherRightsApplicableDates: startDate endDate?
rightsGranted: act restriction* termOfGrant? termOfRestriction? #Note*
termOfGrant: startDate endDate?
termOfRestriction: startDate endDate?
";

/// The containers that only PREMIS 1 and 2 have.
const EARLIER: &str = "
environment: #Characteristic? #Purpose* #Note* dependency* software* hardware* #Extension*
dependency: #Name* #Identifier*
dependencyIdentifier: #Type #Value
software: swName swVersion? swType swOtherInformation* swDependency*
hardware: hwName hwType hwOtherInformation*
linkingIntellectualEntityIdentifier: #Type #Value
";

/// Earlier and local names of today's units.
const RENAMED: [(&str, &str); 19] = [
    ("basicDigitalObjectInformation", "object"),
    ("fileSize", "size"),
    ("relatedObjectIdentification", "relatedObjectIdentifier"),
    ("relatedEventIdentification", "relatedEventIdentifier"),
    ("licenseIdentifier", "licenseDocumentationIdentifier"),
    ("licenseIdentifierType", "licenseDocumentationIdentifierType"),
    ("licenseIdentifierValue", "licenseDocumentationIdentifierValue"),
    ("permissionStatement", "rightsStatement"),
    ("permissionStatementIdentifier", "rightsStatementIdentifier"),
    ("permissionStatementIdentifierType", "rightsStatementIdentifierType"),
    ("permissionStatementIdentifierValue", "rightsStatementIdentifierValue"),
    ("permissionGranted", "rightsGranted"),
    ("permissionNote", "rightsGrantedNote"),
    ("linkingObject", "linkingObjectIdentifier"),
    ("grantingAgent", "linkingAgentIdentifier"),
    ("grantingAgreement", "licenseInformation"),
    ("grantingAgreementInformation", "licenseTerms"),
    ("grantingAgreementIdentification", "licenseDocumentationIdentifier"),
    ("linkingPermissionStatementIdentifier", "linkingRightsStatementIdentifier"),
];

/// A unit's place in its container.
#[derive(Debug, Clone, Copy)]
pub(crate) struct UnitPart {
    pub(crate) name: &'static str,
    pub(crate) mandatory: bool,
    pub(crate) repeatable: bool,
}

#[derive(Default)]
struct DataDictionary {
    parts: FxHashMap<&'static str, Vec<UnitPart>>,
    names: FxHashMap<&'static str, &'static str>,
}

static DICTIONARY: LazyLock<DataDictionary> = LazyLock::new(|| {
    let mut dictionary = DataDictionary::default();
    let lines = CONTAINERS.lines().chain(EARLIER.lines());
    for (container, parts) in lines.filter_map(|line| line.split_once(": ")) {
        dictionary.names.insert(container, container);
        for part in parts.split(' ') {
            let name: &str = part.trim_end_matches(['?', '*', '+']).replace('#', container).leak();
            let mandatory = !part.ends_with(['?', '*']);
            let repeatable = part.ends_with(['*', '+']);
            dictionary.names.insert(name, name);
            let parts = dictionary.parts.entry(container).or_default();
            parts.push(UnitPart { name, mandatory, repeatable });
        }
    }
    dictionary.names.extend(RENAMED);
    dictionary.names.extend([
        ("linkingPermissionStatementIdentifierType", "linkingRightsStatementIdentifierType"),
        ("linkingPermissionStatementIdentifierValue", "linkingRightsStatementIdentifierValue"),
    ]);
    dictionary
});

/// Today's name of a unit of any version of PREMIS.
pub(crate) fn unit_named(name: &str) -> Option<&'static str> {
    let uncapitalised = || {
        let first = name.chars().next().filter(char::is_ascii_uppercase)?;
        DICTIONARY.names.get(format!("{}{}", first.to_ascii_lowercase(), &name[1..]).as_str())
    };
    DICTIONARY.names.get(name).or_else(uncapitalised).copied()
}

pub(crate) fn unit_names() -> impl Iterator<Item = &'static str> {
    DICTIONARY.names.values().copied()
}

/// The units that a container holds, in order. Empty for a value.
pub(crate) fn parts(container: &str) -> &'static [UnitPart] {
    DICTIONARY.parts.get(container).map_or(&[], Vec::as_slice)
}

impl Unit {
    /// An identifier or a link, such as `linkingAgentIdentifier`, with its type and value.
    pub(crate) fn identifying(name: &'static str, identifier: &Identifier) -> Self {
        let texts = [identifier.kind.as_deref().unwrap_or_default(), &identifier.value];
        let filled = parts(name).iter().zip(texts).filter(|(_, text)| !text.is_empty());
        Self::group(name, filled.map(|(part, text)| Self::value(part.name, text)))
    }
}

/// The containers between `container` and a unit somewhere below it.
pub(crate) fn path_to(container: &str, unit: &str) -> Option<Vec<&'static str>> {
    let parts = parts(container);
    if parts.iter().any(|part| part.name == unit) {
        return Some(Vec::new());
    }
    parts.iter().find_map(|part| {
        let mut path = path_to(part.name, unit)?;
        path.insert(0, part.name);
        Some(path)
    })
}

/// Whether a unit holds foreign XML.
pub(crate) fn is_extension(name: &str) -> bool {
    name.ends_with("Extension") || name == "keyInformation"
}

/// Whether a unit holds a date.
pub(crate) fn is_date(name: &str) -> bool {
    name.contains("Date") && !name.ends_with("Dates") || name == "dateCreatedByApplication"
}

/// Whether an object of this category can have one of an object's own units.
pub(crate) fn applies(unit: &str, category: Category) -> bool {
    match unit {
        "objectCharacteristics" | "signatureInformation" => {
            matches!(category, Category::File | Category::Bitstream)
        }
        "preservationLevel" | "originalName" => category != Category::Bitstream,
        "storage" => category != Category::IntellectualEntity,
        "environment" => true,
        _ => !unit.starts_with("environment") || category == Category::IntellectualEntity,
    }
}

/// The mandatory units that a container lacks.
pub(crate) fn missing(container: &Unit) -> Vec<&'static str> {
    let has = |name: &str| container.all(name).any(|child| !child.is_empty());
    let category = container.category().unwrap_or(Category::Representation);
    let is_due = |part: &&UnitPart| {
        part.mandatory && (container.name != "object" || applies(part.name, category))
    };
    let mut due: Vec<_> =
        parts(container.name).iter().filter(is_due).map(|part| part.name).collect();
    // A format needs one of its two optional parts.
    if container.name == "format" && !has("formatRegistry") {
        due.push("formatDesignation");
    }
    due.retain(|name| !has(name));
    due
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn earlier_and_capitalised_names_give_todays() {
        assert_eq!(unit_named("relatedObjectIdentification"), Some("relatedObjectIdentifier"));
        assert_eq!(unit_named("EventType"), Some("eventType"));
        assert_eq!(unit_named("title"), None);
    }

    #[test]
    fn a_path_lists_the_containers_above_a_unit() {
        assert_eq!(
            path_to("object", "messageDigest").unwrap(),
            ["objectCharacteristics", "fixity"]
        );
        assert_eq!(path_to("event", "eventType"), Some(Vec::new()));
        assert_eq!(path_to("agent", "size"), None);
    }

    #[test]
    fn what_is_mandatory_in_an_object_depends_on_its_category() {
        let object = |category| Unit::group("object", [Unit::value("objectCategory", category)]);
        assert_eq!(missing(&object("file")), ["objectIdentifier", "objectCharacteristics"]);
        assert_eq!(missing(&object("representation")), ["objectIdentifier"]);
        assert_eq!(missing(&Unit::group("format", [])), ["formatDesignation"]);
    }
}
