//! Holds the source to the layout in `docs/architecture.md`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use syn::visit::Visit;

/// A module may use those after it, and none before it.
const LAYERS: [&str; 22] = [
    "cli",
    "server",
    "example",
    "render",
    "store",
    "export",
    "reports",
    "integrity",
    "preserve",
    "import",
    "custody",
    "identity",
    "archive",
    "settings",
    "sources",
    "rdf",
    "ledger",
    "model",
    "output",
    "ahead",
    "progress",
    "error",
];
/// This one uses no other, and all may use it.
const BOTTOM: &str = "text";
/// These use the public API, whose names are at the top of the crate.
const FRONT_ENDS: [&str; 3] = ["cli", "server", "example"];

/// A path from the top of the crate, such as `["rdf", "write", "event"]`.
type Steps = Vec<String>;

struct SourceFile {
    path: PathBuf,
    module: Steps,
    /// The text before its unit tests.
    text: String,
    /// Every path in it that begins with `crate`, `super` or `self`.
    uses: Vec<Steps>,
}

impl SourceFile {
    fn add(&mut self, steps: &[String]) {
        let mut whole = match steps[0].as_str() {
            "crate" => Vec::new(),
            "self" | "super" => self.module.clone(),
            _ => return,
        };
        for step in steps {
            match step.as_str() {
                "crate" | "self" => {}
                "super" => drop(whole.pop()),
                name => whole.push(name.to_owned()),
            }
        }
        self.uses.push(whole);
    }

    fn add_tree(&mut self, before: &[String], tree: &syn::UseTree) {
        let with = |name: &syn::Ident| [before, &[name.to_string()]].concat();
        match tree {
            syn::UseTree::Path(path) => self.add_tree(&with(&path.ident), &path.tree),
            syn::UseTree::Name(name) => self.add(&with(&name.ident)),
            syn::UseTree::Rename(rename) => self.add(&with(&rename.ident)),
            syn::UseTree::Glob(_) => self.add(before),
            syn::UseTree::Group(group) => {
                group.items.iter().for_each(|item| self.add_tree(before, item));
            }
        }
    }
}

impl<'ast> Visit<'ast> for SourceFile {
    fn visit_item_use(&mut self, item: &'ast syn::ItemUse) {
        self.add_tree(&[], &item.tree);
    }

    fn visit_path(&mut self, path: &'ast syn::Path) {
        let steps: Steps = path.segments.iter().map(|step| step.ident.to_string()).collect();
        if steps.len() > 1 {
            self.add(&steps);
        }
        syn::visit::visit_path(self, path);
    }

