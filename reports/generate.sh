#!/usr/bin/env bash
# Writes the example reports from traces/, and the JSON Schemas.
#
# usage: reports/generate.sh [ROOT]
# ROOT takes the place of the repository for what is written. WAVELINT names a built binary.
set -euo pipefail
root=$(cd "${1:-$(dirname "$0")/..}" && pwd)
cd "$(dirname "$0")/.."
out=$root/reports
mkdir -p "$out" "$root/docs/schemas"

if [[ -z ${WAVELINT:-} ]]; then
  # The tests' own build. Without their dependencies' features, all would be compiled again.
  cargo test --quiet --no-run --test suite
  WAVELINT=${CARGO_TARGET_DIR:-target}/debug/wavelint
fi
wavelint() { "$WAVELINT" "$@"; }
# These traces break rules on purpose, and so end with 1.
faulty() {
  wavelint "$@" >/dev/null && return 1 || test $? = 1
}

character=(traces/ml9044a-parallel-faulty.vcd --spec ml9044a)
for extension in html txt json xml csv vcd; do
  faulty check "${character[@]}" --report "$out/character.$extension"
done
faulty check traces/ml9059-8080-faulty.vcd --spec ml9059 --report "$out/graphic.html"
faulty check traces/analog/i2c-weak-pull-up.csv --spec i2c-standard --vdd 3.3 --report "$out/i2c.html"
faulty drive compare traces/drive/bad-ladder.csv --pixels traces/drive/segment.txt --report "$out/drive.html"
faulty check traces/hd44780u-{parallel,pcf8574}-{clean,faulty}.vcd --config reports/wavelint.toml \
  --report "$out/many.html" --report "$out/many.txt"
wavelint plot traces/ml9059-8080-faulty.vcd --spec ml9059 --from 18us --to 26us -o "$out/plot.svg"

for document in check decode signals drive-synth identify diff; do
  wavelint schema "$document" >"$root/docs/schemas/$document.json"
done
