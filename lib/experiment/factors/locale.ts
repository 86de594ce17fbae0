/** `locale`: another language, character set and sorting order. */
import { compileLocale, isOpaque, variablesSetting } from "../../host/mod.ts";
import { type Factor, limited, type Variation } from "./factor.ts";

interface Locale {
  name: string;
  /** The `LOCPATH` of a locale that is not installed. */
  folder?: string;
}

function isPlain(name: string): boolean {
  return /^(C|POSIX)(\.|$)/.test(name);
}

function isAlike(a: string, b: string): boolean {
  return a.toLowerCase().replace("-", "") === b.toLowerCase().replace("-", "");
}

function variationOf(locales: readonly Locale[]): Variation {
  return {
    detail: locales.map(({ name, folder }) =>
      `LC_ALL=${name}${folder ? ", made by localedef," : ""}`
    )
      .join(" and ").replace(/,$/, ""),
    variants: locales.map(({ name, folder }) => [variablesSetting("locale", {
      LC_ALL: name,
      LANG: name,
      LANGUAGE: "fr",
      ...folder ? { LOCPATH: folder } : {},
    })]),
  };
}

export const locale: Factor = {
  name: "locale",
  async prepare({ session, subject }) {
    const { LC_ALL, LC_COLLATE, LANG } = subject.environment;
    const current = LC_ALL || LC_COLLATE || LANG || "C";
    const installed = (await session.ask(["locale", "-a"]))?.split("\n") ?? [];
    // A locale that is named but not installed acts as C.
    const active = installed.some((name) => isAlike(name, current)) ? current : "C";
    const real = installed.filter((name) => !isPlain(name) && /utf-?8/i.test(name));
    const name = !isPlain(active) ? "C" : real.find((name) => /^(fr|de)_/.test(name)) ?? real[0] ??
      (active.includes(".") ? "C" : installed.find((name) => name.startsWith("C.")));
    const usual = name === undefined ? [] : [{ name }];

    // Linkers neither sort nor write dates by the locale, but scripts do.
    const estonian = real.find((name) => name.startsWith("et_"));
    const reordering = !isOpaque(subject) || active.startsWith("et_")
      ? undefined
      : estonian
      ? { name: estonian }
      : await session.probe(compileLocale);
    if (reordering) return variationOf([reordering, ...usual]);
    if (!name) return limited("needs a second locale: install locales-all");
    if (!isOpaque(subject) || active.startsWith("et_")) return variationOf(usual);
    return limited(
      `only LC_ALL=${name} was tried, which keeps the order of the letters: install locales-all`,
      variationOf(usual).variants,
    );
  },
};
