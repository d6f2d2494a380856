#!/usr/bin/env bash
# Builds premistore and shows it on a small deposit. It works in a temporary folder, so it can be
# run again and again. Set PREMISTORE to a binary to skip the build.
set -euo pipefail
examples=$(cd "$(dirname "$0")" && pwd)

if [ -z "${PREMISTORE:-}" ]; then
  echo '$ cargo build --release --locked'
  (cd "$examples/.." && cargo build --release --locked)
  target=$(cd "$examples/.." && cd "${CARGO_TARGET_DIR:-target}" && pwd)
  PREMISTORE=$target/release/premistore
fi
binary=$(cd "$(dirname "$PREMISTORE")" && pwd)/$(basename "$PREMISTORE")

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -R "$examples/deposit" "$examples/tape-checks.csv" "$work"
cd "$work"
# A checkout loses file times, and ffprobe's reports are dated by theirs.
TZ=UTC touch -t 202303150930 deposit/tape-0042/data/reports/*
unset PREMISTORE_STORE
export PREMISTORE_AGENT="duty archivist"

premistore() { "$binary" "$@"; }
say() { printf '\n# %s\n' "$*"; }
# Prints a command, then runs it.
run() {
  printf '\n$'
  for word in "$@"; do
    case $word in
      *[\ ?{]*) printf " '%s'" "$word" ;;
      *) printf ' %s' "$word" ;;
    esac
  done
  printf '\n'
  "$@" 2>&1
}

say "A studio has delivered a tape: a manifest, a digitisation record, ffprobe reports and a log."
run premistore import deposit
say "Fixity results arrive from tape storage. Rows with a digest are compared with the record."
run premistore import tape-checks.csv
say "Importing a document again adds nothing."
run premistore import deposit

say "Ask a named question, or your own in SPARQL."
run premistore query failed-fixity
run premistore query 'SELECT ?file ?bytes { ?file premis:size ?bytes } ORDER BY DESC(?bytes)'
run premistore events --type "fixity check" --since 2025

say "The custody chain of the listening copy takes in its master and its package."
run premistore custody tape-0042_access.wav

say "Hand the history on as Turtle or N3."
run premistore export --object tape-0042_pres.wav -o master.ttl
run sed -n 17,34p master.ttl
run premistore export --format n3 -o history.n3
run premistore log
