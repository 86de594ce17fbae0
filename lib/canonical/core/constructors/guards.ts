/**
 * Finds the code that initializes a variable on first use. The Itanium C++ ABI gives such a variable
 * a guard, named `_ZGV` and the variable's own name. The code that can be reached only by acquiring
 * or setting the guard runs once, whichever constructor comes first.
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
  /** The variable is local to a function with parameters, so the first caller may decide its value. */
  dependsOnCaller: boolean;
}

export function isGuard({ name }: Named): boolean {
  return name.startsWith("_ZGV");
}

/** The guarded parts of a function, in the order of their offsets. */
export function guardedCode(
  code: ObjectFunction,
  targetOf: (reference: CodeReference) => Named | undefined,
): GuardedCode[] {
  const parts: GuardedCode[] = [];
  let last: Named | undefined;
  for (const reference of code.references) {
    const target = targetOf(reference);
    if (target && isGuard(target)) last = target;
    const isAcquired = reference.use === "call" && target?.name === "__cxa_guard_acquire";
    if (!last || !(isAcquired || (reference.use === "write" && target === last))) continue;
    const argument = code.references.find(({ passedTo }) =>
      passedTo?.call === reference && passedTo.argument === 0
    );
    const { id, name } = (argument && targetOf(argument)) ?? last;
    const isLocal = name.startsWith("_ZGVZ");
    const isCheckedFirst = isLocal || !/I.+E/.test(name);
    const guard = { id, name, variable: name.replace("GV", ""), isCheckedFirst };
    const dependsOnCaller = isLocal && !/(?<![PKF]|Fv)vE\d+[^.]*(\.\d+)?$/.test(name);
    for (const at of reference.usedAt) {
      parts.push({ guard, holds: code.onlyWith(at), dependsOnCaller });
    }
  }
  return parts;
}
