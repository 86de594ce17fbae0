/** The functions that a pointer may lead to once `main` has run: all whose address is taken. */
import { type Graph, isCallable, type Node } from "./graph.ts";
import type { InputPlace } from "./program.ts";
import { isRuntime } from "./runtime.ts";

/** Listing them decodes all code, which is not worth its time beyond so many bytes. */
const MOST_CODE = 2 ** 18;
/** Sections whose pointers only the runtime follows. */
const RUNTIME_TABLE =
  /^\.((pre)?init_array|fini_array|[cd]tors|CRT|eh_frame|[px]data|ARM\.ex|gcc_except_table|rdata\$\.refptr)/;

/** Undefined if the program is too large. */
export function addressTakenFunctions(graph: Graph): Node[] | undefined {
  const places: InputPlace[] = [];
  let code = 0;
  for (const place of graph.program.sections()) {
    const { input, section } = place;
    if (isRuntime(input) || RUNTIME_TABLE.test(section.name)) continue;
    if (section.isCode && (code += section.size) > MOST_CODE) return undefined;
    places.push(place);
  }
  const taken = new Set<Node>();
  const addFrom = (node: Node) => {
    for (const { to, use } of node.body().edges) {
      if (use === "hold") taken.add(to);
      else if (use === "once" || use === "may-call") addFrom(to);
    }
  };
  for (const { input, section } of places) {
    for (const { offset } of section.isCode ? section.symbols() : []) {
      graph.at({ input, section, offset }).forEach(addFrom);
    }
    for (const field of section.isCode ? [] : section.fields()) {
      // The entries of a jump table lead into the middle of a function.
      const { local } = field;
      if (local && local.offset > (local.section.functionAt(local.offset)?.start ?? 0) + 1) {
        continue;
      }
      for (const target of graph.targetsOf(field, input)) taken.add(target);
    }
  }
  return [...taken].filter((node) => isCallable(node) && !node.behaviour?.isStream);
}
