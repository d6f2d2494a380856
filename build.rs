//! Cargo does not see that `include_dir!` reads these folders.

fn main() {
    for folder in ["mappings", "queries"] {
        println!("cargo::rerun-if-changed={folder}");
    }
}
