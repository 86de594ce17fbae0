/** The canonical form as text, for reading and for `diff`. Equal forms give equal listings. */
import { hex } from "../../binary/bytes.ts";
import { sha256 } from "../../binary/digest.ts";
import type { CanonicalForm, Entry } from "./form.ts";

/** The lines of the listing. They may hold any character that a name in the binary holds. */
export function* listing(form: CanonicalForm): Iterable<string> {
  yield `canonical ${form.digest}`;
  for (const key of [...form.entries.keys()].sort()) {
    const entry = form.entries.get(key)!;
    yield `${entry.kind} ${key}`;
    for (const line of linesOf(entry)) yield `  ${line}`;
  }
  for (const { section, bytes, reason } of form.unexplained) {
    yield `unexplained ${bytes} bytes${section ? ` in ${section}` : ""}: ${reason}`;
  }
}

function* linesOf(entry: Entry): Iterable<string> {
  if (entry.kind === "table") yield* entry.rows;
  else if (entry.kind === "sequence") yield* entry.members.map((member) => member.token);
  else {
    const { bytes, references } = entry.atom.content();
    yield `${entry.size} bytes in ${entry.section}, content ${sha256(bytes).slice(0, 16)}`;
    for (const { offset, type, token } of references) yield `+${hex(offset)} ${type} -> ${token}`;
  }
}
