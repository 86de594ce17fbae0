/** Link lines as people write them give the user's own bytes, and leave the user's tree alone. */
import { assert, assertEquals, assertRejects } from "@std/assert";
import { join } from "node:path";
import { blamed, link, optionsFor, PROGRAM, untouched } from "../../testdata/experiment_support.ts";
import { toolTest } from "../../testdata/support.ts";
import { sha256 } from "../binary/digest.ts";
import { UserError } from "../errors.ts";
import { splitWords } from "../toolchain/mod.ts";
import { hashLink } from "./mod.ts";
import { canMount } from "../host/running/namespace.ts";
import { withSession } from "../host/session.ts";

/** Verifies `line` in two places, then runs it for real and compares. */
async function check(workspace, line, output, folder = "") {
  const result = await link(workspace, line, { folder, vary: ["path", "stale-output"] });
  assertEquals([result.verdict, result.skipped], ["reproducible", []], line);
  workspace.sh(`cd "./${folder}" && ${line}`);
  assertEquals(result.sha256, sha256(workspace.read(output)), line);
}

toolTest("inputs are found wherever the line or its files point", ["gcc", "ar"], async (w) => {
  w.write({
    ...PROGRAM,
    "build/outer.rsp": "'../é dir/main.o' @inner.rsp",
    "build/inner.rsp": "-Wl,@linker.rsp",
    "build/linker.rsp": "../helper.o",
    "build/libscript.so": "SEARCH_DIR(../deep) INPUT(-lreal)",
    "build/app.ver": "{ global: main; local: *; };",
    "src/with.c": '#include "near.h"\n#include <far.h>\nint main(void) { return NEAR + FAR; }',
    "src/near.h": '#include "../shared/up.h"',
    "shared/up.h": "#define NEAR 0",
    "include/far.h": "#define FAR 0",
    "src/computed.c": '#define NAME "near.h"\n#include NAME\nint main(void) { return NEAR; }',
  });
  w.sh(`mkdir 'é dir' deep lib; gcc -c main.c helper.c; cp main.o 'é dir'
    ar rcs deep/libreal.a helper.o; ar rcsT lib/libthin.a helper.o; ln -s ../deep build/linked`);
  const top = w.directory;
  await check(w, "gcc main.o helper.o", "a.out");
  await check(w, "gcc -oapp @outer.rsp -Wl,--version-script=app.ver", "build/app", "build");
  await check(w, "gcc -o ../up ../main.o -L. -lscript", "up", "build");
  await check(w, "gcc -o app linked/../main.o -Llinked -l:libreal.a", "build/app", "build");
  await check(w, `gcc -o ${top}/abs ${top}/main.o -L${top}/lib -lthin`, "abs");
  await check(w, `gcc -o ${top}/lib/outside ${top}/main.o ${top}/helper.o`, "lib/outside", "build");
  await check(w, `gcc -o ${"../".repeat(20)}${top}/far ../main.o ../helper.o`, "far", "build");
  await check(w, `gcc -o ${top}/build/../lib/back ../main.o ../helper.o`, "lib/back", "build");
  await check(w, "gcc -o with src/with.c -I include", "with");
  await check(w, "gcc -o computed src/computed.c", "computed");
});

toolTest("side outputs work and stay out of the tree", ["gcc"], async (w) => {
  w.write({ ...PROGRAM, "maps/app.map": "mine", "build/app": "mine too", "deps/.keep": "" });
  w.sh("gcc -c main.c helper.c");
  const result = await link(
    w,
    `gcc -o app ../main.o ../helper.o -Wl,-Map,../maps/app.map,--dependency-file=${w.directory}/deps/d`,
    { folder: "build" },
  );
  assertEquals([result.verdict, result.output], ["layout-only", "app"]);
});

toolTest("a wrapper script runs in the copy, with its neighbours", ["gcc"], async (w) => {
  w.write({
    ...PROGRAM,
    "tools/link": '#!/bin/sh\ncd "$(dirname "$0")/.." && echo ran >> log && gcc "$@" $(cat rest)',
    "rest": "helper.o",
    "real.log": "",
  });
  w.sh("gcc -c main.c helper.c; ln -s $PWD/real.log log");
  await check(w, "tools/link -o app main.o", "app");
});

toolTest("a wrapper that knows the tree's absolute path stays out of it", ["gcc"], async (w) => {
  w.write({ ...PROGRAM, link: `#!/bin/sh\ncd ${w.directory} && gcc "$@"`, where: w.directory });
  await check(w, "./link -o app main.c helper.c", "app");
  if (!await withSession(optionsFor(w.directory), canMount)) return;
  w.write({ link: '#!/bin/sh\ncd "$(cat where)" && gcc "$@"' });
  await assertRejects(() => link(w, "./link -o app main.c helper.c"), UserError, "absolute path");
});

toolTest("a launcher and a toolchain inside the tree work", ["gcc", "ccache"], async (w) => {
  w.write({ ...PROGRAM, "bin/ld": '#!/bin/sh\nexec ld.bfd "$@"' });
  w.sh('gcc -c main.c helper.c; ln -s "$(command -v gcc)" bin/gcc');
  const result = await link(w, "ccache gcc -o app main.o helper.o", { vary: ["path"] });
  assertEquals(result.verdict, "reproducible");
  await check(w, "bin/gcc -B bin -o app main.o helper.o", "app");
});

toolTest(
  "a line longer than the system allows goes through a response file",
  ["gcc"],
  async (w) => {
    w.write({
      ...PROGRAM,
      list: `main.o helper.o ${`-Wl,-L/${"none/".repeat(40)} `.repeat(3000)}`,
    });
    w.sh("gcc -c main.c helper.c");
    await check(w, "gcc -o app @list", "app");
  },
);

toolTest("an output that holds its directory is hashed as the user gets it", ["gcc"], async (w) => {
  w.write(PROGRAM);
  const line = `gcc -g -o app main.c helper.c -Wl,-rpath,${w.directory}/lib`;
  // Without unshare on its path, linkproof has no mount namespace.
  w.sh(`${line}; mkdir bin; for tool in gcc as ld date; do ln -s "$(command -v $tool)" bin; done`);
  for (const environment of [{}, { PATH: w.path("bin") }]) {
    const options = optionsFor(w.directory, { environment });
    const hashed = await untouched(w, () => hashLink({ command: splitWords(line) }, options));
    assertEquals([hashed.sha256, hashed.form.unexplained], [sha256(w.read("app")), []]);
  }
});

toolTest(
  "a prefix map for a folder above the working one is no false alarm",
  ["gcc"],
  async (w) => {
    w.write({ ...PROGRAM, "build/.keep": "" });
    const sources = `${join(w.directory, "main.c")} ${join(w.directory, "helper.c")}`;
    await check(w, `gcc -g -ffile-prefix-map=${w.directory}=. ${sources}`, "build/a.out", "build");
    const result = await link(w, `gcc -g ${sources}`, { folder: "build", vary: ["path"] });
    assertEquals(blamed(result), ["path"]);
    assert(result.findings[0].fix.verified);
  },
);
