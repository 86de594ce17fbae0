/**
 * A tiny locale for machines that lack Estonian, as most do. Like that one, it sorts letters without
 * regard to case and Z between S and T, and has its own names for days and months and a decimal
 * comma. It compiles in milliseconds, where a real one takes seconds.
 */
import { join } from "node:path";
import { attempt } from "./files.ts";
import { unpackLocales } from "./locale_archive.ts";
import type { Session } from "./session.ts";

const NAME = "xx_XX";
const LETTERS = "abcdefghijklmnopqrsztuvwxy";
const ARCHIVE = "/usr/lib/locale/locale-archive";

const CODES = Array.from({ length: 128 }, (_, code) => code);

function symbol(code: number): string {
  return `<U${code.toString(16).toUpperCase().padStart(4, "0")}>`;
}

function characterMap(): string {
  const lines = CODES.map((code) => `${symbol(code)} /x${code.toString(16).padStart(2, "0")}`);
  const head = ["<code_set_name> ANSI_X3.4-1968", "<escape_char> /", "CHARMAP"];
  return [...head, ...lines, "END CHARMAP", ""].join("\n");
}

function definition(): string {
  // Signs, then digits, then a A b B and so on.
  const rank = (code: number) => {
    const character = String.fromCharCode(code);
    if (/\d/.test(character)) return 200 + code;
    const letter = LETTERS.indexOf(character.toLowerCase());
    return letter < 0 ? code : 1000 + 2 * letter + Number(code < 97);
  };
  const names = (stem: string, count: number) =>
    Array.from({ length: count }, (_, at) => `"${stem}${at + 1}"`).join(";");
  return [
    "LC_COLLATE",
    "order_start forward",
    ...CODES.toSorted((a, b) => rank(a) - rank(b)).map(symbol),
    "UNDEFINED",
    "order_end",
    "END LC_COLLATE",
    "LC_NUMERIC",
    'decimal_point ","',
    'thousands_sep "."',
    "grouping 3",
    "END LC_NUMERIC",
    "LC_TIME",
    `abday ${names("j", 7)}`,
    `day ${names("jour", 7)}`,
    `abmon ${names("m", 12)}`,
    `mon ${names("mois", 12)}`,
    'd_t_fmt "%a %d %b %Y %T"',
    'd_fmt "%d.%m.%Y"',
    't_fmt "%T"',
    'am_pm "";""',
    "END LC_TIME",
    "",
  ].join("\n");
}

/** Compiles the locale, and returns its name and its `LOCPATH` if it then takes effect. */
export async function compileLocale(
  session: Session,
): Promise<{ name: string; folder: string } | undefined> {
  const folder = session.makeFolder("locales");
  const [map, source] = [join(folder, "map"), join(folder, "source")];
  Deno.writeTextFileSync(map, characterMap());
  Deno.writeTextFileSync(source, definition());
  // localedef warns about the missing categories; with -c it writes the locale all the same.
  await session.tryRun(["localedef", "-c", "-f", map, "-i", source, join(folder, NAME)]);
  const environment = { PATH: session.searchPath, LOCPATH: folder, LC_ALL: NAME };
  const sorted = await session.tryRun(["/bin/sh", "-c", "printf 'T\\nZ\\na\\n' | sort"], {
    environment,
  });
  if (sorted !== "a\nZ\nT") return undefined;
  return attempt(() => {
    unpackLocales(ARCHIVE, folder);
    const { LOCPATH } = session.options.environment;
    return { name: NAME, folder: LOCPATH ? `${folder}:${LOCPATH}` : folder };
  });
}
