//! The kinds of finding that an audit reports.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Topic {
    UnrepairedFailure,
    Overdue,
    NeverChecked,
    TooFewCopies,
    TooFewSites,
    AgeingMedia,
    ConflictingDigests,
    CustodyGap,
    CustodyUnstated,
    MissingDescription,
    Unreachable,
}

/// One thing that is wrong with one object.
pub(super) struct Finding {
    pub(super) topic: Topic,
    pub(super) detail: String,
}

impl Finding {
    pub(super) fn new(topic: Topic, detail: impl Into<String>) -> Self {
        Self { topic, detail: detail.into() }
    }
}

impl Topic {
    /// In the order of the audit's sections.
    pub(super) const ALL: [Self; 11] = [
        Self::UnrepairedFailure,
        Self::Overdue,
        Self::NeverChecked,
        Self::TooFewCopies,
        Self::TooFewSites,
        Self::AgeingMedia,
        Self::ConflictingDigests,
        Self::CustodyGap,
        Self::CustodyUnstated,
        Self::MissingDescription,
        Self::Unreachable,
    ];

    pub(super) fn code(self) -> &'static str {
        match self {
            Self::UnrepairedFailure => "unrepaired-failure",
            Self::Overdue => "overdue",
            Self::NeverChecked => "never-checked",
            Self::TooFewCopies => "too-few-copies",
            Self::TooFewSites => "too-few-sites",
            Self::AgeingMedia => "ageing-media",
            Self::ConflictingDigests => "conflicting-digests",
            Self::CustodyGap => "custody-gap",
            Self::CustodyUnstated => "custody-unstated",
            Self::MissingDescription => "missing-description",
            Self::Unreachable => "unreachable",
        }
    }

    pub(super) fn title(self) -> &'static str {
        match self {
            Self::UnrepairedFailure => "Unrepaired failures",
            Self::Overdue => "Copies overdue for a fixity check",
            Self::NeverChecked => "Copies never checked",
            Self::TooFewCopies => "Files with too few copies",
            Self::TooFewSites => "Files at too few sites",
            Self::AgeingMedia => "Ageing media",
            Self::ConflictingDigests => "Files with conflicting digests",
            Self::CustodyGap => "Breaks in the chain of custody",
            Self::CustodyUnstated => "Objects with no known origin, or nobody responsible",
            Self::MissingDescription => "Files that lack an OAIS description category",
            Self::Unreachable => "Copies that the last check could not reach",
        }
    }

    pub(super) fn remedy(self) -> &'static str {
        match self {
            Self::UnrepairedFailure => {
                "for a failed fixity check, run `fixity --repair`; for anything else, repeat what failed"
            }
            Self::Overdue | Self::NeverChecked => {
                "run `fixity --due`, or import the results from tape storage"
            }
            Self::TooFewCopies => "run `replicate`, or record a tape with `media hold`",
            Self::TooFewSites => {
                "replicate to another site; `media add --path --site` says where a folder is"
            }
            Self::AgeingMedia => "run `media migrate`",
            Self::ConflictingDigests => "`retract` the wrong document, or `record modification`",
            Self::CustodyGap => "record the missing `transfer` with its --date",
            Self::CustodyUnstated => "`record creation`, or ingest it again with --from",
            Self::MissingDescription => "ingest into a collection that has rights",
            Self::Unreachable => {
                "connect the disk and run `fixity --due`; if it is on a shelf, `media remove`; if it is lost, `media status --status lost`"
            }
        }
    }

    /// The past often cannot be completed, and a weekly audit that always fails is soon ignored.
    pub(super) fn fails_only_a_strict_audit(self) -> bool {
        matches!(self, Self::CustodyUnstated | Self::MissingDescription)
    }
}
