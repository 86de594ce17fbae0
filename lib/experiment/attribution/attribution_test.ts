/** Planted faults: a script stands in for the linker, and writes what it should not depend on. */
import { assert, assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import {
  blamed,
  faults,
  lacks,
  link,
  optionsFor,
  PROGRAM,
} from "../../../testdata/experiment_support.ts";
import { toolTest } from "../../../testdata/support.ts";
import { UserError } from "../../errors.ts";
import { verifyLink } from "../mod.ts";

/** Verifies a tool whose output is what the shell `script` prints. */
function leak(workspace, script, more) {
  workspace.write({ input: "x", tool: `#!/bin/sh\n{ ${script}\n} > out\n` });
  return link(workspace, "./tool -o out input", more);
}

const LEAKS = {
  "path": "pwd",
  "input-metadata": "stat -c %Y input",
  "env:SECRET": 'echo "token $SECRET"',
  "locale": "printf 'B\\na\\n' | sort",
  "timezone": "date +%z",
  "umask": "umask",
  "user": "id -u",
  "hostname": "uname -n",
  "aslr": "head -1 /proc/self/maps",
  "clock": "date -u +%F",
  "rerun": "od -An -N16 -tx1 /dev/urandom",
};

for (const [factor, script] of Object.entries(LEAKS)) {
  toolTest(`${factor} alone is blamed for: ${script}`, ["sh"], async (w) => {
    const result = await leak(w, script, { environment: { SECRET: "hunter2-4711", OTHER: "x" } });
    if (lacks(result, factor)) return assert(!blamed(result).some((f) => f !== "rerun"));
    assertEquals([result.verdict, blamed(result)], ["unreproducible", [factor]]);
    assert(!JSON.stringify(result).includes("hunter2"), "A variable's value is in the report");
  });
}

toolTest("the processor count is blamed on threads", ["taskset", "nproc"], async (w) => {
  const result = await leak(w, "nproc", { vary: ["threads", "umask"] });
  assertEquals(blamed(result), Number(w.sh("nproc")) > 1 ? ["threads"] : []);
});

toolTest("a tool that appends is blamed on stale-output", ["sh"], async (w) => {
  w.write({ tool: "#!/bin/sh\necho text >> out\n" });
  const result = await link(w, "./tool -o out", { vary: ["stale-output", "umask"] });
  assertEquals(blamed(result), ["stale-output"]);
  assertEquals(result.findings[0].fix.command, "rm -f -- out && ./tool -o out");
});

toolTest("a cause that needs two factors names both", ["sh"], async (w) => {
  const result = await leak(w, '[ -z "$A" ] && [ "$(umask)" = 0077 ] && echo both; echo end', {
    environment: { A: "1", B: "1" },
    skip: ["clock"],
  });
  assertEquals(blamed(result), ["env:A+umask"]);
  assertStringIncludes(result.findings[0].summary, "vary together");
});

toolTest(
  "two causes in one link are both found, and one command fixes both",
  ["gcc"],
  async (w) => {
    w.write(PROGRAM);
    w.sh("gcc -c main.c helper.c");
    const result = await link(
      w,
      `gcc -o app main.o helper.o -Wl,--build-id=uuid,-rpath,${w.directory}/lib`,
    );
    assertEquals(blamed(result), ["path", "rerun"]);
    const command = "gcc -o app main.o helper.o '-Wl,--build-id=sha1,-rpath,$ORIGIN/lib'";
    for (const { fix } of faults(result)) {
      assertEquals([fix.verified, fix.command], [
        true,
        command,
      ]);
    }
    assertEquals((await link(w, command)).verdict, "layout-only");
  },
);

toolTest("a difference that shows in some runs is blamed on no factor", ["sh"], async (w) => {
  // Every n-th run differs, whatever its conditions. The count is kept outside the staged folder.
  for (const period of [2, 3, 7]) {
    const count = w.path(`count${period}`);
    w.write({
      "src/tool":
        `#!/bin/sh\necho >> ${count}\necho $(($(wc -l < ${count}) % ${period} == 0)) > out`,
    });
    const options = optionsFor(w.path("src"), { jobs: 1, runs: 8, skip: ["clock"] });
    const { result } = await verifyLink({ command: ["./tool", "-o", "out"] }, options);
    assertEquals(blamed(result), ["rerun"], `period ${period}`);
    assertEquals(result.findings[0].race.distinct, 2);
  }
});

toolTest("a fix that does not work is not called verified", ["sh"], async (w) => {
  const [{ fix }] = (await leak(w, "date -u +%s", { vary: ["clock"] })).findings;
  assertEquals([fix.verified, fix.command], [false, undefined]);
});

toolTest(
  "a variable that the link needs is skipped, and hides no other cause",
  ["sh"],
  async (w) => {
    const script = '[ -n "$NEEDED" ] || { echo "no licence" >&2; exit 1; }; umask';
    const more = { environment: { NEEDED: "1" }, vary: ["env", "umask"] };
    const result = await leak(w, script, more);
    assertEquals(blamed(result), ["umask"]);
    assertEquals(result.skipped.map(({ factor }) => factor), ["env:NEEDED"]);
    assertStringIncludes(result.skipped[0].reason, "no licence");
    assertEquals((await leak(w, script, { ...more, declared: ["NEEDED"] })).skipped, []);
    await assertRejects(() => leak(w, script, { ...more, require: ["env"] }), UserError, "NEEDED");
  },
);

toolTest("a factor that is left out is held still", ["faketime"], async (w) => {
  const result = await leak(w, "date +%s.%N", { skip: ["clock"] });
  assertEquals([result.verdict, result.varied.includes("clock")], ["reproducible", false]);
});

toolTest("the replay commands and the kept files show the finding", ["gcc"], async (w) => {
  w.write(Object.fromEntries(Object.entries(PROGRAM).map(([name, text]) => [`src/${name}`, text])));
  const command = ["gcc", "-o", "app", "main.c", "helper.c", `-Wl,-rpath,${w.path("src")}`];
  const options = optionsFor(w.path("src"), { vary: ["path"], keepDirectory: w.path("kept") });
  const [{ replay, kept }] = (await verifyLink({ command }, options)).result.findings;
  assertEquals(w.attempt(["cmp", "-s", kept.before, kept.after]).code, 1);
  const script = `mkdir tmp; cd src; ${replay.before}; ${replay.after}`;
  const digests = w.sh(script, { TMPDIR: w.path("tmp") }).match(/^[\da-f]{64}/gm);
  assertEquals(new Set(digests).size, 2);
});

toolTest("no part of a variable is shown, in any notation or finding", ["gcc"], async (w) => {
  w.write({
    "main.c": "int main(void) { return 0; }",
    tool: `#!/bin/sh
      echo "const char s[] = \\"$(umask) $(echo $KEY | cut -c1-9) $HELD\\";" > s.c
      gcc "$@" s.c -Wl,--defsym=pin=\${PIN:-1}`,
  });
  const environment = { KEY: "hunter2-4711", PIN: "0xabcdef", HELD: "open-sesame" };
  const more = { environment, declared: ["HELD"], vary: ["env", "umask"] };
  const result = await link(w, "./tool -o out main.c", more);
  assertEquals(blamed(result), ["env:KEY", "env:PIN", "umask"]);
  assertEquals(JSON.stringify(result).match(/hunter|68 75 6e|abcdef|sesame/g), null);
});

toolTest("an output that takes in the whole environment is one finding", ["sh"], async (w) => {
  const result = await leak(w, "env | sort", { environment: { KEY: "hunter2", A: "1", B: "2" } });
  assertEquals(blamed(result), ["env:LINKPROOF_UNRELATED"]);
  assert(!JSON.stringify(result).includes("hunter2"));
});

toolTest("a script is not trusted for having a linker's name", ["gcc", "localedef"], async (w) => {
  const sorted = "$(printf 'B\\na\\n' | sort | tr -d '\\n')";
  w.write({ ...PROGRAM, "tools/ld": `#!/bin/sh\nexec ld "$@" -rpath /${sorted}` });
  w.sh("gcc -fPIC -c helper.c");
  for (const tool of ["tools/ld", "gcc -Btools"]) {
    const result = await link(w, `${tool} -shared helper.o`, { vary: ["locale"] });
    assertEquals(blamed(result), lacks(result, "locale") ? [] : ["locale"], tool);
  }
});

toolTest("a proposal that plays no part is not called verified", ["gcc"], async (w) => {
  w.write({
    "main.c": "int main(void) { return 0; }",
    tool: `#!/bin/sh\necho "const char s[] = \\"$(date)\\";" > s.c; gcc "$@" s.c`,
  });
  const { findings } = await link(w, "./tool -o out main.c", { vary: ["timezone"] });
  assertEquals(
    new Set(findings.map(({ fix }) => fix.command)),
    new Set(["TZ=UTC0 ./tool -o out main.c"]),
  );
});

toolTest("a fix that leaves the line as it is does not count as tried", ["gcc"], async (w) => {
  w.write(PROGRAM);
  const line = `env LD_RUN_PATH=${w.directory}/lib gcc main.c helper.c`;
  const { findings: [{ fix }], runs } = await link(w, line, { vary: ["path"] });
  assertEquals([fix.verified, runs.some(({ purpose }) => purpose === "fix")], [false, false]);
});

toolTest("a search for a race reports on all of its runs", ["sh"], async (w) => {
  const result = await leak(w, LEAKS.rerun, { vary: ["rerun"], runs: 20 });
  const { distinct, links } = result.findings[0].race;
  assert(links > 20 && distinct === links, `${distinct} outputs in ${links} links`);
});

toolTest("an old output that a script keeps hides no other factor", ["sh"], async (w) => {
  w.write({ tool: "#!/bin/sh\n[ -f out ] || umask > out\n" });
  w.sh("./tool");
  const result = await link(w, "./tool -o out", { vary: ["stale-output", "umask"] });
  assertEquals(blamed(result), ["umask"]);
});

toolTest(
  "noise that hits another symbol each time gets no verified fix",
  ["gcc", "ld.lld"],
  async (w) => {
    const functions = Array.from({ length: 30 }, (_, at) => `int f${at}(void) { return ${at}; }`);
    w.write({ "f.c": functions.join("\n") });
    w.sh("gcc -fPIC -ffunction-sections -c f.c");
    const line = "ld.lld -shared f.o --shuffle-sections=*=0";
    const result = await link(w, line, { vary: ["rerun", "threads", "aslr"] });
    assertEquals(blamed(result), ["rerun"]);
    assert(result.findings.every(({ fix }) => !fix.verified));
  },
);

toolTest("a random symbol hides no other symbol's cause", ["gcc", "od"], async (w) => {
  w.write({
    "main.c": "int main(void) { return 0; }",
    tool:
      '#!/bin/sh\ngcc "$@" -Wl,--defsym=u=$(umask),--defsym=r=$(($(od -An -N3 -tu4 /dev/urandom)))',
  });
  w.sh("gcc -c main.c");
  const result = await link(w, "./tool main.o", { vary: ["rerun", "umask"] });
  assertEquals(blamed(result), ["rerun", "umask"]);
});
