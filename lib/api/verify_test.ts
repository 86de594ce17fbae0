import { assertEquals, assertStringIncludes } from "@std/assert";
import { toolTest } from "../../testdata/support.ts";
import { verify } from "./verify.ts";

function verifyScript({ directory }, options) {
  const target = { command: ["sh", "build.sh"], artifacts: ["out"], directory };
  return verify({ targets: [target], ...options });
}

toolTest("a timeout after a difference was found keeps the verdict", ["gcc"], async (w) => {
  const count = w.path("count");
  w.write({
    "tree/build.sh": `echo >> '${count}'; [ $(wc -l < '${count}') -le 2 ] || sleep 60; umask > out`,
  });
  const options = { vary: ["umask"], timeout: 4 };
  const { targets: [result] } = await verifyScript({ directory: w.path("tree") }, options);
  assertEquals(result.verdict, "unreproducible");
  assertStringIncludes(result.incomplete, "timed out");
});

toolTest("rules for sections accept a directory that is in many places", ["gcc"], async (w) => {
  const names = Array.from({ length: 30 }, (_, n) => `const char path${n}[] = HERE "/${n}";`);
  w.write({
    "main.c": `${names.join("\n")}\nint main(void) { return 0; }\n`,
    "build.sh": 'gcc -g -DHERE="\\"$PWD\\"" -Wl,--build-id=none -o out main.c',
  });
  const isAccepted = async (...sections) => {
    const allow = sections.map((pattern) => ({ kind: "build-path", pattern }));
    const { targets: [{ findings }] } = await verifyScript(w, { vary: ["path"], allow });
    return findings.filter(({ kind }) => kind === "build-path").map(({ accepted }) => !!accepted);
  };
  assertEquals(await isAccepted(".rodata", ".debug_*"), [true]);
  assertEquals(await isAccepted(".debug_*"), [false]);
});
