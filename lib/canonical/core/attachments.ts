/**
 * What belongs to a piece although the piece does not refer to it: its unwind records, which lead
 * to its exception table, and the other sections of its COMDAT group.
 */
import { ByteView } from "../../binary/bytes.ts";
import { lazy } from "../../binary/read.ts";
import { append, cached } from "../maps.ts";
import type { ObjectSection } from "./object_file.ts";
import { fieldsOf, type Piece, type Pieces } from "./pieces.ts";

/** One entry of `.eh_frame`, `.ARM.exidx` or `.pdata`. */
export interface UnwindRecord {
  piece: Piece;
  /** The CIE of an FDE. */
  common?: Piece;
}

const RECORD_SIZES = [[/^\.ARM\.exidx/, 8], [/^\.pdata/, 12]] as const;
const COMPILER_SECTION =
  /^\.(text|ro?data|s?data|srodata|s?bss|t?data|tbss|[xp]data|tls|gcc_except_table|ARM\.ex|gnu\.linkonce|init_array|ctors|CRT)|^(__llvm|__sancov|__patchable|asan_|xray_)/;

export class Attachments {
  /** By the section of the code that they describe. Finding its pieces may take decoding it. */
  readonly #records = lazy(() => {
    const found = new Map<ObjectSection, { record: UnwindRecord; offset: number }[]>();
    for (const section of this.pieces.file.sections()) {
      for (const record of this.#recordsIn(section)) {
        const { local, symbol = "" } = fieldsOf(record.piece)[0] ?? {};
        const place = local ?? this.pieces.globals().get(symbol);
        if (!place?.section.isCode) continue;
        append(found, place.section, { record, offset: place.offset });
      }
    }
    return found;
  });

  readonly #recordsByPiece = new Map<ObjectSection, Map<Piece, UnwindRecord[]>>();

  readonly #groups = lazy(() =>
    Map.groupBy(
      this.pieces.file.sections().filter(({ name }) => !COMPILER_SECTION.test(name)),
      ({ group }) => group,
    )
  );

  constructor(readonly pieces: Pieces) {}

  unwindRecords(piece: Piece): readonly UnwindRecord[] {
    if (!piece.section.isCode) return [];
    return cached(this.#recordsByPiece, piece.section, (section) => {
      const found = new Map<Piece, UnwindRecord[]>();
      for (const { record, offset } of this.#records().get(section) ?? []) {
        append(found, this.pieces.at(section, offset), record);
      }
      return found;
    }).get(piece) ?? [];
  }

  /** The sections with a name of the programmer's that are kept or dropped with `piece`. */
  associated({ section }: Piece): Piece[] {
    const members = section.group === undefined ? [] : this.#groups().get(section.group) ?? [];
    return members.filter((each) => each !== section)
      .map((each) => this.pieces.part(each, 0, each.size));
  }

  *#recordsIn(section: ObjectSection): Generator<UnwindRecord> {
    const { pieces } = this;
    const size = RECORD_SIZES.find(([name]) => name.test(section.name))?.[1];
    for (let at = 0; size && at + size <= section.size; at += size) {
      yield { piece: pieces.part(section, at, at + size) };
    }
    if (section.name !== ".eh_frame") return;
    // The first record is a short CIE, so its first byte is 0 only in a big-endian file.
    const view = new ByteView(section.bytes(), section.bytes()[0] !== 0, section.name);
    const body = (at: number) => pieces.part(section, at + 8, at + 4 + view.u32(at));
    for (let at = 0; view.has(at, 8) && view.u32(at) > 0; at += 4 + view.u32(at)) {
      const distance = view.u32(at + 4);
      if (distance !== 0) yield { piece: body(at), common: body(at + 4 - distance) };
    }
  }
}
