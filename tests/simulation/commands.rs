//! Running the binary, and following in the model what each command means.

use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use serde_json::Value;

use crate::Outcome;
use crate::archive::{Archive, MAIN, MOUNT_POINTS, listing};

pub struct Ran {
    /// `None` if it was killed.
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

fn is_installed(program: &str, arguments: &[&str]) -> bool {
    let works = Command::new(program).args(arguments).output().is_ok_and(|it| it.status.success());
    if !works {
        eprintln!("{program} cannot be run, so the steps that need it are left out");
    }
    works
}

pub static HAS_FAKETIME: LazyLock<bool> =
    LazyLock::new(|| is_installed("faketime", &["-f", "+1d", "true"]));
pub static HAS_STRACE: LazyLock<bool> =
    LazyLock::new(|| is_installed("strace", &["-o", "/dev/null", "true"]));

impl Archive {
    /// `before` is a program that runs the binary, with its arguments.
    fn launch(&self, before: &[&str], arguments: &[&str]) -> Ran {
        let binary = std::env::var("PREMISTORE").unwrap_or(env!("CARGO_BIN_EXE_premistore").into());
        let words = [before, &[&binary], arguments].concat();
        let mut command = Command::new(words[0]);
        command.args(&words[1..]).current_dir(self.root());
        command.env("PREMISTORE_STORE", "store").env("PREMISTORE_AGENT", "duty archivist");
        // Only the clock is wrong. The times of files are what they are.
        command.envs([("NO_FAKE_STAT", "1"), ("FAKE_UTIME", "0"), ("DONT_FAKE_MONOTONIC", "1")]);
        let output = command.output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Ran { code: output.status.code(), out: text(&output.stdout), err: text(&output.stderr) }
    }

    /// What a command that only reads prints as JSON, by the right clock.
    pub fn ask(&self, arguments: &[&str]) -> Outcome<Value> {
        let ran = self.launch(&[], &[arguments, &["--format", "json"]].concat());
        serde_json::from_str(&ran.out)
            .map_err(|_| format!("{arguments:?} gave no answer: {}", ran.err))
    }

    /// Runs a command, checks what it did to the disks, and brings the model up to date.
    pub fn run(&mut self, arguments: &[&str]) -> Outcome<Ran> {
        let kill = self.kill.take().map(|call| format!("inject={call}:signal=KILL"));
        let before = match (&kill, self.wrong_clock) {
            (Some(injection), _) => vec!["strace", "-f", "-o", "/dev/null", "-e", injection],
            (None, Some((offset, _))) => vec!["faketime", "-f", offset],
            (None, None) => Vec::new(),
        };
        self.wrong_clock =
            self.wrong_clock.and_then(|(offset, left)| (left > 1).then_some((offset, left - 1)));
        let disks = self.look_at_disks();
        let repairable = self.repairable();
        let ran = self.launch(&before, arguments);
        let said = format!("{}{}", ran.err, ran.out);
        let shown = format!(
            "$ {} premistore {} -> {:?}\n{said}",
            before.join(" "),
            arguments.join(" "),
            ran.code
        );
        self.story
            .push(shown.replace(&format!("{}/", self.root().display()), "").trim_end().to_owned());
        self.last = (arguments.iter().map(|word| (*word).to_owned()).collect(), said);
        self.note(if ran.code.is_none() { "commands killed" } else { "commands" });
        if ran.err.contains("panicked")
            || ran.err.contains("internal error")
            || ran.code.is_some_and(|code| code > 2)
        {
            return Err("the command crashed".into());
        }
        self.check_nothing_is_destroyed(&disks)?;
        if ran.code.is_some() {
            self.follow(arguments, &ran)?;
        }
        for disk in (0..self.disks.len())
            .filter(|disk| self.disks[*disk].mounted_at.is_some())
            .collect::<Vec<_>>()
        {
            let contents = self.listing(disk).into_values();
            self.disks[disk].vouched.extend(contents);
        }
        if let (["fixity", options @ ..], Some(_)) = (arguments, ran.code) {
            if options == ["--repair"] {
                self.check_repairs(&repairable)?;
            }
            if options.is_empty() || options == ["--repair"] {
                self.follow_whole_check();
                self.check_assurance()?;
            }
        }
        Ok(ran)
    }

    fn disk_named(&self, barcode: &str) -> usize {
        barcode[1..].parse().unwrap()
    }

    pub fn mount_named(&self, path: &str) -> Option<usize> {
        (0..MOUNT_POINTS).find(|mount| self.root().join(path) == self.mount_point(*mount))
    }

