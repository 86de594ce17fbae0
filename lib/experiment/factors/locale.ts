/** `locale`: another language, character set and sorting order. */
import { compileLocale, isOpaque, variablesSetting } from "../../host/mod.ts";
import { type Factor, limited } from "./factor.ts";

function isPlain(name: string): boolean {
  return /^(C|POSIX)(\.|$)/.test(name);
}

export const locale: Factor = {
  name: "locale",
  async prepare({ session, subject }) {
    const withLocale = (LC_ALL: string, more: Record<string, string> = {}, detail = LC_ALL) => ({
      detail: `LC_ALL=${detail}`,
      variants: [[variablesSetting("locale", { LC_ALL, LANG: LC_ALL, LANGUAGE: "fr", ...more })]],
    });
    const { LC_ALL, LC_COLLATE, LANG } = subject.environment;
    const current = LC_ALL || LC_COLLATE || LANG || "C";
    const installed = (await session.tryRun(["locale", "-a"]))?.split("\n") ?? [];
    const alike = (a: string, b: string) =>
      a.toLowerCase().replace("-", "") === b.toLowerCase().replace("-", "");
    // A locale that is named but not installed acts as C.
    const active = installed.some((name) => alike(name, current)) ? current : "C";
    if (!isPlain(active)) return withLocale("C");

    const real = installed.filter((name) => !isPlain(name) && /utf-?8/i.test(name));
    const chosen = real.find((name) => /^(fr|de)_/.test(name)) ?? real[0];
    if (chosen) return withLocale(chosen);
    // Linkers neither sort nor write dates by the locale, but scripts do.
    const made = isOpaque(subject) ? await session.once(compileLocale) : undefined;
    if (made) {
      return withLocale(made.name, { LOCPATH: made.folder }, `${made.name}, made by localedef`);
    }
    const other = active.includes(".") ? "C" : installed.find((name) => name.startsWith("C."));
    if (!other) return limited("needs a second locale: install locales-all");
    if (!isOpaque(subject)) return withLocale(other);
    const limitation = `only LC_ALL=${other} was tried, which sorts as C does: install locales-all`;
    return limited(limitation, withLocale(other).variants);
  },
};
