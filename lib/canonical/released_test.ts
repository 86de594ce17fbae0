/**
 * The digests that version 0.1.0 gives. Users have published such digests, so a value in
 * testdata/pinned/digests.json may change only where the released one was wrong.
 */
import { assertEquals } from "@std/assert";
import { join } from "node:path";
import { ROOT } from "../../testdata/cli.ts";
import PINNED from "../../testdata/pinned/digests.json" with { type: "json" };
import { GROUPS } from "../../testdata/pinned/links.ts";
import { toolTest } from "../../testdata/support.ts";
import { experimentOptions } from "../api/settings.ts";
import { hashLink } from "../experiment/mod.ts";

for (const [group, { tools, setup, links }] of Object.entries(GROUPS)) {
  toolTest(`the released digests hold: ${group}`, tools, async (work) => {
    work.sh(`cp "$FROM"/* . && mkdir a b bin\n${setup}`, { FROM: join(ROOT, "testdata/pinned") });
    for (const linker of tools.filter((tool) => /\.(gold|lld|mold)/.test(tool))) {
      Deno.symlinkSync("../without_version.sh", work.path(`bin/${linker}`));
    }
    const environment = { PATH: `${work.path("bin")}:${Deno.env.get("PATH")}` };
    const options = experimentOptions({ directory: work.directory, environment });
    const digests = {};
    for (const [name, command] of Object.entries(links)) {
      const { form } = await hashLink({ command: command.split(" ") }, options);
      assertEquals(form.unexplained, [], `${name}: ${JSON.stringify(form.unexplained)}`);
      digests[name] = form.digest;
    }
    const changed = Object.entries(digests).filter(([name, is]) => is !== PINNED[group][name]);
    assertEquals(
      digests,
      PINNED[group],
      `These links have another digest. Compare their "hash --listing" with that of 0.1.0.\n` +
        changed.map(([name, digest]) => `${name}: ${digest}\n  ${links[name]}`).join("\n"),
    );
  });
}
