/**
 * Finds the calls at which one copy has a wrapper in line that the other calls. The two then have the
 * same instructions but for the callee and its arguments, and neither difference is evidence.
 */
import type { Edge } from "../../../canonical/core/pieces.ts";
import { type Copy, copyIn } from "./copy.ts";
import { type Step, stepsOf } from "./instructions.ts";
import { familyOf, isDestructor } from "./library_names.ts";

/** One copy, with its instructions and what they use. */
export interface CopyCode {
  copy: Copy;
  steps: Step[];
  uses: Edge[];
}

/** The body of `symbol`, if the compiler of `copy` could see it. `rival` may hold an inline one. */
function visibleBody(symbol: string, copy: Copy, rival: Copy): Copy | undefined {
  const inline = copyIn(rival.object, symbol);
  return copyIn(copy.object, symbol) ?? (inline?.piece.section.group ? inline : undefined);
}

/** Whether `wrapper` only calls `inner`, and computes with no constant unless `mayCompute` is set. */
function wraps(wrapper: Copy | undefined, inner: string, mayCompute: boolean): boolean {
  if (!wrapper) return false;
  const uses = wrapper.object.pieces.uses(wrapper.piece);
  // A constructor also stores its vtable, which the constructor of a derived class overwrites.
  const isConstructor = uses.some(({ symbol }) => symbol?.startsWith("_ZTV"));
  const [call, ...more] = uses.filter(({ symbol = "" }) => !/^(_ZTV|__stack_chk_)/.test(symbol));
  if (more.length > 0 || familyOf(call?.symbol ?? "") !== familyOf(inner)) return false;
  return mayCompute || isConstructor ||
    stepsOf(wrapper).every(({ constants, usesStack }) =>
      usesStack || constants.every(({ kind }) => kind !== "immediate")
    );
}

/** The indices of the instructions from the last branch or call up to the call `uses[call]`. */
function stepsBefore({ steps, uses }: CopyCode, call: number): number[] {
  const stepAt = ({ offset }: Edge) => steps.findLastIndex((step) => step.offset <= offset);
  const earlier = uses.slice(0, call).findLast(({ use }) => use === "call");
  const found: number[] = [];
  const stop = earlier ? stepAt(earlier) : -1;
  for (let at = stepAt(uses[call]!) - 1; at > stop && !steps[at]!.isBranch; at--) found.push(at);
  return found;
}

/** For two copies with the same code: the indices of such calls, and of the instructions that prepare them. */
export function inlinedWrappers(
  a: CopyCode,
  b: CopyCode,
): { calls: Set<number>; steps: Set<number> } {
  const found = { calls: new Set<number>(), steps: new Set<number>() };
  for (const [call, { symbol: x, use }] of a.uses.entries()) {
    const y = b.uses[call]?.symbol;
    if (use !== "call" || !x || !y || familyOf(x) === familyOf(y)) continue;
    const steps = stepsBefore(a, call);
    const constantsOf = (code: CopyCode) =>
      JSON.stringify(steps.map((at) => code.steps[at]!.constants));
    // What a wrapper computes shows in the arguments of the copy that has it in line.
    const showsTrace = constantsOf(a) !== constantsOf(b);
    // The destructor of a class may be no more than that of its base, or of one member.
    const isWrapped = (isDestructor(x) && isDestructor(y)) ||
      wraps(visibleBody(x, b.copy, a.copy), y, showsTrace) ||
      wraps(visibleBody(y, a.copy, b.copy), x, showsTrace);
    if (!isWrapped) continue;
    found.calls.add(call);
    for (const at of steps) found.steps.add(at);
  }
  return found;
}
