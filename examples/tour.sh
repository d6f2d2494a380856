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
      *[\ ?\{]*) printf " '%s'" "$word" ;;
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

say "Now files of our own. They go into a collection, under a policy of two copies."
export PREMISTORE_STORE=city-store
mkdir minutes
echo "Present: the whole council." >minutes/1987-03.txt
run premistore init --organisation "City Archive" --copies 2
run premistore collection add RMS45 --title "Council minutes" --from "Town Clerk" --rights "Open to all"
run premistore ingest minutes --collection RMS45
mkdir annex
run premistore media add DISK-1 --kind disk --site Annex --path annex
run premistore replicate RMS45 --to annex
say "A bit flips in the deposit, and a Mac leaves a file beside it. The check finds the damage."
echo "Present: the whole councim." >minutes/1987-03.txt
touch minutes/.DS_Store
run premistore fixity || [ $? = 1 ]
run premistore audit || [ $? = 1 ]
say "An update does not take the damage for an edit. A repair puts it right."
run premistore ingest minutes --update || [ $? = 1 ]
run premistore fixity --repair
say "The disk is unplugged. Its empty mount point is not mistaken for it."
mv annex shelf
mkdir annex
run premistore fixity --repair || [ $? = 1 ]
run premistore media remove DISK-1
run premistore audit
say "The collection passes to another archive, whose store continues the same chain."
run premistore transfer RMS45 --from "City Archive" --to "State Archive" --agreement TA-3
run premistore export --format bag --collection RMS45 -o handover
run premistore deaccession RMS45 --reason "Transferred under TA-3"
run premistore --store state-store init --organisation "State Archive"
run premistore --store state-store ingest handover
run premistore --store state-store events --object 1987-03.txt
run premistore --store state-store custody 1987-03.txt -o custody.html
run premistore --store state-store export -o state-archive.ttl
