/**
 * The files that a command or a text may refer to. The lists also hold names that are not
 * files, so the caller keeps only those that exist.
 */
import type { Argument } from "./arguments.ts";

/** Files that a driver adds to a link, and takes from a search folder if it finds them there. */
export const IMPLICIT_FILE =
  /^(\w*crt\w*\.o|.*\.specs|lib(c|m|g|gcc\w*|stdc\+\+\w*|supc\+\+|c\+\+\w*|unwind|pthread|atomic|nosys|c_\w+)\.(a|so[.\d]*))$/;

/** The names under which `-l<name>` is looked up, in the order that a dynamic link tries them. */
export function libraryFileNames(name: string): string[] {
  if (name.startsWith(":")) return [name.slice(1)];
  const suffixes = ["so", "tbd", "dylib", "dll.a", "a", "lib", "dll"];
  const bare = ["dll.a", "lib", "dll"].map((suffix) => `${name}.${suffix}`);
  const whole = /\.lib$/i.test(name) ? [name] : [];
  return [...whole, ...suffixes.map((suffix) => `lib${name}.${suffix}`), ...bare];
}

/** Paths that an argument may hold, as in `--version-script=v.map` or `/order:@list`. */
export function pathsInArgument({ value, role }: Argument): string[] {
  if (!value) return [];
  if (role === "input") return [value.text];
  return [...new Set([value.text, ...value.text.split(/[=,@]/)])].filter((path) => path !== "");
}

/** What a source file or header includes. */
export function includedFiles(text: string): string[] {
  const directive =
    /(?:#\s*(?:include(?:_next)?|import|embed)|__has_include\s*\(|\.inc(?:lude|bin))\s*\\?["<]([^"<>\\\n]{1,4096})/g;
  return [...new Set(Array.from(text.matchAll(directive), (match) => match[1]!))];
}

/** Every word of a linker script, a file list or a shell script, with `-lname` as its file names. */
export function wordsOfScript(text: string): string[] {
  const words = new Set<string>();
  for (const match of text.matchAll(/"([^"\n]{1,4096})"|[^\s"'(),;<>]+/g)) {
    const word = match[1] ?? match[0];
    for (const name of word.startsWith("-l") ? libraryFileNames(word.slice(2)) : [word]) {
      words.add(name);
    }
  }
  // A file list has one path to a line, spaces and all.
  for (const line of text.split(/\r?\n/)) if (line.includes(" ")) words.add(line);
  return [...words].filter((word) => word.length <= 4096);
}

/** The folders that a linker script adds to the search. */
export function scriptSearchFolders(text: string): string[] {
  const directive = /SEARCH_DIR\s{0,64}\(\s{0,64}"?([^")\n]{1,4096})/g;
  return Array.from(text.matchAll(directive), (match) => match[1]!.trim());
}