    /// `pub(in crate::ledger)` imports nothing.
    fn visit_visibility(&mut self, _: &'ast syn::Visibility) {}
}

fn source_files() -> Vec<SourceFile> {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut files = Vec::new();
    for entry in walkdir::WalkDir::new(&source).sort_by_file_name() {
        let path = entry.unwrap().into_path();
        let short = path.strip_prefix(&source).unwrap().to_owned();
        let is_left_out =
            ["lib.rs", "main.rs", "tests.rs"].iter().any(|name| short.ends_with(name));
        if path.extension().is_none_or(|ending| ending != "rs") || is_left_out {
            continue;
        }
        let whole = std::fs::read_to_string(&path).unwrap();
        let text = whole.split("#[cfg(test)]\nmod tests {").next().unwrap().to_owned();
        let module = short.with_extension("");
        let module = module.iter().map(|step| step.to_str().unwrap().to_owned());
        let module = module.filter(|step| step != "mod").collect();
        let syntax = syn::parse_file(&text).unwrap();
        let mut file = SourceFile { path: short, module, text, uses: Vec::new() };
        file.visit_file(&syntax);
        files.push(file);
    }
    assert!(files.len() > 100);
    files
}

fn depth(layer: &str) -> Option<usize> {
    LAYERS.iter().chain([&BOTTOM]).position(|known| *known == layer)
}

#[test]
fn imports_point_down_the_layers() {
    let mut faults = Vec::new();
    for file in source_files() {
        let layer = file.module[0].as_str();
        let own = depth(layer).unwrap_or_else(|| panic!("`{layer}` has no place in LAYERS"));
        for path in file.uses.iter().filter(|path| !path.is_empty() && path[0] != layer) {
            let is_allowed = match depth(&path[0]) {
                Some(other) if FRONT_ENDS.contains(&layer) => {
                    other > own && ["server", "render"].contains(&path[0].as_str())
                }
                Some(other) => other > own,
                // The top of the crate re-exports every layer.
                None => FRONT_ENDS.contains(&layer),
            };
            if !is_allowed {
                faults.push(format!("{} uses {}", file.path.display(), path.join("::")));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

/// A folder's own `mod.rs` and its files may use each other, as Rust modules do. Its files and
/// subfolders may not form a circle among themselves.
#[test]
fn the_parts_of_a_folder_form_no_circle() {
    let files = source_files();
    let modules: BTreeSet<&Steps> = files.iter().map(|file| &file.module).collect();
    let mut reexports = BTreeMap::new();
    for file in &files {
        for path in file.uses.iter().filter(|path| path.len() > file.module.len() + 1) {
            if path.starts_with(&file.module) {
                reexports.insert([&file.module[..], &path[path.len() - 1..]].concat(), path);
            }
        }
    }
    let mut edges = BTreeSet::new();
    for file in &files {
        for path in &file.uses {
            let path = (1..=path.len())
                .find_map(|end| reexports.get(&path[..end]))
                .map_or(path, |own| own);
            let shared =
                file.module.iter().zip(path).take_while(|(own, other)| own == other).count();
            if shared < file.module.len()
                && shared < path.len()
                && modules.contains(&path[..=shared].to_vec())
            {
                edges.insert((file.module[..=shared].join("/"), path[..=shared].join("/")));
            }
        }
    }
    assert!(edges.len() > 100);
    // Take away, again and again, what nothing uses and what uses nothing. Circles remain.
    loop {
        let before = edges.clone();
        edges.retain(|(from, to)| {
            before.iter().any(|(_, used)| used == from) && before.iter().any(|(user, _)| user == to)
        });
        if edges == before {
            break;
        }
    }
    let circles: Vec<String> = edges.iter().map(|(from, to)| format!("{from} -> {to}")).collect();
    assert!(circles.is_empty(), "{circles:#?}");
}

/// Fails if a file outside these layers has one of these texts in its code.
fn assert_only_in(layers: &[&str], texts: &[&str]) {
    let mut faults = Vec::new();
    for file in source_files().iter().filter(|file| !layers.contains(&file.module[0].as_str())) {
        for (number, line) in (1..).zip(file.text.lines()) {
            if !line.trim_start().starts_with("//") && texts.iter().any(|text| line.contains(text))
            {
                faults.push(format!("{}:{number}", file.path.display()));
            }
        }
    }
    assert!(faults.is_empty(), "{texts:?} belong in {layers:?} alone: {faults:#?}");
}

#[test]
fn the_library_prints_nothing() {
    assert_only_in(&["cli", "server"], &["print!", "println!", "io::stdout", "io::stderr"]);
}

#[test]
fn only_the_rdf_layer_spells_triples() {
    assert_only_in(
        &["rdf", "ledger"],
        &["patch.add(", "patch()?.add(", "write::texts(", "write::classes("],
    );
}

#[test]
fn every_event_is_written_by_the_one_recorder() {
    let writes_events = |file: &&SourceFile| file.text.contains("write::event(");
    let files = source_files();
    let writers: Vec<&Path> = files.iter().filter(writes_events).map(|file| &*file.path).collect();
    assert_eq!(writers, [Path::new("import/recorder.rs")]);
}
