//! What must hold after every command and every step.

use std::collections::BTreeSet;
use std::fs;

use md5::Digest;
use serde_json::Value;

use crate::Outcome;
use crate::archive::{Archive, Bytes, COPIES, Listing, MAIN, MOUNT_POINTS, listing};

impl Archive {
    pub fn look_at_disks(&self) -> Vec<Listing> {
        (0..self.disks.len()).map(|disk| self.listing(disk)).collect()
    }

    /// Invariant 1. Good bytes stay on their disk, and any others at least in the store.
    pub fn check_nothing_is_destroyed(&self, before: &[Listing]) -> Outcome {
        for (disk, (before, after)) in before.iter().zip(self.look_at_disks()).enumerate() {
            let is_known =
                !self.disks[disk].is_written_off && self.disks[disk].mounted_at.is_some();
            if !is_known && *before != after {
                return Err(format!("D{disk} is not in use here, and was written to"));
            }
            let count =
                |all: &Listing, bytes: &Bytes| all.values().filter(|own| *own == bytes).count();
            for (path, bytes) in before {
                let is_half_written = path.to_string_lossy().contains(".premistore-part-");
                if is_half_written || count(&after, bytes) > 0 {
                    continue;
                }
                if self.good.contains(bytes) {
                    return Err(format!(
                        "the good copy {} on D{disk} was destroyed",
                        path.display()
                    ));
                }
                if count(&listing(&self.root().join("store/damaged")), bytes) == 0 {
                    return Err(format!(
                        "the bytes of {} on D{disk} were not kept",
                        path.display()
                    ));
                }
            }
        }
        for mount in (0..MOUNT_POINTS).filter(|mount| self.disk_at(*mount).is_none()) {
            if fs::read_dir(self.mount_point(mount)).unwrap().next().is_some() {
                return Err(format!("something was written to the bare mount point mnt/{mount}"));
            }
        }
        let entries = |folder: &str| fs::read_dir(self.root().join(folder)).unwrap().count();
        if entries(".") != 3 || entries("mnt") != MOUNT_POINTS {
            return Err("something was written outside the disks and the store".into());
        }
        Ok(())
    }

    /// Invariant 2. A disk that is recorded as away is taken to be as it was last seen.
    pub fn check_assurance(&mut self) -> Outcome {
        if self.ask(&["audit"])?["needs_attention"] == true {
            self.note("audits that failed");
            return Ok(());
        }
        self.note("audits that passed");
        for file in self.in_custody() {
            let baseline = &self.files[file].baseline;
            let mut distinct = BTreeSet::new();
            let mut away = 0;
            for (number, disk) in self.disks.iter().enumerate().filter(|(_, it)| !it.is_written_off)
            {
                if disk.is_recorded_away && !self.is_reachable(number) {
                    away += usize::from(disk.vouched.contains(baseline));
                } else if disk.mounted_at.is_some() {
                    distinct.extend(
                        self.good_copy(file, number).or_else(|| self.left_behind(file, number)),
                    );
                }
            }
            if distinct.len() + away < COPIES {
                let start =
                    String::from_utf8_lossy(&baseline[..baseline.len().min(12)]).into_owned();
                return Err(format!(
                    "the audit passes, and {start:?} has {} good copies",
                    distinct.len() + away
                ));
            }
        }
        Ok(())
    }

    /// A deposit that has moved unannounced may have been restored at its old place.
    fn left_behind(&self, file: usize, disk: usize) -> Option<u64> {
        let has_moved = disk == MAIN && self.packages[self.files[file].package].has_moved;
        (has_moved && self.listing(disk).values().any(|it| *it == self.files[file].baseline))
            .then_some(0)
    }

    /// Each bad copy, as its file and its disk, for which a good one is within reach.
    pub fn repairable(&self) -> Vec<(usize, usize)> {
        let mut repairable = Vec::new();
        for file in self.in_custody() {
            let has_moved = self.packages[self.files[file].package].has_moved;
            let is_reached = |disk: &usize| {
                self.is_reachable(*disk)
                    && self.disks[*disk].holds.contains(&file)
                    && !(*disk == MAIN && has_moved)
            };
            let (good, bad): (Vec<usize>, Vec<usize>) = (0..self.disks.len())
                .filter(is_reached)
                .partition(|disk| self.good_copy(file, *disk).is_some());
            if !good.is_empty() {
                repairable.extend(bad.into_iter().map(|disk| (file, disk)));
            }
        }
        repairable
    }

