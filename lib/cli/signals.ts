/** Turns SIGINT, SIGTERM and SIGHUP into an `AbortSignal`, so that work can clean up. */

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
 * Catches the signals while `work` runs, and aborts its `AbortSignal` on the first. Later signals
 * are ignored, because one Ctrl-C arrives twice: from the terminal and from `deno task`. An exit of
 * the process also aborts, so that no child outlives it.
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
 * Like {@link catchingSignals}, but rejects with {@link Interrupted} after a signal, however `work`
 * ended. A link that was interrupted must not be reported as a result or as a failed link.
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
