#!/bin/sh
# Runs the linker that this file is named after, and blanks the version that it writes into its
# output. The test puts this file's folder first on PATH.
PATH=${PATH#*:}
"${0##*/}" "$@" || exit
output=
for word; do
  [ "$previous" = -o ] && output=$word
  previous=$word
done
[ -f "$output" ] || exit 0
exec perl -0777 -pi -e 's/(Linker: |mold \d|gold \d)[^\0]*/"\0" x length $&/ge' "$output"
