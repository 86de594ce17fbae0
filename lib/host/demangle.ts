/** Makes the C++ and Rust names in findings readable, with one call of the system's demangler. */
import type { Finding, Site } from "../explain/finding.ts";

const DEMANGLERS = ["c++filt", "llvm-cxxfilt"];
const TIMEOUT_MILLISECONDS = 10_000;

/**
 * An Itanium or Rust name, with Mach-O's extra underscore if it has one. One that is part of a
 * section's name, a path or an `--allow KIND:PATTERN` must stay as it is.
 */
const MANGLED = /(?<![\w$.:/-])_?(_[ZR][\w$.]*[\w$])/g;

type Rewrite = (text: string) => string;

function rewriteKeys<T extends object>(value: T, keys: (keyof T)[], rewrite: Rewrite): T {
  const result = { ...value };
  for (const key of keys) {
    const text = value[key];
    if (typeof text === "string") Object.assign(result, { [key]: rewrite(text) });
  }
  return result;
}

function rewriteSite<T extends Site>(site: T, rewrite: Rewrite): T {
  const result = rewriteKeys(site, ["symbol", "before", "after"], rewrite);
  if (site.relocation) {
    result.relocation = rewriteKeys(site.relocation, ["before", "after"], rewrite);
  }
  return result;
}

function rewriteFinding(finding: Finding, rewrite: Rewrite): Finding {
  const result = rewriteKeys(rewriteSite(finding, rewrite), ["summary", "evidence"], rewrite);
  if (result.symbol !== finding.symbol) result.mangled ??= finding.symbol;
  if (finding.sites) result.sites = finding.sites.map((site) => rewriteSite(site, rewrite));
  result.unlisted &&= result.unlisted.map((site) => rewriteSite(site, rewrite));
  if (finding.subjects) result.subjects = finding.subjects.map(rewrite);
  if (finding.shared) result.shared = finding.shared.map(rewrite);
  if (finding.chains) {
    result.chains = finding.chains.map(({ start, steps }) => ({
      start: rewrite(start),
      steps: steps.map((step) => rewriteSite(step, rewrite)),
    }));
  }
  if (finding.consequences) result.consequences = finding.consequences.map(rewrite);
  if (finding.fix) result.fix = rewriteKeys(finding.fix, ["text"], rewrite);
  return result;
}

/** A copy of `finding` with the names that `readable` has, and a list of those that it replaced. */
function demangled(finding: Finding, readable: ReadonlyMap<string, string>): Finding {
  const replaced = new Map<string, string>();
  const result = rewriteFinding(finding, (text) =>
    text.replace(MANGLED, (whole, name: string) => {
      if (readable.get(name) === name) return whole;
      replaced.set(whole, readable.get(name)!);
      return readable.get(name)!;
    }));
  const names = [...replaced].map(([mangled, demangled]) => ({ mangled, demangled }));
  return names.length > 0 ? { ...result, names: [...finding.names ?? [], ...names] } : result;
}

/** What `program` makes of each of `names`; undefined if it is missing or fails. */
async function runDemangler(program: string, names: string[]): Promise<string[] | undefined> {
  const timeout = new AbortController();
  const timer = setTimeout(() => timeout.abort(), TIMEOUT_MILLISECONDS);
  try {
    const options = { stdin: "piped", stdout: "piped", stderr: "null" } as const;
    const child = new Deno.Command(program, { ...options, signal: timeout.signal }).spawn();
    const input = new Blob([`${names.join("\n")}\n`]).stream();
    const [output] = await Promise.all([child.output(), input.pipeTo(child.stdin).catch(() => {})]);
    const lines = new TextDecoder().decode(output.stdout).split(/\r?\n/).slice(0, -1);
    return output.success && lines.length === names.length ? lines : undefined;
  } catch {
    return undefined;
  } finally {
    clearTimeout(timer);
  }
}

/**
 * Copies of `findings` with demangled names; `mangled` and `names` keep the linker's spellings.
 * Nothing is started if no name is mangled, and without a demangler the names stay as they are.
 */
export async function demangleFindings(
  findings: readonly Finding[],
  programs: readonly string[] = DEMANGLERS,
): Promise<Finding[]> {
  const found = new Set<string>();
  const collect: Rewrite = (text) => {
    for (const [, name] of text.matchAll(MANGLED)) found.add(name!);
    return text;
  };
  const copies = findings.map((finding) => rewriteFinding(finding, collect));
  const names = [...found];
  for (const program of names.length > 0 ? programs : []) {
    const lines = await runDemangler(program, names);
    if (!lines) continue;
    const readable = new Map(names.map((name, index) => [name, lines[index]!]));
    return findings.map((finding) => demangled(finding, readable));
  }
  return copies;
}
