import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { dirname } from "node:path";
import manifest from "../deno.json" with { type: "json" };
import npmPackage from "../package.json" with { type: "json" };
import { assertTrouble, BENIGN, compileExample, PLAIN, ROOT } from "../testdata/cli.ts";
import { toolTest } from "../testdata/support.ts";

const PATH = `${dirname(Deno.execPath())}:${Deno.env.get("PATH")}`;
const NPM_INSTALL = 'npm install -g --prefix "$PWD/prefix" --prefer-offline --no-audit --no-fund';

function copyCheckout(space) {
  const files = "deno.json deno.lock package.json main.ts lib scripts docs testdata .gitignore";
  space.sh(`mkdir checkout; cd "$ROOT"; cp -R ${files} "$OLDPWD/checkout"`, { ROOT });
}

/** Uses the command in prefix/bin from outside the checkout. */
function assertWorks(space, path, environment = {}) {
  compileExample(space);
  const run = (line) =>
    space.attempt([space.path("prefix/bin/linkproof"), ...line.split(" ")], {
      ...PLAIN,
      PATH: path,
      ...environment,
    });
  const { code, stdout, stderr } = run(`verify --vary order --format html=r.html -- ${BENIGN}`);
  assertEquals(code, 0, stderr);
  assertMatch(stdout, /^layout-only {2}app/);
  assertStringIncludes(space.sh("cat r.html"), "layout-only");
  assertEquals(run("diff board.o generic.o").code, 1);
  space.sh("printf '%s\\n' 1 2 3 4 | xz > a; printf '%s\\n' 1 3 2 5 4 | bzip2 > b");
  assertStringIncludes(run("diff a b").stdout, "+ 5");
  assertTrouble(run("verify"), "Nothing to verify");
}

toolTest("deno install from the checkout", ["gcc"], (space) => {
  copyCheckout(space);
  space.sh("cd checkout; deno task install", { PATH, DENO_INSTALL_ROOT: space.path("prefix") });
  assertWorks(space, PATH);
});

toolTest("the built package, on the Deno that is on PATH", ["gcc", "npm"], (space) => {
  copyCheckout(space);
  space.sh(
    `(cd checkout; deno task package); ${NPM_INSTALL} --omit=optional ./checkout/dist/*.tgz
    rm -rf checkout prefix/lib/node_modules/linkproof/node_modules`,
    { PATH },
  );
  assertEquals(space.sh("find prefix -name '*_test.ts' -o -name testdata"), "");
  assertWorks(space, PATH);
});

toolTest("npm install -g from git, which brings its own Deno", ["gcc", "npm", "git"], (space) => {
  copyCheckout(space);
  space.write({ "decoy/deno": "#!/bin/sh\nexit 99" });
  space.sh(`git -C checkout init -q; git -C checkout add .
    git -C checkout -c user.name=test -c user.email=test@example.org -c commit.gpgsign=false commit -qm test
    ${NPM_INSTALL} "git+file://$PWD/checkout"; rm -rf checkout`);
  assertWorks(space, `${space.path("decoy")}:${PATH}`, { DENO_DIR: space.path("cache") });
  // Deno has downloaded nothing, so the command needs no network.
  assertEquals(space.sh("find cache -name package.json -o -name registry.json"), "");
});

toolTest("lib/mod.ts works from a script elsewhere, with no import map", ["gcc"], (space) => {
  compileExample(space);
  space.write({
    "use.ts": `import { diff, verify } from ${JSON.stringify(`${ROOT}/lib/mod.ts`)};
      const targets = [{ command: "${BENIGN}".split(" "), vary: ["order"] }];
      console.log((await verify({ targets })).verdict, (await diff("main.o", "board.o")).passed);`,
  });
  assertEquals(space.sh("deno run -A use.ts", { ...PLAIN, PATH }), "layout-only false\n");
});

Deno.test("all ways to install have one version, one set of permissions and of V8 flags", () => {
  assertEquals(npmPackage.version, manifest.version);
  for (
    const flags of /(-RWES.*--no-prompt) (--v8-flags=\S+)/.exec(manifest.tasks.linkproof).slice(1)
  ) {
    assertStringIncludes(manifest.tasks.install, flags);
    assertStringIncludes(Deno.readTextFileSync(`${ROOT}/scripts/linkproof`), flags);
  }
});

toolTest("npm installs each library in the version that the source imports", [], (space) => {
  const imported = space.sh(`cd "$ROOT"; grep -rhoE 'npm:[a-z-]+@[0-9.]+' lib`, { ROOT });
  assertEquals(
    Object.entries(npmPackage.dependencies).map((entry) => `npm:${entry.join("@")}`),
    [...imported.trim().split("\n"), manifest.imports.hono].sort(),
  );
});

toolTest("use-jsr rebinds the three @std names and nothing else", [], (space) => {
  space.sh('cp "$ROOT/deno.json" .; deno run --no-config -RW "$ROOT/scripts/use_jsr.ts"', {
    ROOT,
    PATH,
  });
  const bound = {
    "@std/assert": "jsr:@std/assert@^1",
    "@std/cli": "jsr:@std/cli@^1",
    "@std/fs": "jsr:@std/fs@^1",
  };
  assertEquals(JSON.parse(space.sh("cat deno.json")), {
    ...manifest,
    imports: { ...manifest.imports, ...bound },
  });
});