    /// Invariant 3.
    pub fn check_repairs(&mut self, repairable: &[(usize, usize)]) -> Outcome {
        for (file, disk) in repairable {
            if self.good_copy(*file, *disk).is_none() {
                return Err(format!(
                    "file {file} on D{disk} was not repaired, though a good copy is within reach"
                ));
            }
            self.note("copies repaired");
        }
        Ok(())
    }

    /// Invariant 4, for the whole store and, in detail, for the file that `choice` picks.
    pub fn check_agreement(&mut self, choice: usize) -> Outcome {
        let audit = self.ask(&["audit"])?;
        let query = self.ask(&["query", "overdue-fixity", "--param", "before=9000"])?;
        let rows = query["results"]["bindings"].as_array().or(query.as_array()).unwrap();
        // A tar here has one member, which is a file too.
        let files = self.in_custody();
        let tars =
            files.iter().filter(|file| self.packages[self.files[**file].package].is_tar).count();
        if audit["files"] != files.len() + tars || rows.len() != files.len() + tars {
            return Err(format!(
                "{} files are in custody; the audit has {}, and the query {}",
                files.len() + tars,
                audit["files"],
                rows.len()
            ));
        }
        let Some(row) = rows.get(choice % rows.len().max(1)) else { return Ok(()) };
        let iri = row["object"]["value"].as_str().unwrap();
        let custody = self.ask(&["custody", iri])?;
        let object = &custody["object"];
        let copies = object["copies"].as_array().unwrap();
        let is_found = |code: &str| {
            let section =
                audit["sections"].as_array().unwrap().iter().find(|it| it["code"] == code);
            section.unwrap()["items"].as_array().unwrap().iter().any(|item| item["iri"] == iri)
        };
        let any = |standing: &str| copies.iter().any(|copy| copy["standing"] == standing);
        let gaps = custody["gaps"].as_array().unwrap();
        let is_own_failure = |gap: &Value| {
            let events = custody["events"].as_array().unwrap();
            let first = events.iter().find(|event| event["iri"] == gap["events"][0]);
            gap["code"] == "unrepaired-failure" && first.unwrap()["relation"] == "own"
        };
        let counted = copies.iter().filter(|copy| copy["counts"] == true).count();
        let last_passed = copies.iter().filter_map(|copy| instant(&copy["last_passed"])).max();
        let digests = object["digests"].as_array().unwrap().iter();
        let mut baseline =
            digests.filter(|it| it["algorithm"] == "MD5" && it["superseded"] == false);
        let is_modelled = |digest: &Value| {
            files.iter().any(|it| {
                digest["value"] == hex::encode(md5::Md5::digest(&self.files[*it].baseline))
            })
        };
        let agreements = [
            ("custody", object["in_custody"] == true),
            ("the baseline", object["label"] == "member" || baseline.all(is_modelled)),
            ("the number of copies", is_found("too-few-copies") == (counted < COPIES)),
            ("unreachable copies", is_found("unreachable") == any("unreachable")),
            ("open failures", is_found("unrepaired-failure") == gaps.iter().any(is_own_failure)),
            ("failed copies", !any("failed") || is_found("unrepaired-failure")),
            ("the last check", instant(&row["lastVerified"]["value"]) >= last_passed),
        ];
        match agreements.iter().find(|(_, agrees)| !agrees) {
            Some((what, _)) => Err(format!("the commands disagree about {what}, for {object}")),
            None => Ok(()),
        }
    }

    /// Invariant 4 for `fixity`: it accounts for just the copies that the audit has.
    pub fn check_fixity_agrees(&self, said: &str) -> Outcome {
        let before = |words: &str| -> u64 {
            let lines = said.lines().filter_map(|line| line.split_once(words));
            let numbers = lines.filter_map(|(start, _)| {
                start.split(' ').rev().find_map(|it| it.parse::<u64>().ok())
            });
            numbers.sum()
        };
        let checked = said
            .split("Checked ")
            .nth(1)
            .and_then(|rest| rest.split(' ').next()?.parse::<u64>().ok());
        let missed = said.lines().filter_map(|line| {
            line.split("unavailable: ").nth(1)?.split(' ').next()?.parse::<u64>().ok()
        });
        let total = checked.unwrap_or(0)
            + missed.sum::<u64>()
            + before(" not checked, on disks")
            + before(" not due yet");
        let on_record = &self.ask(&["audit"])?["copies"];
        if *on_record == total {
            Ok(())
        } else {
            Err(format!("fixity has {total} copies, and the audit {on_record}"))
        }
    }
}

fn instant(text: &Value) -> Option<chrono::DateTime<chrono::Utc>> {
    text.as_str()?.parse().ok()
}
