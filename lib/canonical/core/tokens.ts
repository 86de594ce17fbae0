/** Tokens: the names of places, which hold no address. */
import { hex } from "../../binary/bytes.ts";

/** A token in two parts. Most are only hashed, and for that they need not be joined. */
export interface NamedPlace {
  name: string;
  distance: number;
}

/** The distances below this, in either direction, are formatted once. */
const NEAR = 2 ** 14;
const suffixes = new Array<string | undefined>(2 * NEAR);

/** A distance as it follows a name: `+0x10`, `-0x4`, or nothing for 0. */
export function suffixOf(distance: number): string {
  const isNear = distance > -NEAR && distance < NEAR;
  return isNear ? suffixes[distance + NEAR] ??= format(distance) : format(distance);
}

function format(distance: number): string {
  return distance === 0 ? "" : distance < 0 ? hex(distance) : `+${hex(distance)}`;
}

/** `name` and a distance from it. */
export function plus(name: string, distance: number): string {
  return name + suffixOf(distance);
}

/** What comes between the target of a field and the way that it takes there. */
export const VIA = " via ";

/** The token of a field that points to `place`. `how` is empty for a direct way. */
export function tokenOf({ name, distance }: NamedPlace, how = ""): string {
  return how === "" ? plus(name, distance) : plus(name, distance) + VIA + how;
}
