/** Says why a header field differs, from its name and role. */
import type { Field } from "../../binary/model.ts";
import type { Hints } from "../hints.ts";
import { type Cause, explainText } from "./text.ts";

const RUNPATH = /^(DT_RPATH|DT_RUNPATH|LC_RPATH.* path)$/;
const NEEDED = /^(DT_NEEDED|LC_(LOAD|REEXPORT|LAZY_LOAD)\w*_DYLIB.* path)$/;

/** The causes of the difference between two values of `field`, of which one may be missing. */
export function explainField(
  field: Field,
  before: string | undefined,
  after: string | undefined,
  hints: Hints,
): Cause[] {
  const predicate = before === undefined
    ? "is only in the second file"
    : after === undefined
    ? "is only in the first file"
    : "differs";
  const recognized = before === undefined || after === undefined
    ? []
    : explainText(before, after, hints);
  const [first] = recognized;
  const detail = first && first.kind !== "string" ? first.predicate : predicate;
  if (RUNPATH.test(field.name)) return [{ kind: "runpath", predicate: detail }];
  if (NEEDED.test(field.name)) return [{ kind: "needed-library", predicate: detail }];
  const other: Cause = { kind: "header-field", predicate };
  if (!first) return [other];
  if (field.role === "time") return [{ kind: "timestamp", predicate: "holds a time" }];
  if (field.role === "id") return [{ kind: "random-id", predicate }];
  // A number or a digest in hex is no text, whatever it looks like.
  if (/^(0x)?[0-9a-f]+$|SHA-256/.test(before!)) return [other];
  const unknown: Cause = field.role === "path"
    ? { kind: "build-path", predicate: "holds a path" }
    : other;
  const causes = recognized.map((cause) => cause.kind === "string" ? unknown : cause);
  return causes.filter(({ kind }, index) => causes.findIndex((c) => c.kind === kind) === index);
}
