//! A scratch folder with a store in it, and the binary to run there.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub struct Desk(TempDir);

#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Desk {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file, and the folders above it.
    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Renames a file or a folder, and makes the folders above its new name.
    pub fn rename(&self, from: &str, to: &str) -> &Self {
        fs::create_dir_all(self.path(to).parent().unwrap()).unwrap();
        fs::rename(self.path(from), self.path(to)).unwrap();
        self
    }

    pub fn remove(&self, name: &str) -> &Self {
        fs::remove_file(self.path(name)).or_else(|_| fs::remove_dir_all(self.path(name))).unwrap();
        self
    }

    pub fn folder(&self, name: &str) -> &Self {
        fs::create_dir_all(self.path(name)).unwrap();
        self
    }

    /// Changes a file's first byte, and leaves its size and its time as they were.
    pub fn rot(&self, name: &str) -> &Self {
        let time = self.path(name).metadata().unwrap().modified().unwrap();
        let mut bytes = fs::read(self.path(name)).unwrap();
        bytes[0] ^= 1;
        self.write(name, bytes);
        fs::File::open(self.path(name)).unwrap().set_modified(time).unwrap();
        self
    }

    /// The binary under another program, such as `faketime`. `None` if that cannot be run here.
    pub fn run_under(&self, program: &[&str], arguments: &[&str]) -> Option<std::process::Output> {
        let under = || {
            let mut command = Command::new(program[0]);
            command.args(&program[1..]).current_dir(self.0.path()).env_remove("PREMISTORE_STORE");
            command.envs([
                ("NO_FAKE_STAT", "1"),
                ("FAKE_UTIME", "0"),
                ("DONT_FAKE_MONOTONIC", "1"),
            ]);
            command
        };
        if !under().arg("true").output().is_ok_and(|output| output.status.success()) {
            eprintln!("{} cannot be run, so this test is left out", program[0]);
            return None;
        }
        Some(under().arg(self.command(&[]).get_program()).args(arguments).output().unwrap())
    }

    /// The binary, to be run in this folder, whose store is `./premis-store`. `PREMISTORE` names
    /// another build of it.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let other = std::env::var("PREMISTORE");
        let mut command =
            Command::new(other.as_deref().unwrap_or(env!("CARGO_BIN_EXE_premistore")));
        command.args(arguments).current_dir(self.0.path());
        command.env_remove("PREMISTORE_STORE").env("PREMISTORE_AGENT", "duty archivist");
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).into_owned();
        let run = Run {
            code: output.status.code().unwrap_or(-1),
            out: text(output.stdout),
            err: text(output.stderr),
        };
        assert!(!run.err.contains("panicked"), "{arguments:?}: {}", run.err);
        run
    }

    /// Runs a command that must end with this exit status.
    #[track_caller]
    pub fn exits(&self, code: i32, arguments: &[&str]) -> Run {
        let run = self.run(arguments);
        assert_eq!(run.code, code, "{arguments:?}\n{}\n{}", run.out, run.err);
        run
    }

    #[track_caller]
    pub fn ok(&self, arguments: &[&str]) -> Run {
        self.exits(0, arguments)
    }

    /// What a command prints with `--format json`, whatever it finds.
    #[track_caller]
    pub fn json(&self, arguments: &[&str]) -> Value {
        let run = self.run(&[arguments, &["--format", "json"]].concat());
        serde_json::from_str(&run.out).unwrap_or_else(|_| panic!("{arguments:?}: {run:?}"))
    }

    /// The events that `events` lists with these filters.
    #[track_caller]
    pub fn events(&self, filters: &[&str]) -> Vec<Value> {
        self.json(&[&["events"], filters].concat()).as_array().unwrap().clone()
    }

    pub fn select(&self, sparql: &str) -> Vec<BTreeMap<String, String>> {
        premistore::Store::open(self.path("premis-store")).unwrap().select(sparql).unwrap()
    }

    /// How many solutions a graph pattern has.
    pub fn count(&self, pattern: &str) -> usize {
        self.select(&format!("SELECT * {{ {pattern} }}")).len()
    }

    /// The whole store as N-Triples.
    pub fn triples(&self) -> String {
        self.ok(&["export", "--format", "nt"]).out
    }
}

/// The absolute path of one of the project's examples.
pub fn example(name: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").join(name).display().to_string()
}

/// The texts under `key` in each item of a JSON array.
pub fn column(items: &Value, key: &str) -> Vec<String> {
    let text = |item: &Value| item[key].as_str().unwrap_or_default().to_owned();
    items.as_array().unwrap().iter().map(text).collect()
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}
