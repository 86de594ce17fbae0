/**
 * Finds the code that initializes a variable on first use. The Itanium C++ ABI gives such a
 * variable a guard, named `_ZGV` and the variable's own name. The branch that locks or sets the
 * guard runs once, whichever constructor comes first.
 */
import type { CodeReference, ObjectFunction } from "../object_file.ts";

interface Named {
  id: number;
  name: string;
}

export interface GuardedCode {
  guard: Named & {
    /** The variable that it guards. */
    variable: string;
    /** False for an instance of a template, which a file may use before it checks the guard. */
    isCheckedFirst: boolean;
  };
  /** Whether the instruction at `offset` is part of it. */
  holds(offset: number): boolean;
  /** The variable's function has parameters or is `const`, so its first caller may decide the value. */
  dependsOnCaller: boolean;
}

const LOCKING = /^__cxa_guard_(acquire|release)$/;

export function isGuard({ name }: Named): boolean {
  return name.startsWith("_ZGV");
}

/** The guarded parts of a function. One that lies inside another comes after it. */
export function guardedCode(
  code: ObjectFunction,
  targetOf: (reference: CodeReference) => Named | undefined,
): GuardedCode[] {
  const parts: (GuardedCode & { site: number })[] = [];
  for (const reference of code.references) {
    const { use, passedTo, usedAt } = reference;
    const isLocked = passedTo?.argument === 0 && LOCKING.test(passedTo.call.symbol ?? "");
    const target = isLocked || use === "write" ? targetOf(reference) : undefined;
    if (!target || !isGuard(target)) continue;
    // Where the code does not test the guard itself, every call passes the lock.
    const isTest = (other: CodeReference) => other.use === "read" && targetOf(other) === target;
    if (passedTo?.call.symbol?.endsWith("acquire") && !code.references.some(isTest)) continue;
    const { id, name } = target;
    const isLocal = name.startsWith("_ZGVZ");
    const isCheckedFirst = isLocal || !/I.+E/.test(name);
    const guard = { id, name, variable: name.replace("GV", ""), isCheckedFirst };
    const dependsOnCaller = isLocal &&
      (name.startsWith("_ZGVZNK") || !/(?<![PKF]|Fv)vE\d+[^.]*(\.\d+)?$/.test(name));
    for (const site of usedAt) {
      parts.push({ guard, site, holds: code.onlyWith(site), dependsOnCaller });
    }
  }
  return parts.map((part) => ({
    part,
    depth: parts.filter(({ holds }) => holds(part.site)).length,
  }))
    .sort((a, b) => a.depth - b.depth).map(({ part }) => part);
}
