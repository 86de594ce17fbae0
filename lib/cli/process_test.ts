import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import {
  assertTrouble,
  BENIGN,
  compileExample,
  eventually,
  LINKPROOF,
  linkproof,
  PLAIN,
  start,
} from "../../testdata/cli.ts";
import { finding, report, target } from "../../testdata/reports.ts";
import { toolTest } from "../../testdata/support.ts";
import { shellQuote } from "../toolchain/shell.ts";

const COMMAND = shellQuote(LINKPROOF);

/** A compiler that hangs from its second call on, and whose child can be found by its argument. */
function hangingCompiler(space, marks) {
  const seconds = `3000.${Math.floor(Math.random() * 1e9)}`;
  space.write({
    "bin/gcc": `#!/bin/sh
case "$*" in *main.o*)
  if [ -e ${marks}/first ]; then touch ${marks}/hung; sleep ${seconds}; fi
  touch ${marks}/first
esac
exec ${space.sh("command -v gcc").trim()} "$@"`,
  });
  return () => space.attempt(["pgrep", "-xf", `sleep ${seconds}`]).code === 0;
}

for (const [signal, status] of [["SIGINT", 130], ["SIGTERM", 143]]) {
  toolTest(
    `${signal} ends the children and removes the scratch folders`,
    ["gcc", "pgrep"],
    async (space) => {
      compileExample(space);
      space.sh("mkdir scratch marks project; mv *.o project; chmod 777 marks");
      const isHanging = hangingCompiler(space, space.path("marks"));
      const child = start(
        space,
        `verify -C project --vary order -- ${space.path("bin")}/${BENIGN}`,
        {
          TMPDIR: space.path("scratch"),
        },
      );
      await eventually(isHanging);
      child.kill(signal);
      const { code, stdout, stderr } = await child.output();
      assertEquals([code, stdout.length], [status, 0]);
      assertEquals(new TextDecoder().decode(stderr), `linkproof: Interrupted by ${signal}\n`);
      await eventually(() => !isHanging());
      assertEquals(space.sh("ls -A scratch; ls -A project -I '*.o'"), "");
    },
  );
}

toolTest(
  "a stopped run prints and saves what it has found, and fails",
  ["gcc", "pgrep"],
  async (space) => {
    compileExample(space);
    space.sh("mkdir marks project; mv *.o project; chmod 777 marks");
    const isHanging = hangingCompiler(space, space.path("marks"));
    const targets = [BENIGN, `${space.path("bin")}/${BENIGN}`, BENIGN]
      .map((command, at) => ({ name: `t${at}`, command }));
    space.write({ "project/linkproof.json": JSON.stringify({ vary: ["order"], targets }) });
    const child = start(space, "verify -C project --format junit=out.xml");
    await eventually(isHanging);
    child.kill("SIGTERM");
    const { code, stdout } = await child.output();
    assertEquals(code, 143);
    assertMatch(
      new TextDecoder().decode(stdout),
      /^incomplete +t1\nincomplete +t2\nlayout-only +t0[^]*SIGTERM/,
    );
    assertStringIncludes(space.sh("cat project/out.xml"), 'errors="2"');
    const saved = JSON.parse(linkproof(space, "report -C project --format json").stdout);
    assertEquals([saved.passed, saved.verdict], [false, "undetermined"]);
    assertTrouble(linkproof(space, "accept -C project"), "was stopped");
  },
);

toolTest("a link that outlasts --timeout is trouble", [], (space) => {
  space.write({ "gcc": "#!/bin/sh\nsleep 3000", "main.o": "" });
  assertTrouble(linkproof(space, "verify --timeout 0.2 -- ./gcc -o app main.o"), "0.2");
});

toolTest("a closed pipe is silent and keeps the status; a full disk is trouble", [], (space) => {
  const findings = Array.from({ length: 2000 }, () => finding());
  space.write({ "r.json": JSON.stringify(report([target({ findings })])) });
  const shell = (rest) =>
    space.attempt(["bash", "-o", "pipefail", "-c", `${COMMAND} ${rest}`], PLAIN);
  assertEquals(shell("merge r.json --format json | head -n 1"), {
    code: 1,
    stdout: "{\n",
    stderr: "",
  });
  assertTrouble(shell("report r.json >/dev/full"), "standard output: no space left");
});

toolTest(
  "a terminal gets colour and progress, and NO_COLOR is respected",
  ["gcc", "script"],
  (space) => {
    compileExample(space);
    const onTerminal = (env) =>
      space.attempt(
        ["script", "-qec", `${COMMAND} verify --vary order -- ${BENIGN}`, "/dev/null"],
        { ...PLAIN, TERM: "xterm", ...env },
      ).stdout.replaceAll("\x1b", "ESC");
    assertMatch(onTerminal({}), /runs? done[^]*\rESC\[KESC\[1;32mlayout-onlyESC\[0m/);
    const plain = onTerminal({ NO_COLOR: "1" });
    assertStringIncludes(plain, "layout-only  app");
    assert(!/ESC\[[\d;]*m/.test(plain), plain);
    assert(!onTerminal({ TERM: "dumb" }).includes("ESC"));
  },
);

async function assertServes(child, url, words, status) {
  try {
    assertStringIncludes(await (await fetch(url)).text(), words);
  } finally {
    child.kill("SIGINT");
  }
  assertEquals((await child.output()).code, status);
}

toolTest("serve prints its address and stops on Ctrl-C", [], async (space) => {
  space.write({ ".linkproof/r.json": JSON.stringify(report([target({ name: "firmware" })])) });
  const child = start(space, "serve --port 0");
  const reader = child.stdout.getReader();
  const url = new TextDecoder().decode((await reader.read()).value).trim();
  reader.releaseLock();
  await assertServes(child, url, "firmware", 0);
  assertMatch(url, /^http:\/\/127\.0\.0\.1:\d+\/?$/);
});

toolTest("--open shows the new report, and keeps the exit status", ["gcc"], async (space) => {
  compileExample(space);
  space.write({ browser: `#!/bin/sh\necho "$1" >${space.path("url")}` });
  const child = start(space, `verify --vary order --strict --open -- ${BENIGN}`, {
    BROWSER: space.path("browser"),
  });
  const url = await eventually(() => Deno.readTextFileSync(space.path("url")).trim());
  await assertServes(child, url, "layout-only", 1);
});
