/** Helpers for tests that build packages with real tools. */
import { explainDifference } from "../lib/difference/mod.ts";

/** Tar with everything pinned. */
export const TAR = "tar --sort=name --mtime=@1700000000 --owner=0 --group=0 --numeric-owner";

/** Makes the folders `a` and `b`, which are equal in all but their inodes. */
export function makeTrees(space) {
  space.sh(`for side in a b; do
    mkdir -p $side/bin $side/doc
    seq 3000 > $side/doc/numbers.txt; echo hello > $side/doc/hello.txt; echo run > $side/bin/run
  done`);
  pinTimes(space);
}

export function pinTimes(space) {
  space.sh("find a b -exec touch -h -d @1700000000 {} +");
}

/** Adds `bin/app` to both trees. Its function `release_flag` returns another number in each. */
export function addPrograms(space) {
  space.write({
    "app.c": "int release_flag(void) { return FLAG; }\nint main(void) { return release_flag(); }\n",
  });
  space.sh("gcc -DFLAG=1 app.c -o a/bin/app; gcc -DFLAG=2 app.c -o b/bin/app");
  pinTimes(space);
}

/** Runs `script` in each tree, with `$OUT` naming the file to write, and explains the two files. */
export function packBoth(space, script, second = script) {
  for (const [side, lines] of [["a", script], ["b", second]]) {
    const OUT = space.path(`${side}.out`);
    space.sh(`rm -f "$OUT"; cd ${side}; set -o pipefail; ${lines}`, { OUT, TZ: "UTC0" });
  }
  return explainDifference(space.read("a.out"), space.read("b.out"));
}

/** Each finding as its kind, member and field or symbol. */
export function places({ findings }) {
  return findings.map(({ kind, member, field, symbol }) =>
    [kind, member, symbol ?? field].filter(Boolean).join(" ")
  );
}
