//! What can happen in an archive's life.

use std::fs;
use std::path::{Path, PathBuf};

use crate::Outcome;
use crate::archive::{Archive, Bytes, COPIES, MAIN, MOUNT_POINTS, Package, listing};
use crate::commands::{HAS_FAKETIME, HAS_STRACE};

#[derive(Debug, Clone, Copy)]
enum Kind {
    Ingest,
    Replicate,
    Check,
    Repair,
    Update,
    Edit,
    Rot,
    Truncate,
    Delete,
    DeleteFolder,
    Rename,
    MoveDeposit,
    Stray,
    Link,
    Unplug,
    Remount,
    Swap,
    Lose,
    Migrate,
    WrongClock,
    Kill,
    FollowAdvice,
    /// Everything is connected, copied and repaired, which is when an audit is likeliest to pass.
    PutInOrder,
}

const WEIGHTS: [(Kind, usize); 23] = [
    (Kind::Ingest, 2),
    (Kind::Replicate, 6),
    (Kind::Check, 7),
    (Kind::Repair, 7),
    (Kind::Update, 4),
    (Kind::Edit, 3),
    (Kind::Rot, 4),
    (Kind::Truncate, 2),
    (Kind::Delete, 2),
    (Kind::DeleteFolder, 1),
    (Kind::Rename, 2),
    (Kind::MoveDeposit, 1),
    (Kind::Stray, 2),
    (Kind::Link, 1),
    (Kind::Unplug, 3),
    (Kind::Remount, 4),
    (Kind::Swap, 2),
    (Kind::Lose, 1),
    (Kind::Migrate, 2),
    (Kind::WrongClock, 2),
    (Kind::Kill, 2),
    (Kind::FollowAdvice, 7),
    (Kind::PutInOrder, 2),
];

/// Its numbers pick among whatever there is when it is taken, so any step can be left out of a life.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    kind: Kind,
    choices: [usize; 3],
}

impl Step {
    pub fn random(chance: &mut fastrand::Rng) -> Self {
        let kinds: Vec<Kind> =
            WEIGHTS.iter().flat_map(|(kind, weight)| vec![*kind; *weight]).collect();
        Self {
            kind: kinds[chance.usize(..kinds.len())],
            choices: [(); 3].map(|()| chance.usize(..1 << 20)),
        }
    }
}

fn pick<T: Clone>(all: &[T], choice: usize) -> Option<T> {
    all.get(choice % all.len().max(1)).cloned()
}

impl Archive {
    /// One deposit with a second copy on a registered disk, and a disk that is not registered.
    pub fn begin(&mut self) -> Outcome {
        for mount in 0..3 {
            let disk = self.buy_disk();
            self.plug_in(disk, mount);
        }
        self.disks[MAIN].known_at = Some(MAIN);
        self.run(&["init", "--organisation", "City Archive", "--copies", &COPIES.to_string()])?;
        self.ingest(false)?;
        self.register(1)?;
        self.replicate(0, 1, false)
    }

