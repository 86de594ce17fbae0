/** Trouble that the user can act on. The CLI prints its message alone and exits with status 2. */
export class UserError extends Error {
  /** Tells it from other errors where the class is not at hand. */
  override name = "UserError";
}

/** A command that outlasted its time limit. */
export class TimeoutError extends UserError {}

/** The message of anything thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
