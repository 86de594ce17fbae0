/** What is called varied is varied, and what cannot be is named. */
import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { blamed, build, faults, PROGRAM } from "../../../testdata/experiment_support.ts";
import { toolTest, Workspace } from "../../../testdata/support.ts";
import { viewOf, withTracer } from "../../../testdata/trace_support.ts";
import { unpackLocales } from "../../host/locale_archive.ts";

async function verifyRecipe(w, recipe, options) {
  w.write({ Makefile: `out:\n\t${recipe}\n` });
  return (await build(w, "make", ["out"], options))[0];
}

function reasons({ skipped }, factor) {
  return skipped.filter((each) => each.factor === factor).map(({ reason }) => reason).join("\n");
}

toolTest("a fixed instant changes its day to the east or to the west", ["make"], async (w) => {
  for (const instant of [1710046800, 1710082800]) {
    const result = await verifyRecipe(w, `date -d @${instant} +%F > out`, { vary: ["timezone"] });
    assertEquals(blamed(result), ["timezone"]);
  }
});

toolTest("the locale reorders letters", ["make", "localedef"], async (w) => {
  const result = await verifyRecipe(w, "printf 'T\\nZ\\n' | sort > out", { vary: ["locale"] });
  assertEquals(faults(result).map(({ factors, fix }) => [factors, fix.verified]), [
    [["locale"], true],
  ]);
});

toolTest("a locale works once it is unpacked from the archive", [
  "localedef",
  "/usr/share/i18n/locales/de_DE",
], (w) => {
  w.sh(
    "mkdir -p usr/lib/locale && localedef --prefix=$PWD -i de_DE -f ISO-8859-1 de_DE.ISO-8859-1",
  );
  unpackLocales(w.path("usr/lib/locale/locale-archive"), w.path("unpacked"));
  const environment = { LOCPATH: w.path("unpacked"), LC_ALL: "de_DE.ISO-8859-1" };
  assertEquals(w.sh("date -u -d @0 +%A", environment), "Donnerstag\n");
});

toolTest("PATH in the output is a finding that does not show it", ["make"], async (w) => {
  const PATH = `/opt/private-tools/bin:${Deno.env.get("PATH")}`;
  for (const recipe of ["printenv PATH > out", "echo $(PATH) > out"]) {
    const result = await verifyRecipe(w, recipe, { vary: ["env"], environment: { PATH } });
    assertEquals(blamed(result), ["env:PATH"]);
    assert(!JSON.stringify(result).includes("private-tools"), JSON.stringify(result.findings));
  }
  const declared = await verifyRecipe(w, "printenv PATH > out", {
    vary: ["env"],
    declared: ["PATH"],
  });
  assertEquals(declared.verdict, "reproducible");
});

toolTest("a held folder is found by name or resolved, unless it is mapped", ["gcc"], async (w) => {
  w.write({ "private-home/a.c": "const char *file = __FILE__;\n", "tree/.keep": "" });
  const tree = new Workspace(w.path("tree"));
  const options = { vary: ["env"], environment: { CARGO_HOME: w.path("private-home") } };
  for (const folder of ["$$CARGO_HOME", "$$(realpath $$CARGO_HOME)"]) {
    const result = await verifyRecipe(tree, `gcc -c ${folder}/a.c -o out`, options);
    assertEquals([result.verdict, blamed(result)], ["unreproducible", ["env:CARGO_HOME"]]);
    assertEquals(result.findings[0].before, "$CARGO_HOME/a.c");
    assert(!JSON.stringify(result).includes("private-home"), JSON.stringify(result.findings));
  }
  const mapped = `gcc -ffile-prefix-map=${w.directory}=. -c $$CARGO_HOME/a.c -o out`;
  assertEquals((await verifyRecipe(tree, mapped, options)).verdict, "reproducible");
});

toolTest("Go compiles its standard library once, and the user's package each time", ["go"], (w) => {
  w.write({ "go.mod": "module app\n", "main.go": "package main\nfunc main() {}\n" });
  return withTracer(w, async (run) => {
    const compiled = async () =>
      viewOf(await run("go build -trimpath")).trace.processes
        .filter(({ argv }) => argv[0].endsWith("/compile") && argv.includes("-p"))
        .map(({ argv }) => argv[argv.indexOf("-p") + 1]);
    assert((await compiled()).includes("main"));
    assertEquals(await compiled(), ["main"]);
  });
});

toolTest("cargo's target folder outside the tree is left alone", ["make"], async (w) => {
  w.write({ "target/made": "earlier\n", "tree/.keep": "" });
  const made = "$$CARGO_TARGET_DIR/made";
  const recipe =
    `mkdir -p $$CARGO_TARGET_DIR; test -f ${made} || date +%F > ${made}; cp ${made} out`;
  const options = { vary: ["clock"], environment: { CARGO_TARGET_DIR: w.path("target") } };
  const result = await verifyRecipe(new Workspace(w.path("tree")), recipe, options);
  assertEquals(blamed(result), ["clock"]);
  assertEquals(w.sh("cat target/*"), "earlier\n");
});

toolTest("what cannot be varied is named with its command", ["gcc", "git"], async (w) => {
  w.write(PROGRAM);
  w.sh(
    "git init -q && git add . && git -c user.name=t -c user.email=t@example.test commit -qm one",
  );
  const options = { vary: ["rerun"] };
  const asking = await verifyRecipe(
    w,
    "git describe --always; grep -c . /proc/cpuinfo; gcc -mtune=native -c main.c -o out",
    options,
  );
  assertEquals(asking.verdict, "reproducible");
  assertMatch(reasons(asking, "processor"), /gcc -mtune=native -c main.c[^]*grep -c \. \/proc/);
  assertStringIncludes(reasons(asking, "git-abbreviation"), "(git describe --always)");

  const fixed = "git describe --always --abbrev=12; git rev-parse HEAD; gcc -c main.c -o out";
  const quiet = await verifyRecipe(w, fixed, options);
  assertEquals([reasons(quiet, "processor"), reasons(quiet, "git-abbreviation")], ["", ""]);
});
