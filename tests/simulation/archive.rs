//! The archive as the simulation knows it, without asking premistore.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::Tally;

/// The policy's number of copies.
pub const COPIES: usize = 2;
/// The disk with the deposits, and its mount point.
pub const MAIN: usize = 0;
pub const MOUNT_POINTS: usize = 4;

pub type Bytes = Vec<u8>;
/// The files on a disk, by path from its top.
pub type Listing = BTreeMap<PathBuf, Bytes>;

#[derive(Default)]
pub struct Disk {
    /// `None` while it is on the shelf.
    pub mounted_at: Option<usize>,
    /// Where premistore has last been shown it.
    pub known_at: Option<usize>,
    pub is_registered: bool,
    pub is_recorded_away: bool,
    /// It is recorded as lost or retired.
    pub is_written_off: bool,
    pub is_destroyed: bool,
    /// The files of which premistore has put a copy here.
    pub holds: BTreeSet<usize>,
    /// The contents that were here when premistore last looked, for when it is away.
    pub vouched: BTreeSet<Bytes>,
}

pub struct Package {
    /// The name of its folder or tar on other disks.
    pub name: String,
    /// Its deposit, from the top of the main disk.
    pub deposit: PathBuf,
    pub is_tar: bool,
    /// The deposit has moved, and premistore has not been told.
    pub has_moved: bool,
    /// The file that each path in the deposit has been.
    pub paths: HashMap<String, usize>,
}

pub struct File {
    pub package: usize,
    pub baseline: Bytes,
    pub is_in_custody: bool,
    /// A check has found it missing from its deposit.
    pub is_missed: bool,
}

pub struct Archive {
    root: TempDir,
    pub disks: Vec<Disk>,
    pub packages: Vec<Package>,
    pub files: Vec<File>,
    /// Every content that is or was a baseline.
    pub good: BTreeSet<Bytes>,
    /// Contents that have the size and the time of a baseline, and so show themselves as decay.
    pub decayed: BTreeSet<Bytes>,
    /// Contents that a check has found to be damage, and whatever has become of them since.
    pub known_damage: BTreeSet<Bytes>,
    /// The offset of the clock for the next commands, and for how many.
    pub wrong_clock: Option<(&'static str, usize)>,
    /// The system call at which the next command is killed.
    pub kill: Option<String>,
    /// The last command, and what it printed.
    pub last: (Vec<String>, String),
    pub story: Vec<String>,
    pub tally: Tally,
    serial: usize,
}

impl Archive {
    pub fn new() -> Self {
        let archive = Self {
            root: TempDir::new().unwrap(),
            disks: Vec::new(),
            packages: Vec::new(),
            files: Vec::new(),
            good: BTreeSet::new(),
            decayed: BTreeSet::new(),
            known_damage: BTreeSet::new(),
            wrong_clock: None,
            kill: None,
            last: Default::default(),
            story: Vec::new(),
            tally: Tally::new(),
            serial: 0,
        };
        for mount in 0..MOUNT_POINTS {
            fs::create_dir_all(archive.mount_point(mount)).unwrap();
        }
        fs::create_dir(archive.root().join("shelf")).unwrap();
        archive
    }

    pub fn root(&self) -> PathBuf {
        self.root.path().canonicalize().unwrap()
    }

    pub fn note(&mut self, what: &'static str) {
        *self.tally.entry(what).or_default() += 1;
    }

    /// A number that this life has not used yet.
    pub fn serial(&mut self) -> usize {
        self.serial += 1;
        self.serial
    }

    pub fn mount_point(&self, mount: usize) -> PathBuf {
        self.root().join(format!("mnt/{mount}"))
    }

    pub fn disk_at(&self, mount: usize) -> Option<usize> {
        self.disks.iter().position(|disk| disk.mounted_at == Some(mount))
    }

    /// The folder that is the disk.
    pub fn top(&self, disk: usize) -> PathBuf {
        match self.disks[disk].mounted_at {
            Some(mount) => self.mount_point(mount),
            None => self.root().join(format!("shelf/{disk}")),
        }
    }

    /// Puts a blank disk on the shelf.
    pub fn buy_disk(&mut self) -> usize {
        self.disks.push(Disk::default());
        fs::create_dir(self.top(self.disks.len() - 1)).unwrap();
        self.disks.len() - 1
    }

    /// Leaves its mount point empty.
    pub fn unplug(&mut self, disk: usize) {
        let top = self.top(disk);
        if self.disks[disk].mounted_at.take().is_some() {
            fs::rename(&top, self.top(disk)).unwrap();
            fs::create_dir(top).unwrap();
            self.story.push(format!("unplug D{disk}"));
        }
    }

    /// Any disk that is there goes to the shelf.
    pub fn plug_in(&mut self, disk: usize, mount: usize) {
        self.unplug(disk);
        if let Some(other) = self.disk_at(mount) {
            self.unplug(other);
        }
        fs::rename(self.top(disk), self.mount_point(mount)).unwrap();
        self.disks[disk].mounted_at = Some(mount);
        self.story.push(format!("plug D{disk} in at mnt/{mount}"));
    }

    /// Whether premistore must find the disk.
    pub fn is_reachable(&self, disk: usize) -> bool {
        let Disk { mounted_at, known_at, is_written_off, .. } = self.disks[disk];
        mounted_at.is_some() && mounted_at == known_at && !is_written_off
    }

    pub fn listing(&self, disk: usize) -> Listing {
        listing(&self.top(disk))
    }

    /// Where a package is on a disk.
    pub fn place_of(&self, package: usize, disk: usize) -> PathBuf {
        let package = &self.packages[package];
        self.top(disk).join(if disk == MAIN { &package.deposit } else { Path::new(&package.name) })
    }

    /// The number on the file system of a sound copy in its package's place on a disk.
    pub fn good_copy(&self, file: usize, disk: usize) -> Option<u64> {
        let File { package, baseline, .. } = &self.files[file];
        let place = self.place_of(*package, disk);
        let (path, _) = listing(&place).into_iter().find(|(_, bytes)| bytes == baseline)?;
        let path: PathBuf = place.components().chain(path.components()).collect();
        Some(path.metadata().unwrap().ino())
    }

    pub fn in_custody(&self) -> Vec<usize> {
        (0..self.files.len()).filter(|file| self.files[*file].is_in_custody).collect()
    }

    /// Adds a file that has been taken into custody from the deposit.
    pub fn add_file(&mut self, package: usize, path: &str, baseline: Bytes) {
        self.good.insert(baseline.clone());
        self.known_damage.remove(&baseline);
        self.packages[package].paths.insert(path.to_owned(), self.files.len());
        self.disks[MAIN].holds.insert(self.files.len());
        self.files.push(File { package, baseline, is_in_custody: true, is_missed: false });
    }
}

/// The files at or under a path, by path from there.
pub fn listing(top: &Path) -> Listing {
    let mut found = Listing::new();
    if top.is_file() {
        found.insert(PathBuf::new(), fs::read(top).unwrap());
    }
    for entry in fs::read_dir(top).into_iter().flatten().flatten() {
        for (path, bytes) in listing(&entry.path()) {
            found.insert(
                Path::new(&entry.file_name()).components().chain(path.components()).collect(),
                bytes,
            );
        }
    }
    found
}
