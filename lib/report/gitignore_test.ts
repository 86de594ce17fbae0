import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { compileExample, FAULTY, linkproof } from "../../testdata/cli.ts";
import { report } from "../../testdata/reports.ts";
import { toolTest } from "../../testdata/support.ts";
import { ignoreReportFolder } from "./gitignore.ts";
import { saveReport } from "./store.ts";

const GIT = "git -c core.excludesFile=/dev/null";
const status = (space) => space.sh(`${GIT} status --porcelain --untracked-files=all`);

toolTest("verify --keep leaves git's tree as it was", ["gcc", "git"], (space) => {
  compileExample(space);
  space.sh("git init -q");
  const before = status(space);
  assertEquals(linkproof(space, `verify --vary order --keep -- ${FAULTY}`).code, 1);
  assertMatch(space.sh("ls .linkproof .linkproof/kept/*"), /\.json\n[^]*app/);
  assertEquals(status(space), before);
});

toolTest("git ignores old and new reports, but no file of the user's", ["git"], async (space) => {
  space.sh("git init -q");
  space.write({ ".linkproof/notes.json": "" });
  await saveReport(space.path("old"), report());
  for (const folder of [".linkproof", "old", "new/reports"]) {
    await ignoreReportFolder(space.path(folder));
    await saveReport(space.path(folder), report());
  }
  space.write({ "old/baseline.json": "", "old/kept/mine": "" });
  assertEquals(status(space), "?? .linkproof/notes.json\n?? old/baseline.json\n?? old/kept/mine\n");
});

toolTest("a folder or a .gitignore of the user's is left as it is", ["git"], async (space) => {
  space.sh("git init -q");
  space.write({ "src/a.c": "", ".linkproof/.gitignore": "mine\n" });
  const before = status(space);
  for (const folder of [".", "src", ".linkproof"]) await ignoreReportFolder(space.path(folder));
  assertEquals(space.sh("find . -name .gitignore -exec cat {} +"), "mine\n");
  assertEquals(status(space), before);
  assertStringIncludes(before, "src/a.c");
});
