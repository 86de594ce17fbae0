/** Turns Ctrl-C and its kin into an `AbortSignal`, so that work can clean up after itself. */

const SIGNAL_NUMBERS = { SIGHUP: 1, SIGINT: 2, SIGTERM: 15 } as const;

type SignalName = keyof typeof SIGNAL_NUMBERS;

/** The reason of an abort by a signal. */
export class Interrupted extends Error {
  /** What a shell reports for a process that the signal ended. */
  readonly status: number;

  constructor(signal: SignalName) {
    super(`Interrupted by ${signal}`);
    this.status = 128 + SIGNAL_NUMBERS[signal];
  }
}

/**
 * Catches the signals while `work` runs, and aborts its argument on the first. Later ones are
 * ignored: a terminal and `deno task` each send their own. If the process exits meanwhile, that
 * aborts too, so that no child outlives it.
 */
export async function catchingSignals<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const listeners = (Object.keys(SIGNAL_NUMBERS) as SignalName[])
    .filter((name) => name === "SIGINT" || Deno.build.os !== "windows")
    .map((name) => [name, () => controller.abort(new Interrupted(name))] as const);
  for (const [name, listener] of listeners) Deno.addSignalListener(name, listener);
  addEventListener("unload", () => controller.abort());
  try {
    return await work(controller.signal);
  } finally {
    for (const [name, listener] of listeners) Deno.removeSignalListener(name, listener);
  }
}

/**
 * Like {@link catchingSignals}, but rejects with {@link Interrupted} once a signal came, whatever
 * became of `work`: a link that was ended must pass for neither a result nor a failure.
 */
export function interruptible<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  return catchingSignals((signal) =>
    work(signal).finally(async () => {
      // A signal that came during a long computation is only delivered by the event loop.
      await new Promise((resolve) => setTimeout(resolve));
      signal.throwIfAborted();
    })
  );
}
