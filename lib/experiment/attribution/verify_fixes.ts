/** Tries the proposed fixes. One is verified only if the runs that differed now agree. */
import type { Finding } from "../../explain/finding.ts";
import {
  combineChanges,
  type CommandChange,
  correctedCommand,
  type FixContext,
  type FixProposal,
  proposeFixes,
} from "../../explain/fixes/mod.ts";
import { AFTER_TICK, type Setting } from "../../host/mod.ts";
import { keyOf, type Sample } from "../trials.ts";
import type { AttributionState, Cause } from "./state.ts";
import { minimize } from "./minimize.ts";

const MAX_ROUNDS = 3;

/** The setting that makes `change`. */
export function fixSetting(id: string, change: CommandChange): Setting {
  return {
    id,
    apply(launch) {
      launch.argv = change.edit?.(launch.argv) ?? launch.argv;
      launch.pinned = change.variables ?? {};
      launch.pinnedUmask = change.umask;
      launch.removesOutput = change.removesOutput;
      launch.rewrites = change.rewrites;
    },
  };
}

class FixVerifier {
  readonly #runs = new Map<string, Promise<Sample>[]>();

  constructor(
    readonly state: AttributionState,
    readonly situation: FixContext,
    readonly canTry: (proposal: FixProposal) => boolean,
  ) {}

  /** Whether `cause` is gone under `change`. Only noise with another cause may be left. */
  async removes(cause: Cause, change: CommandChange): Promise<boolean> {
    const { comparer, plan } = this.state;
    const fix = fixSetting(correctedCommand(change, this.situation), change);
    const tolerated = this.state.noiseOutside(cause.findings);
    const tick = plan.tick && cause.findings[0]!.factors.includes("clock") ? [AFTER_TICK] : [];
    const before = this.#run([fix, ...cause.before.settings], 0);
    const agrees = async (turn: number) => {
      const [a, b] = await Promise.all([
        before,
        this.#run([fix, ...cause.after.settings, ...tick], turn),
      ]);
      return !a.failure && !b.failure && !comparer.differ(a, b, tolerated);
    };
    if (tick.length > 0) await before;
    if (!await agrees(1)) return false;
    const rest = Array.from({ length: Math.max(cause.runsToConfirm - 2, 0) }, (_, at) => at + 2);
    return (await Promise.all(rest.map(agrees))).every(Boolean);
  }

  /** Causes that share a fix and settings share the runs. */
  #run(settings: Setting[], turn: number): Promise<Sample> {
    const runs = this.#runs.getOrInsert(keyOf(settings), []);
    return runs[turn] ??= this.state.trials.run(settings, "fix");
  }

  /** Gives each finding of `cause` a fix, and returns the proposals that removed it. */
  async findFix(cause: Cause): Promise<FixProposal[]> {
    const proposals = cause.findings.map((finding) => proposeFixes(finding, this.situation));
    const triable = proposals.map((remedies) =>
      remedies.filter((remedy) => remedy.change && this.canTry(remedy))
    );
    const rounds = Math.min(Math.max(...triable.map(({ length }) => length)), MAX_ROUNDS);
    const removes = (remedies: FixProposal[]) => this.removes(cause, changeOf(remedies));
    for (let round = 0; round < rounds; round++) {
      const chosen = triable.map((remedies) => remedies[round] ?? remedies.at(-1));
      const together = distinct(chosen.filter((remedy) => remedy !== undefined));
      if (!await removes(together)) continue;
      // Only the proposals that are needed to remove the cause are called verified.
      const needed = await minimize(together, removes);
      const command = correctedCommand(changeOf(needed), this.situation);
      cause.findings.forEach((finding, at) => {
        const { text } = needed.find(({ text }) => text === chosen[at]?.text) ?? needed[0]!;
        finding.fix = { text, verified: true, command };
      });
      return needed;
    }
    cause.findings.forEach((finding, at) => finding.fix = advice(proposals[at]!));
    return [];
  }
}

function distinct(remedies: FixProposal[]): FixProposal[] {
  return [...new Map(remedies.map((remedy) => [remedy.text, remedy])).values()];
}

function changeOf(remedies: FixProposal[]): CommandChange {
  return combineChanges(distinct(remedies).map((remedy) => remedy.change!));
}

function advice(remedies: FixProposal[]): Finding["fix"] {
  const untried = remedies.find(({ change }) => !change);
  const text = untried?.text ?? `${remedies[0]!.text} (tried, and not enough by itself)`;
  return { text, verified: false };
}

/**
 * Fills in the `fix` of every finding. If the verified fixes also work when they are combined, each
 * of them shows the command with all of them. Returns the proposals that removed each cause.
 */
export async function verifyFixes(
  state: AttributionState,
  causes: Cause[],
  situation: FixContext,
  canTry: (proposal: FixProposal) => boolean = () => true,
): Promise<Map<Cause, FixProposal[]>> {
  const verifier = new FixVerifier(state, situation, canTry);
  const fixed = new Map<Cause, FixProposal[]>();
  for (const cause of causes) {
    const found = await verifier.findFix(cause);
    if (found.length > 0) fixed.set(cause, found);
  }
  const change = changeOf([...fixed.values()].flat());
  const command = correctedCommand(change, situation);
  for (const cause of fixed.keys()) if (!await verifier.removes(cause, change)) return fixed;
  for (const { findings } of fixed.keys()) for (const { fix } of findings) fix!.command = command;
  return fixed;
}