    pub fn take(&mut self, Step { kind, choices: [a, b, c] }: Step) -> Outcome {
        let commands = self.story.iter().filter(|line| line.starts_with('$')).count();
        let package = a % self.packages.len();
        let others: Vec<usize> =
            (1..self.disks.len()).filter(|it| !self.disks[*it].is_destroyed).collect();
        let any_disk = pick(&[&others[..], &[MAIN]].concat(), a).unwrap();
        match kind {
            Kind::Ingest if self.packages.len() < 3 && self.is_reachable(MAIN) => {
                self.ingest(b % 2 == 0)?
            }
            Kind::Ingest => {}
            Kind::Replicate => {
                pick(&others, b).map_or(Ok(()), |disk| self.replicate(package, disk, c % 3 == 0))?
            }
            Kind::Check => {
                self.check(if b % 4 == 0 { &["fixity", "--due"] } else { &["fixity"] })?
            }
            Kind::Repair => self.check(&["fixity", "--repair"])?,
            Kind::Update => self.update(package)?,
            Kind::Edit => self.edit(package, b, c % 3 > 0)?,
            Kind::Rot | Kind::Truncate | Kind::Delete | Kind::Rename | Kind::Link => {
                self.accident(kind, package, b, c)
            }
            Kind::DeleteFolder | Kind::Stray => self.disturb_folder(kind, package, b, c),
            Kind::MoveDeposit => self.move_deposit(package, b, c % 3 > 0)?,
            Kind::Unplug => {
                self.unplug(any_disk);
                if b % 3 == 0
                    && self.disks[any_disk].is_registered
                    && !self.disks[any_disk].is_written_off
                {
                    self.run(&["media", "remove", &format!("D{any_disk}")])?;
                }
            }
            Kind::Remount if any_disk == MAIN || self.disk_at(MAIN).is_none() => {
                self.plug_in(MAIN, MAIN)
            }
            Kind::Remount => {
                let usual = self.disks[any_disk].known_at.filter(|_| b % 2 == 0);
                self.plug_in(any_disk, usual.unwrap_or(1 + b / 2 % (MOUNT_POINTS - 1)));
                if c % 2 == 0 && !self.disks[any_disk].is_written_off {
                    self.register(any_disk)?;
                }
            }
            Kind::Swap => {
                let shelved =
                    others.iter().copied().find(|it| self.disks[*it].mounted_at.is_none());
                let disk = shelved.filter(|_| c % 2 == 0).unwrap_or_else(|| self.buy_disk());
                self.plug_in(disk, 1 + b % (MOUNT_POINTS - 1));
            }
            Kind::Lose => pick(&others, b).map_or(Ok(()), |disk| self.lose(disk, c % 2 == 0))?,
            Kind::Migrate => self.migrate(&others, b, c)?,
            Kind::WrongClock if *HAS_FAKETIME => {
                self.wrong_clock = Some((["-10y", "+10y", "-2d"][b % 3], 1 + c % 3));
                self.note("wrong clocks");
            }
            Kind::Kill if *HAS_STRACE => {
                let calls = [
                    "fchmod",
                    "renameat2",
                    "rename,renameat",
                    "fsync:when=2",
                    "fsync:when=5",
                    "fdatasync",
                ];
                self.kill = pick(&calls, c).map(str::to_owned);
                match pick(&others, b / 2).filter(|_| b % 2 == 0) {
                    Some(disk) => self.replicate(package, disk, false)?,
                    None => drop(self.run(&["fixity", "--repair"])?),
                }
                self.kill = None;
            }
            Kind::WrongClock | Kind::Kill => {}
            Kind::FollowAdvice => self.follow_advice(b)?,
            Kind::PutInOrder => self.put_in_order(&others)?,
        }
        // With no command, the record is as it was when it was last compared.
        let has_run = self.story.iter().filter(|line| line.starts_with('$')).count() > commands;
        if has_run { self.check_agreement(c) } else { Ok(()) }
    }

    /// Content that no other file has, also when it is cut short.
    fn content(&mut self) -> Bytes {
        let serial = self.serial();
        format!("{serial:04} {}", "content ".repeat(4 + serial % 7)).into()
    }

    fn shown(&self, path: &Path) -> String {
        path.strip_prefix(self.root()).unwrap().to_str().unwrap().to_owned()
    }

    fn ingest(&mut self, is_tar: bool) -> Outcome {
        let name = format!("p{}{}", self.serial(), if is_tar { ".tar" } else { "" });
        let deposit = self.top(MAIN).join(&name);
        if is_tar {
            let (content, mut header) = (self.content(), tar::Header::new_gnu());
            header.set_size(content.len() as u64);
            let mut tar = tar::Builder::new(Vec::new());
            tar.append_data(&mut header, "member", &content[..]).unwrap();
            fs::write(&deposit, tar.into_inner().unwrap()).unwrap();
        } else {
            fs::create_dir_all(deposit.join("sub")).unwrap();
            for path in ["a.txt", "sub/b.txt", "sub/c.txt"] {
                fs::write(deposit.join(path), self.content()).unwrap();
            }
        }
        if self.run(&["ingest", &self.shown(&deposit)])?.code != Some(0) {
            return Err("a sound deposit was refused".into());
        }
        let paths = Default::default();
        self.packages.push(Package {
            deposit: name.clone().into(),
            name,
            is_tar,
            has_moved: false,
            paths,
        });
        for (path, bytes) in listing(&deposit) {
            self.add_file(self.packages.len() - 1, path.to_str().unwrap(), bytes);
        }
        Ok(())
    }

