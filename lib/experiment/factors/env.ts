/** `env:NAME`: each of the caller's variables removed, and a meaningless one added. */
import { isOpaque, variablesSetting } from "../../host/mod.ts";
import type { Factor } from "./factor.ts";
import { LONGER_PATH } from "./held.ts";

/** Part of every build: where the tools are, and the dates that they are told to use. */
const HELD =
  /^(PATH|SOURCE_DATE_EPOCH|ZERO_AR_DATE|CARGO_HOME|RUSTUP_(HOME|TOOLCHAIN)|GO(PATH|MODCACHE|ROOT|TOOLCHAIN))$/;

/** Left to other factors, or set anew for each run. */
const SET_ELSEWHERE = /^(LANG|LANGUAGE|LC_\w+|TZ|USER|LOGNAME|HOSTNAME|PWD|OLDPWD|TMPDIR|_)$/;

const ADDED = "LINKPROOF_UNRELATED";

/**
 * The factor of a variable that no tool knows. If it is to blame, the output holds the whole
 * environment.
 */
export const UNRELATED = `env:${ADDED}`;

const MEANINGLESS = "nothing-should-depend-on-this";

/** Whether the variable `name` is part of every build, and so is never removed. */
export function isHeldVariable(name: string): boolean {
  return HELD.test(name);
}

/** Whether the variable `name` is one that this factor removes, unless it is declared. */
export function isOwnVariable(name: string): boolean {
  return !HELD.test(name) && !SET_ELSEWHERE.test(name);
}

export const env: Factor = {
  name: "env",
  prepare({ session: { options }, subject }) {
    const named = [...options.vary ?? [], ...options.require]
      .filter((factor) => factor.startsWith("env:")).map((factor) => factor.slice("env:".length));
    const all = !options.vary || [...options.vary, ...options.require].includes("env");
    const usual = [...Object.keys(subject.environment).sort(), ADDED].filter((name) =>
      isOwnVariable(name) && !options.declared.includes(name)
    );
    const hasPath = "PATH" in subject.environment;
    if (hasPath && isOpaque(subject) && !options.declared.includes("PATH")) usual.push("PATH");
    const settings = [...new Set([...all ? usual : [], ...named])]
      .filter((name) => !options.skip.includes(`env:${name}`))
      .map((name) =>
        name === "PATH" && hasPath ? LONGER_PATH : variablesSetting(`env:${name}`, {
          [name]: name in subject.environment ? null : MEANINGLESS,
        })
      );
    return { detail: "the caller's variables removed, and one added", variants: [settings] };
  },
};
