import type { Random } from "../../lib/random.ts";

/** Notes the damaged input, so that it can be saved if it shows a fault, and returns it. */
export type SaveInput = <T extends Uint8Array | string>(input: T) => T;

/** One round: damages an input and gives it to the product. Whatever it throws is a fault. */
export type Round = (random: Random, saveInput: SaveInput) => void | Promise<void>;

/** Runs `action`, which may refuse its input with an error of this class. */
export function allowing<T>(
  refusal: new (message: string) => Error,
  action: () => T,
): T | undefined {
  try {
    return action();
  } catch (error) {
    if (error instanceof refusal) return undefined;
    throw error;
  }
}