    /// Says truthfully where a connected disk is.
    fn register(&mut self, disk: usize) -> Outcome {
        let (barcode, path) = (format!("D{disk}"), self.shown(&self.top(disk)));
        match self.disks[disk].is_registered {
            true => self.run(&["media", "mount", &barcode, "--path", &path]).map(drop),
            false => {
                self.run(&["media", "add", &barcode, "--kind", "disk", "--path", &path]).map(drop)
            }
        }
    }

    /// Aims at where the disk was last used, whatever is there now.
    fn replicate(&mut self, package: usize, disk: usize, names_medium: bool) -> Outcome {
        let has_copies = self.disks[disk].holds.iter().any(|file| self.files[*file].is_in_custody);
        let known_at =
            self.disks[disk].known_at.filter(|_| has_copies || self.disks[disk].is_registered);
        let Some(mount) = known_at.or(self.disks[disk].mounted_at) else { return Ok(()) };
        let (name, to) =
            (self.packages[package].name.clone(), self.shown(&self.mount_point(mount)));
        let barcode = format!("D{disk}");
        let medium: &[&str] = if names_medium && self.disks[disk].is_registered {
            &["--medium", &barcode]
        } else {
            &[]
        };
        self.run(&[&["replicate", &name, "--to", &to], medium].concat()).map(drop)
    }

    fn check(&mut self, command: &[&str]) -> Outcome {
        let ran = self.run(command)?;
        self.check_fixity_agrees(&ran.out)
    }

    fn update(&mut self, package: usize) -> Outcome {
        let deposit = self.place_of(package, MAIN);
        if self.packages[package].is_tar || !self.is_reachable(MAIN) || !deposit.exists() {
            return Ok(());
        }
        // With too little of it left, nobody could tell which package a renamed folder is.
        let files = self.in_custody().into_iter().filter(|it| self.files[*it].package == package);
        let (sound, lost): (Vec<usize>, Vec<usize>) =
            files.partition(|it| self.good_copy(*it, MAIN).is_some());
        if self.packages[package].has_moved && sound.len() <= lost.len() {
            return Ok(());
        }
        self.run(&["ingest", &self.shown(&deposit), "--update"]).map(drop)
    }

    /// A file of a package on a connected disk.
    fn some_file(&self, package: usize, disk: usize, choice: usize) -> Option<(PathBuf, Bytes)> {
        self.disks[disk].mounted_at?;
        let place = self.place_of(package, disk);
        let mut files: Vec<_> = listing(&place).into_iter().collect();
        files.retain(|(path, _)| !path.iter().any(|step| step.to_string_lossy().starts_with('.')));
        let (path, bytes) = pick(&files, choice)?;
        Some((place.components().chain(path.components()).collect(), bytes))
    }

    /// Writes a new file in place of the old, so that a link to that keeps its content.
    fn rewrite(&mut self, path: &Path, old: &Bytes, new: Bytes) {
        if self.known_damage.contains(old) {
            self.known_damage.insert(new.clone());
        }
        fs::remove_file(path).unwrap();
        fs::write(path, new).unwrap();
    }

    fn edit(&mut self, package: usize, choice: usize, then_update: bool) -> Outcome {
        let file = self.some_file(package, MAIN, choice).filter(|_| !self.packages[package].is_tar);
        let Some((path, old)) = file else { return Ok(()) };
        let new = [self.content(), old.clone()].concat();
        self.rewrite(&path, &old, new);
        self.story.push(format!("edit {}", self.shown(&path)));
        if then_update { self.update(package) } else { Ok(()) }
    }

