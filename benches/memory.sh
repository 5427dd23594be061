#!/usr/bin/env bash
# The peak heap (RssAnon, so Linux only) of pagectl on a large import, and on what it made.
#
#   benches/memory.sh [ROWS [TREE...]]
set -euo pipefail
rows=${1:-10000000}
cd "$(dirname "$0")/.."
cargo build --quiet --release -p pagectl
pagectl=${CARGO_TARGET_DIR:-target}/release/pagectl
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Ids in no order, so that they have to be sorted too. The modulus is prime.
awk -v rows="$rows" 'BEGIN {
    srand(1); print "id,lon,lat,name"
    for (i = 1; i <= rows; i++)
        printf "%.0f,%.5f,%.5f,place %d\n", i * 48271 % 2147483647, rand() * 360 - 180, rand() * 180 - 90, i
}' > "$work/rows.csv"

measure() {
    local label=$1 peak=0 start=$SECONDS kib
    shift
    "$pagectl" "$@" --memory 32 > /dev/null &
    while kib=$(awk '/^RssAnon/ { print $2 }' "/proc/$!/status" 2> /dev/null) && [ -n "$kib" ]; do
        peak=$((kib > peak ? kib : peak))
        sleep 0.02
    done
    wait $!
    printf '%-14s %4d MiB %4d s\n' "$label" $((peak / 1024)) $((SECONDS - start))
}

trees=("${@:2}")
[ ${#trees[@]} -gt 0 ] || trees=(kdb lsd hb pk bv rstar)
for tree in "${trees[@]}"; do
    measure "$tree import" import "$work/rows.db" "$work/rows.csv" --tree "$tree"
    measure "$tree export" export "$work/rows.db"
    measure "$tree check" check "$work/rows.db"
    measure "$tree compact" compact "$work/rows.db" "$work/compact.db"
    rm "$work"/*.db
done
