//! Every crate that goes into the binary must allow it to be passed on under our own licence.

use std::process::Command;

/// Licences that ask for no more than credit.
const ALLOWED: [&str; 14] = [
    "0BSD",
    "Apache-2.0",
    "BSD-2-Clause",
    "BSD-3-Clause",
    "BSL-1.0",
    "CC0-1.0",
    "CDLA-Permissive-2.0",
    "ISC",
    "MIT",
    "MIT-0",
    "Unicode-3.0",
    "Unicode-DFS-2016",
    "Unlicense",
    "Zlib",
];

fn is_allowed(licence: &str) -> bool {
    spdx::Expression::parse_mode(licence, spdx::ParseMode::LAX).is_ok_and(|expression| {
        expression
            .evaluate(|needed| needed.license.id().is_some_and(|id| ALLOWED.contains(&id.name)))
    })
}

#[test]
fn every_dependency_has_a_permissive_licence() {
    assert!(
        is_allowed("MIT OR GPL-3.0-only") && !is_allowed("MIT AND GPL-3.0-only") && !is_allowed("")
    );
    let tree = Command::new(env!("CARGO"))
        .args(["tree", "--locked", "--all-features", "--edges", "normal,build", "--prefix", "none"])
        .args(["--format", "{p}|{l}|"])
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .output()
        .unwrap();
    assert!(tree.status.success(), "{}", String::from_utf8_lossy(&tree.stderr));
    let crates = String::from_utf8(tree.stdout).unwrap();
    assert!(crates.lines().count() > 100);
    let refused: Vec<&str> =
        crates.lines().filter(|line| !is_allowed(line.split('|').nth(1).unwrap())).collect();
    assert!(refused.is_empty(), "{refused:#?}");
}
