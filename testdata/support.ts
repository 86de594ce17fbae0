/** Helpers for tests that run real tools in a temporary folder. */
import { dirname, join } from "node:path";

function isInstalled(tool) {
  const folders = tool.includes("/") ? [""] : (Deno.env.get("PATH") ?? "").split(":");
  return folders.some((folder) => {
    try {
      return Boolean(Deno.statSync(join(folder, tool)));
    } catch {
      return false;
    }
  });
}

/** A temporary folder in which a test writes files and runs tools. */
export class Workspace {
  constructor(directory) {
    this.directory = directory;
  }

  path(name) {
    return join(this.directory, name);
  }

  /** Writes `{ name: text or bytes }`. A text that starts with `#!` is made executable. */
  write(files) {
    for (const [name, content] of Object.entries(files)) {
      Deno.mkdirSync(dirname(this.path(name)), { recursive: true });
      if (typeof content !== "string") Deno.writeFileSync(this.path(name), content);
      else {
        const mode = content.startsWith("#!") ? 0o755 : 0o644;
        Deno.writeTextFileSync(this.path(name), content, { mode });
      }
    }
  }

  read(name) {
    return Deno.readFileSync(this.path(name));
  }

  /** Runs `argv` here and returns `{ code, stdout, stderr }`. */
  attempt(argv, env = {}) {
    const command = new Deno.Command(argv[0], { args: argv.slice(1), cwd: this.directory, env });
    const { code, stdout, stderr } = command.outputSync();
    const decoder = new TextDecoder();
    return { code, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
  }

  /** Runs a shell script here and returns what it printed. Throws if it fails. */
  sh(script, env = {}) {
    const { code, stdout, stderr } = this.attempt(["bash", "-euc", script], env);
    if (code !== 0) throw new Error(`Exit ${code} from: ${script}\n${stderr}`);
    return stdout;
  }

  /** Copies a folder of testdata/cases here, builds its inputs and returns its case.json. */
  useCase(name) {
    this.sh('cp -R "$FROM"/. . && chmod -R u+w . && bash setup.sh', {
      FROM: join(import.meta.dirname, "cases", name),
    });
    return JSON.parse(Deno.readTextFileSync(this.path("case.json")));
  }
}

/**
 * A test that gets a {@link Workspace}. `needs` lists programs or absolute paths; if one is
 * missing the test is skipped, or fails when LINKPROOF_REQUIRE_TOOLS is set.
 */
export function toolTest(name, needs, body) {
  const missing = needs.filter((tool) => !isInstalled(tool));
  Deno.test({
    name,
    ignore: missing.length > 0 && !Deno.env.get("LINKPROOF_REQUIRE_TOOLS"),
    async fn(context) {
      if (missing.length > 0) throw new Error(`Missing: ${missing.join(", ")}`);
      const directory = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "lp-test-" }));
      try {
        await body(new Workspace(directory), context);
      } finally {
        Deno.removeSync(directory, { recursive: true });
      }
    },
  });
}
