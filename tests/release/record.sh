#!/bin/sh
# Usage: tests/release/record.sh BINARY, in the repository's root, with the binary of release 0.1.0.
# Writes ["command", exit code, output] for each line of commands.txt.
grep '^[a-z]' tests/release/commands.txt | while read -r command; do
    output=$("$1" $command --format json)
    printf '["%s", %s, %s]\n' "$command" $? "${output:-null}"
done | sed 's/^ *//' | tr -d '\n' | gzip -9n > tests/release/results.json.gz
