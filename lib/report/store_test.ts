import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { finding, hostileTarget, report, target } from "../../testdata/reports.ts";
import { toolTest } from "../../testdata/support.ts";
import { UserError } from "../errors.ts";
import { Random } from "../random.ts";
import { listReports, parseReport, readReport, REPORT_SIZE_LIMIT, saveReport } from "./mod.ts";
import { render } from "./render/mod.ts";

toolTest("reports of one instant share a folder, and come back whole", [], async (space) => {
  const original = { ...report([target({ later: [1] })]), future: { kept: true } };
  const folder = space.path("a/b");
  await Promise.all(Array.from({ length: 20 }, () => saveReport(folder, original)));
  const stored = await listReports(folder);
  assertEquals(stored.length, 20);
  assertEquals([...Deno.readDirSync(folder)].length, 20);
  assertEquals(await readReport(stored[7].path), original);
});

toolTest("the list is newest first, without links or drafts", [], async (space) => {
  assertEquals(await listReports(space.path("absent")), []);
  const save = (createdAt) => saveReport(space.directory, { ...report(), createdAt });
  const newer = await save("2026-10-01T00:00:00.000Z");
  const older = await save("2026-09-30T23:59:59.999Z");
  space.write({ ".draft.json": "{", "notes.txt": "" });
  Deno.symlinkSync(newer.path, space.path("link.json"));
  assertEquals(await listReports(space.directory), [newer, older]);
});

toolTest("trouble with a file names the file and the cause", [], async (space) => {
  space.write({ "plain": "", "huge.json": "" });
  Deno.truncateSync(space.path("huge.json"), REPORT_SIZE_LIMIT + 1);
  await assertRejects(() => saveReport(space.path("plain/x"), report()), UserError, "not a dir");
  await assertRejects(() => readReport(space.path("no"), "no"), UserError, "no: no such file");
  await assertRejects(() => readReport(space.path("huge.json")), UserError, "limit of 256 MiB");
});

Deno.test("a damaged report is refused with the place", () => {
  const refused = (value, words) =>
    assertThrows(() => parseReport(JSON.stringify(value), "r.json"), UserError, words);
  assertThrows(() => parseReport("{", "r.json"), UserError, "r.json is not valid JSON");
  refused(null, "r.json is not a linkproof report");
  refused({ ...report(), schema: 2 }, "needs a newer linkproof");
  refused({ ...report(), createdAt: "2026-13-45T00:00:00Z" }, "createdAt is no date");
  refused(
    report([target({ findings: [finding({ inputs: [5] })] })]),
    "targets[0].findings[0].inputs[0] must be a string, not 5",
  );
});

Deno.test("whatever mutation of a report is accepted can be rendered", () => {
  const random = new Random(1);
  const values = [undefined, null, -1, 0.5, 1e300, "", "\ud800", true, [], [[]], {}, [null]];
  const slots = (value) =>
    Object.entries(value).flatMap(([key, inner]) => [
      [value, key],
      ...inner && typeof inner === "object" ? slots(inner) : [],
    ]);
  let accepted = 0;
  for (let round = 0; round < 600; round++) {
    const mutant = report([hostileTarget(), target()]);
    const [holder, key] = random.pick(slots(mutant));
    holder[key] = random.pick(values);
    try {
      const parsed = parseReport(JSON.stringify(mutant));
      accepted++;
      for (
        const format of ["text", "json", "sarif", "junit", "markdown", "sha256sums", "in-toto"]
      ) {
        render(parsed, format, { verbose: round % 2 === 0, columns: 40 });
      }
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
    }
  }
  assert(accepted > 50 && accepted < 550, `${accepted} accepted`);
});