    fn accident(&mut self, kind: Kind, package: usize, disk: usize, choice: usize) {
        // The deposit has half of all accidents.
        let disk = if disk.is_multiple_of(2) { MAIN } else { disk / 2 % self.disks.len() };
        let Some((path, old)) = self.some_file(package, disk, choice) else { return };
        let (serial, is_tar) = (self.serial(), self.packages[package].is_tar);
        match kind {
            Kind::Rot => {
                let time = path.metadata().unwrap().modified().unwrap();
                let mut new = old.clone();
                let at = if old.len() > 520 && is_tar { 512 } else { 0 };
                new[at..at + 4].copy_from_slice(format!("{serial:04}").as_bytes());
                if self.in_custody().iter().any(|file| self.files[*file].baseline == old) {
                    self.decayed.insert(new.clone());
                }
                self.rewrite(&path, &old, new);
                fs::File::open(&path).unwrap().set_modified(time).unwrap();
            }
            Kind::Truncate if old.len() > 8 => {
                self.rewrite(&path, &old, old[..old.len() * 2 / 3].to_vec())
            }
            Kind::Delete => fs::remove_file(&path).unwrap(),
            Kind::Rename if !is_tar => {
                let place = self.place_of(package, disk);
                let folder = path.parent().unwrap();
                let from = if choice.is_multiple_of(2) && folder != place { folder } else { &path };
                let to = from.with_file_name(format!("renamed{serial}"));
                fs::rename(from, &to).unwrap();
                let within =
                    |path: &Path| path.strip_prefix(&place).unwrap().to_str().unwrap().to_owned();
                let paths = &mut self.packages[package].paths;
                for (name, file) in paths.clone().into_iter().filter(|_| disk == MAIN) {
                    if let Some(rest) = name
                        .strip_prefix(&within(from))
                        .filter(|it| it.is_empty() || it.starts_with('/'))
                    {
                        paths.insert(within(&to) + rest, file);
                    }
                }
            }
            // As a tool does that saves space by linking equal files.
            Kind::Link if disk != MAIN && self.is_reachable(MAIN) => {
                let Some((twin, _)) =
                    self.listing(MAIN).into_iter().find(|(_, bytes)| *bytes == old)
                else {
                    return;
                };
                fs::remove_file(&path).unwrap();
                fs::hard_link(self.top(MAIN).join(twin), &path).unwrap();
            }
            _ => return,
        }
        self.story.push(format!("{kind:?} {}", self.shown(&path)));
    }

    fn disturb_folder(&mut self, kind: Kind, package: usize, disk: usize, choice: usize) {
        let disk = disk % self.disks.len();
        let folder = self.place_of(package, disk);
        if self.disks[disk].mounted_at.is_none() || !folder.is_dir() {
            return;
        }
        if let Kind::DeleteFolder = kind {
            fs::remove_dir_all(&folder).unwrap();
            return self.story.push(format!("delete {}", self.shown(&folder)));
        }
        let names =
            [".DS_Store".to_owned(), "._a.txt".to_owned(), format!("stray{}.txt", self.serial())];
        let path = folder.join(&names[choice % 3]);
        fs::write(&path, self.content()).unwrap();
        self.story.push(format!("a stray {}", self.shown(&path)));
    }

    /// Renames the deposit's folder, or puts it in another.
    fn move_deposit(&mut self, package: usize, choice: usize, then_update: bool) -> Outcome {
        let from = self.place_of(package, MAIN);
        if !self.is_reachable(MAIN) || !from.is_dir() || self.packages[package].has_moved {
            return Ok(());
        }
        let serial = self.serial();
        let deposit = &mut self.packages[package].deposit;
        *deposit = match choice % 2 {
            0 => deposit.with_file_name(format!("moved{serial}")),
            _ => Path::new(&format!("room{serial}")).join(deposit.file_name().unwrap()),
        };
        self.packages[package].has_moved = true;
        let to = self.place_of(package, MAIN);
        fs::create_dir_all(to.parent().unwrap()).unwrap();
        fs::rename(&from, &to).unwrap();
        self.story.push(format!("move {} to {}", self.shown(&from), self.shown(&to)));
        if choice.is_multiple_of(3) {
            self.accident(Kind::Truncate, package, 0, choice / 6);
        }
        if then_update { self.update(package) } else { Ok(()) }
    }

    fn lose(&mut self, disk: usize, says_so: bool) -> Outcome {
        self.unplug(disk);
        fs::remove_dir_all(self.top(disk)).unwrap();
        self.disks[disk].is_destroyed = true;
        self.story.push(format!("lose D{disk}"));
        if says_so && self.disks[disk].is_registered {
            self.run(&["media", "status", &format!("D{disk}"), "--status", "lost"])?;
        }
        Ok(())
    }

