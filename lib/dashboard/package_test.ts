/** How a real package and its text are shown, in every format. */
import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { toolTest } from "../../testdata/support.ts";
import { diff, render } from "../mod.ts";
import { parseReport } from "../report/parse.ts";
import { memberTree } from "./member_tree.ts";
import { renderHtml } from "./single_file.tsx";

const HOSTILE = "<img src=x>\x1b[2J.txt";

async function comparePackages(work) {
  for (const [side, flag, day] of [["a", 1, "2026-12-20"], ["b", 2, "2028-01-22"]]) {
    work.write({
      [`${side}/main.c`]: `int release_flag(void) { return ${flag}; } int main(void) {}`,
      [`${side}/p/bin/notes`]: "the same\n",
      [`${side}/p/${HOSTILE}`]: `<script>${flag}</script>\n`,
      [`${side}/version.h`]: `/* made */\n#define DAY "${day}"\n`,
    });
    work.sh(`cd ${side}; gcc main.c -o p/bin/app
      touch -d @1700000000 version.h; zip -qX p/lib.jar version.h; echo ${flag} > p/up
      tar -P --transform 's|^./up|../../up|' --sort=name --mtime=@1 -C p -czf dist.tar.gz .`);
  }
  return await diff(work.path("a/dist.tar.gz"), work.path("b/dist.tar.gz"), { pictures: true });
}

function outline(node, indent = "") {
  return [...node.children.values()].flatMap((child) => [
    `${indent}${child.name} ${child.status}`,
    ...outline(child, `${indent}  `),
  ]);
}

toolTest("a package is shown by its members", ["gcc", "tar", "gzip", "zip"], async (work) => {
  const report = parseReport(render(await comparePackages(work), "json"));
  for (const format of ["text", "markdown", "junit", "sarif"]) {
    const text = render(report, format, { verbose: true });
    assertStringIncludes(text, "dist.tar.gz!bin/app  .text  release_flag+0x");
    assertStringIncludes(text, "dist.tar.gz!lib.jar!version.h  line 2");
    assertMatch(text, /2 - #define DAY \S+2026-12-20[^]*2 \+ #define DAY \S+2028-01-22/);
    assert(!text.includes("\x1b"));
  }
  const places = JSON.parse(render(report, "sarif")).runs[0].results
    .map(({ locations: [{ physicalLocation: { artifactLocation, region } }] }) =>
      `${artifactLocation.uri}:${region.startLine}`
    );
  assertEquals(places.sort(), [
    "dist.tar.gz!%3Cimg%20src%3Dx%3E%1B%5B2J.txt:1",
    "dist.tar.gz!..%2F..%2Fup:1",
    "dist.tar.gz!bin/app:1",
    "dist.tar.gz!lib.jar!version.h:2",
  ]);

  const [target] = report.targets;
  assertEquals(outline(memberTree(target)).slice(1, 7), [
    `${HOSTILE} changed`,
    ...["bin changed", "  app changed", "  notes same"],
    ...["lib.jar changed", "  version.h changed"],
  ]);
  assert(outline(memberTree({ ...target, pictures: [] })).includes("  app changed"));
  const [program] = target.pictures;
  const changed = program.sections.filter(({ status }) => status === "changed");
  assertEquals([program.member, changed.map(({ name }) => name)], ["bin/app", [".text"]]);

  const page = renderHtml(report);
  assertStringIncludes(page, "202<mark>8-01-22</mark>");
  assertStringIncludes(page, "Sections of dist.tar.gz!bin/app");
  for (const raw of ["<img src=x>", "<script><mark>", "\x1b"]) assert(!page.includes(raw), raw);
});
