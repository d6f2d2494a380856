//! Findings about a file's copies: their checks, their number and their sites.

use super::topic::{Finding, Topic};
use crate::custody::{Holding, Instant, Standing, StoredCopy};
use crate::settings::{Policy, Settings};

/// The copies that are out of reach, out of date or due for a check. A file that is known only from
/// documents is judged as one copy, wherever that is.
///
/// A copy that has failed its first check is not called unchecked: it is listed as a failure.
pub(super) fn check_findings(file: &Holding, policy: &Policy, now: Instant) -> Vec<Finding> {
    if !file.copies.is_empty() {
        return file.copies.iter().filter_map(|copy| copy_finding(copy, policy, now)).collect();
    }
    if file.has_failed_check() && file.last_passed.is_none() {
        return Vec::new();
    }
    Vec::from_iter(due_for_check("it", file.last_passed, policy, now))
}

fn copy_finding(copy: &StoredCopy, policy: &Policy, now: Instant) -> Option<Finding> {
    let name = format!("the copy at {}", copy.title());
    match copy.standing {
        Standing::Unreachable => {
            let detail = format!("{name} was unavailable, and has not been checked since");
            Some(Finding::new(Topic::Unreachable, detail))
        }
        Standing::Outdated => {
            let remedy = match copy.place {
                Some(_) => "`fixity --repair` brings it up to date",
                None => "write the new one there, and run `media hold`",
            };
            let detail = format!("{name} was made before the file was changed; {remedy}");
            Some(Finding::new(Topic::NeverChecked, detail))
        }
        Standing::Failed if copy.last_passed.is_none() => None,
        _ => {
            let mut finding = due_for_check(&name, copy.last_passed, policy, now)?;
            let is_on_a_disk = copy.medium.as_ref().is_some_and(|medium| medium.path.is_some());
            if is_on_a_disk && copy.place.is_none() {
                finding.detail += "; it has no path on record, and `replicate` to that disk finds and verifies it";
            }
            Some(finding)
        }
    }
}

/// `name` is what the finding calls the copy.
fn due_for_check(
    name: &str,
    last_passed: Option<Instant>,
    policy: &Policy,
    now: Instant,
) -> Option<Finding> {
    match last_passed {
        None => {
            let detail = format!("{name} has never passed a fixity check");
            Some(Finding::new(Topic::NeverChecked, detail))
        }
        Some(last) if policy.is_overdue(last, now) => {
            let detail = format!("{name} last passed a check on {}", last.date_naive());
            Some(Finding::new(Topic::Overdue, detail))
        }
        Some(_) => None,
    }
}

/// Where the file has fewer copies or sites than its policy asks for.
pub(super) fn shortfalls(file: &Holding, policy: &Policy, settings: &Settings) -> Vec<Finding> {
    let redundancy = file.redundancy(policy, settings);
    let mut findings = Vec::new();
    if redundancy.copies < redundancy.wanted_copies {
        let detail = format!(
            "it has {} of the {} good copies that the policy asks for",
            redundancy.copies, redundancy.wanted_copies
        );
        findings.push(Finding::new(Topic::TooFewCopies, detail));
    }
    if redundancy.sites < redundancy.wanted_sites {
        let named = if redundancy.named_sites.is_empty() {
            "none is named".to_owned()
        } else {
            redundancy.named_sites.join(", ")
        };
        let detail = format!(
            "it is at {} of the {} sites that the policy asks for ({named})",
            redundancy.sites, redundancy.wanted_sites
        );
        findings.push(Finding::new(Topic::TooFewSites, detail));
    }
    findings
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{AuditOptions, FixityOptions, ImportOptions, Store};

    /// The labels in one section of the audit.
    fn listed(store: &Store, code: &str) -> Vec<String> {
        let audit = store.audit(&AuditOptions::default()).unwrap();
        let section = audit.sections.into_iter().find(|section| section.code == code).unwrap();
        section.items.into_iter().map(|item| item.label).collect()
    }

    #[test]
    fn a_copy_that_fails_its_first_check_is_a_failure_and_not_unchecked() {
        let (folder, store) = crate::example::store().unwrap();
        std::fs::write(folder.path().join("minutes/page-1.txt"), "Burst page\n").unwrap();
        let mut options = FixityOptions::default();
        options.objects = vec!["page-1.txt".into()];
        store.fixity(&options).unwrap();
        assert_eq!(listed(&store, "unrepaired-failure"), ["page-1.txt"]);
        assert_eq!(listed(&store, "never-checked"), ["minutes/page-2.txt"]);
    }

    #[test]
    fn a_file_known_only_from_a_failed_check_is_a_failure_and_not_unchecked() {
        let (_folder, store) = crate::example::store().unwrap();
        let table = "object,type,date,outcome\nreel.mkv,fixity check,2024-03-01,fail\n";
        store.import_bytes("tapes.csv", table.as_bytes(), &ImportOptions::default()).unwrap();
        assert_eq!(listed(&store, "unrepaired-failure"), ["reel.mkv"]);
        assert_eq!(listed(&store, "never-checked"), ["minutes/page-1.txt", "minutes/page-2.txt"]);
    }

    #[test]
    fn a_check_falls_due_when_the_interval_has_passed() {
        let mut policy = Policy::default();
        policy.check_interval = Some("90d".parse().unwrap());
        let now = chrono::Utc::now();
        for (days_ago, expected) in
            [(None, Some(Topic::NeverChecked)), (Some(91), Some(Topic::Overdue)), (Some(89), None)]
        {
            let last_passed = days_ago.map(|days| now - chrono::TimeDelta::days(days));
            let finding = due_for_check("it", last_passed, &policy, now);
            assert_eq!(finding.map(|finding| finding.topic), expected, "{days_ago:?}");
        }
    }
}
