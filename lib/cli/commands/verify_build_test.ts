import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { eventually, linkproof, start } from "../../../testdata/cli.ts";
import { toolTest } from "../../../testdata/support.ts";

toolTest(
  "--build without --artifact lists the final outputs, and names the step",
  ["make"],
  (space) => {
    space.write({
      "Makefile": "all: notes fixed\nnotes: day\n\tcat day > notes\nday:\n\tdate -u +%F > day\n" +
        "fixed:\n\techo 1 > fixed\n",
    });
    const { code, stdout, stderr } = linkproof(space, "verify --build --vary clock -- make");
    assertEquals(code, 1, stderr);
    assertMatch(stdout, /^unreproducible +notes +\d builds/);
    assertMatch(stdout, /\n {2}step +date -u .*\(Makefile:5\)\n {2}through +day\n/);
    assertStringIncludes(stdout, "Final outputs of the build: fixed and notes.");
  },
);

toolTest("a build's verdict is logged at once, and outlasts Ctrl-C", [], async (space) => {
  space.write({ "build.sh": "sleep 1; date -u +%F > day" });
  const child = start(space, "verify --build --artifact day --vary clock -- sh build.sh");
  let log = "";
  const logged = child.stderr.pipeThrough(new TextDecoderStream())
    .pipeTo(new WritableStream({ write: (text) => void (log += text) }));
  await eventually(() => /: unreproducible; .* builds done/.test(log));
  child.kill("SIGINT");
  assertMatch(await new Response(child.stdout).text(), /^unreproducible +day .* incomplete/);
  await logged;
  assertEquals((await child.status).code, 130);
  const { passed, targets } = JSON.parse(linkproof(space, "report --format json").stdout);
  assertEquals([passed, targets[0].incomplete], [false, "Interrupted by SIGINT"]);
});