    fn follow(&mut self, arguments: &[&str], ran: &Ran) -> Outcome {
        let went_well = ran.code == Some(0);
        match arguments {
            ["ingest", path, options @ ..] if options.contains(&"--update") => {
                return self.follow_update(path, options.contains(&"--reason"), ran);
            }
            ["replicate", name, "--to", path, ..] if ran.out.starts_with("Copied") => {
                let mount = self.mount_named(path).unwrap();
                let disk = self.disk_at(mount).unwrap();
                let package = self.packages.iter().position(|it| it.name == *name).unwrap();
                self.disks[disk].known_at = Some(mount);
                let files =
                    self.in_custody().into_iter().filter(|it| self.files[*it].package == package);
                self.follow_copies(files.collect(), disk, ran);
            }
            ["media", action @ ("add" | "mount"), barcode, .., "--path", path] if went_well => {
                let (disk, mount) = (self.disk_named(barcode), self.mount_named(path));
                let disk = &mut self.disks[disk];
                disk.is_registered |= *action == "add";
                disk.is_recorded_away = false;
                disk.is_written_off = false;
                disk.known_at = mount;
            }
            ["media", "remove", barcode] if went_well => {
                let disk = self.disk_named(barcode);
                self.disks[disk].is_recorded_away = true;
                self.disks[disk].is_written_off = false;
            }
            ["media", "status", barcode, "--status", "lost"] if went_well => {
                let disk = self.disk_named(barcode);
                self.disks[disk].is_written_off = true;
            }
            ["media", "migrate", old, "--to", new] if ran.out.starts_with("Migrated") => {
                let (old, new) = (self.disk_named(old), self.disk_named(new));
                self.disks[new].known_at = self.disks[new].mounted_at;
                let files: Vec<usize> = self.disks[old].holds.iter().copied().collect();
                self.follow_copies(files, new, ran);
                // Whatever has arrived is given up on the old disk.
                let arrived: Vec<usize> =
                    (0..self.files.len()).filter(|it| self.good_copy(*it, new).is_some()).collect();
                self.disks[old].holds.retain(|file| !went_well && !arrived.contains(file));
                self.disks[old].is_written_off |= went_well;
                self.note("migrations");
            }
            _ => {}
        }
        Ok(())
    }

    /// After a failure the model does not say which of the files that are there are on record.
    fn follow_copies(&mut self, files: Vec<usize>, disk: usize, ran: &Ran) {
        if ran.code == Some(0) {
            let arrived: Vec<usize> =
                files.into_iter().filter(|it| self.good_copy(*it, disk).is_some()).collect();
            self.disks[disk].holds.extend(arrived);
        }
    }

    /// The changes that an update names become the baseline. None may be known damage.
    fn follow_update(&mut self, path: &str, has_reason: bool, ran: &Ran) -> Outcome {
        let top = self.top(MAIN);
        let is_it = |deposit: &Path| top.join(deposit) == self.root().join(path);
        let Some(package) = self.packages.iter().position(|it| is_it(&it.deposit)) else {
            return Err("an update was advised for a folder that is no deposit".into());
        };
        if ran.out.starts_with("Ingested") {
            return Err("an update lost track of its package".into());
        }
        let found = listing(&self.place_of(package, MAIN));
        let had_moved = self.packages[package].has_moved;
        for line in ran.out.lines() {
            let Some((change, rest)) = line.trim().split_once(": ") else { continue };
            let name = rest.split(" (was ").next().unwrap();
            let old_name =
                rest.split_once(" (was ").map_or(name, |(_, old)| old.trim_end_matches(')'));
            let file = self.packages[package].paths.get(old_name).copied();
            match change {
                "added" => self.add_file(package, name, found[Path::new(name)].clone()),
                "changed" => {
                    let bytes = found[Path::new(name)].clone();
                    if !has_reason
                        && (had_moved
                            || self.known_damage.contains(&bytes)
                            || self.decayed.contains(&bytes))
                    {
                        return Err(format!("damage to {name} became the baseline"));
                    }
                    self.known_damage.remove(&bytes);
                    self.good.insert(bytes.clone());
                    self.files[file.unwrap()].baseline = bytes;
                    self.packages[package].paths.insert(name.to_owned(), file.unwrap());
                    self.note("edits taken in");
                }
                "removed" => {
                    let file = &mut self.files[file.unwrap()];
                    if !has_reason && (had_moved || file.is_missed) {
                        return Err(format!("the loss of {name} was taken for a removal"));
                    }
                    file.is_in_custody = false;
                }
                _ => {}
            }
        }
        if ran.out.contains("held back") {
            self.note("updates held back");
        }
        if ran.out.starts_with("Updated") {
            self.packages[package].has_moved = false;
        }
        Ok(())
    }

    /// What a whole check has seen, premistore knows from then on.
    fn follow_whole_check(&mut self) {
        for disk in
            (0..self.disks.len()).filter(|disk| self.is_reachable(*disk)).collect::<Vec<_>>()
        {
            self.disks[disk].vouched = self.listing(disk).into_values().collect();
        }
        if !self.is_reachable(MAIN) {
            return;
        }
        for file in self.in_custody() {
            let package = self.files[file].package;
            if self.packages[package].has_moved {
                continue;
            }
            self.files[file].is_missed = self.good_copy(file, MAIN).is_none();
            for (path, bytes) in listing(&self.place_of(package, MAIN)) {
                let is_it = self.packages[package].paths.get(path.to_str().unwrap()) == Some(&file);
                if is_it && self.files[file].is_missed {
                    self.known_damage.insert(bytes);
                }
            }
        }
    }
}