    fn migrate(&mut self, others: &[usize], old: usize, choice: usize) -> Outcome {
        let registered: Vec<usize> =
            (1..self.disks.len()).filter(|it| self.disks[*it].is_registered).collect();
        let old = pick(&registered, old).unwrap();
        let spare = others.iter().copied().find(|it| *it != old && self.disks[*it].is_registered);
        let new = match spare.filter(|_| choice.is_multiple_of(3)) {
            Some(spare) => spare,
            None => {
                let new = self.buy_disk();
                self.plug_in(new, 1 + choice / 3 % (MOUNT_POINTS - 1));
                self.register(new)?;
                new
            }
        };
        self.run(&["media", "migrate", &format!("D{old}"), "--to", &format!("D{new}")]).map(drop)
    }

    /// Does one of the things that the last message advised, whether or not its condition holds.
    fn follow_advice(&mut self, choice: usize) -> Outcome {
        let (last, said) = self.last.clone();
        let quoted =
            said.split('`').skip(1).step_by(2).filter_map(|it| it.strip_prefix("premistore "));
        let mut advice: Vec<Vec<String>> =
            quoted.map(|it| it.split(' ').map(str::to_owned).collect()).collect();
        if said.contains("--reason \"why\"") && last[0] == "ingest" {
            advice.push([&last[..], &["--reason".into(), "advised".into()]].concat());
        }
        advice.dedup();
        let advice: Vec<Vec<String>> =
            advice.into_iter().filter_map(|words| self.filled_in(words)).collect();
        let Some(words) = pick(&advice, choice) else { return Ok(()) };
        self.note("advice followed");
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        if let ["ingest", path, "--update"] = words[..] {
            let is_it = |package: &usize| self.place_of(*package, MAIN) == self.root().join(path);
            return (0..self.packages.len())
                .find(is_it)
                .map_or(Ok(()), |package| self.update(package));
        }
        self.run(&words).map(drop)
    }

    /// `None` if the advice has a blank that nobody could fill in, or only prints something.
    fn filled_in(&self, mut words: Vec<String>) -> Option<Vec<String>> {
        match &words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["media", "mount", barcode, "--path", "DIR"] => {
                let disk: usize = barcode[1..].parse().unwrap();
                let mount = self.disks[disk].mounted_at.or(self.disks[disk].known_at)?;
                words[4] = self.shown(&self.mount_point(mount));
            }
            ["media", "add", "NAME", "--kind", "disk", "--path", path] => {
                let is_meant = |disk: &usize| {
                    let mounted_at = self.disks[*disk].mounted_at;
                    !self.disks[*disk].is_registered
                        && mounted_at.is_some()
                        && (*path == "DIR" || mounted_at == self.mount_named(path))
                };
                let disk = (1..self.disks.len()).find(is_meant)?;
                words[2] = format!("D{disk}");
                words[6] = self.shown(&self.top(disk));
            }
            ["ingest", path, ..] if !self.root().join(path).exists() => return None,
            ["replicate"] | ["media", _] | ["record", ..] => return None,
            _ => {}
        }
        Some(words)
    }

    fn put_in_order(&mut self, others: &[usize]) -> Outcome {
        if self.disk_at(MAIN).is_none() {
            self.plug_in(MAIN, MAIN);
        }
        for disk in 1..self.disks.len() {
            let own = &self.disks[disk];
            if own.is_registered
                && !own.is_written_off
                && !own.is_recorded_away
                && own.mounted_at.is_none()
            {
                self.run(&["media", "remove", &format!("D{disk}")])?;
            }
        }
        let is_usable = |disk: &usize| {
            self.disks[*disk].mounted_at.is_some() && !self.disks[*disk].is_written_off
        };
        if let Some(disk) = others.iter().copied().find(is_usable) {
            self.register(disk)?;
            for package in 0..self.packages.len() {
                self.replicate(package, disk, false)?;
            }
        }
        self.check(&["fixity", "--repair"])
    }
}
