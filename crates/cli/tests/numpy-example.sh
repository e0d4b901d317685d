#!/bin/sh
# Runs the NumPy example of docs/dump-format.md as it stands there, and compares what it prints.
# Usage: numpy-example.sh PROGRAM. PYTHON names an interpreter that has NumPy.
set -eu
program=$(realpath "$1")
root=$(realpath "$(dirname "$0")/../../..")
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"

fenced() { sed -n "/^\`\`\`$1\$/,/^\`\`\`\$/p" "$root/docs/dump-format.md" | sed '1d;$d'; }
fenced python >example.py
fenced text >expected
test -s expected
"$program" dump "$root/samples/sample.265" -o sample.npz
"${PYTHON:-python3}" example.py | diff expected -
echo "the NumPy example prints what the page says"
