/** The part of an experiment that reorders the inputs and compares canonical forms. */
import type { CanonicalForm } from "../../canonical/core/form.ts";
import { canonicalize } from "../../canonical/mod.ts";
import type { Finding } from "../../explain/finding.ts";
import {
  absorb,
  describeUnexchanged,
  explainReordering,
  showsAgain,
} from "../../explain/order/mod.ts";
import type { Order } from "../../toolchain/mod.ts";
import type { Control } from "../conditions.ts";
import type { LinkSubject } from "../link_subject.ts";
import type { Conclusion, Contrast } from "../outcome.ts";
import { withDigest } from "../replay.ts";
import { type HeldInput, worstVerdict } from "../result.ts";
import type { Sample, Trials } from "../trials.ts";
import { BytecodeOrders } from "./bytecode_orders.ts";
import { constructorOrders } from "./constructor_orders.ts";
import { type OrderFactor, Orders } from "./orders.ts";
import { LosingDefinitionOrders } from "./losing_definitions.ts";
import { heldInputs } from "./held_inputs.ts";
import { shrink } from "./shrink.ts";
import { withSortedInputs } from "./sorted_inputs.ts";
import { EvidenceCollector, type Observation } from "./evidence_collector.ts";

type Reordering = ReturnType<typeof explainReordering>;

/** Kinds of finding that noise cannot cause, and that count even when no two runs are equal. */
const ORDER_ONLY_KINDS = /^(constructor-order|table-order|winning-definition)$/;

/**
 * Shrinking stops after so many links, or when their outputs add up to so many bytes. An output
 * above the `largest` size is not linked again for it, since one try would take ten seconds.
 */
const SHRINK_BUDGET = { links: 40, bytes: 2 ** 27, largest: 2 ** 26 };

/** From this size on, the canonical form of an output takes about a second. */
const COSTLY_BYTES = 2 ** 23;

/** The most links that are spent on definitions which no other order let win. */
const LOSING_DEFINITION_ROUNDS = 12;

/** The most links that are spent on constructors which no other order exchanged. */
const CONSTRUCTOR_ROUNDS = { linked: 8, failed: 32 };

/** The most links that are spent on seeing a known race once more. */
const NOISE_ROUNDS = 12;

export interface OrderConclusion extends Conclusion {
  /** The digest of the baseline's canonical form. */
  canonical: string;
  /** Two runs of one order that differed. The rest of this conclusion is then not valid. */
  disagreeing?: Sample[];
}

/** One order that was linked. */
interface Try extends Observation {
  factor: OrderFactor;
  order: Order;
}

interface Start {
  /** The run that gave evidence for the baseline. */
  evidenceRun: Sample;
  plans: { factor: OrderFactor; tries: Promise<Try>[] }[];
}

export class OrderExperiment {
  readonly #orders: Orders;
  readonly #collector: EvidenceCollector;
  /** By the SHA-256 of the reordered output, which is analysed once. */
  readonly #explained = new Map<string, { digest: string; explanation: Reordering }>();
  readonly #linked = new Map<string, Promise<Observation>>();
  readonly #started: Promise<Start>;
  /** Inputs with a definition that may differ, and that no order let win. */
  readonly #unseen: HeldInput[] = [];
  #baseline!: CanonicalForm;
  #losing?: LosingDefinitionOrders;
  #shrinkLinks = 0;

  /** Starts at once. `mapped` is a run in the given order that has asked for a map already. */
  constructor(
    readonly link: LinkSubject,
    readonly trials: Trials,
    readonly control: Control,
    factors: readonly OrderFactor[],
    mapped?: Sample,
  ) {
    this.#orders = new Orders(link);
    this.#collector = new EvidenceCollector(link, trials, control.held);
    this.#started = trials.runner.session.track(this.#start(factors, mapped));
  }

  /** Starts the links, and computes the baseline's canonical form while they run. */
  async #start(factors: readonly OrderFactor[], mapped?: Sample): Promise<Start> {
    const { reference } = this.control;
    const { session } = this.trials.runner;
    const { evidenceRun, evidence } = await this.#collector.chooseMethod(reference, mapped);
    const plans = factors.map((factor) => ({
      factor,
      tries: this.#orders.plan(factor, session.options.seed, reference.bytes.length >= COSTLY_BYTES)
        .map((orders) => session.track(this.#firstThatLinks(factor, orders))),
    }));
    await this.trials.runner.allStarted();
    this.#baseline = canonicalize(evidence());
    evidenceRun.record.canonical = reference.record.canonical = this.#baseline.digest;
    return { evidenceRun, plans };
  }

  /** Judges each order. */
  async run(): Promise<OrderConclusion> {
    const { reference, noisy } = this.control;
    const { evidenceRun, plans } = await this.#started;
    const result: OrderConclusion = {
      verdict: "reproducible",
      canonical: this.#baseline.digest,
      contrasts: [],
      varied: [],
      skipped: [],
    };
    let sound = true;
    if (noisy && plans.some(({ tries }) => tries.length > 0)) {
      sound = await this.#noiseIsLayout();
    } else if (!noisy && this.#collector.changesOutput) {
      const disagreeing = await this.#disagreement(evidenceRun) ??
        await this.#disagreement(reference);
      if (disagreeing) return { ...result, disagreeing };
    }

    const linkedOrders: Order[] = [];
    for (const { factor, tries } of plans) {
      let linked = 0;
      if (tries.length > 0) {
        this.#losing = new LosingDefinitionOrders(this.#orders, this.#baseline, factor);
      }
      for (const pending of tries) {
        const tried = await pending;
        if (tried.sample.failure) continue;
        linked++;
        linkedOrders.push(tried.order);
        await this.trials.runner.allStarted();
        const disagreeing = await this.#judge(tried, sound, result);
        if (disagreeing) return { ...result, disagreeing };
      }
      const disagreeing = linked > 0 &&
        (await this.#tryLosingDefinitions(sound, result) ?? (factor === "order" &&
          (await this.#tryConstructors(linkedOrders, sound, result) ??
            await this.#tryBytecode(linkedOrders, sound, result))));
      if (disagreeing) return { ...result, disagreeing };
      if (linked > 0 || tries.length === 0) result.varied.push(factor);
      else result.skipped.push({ factor, reason: "no other order of the inputs links" });
      if (linked === 0 || sound) continue;
      const reason = "only constructors, tables and winning definitions were compared, " +
        "since runs in one order differ as well";
      result.skipped.push({ factor, reason });
    }
    const factors = plans.map(({ factor }) => factor);
    if (factors.length > 0) {
      result.heldInputs = [...heldInputs(this.#orders, factors, linkedOrders), ...this.#unseen];
    }
    // Drop the `layout` notes of harmless orders if another order has a worse verdict.
    if (result.verdict !== "layout-only") {
      for (const contrast of result.contrasts) {
        contrast.findings = contrast.findings.filter(({ kind }) => kind !== "layout");
      }
    }
    return result;
  }

  /** Whether runs in the given order that differ in bytes have the same canonical form. */
  async #noiseIsLayout(): Promise<boolean> {
    for (let round = 0; round < NOISE_ROUNDS; round++) {
      const again = await this.#collector.observe([], "control");
      if (again.sample.sha256 === this.control.reference.sha256) continue;
      return !again.sample.failure && this.#explain(again).verdict === "layout-only";
    }
    return true;
  }

  /** Lets each losing definition win that no order has shown yet. One that cannot is `undetermined`. */
  async #tryLosingDefinitions(sound: boolean, result: Conclusion): Promise<Sample[] | undefined> {
    const losing = this.#losing!;
    const { factor } = losing;
    const findings = () => result.contrasts.flatMap((contrast) => contrast.findings);
    for (let round = 0; round < LOSING_DEFINITION_ROUNDS;) {
      const orders = losing.next(findings());
      if (!orders) break;
      if (orders.length === 0) continue;
      round++;
      const tried = await this.#firstThatLinks(factor, orders);
      if (tried.sample.failure) continue;
      // An output that was seen before is not read again, but other definitions may have won.
      const { sha256 } = tried.sample;
      if (sha256 === this.control.reference.sha256 || this.#explained.has(sha256)) {
        losing.settle(canonicalize(tried.evidence()));
      }
      const disagreeing = await this.#judge(tried, sound, result);
      if (disagreeing) return disagreeing;
    }
    this.#losing = undefined;
    this.#addUntried(losing.untried(findings()), factor, result);
    this.#unseen.push(...losing.inLibraries(findings()));
    return undefined;
  }

  /** Exchanges the files whose constructors share state that no finding is about yet. */
  async #tryConstructors(
    linkedOrders: Order[],
    sound: boolean,
    result: Conclusion,
  ): Promise<Sample[] | undefined> {
    const findings = () => result.contrasts.flatMap((contrast) => contrast.findings);
    let [linked, failed] = [0, 0];
    for (
      const conflict of constructorOrders(this.#orders, this.#baseline, findings, linkedOrders)
    ) {
      if (this.#linked.has(conflict.result.join())) continue;
      if (linked >= CONSTRUCTOR_ROUNDS.linked || failed >= CONSTRUCTOR_ROUNDS.failed) {
        this.#addUntried([describeUnexchanged(conflict)], "order", result);
        break;
      }
      const tried = await this.#firstThatLinks("order", [conflict.result]);
      if (tried.sample.failure) {
        failed++;
        continue;
      }
      linked++;
      linkedOrders.push(tried.order);
      const disagreeing = await this.#judge(tried, sound, result);
      if (disagreeing) return disagreeing;
    }
    return undefined;
  }

  /** Lets the definitions in LTO bytecode win, until one fails the link. Those left are held inputs. */
  async #tryBytecode(
    linkedOrders: Order[],
    sound: boolean,
    result: Conclusion,
  ): Promise<Sample[] | undefined> {
    const bytecode = new BytecodeOrders(this.#orders, this.#baseline.inputs.evidence);
    for (const order of linkedOrders) bytecode.settle(order);
    const isCostly = this.control.reference.bytes.length >= COSTLY_BYTES;
    const passes = () => worstVerdict([result.verdict, "equivalent"]) === "equivalent";
    for (let round = 0; round < LOSING_DEFINITION_ROUNDS && !isCostly && passes(); round++) {
      const orders = bytecode.next();
      if (!orders) break;
      const tried = orders.length > 0 && await this.#firstThatLinks("order", orders);
      if (!tried || tried.sample.failure) continue;
      bytecode.settle(tried.order);
      const disagreeing = await this.#judge(tried, sound, result);
      if (disagreeing) return disagreeing;
    }
    this.#unseen.push(...bytecode.untried());
    return undefined;
  }

  /** What may matter and could not be tried makes the verdict `undetermined`. */
  #addUntried(untried: Finding[], factor: OrderFactor, result: Conclusion): void {
    if (untried.length === 0) return;
    const { reference } = this.control;
    const findings = untried.map((each) => ({ ...each, factors: [factor] }));
    result.contrasts.push({ findings, before: reference, after: reference });
    result.verdict = worstVerdict([result.verdict, "undetermined"]);
  }

  #observe(factor: OrderFactor, order: Order, purpose: "probe" | "shrink"): Promise<Observation> {
    const link = () => this.#collector.observe([this.#orders.setting(factor, order)], purpose);
    return this.#linked.getOrInsertComputed(order.join(), link);
  }

  /** An order that does not link is no finding, but a linker that is killed ends the experiment. */
  async #firstThatLinks(factor: OrderFactor, [order, ...fallbacks]: Order[]): Promise<Try> {
    const observation = await this.#observe(factor, order!, "probe");
    if (observation.sample.trial.killed) this.trials.mustSucceed(observation.sample);
    if (!observation.sample.failure || fallbacks.length === 0) {
      return { ...observation, factor, order: order! };
    }
    return await this.#firstThatLinks(factor, fallbacks);
  }

  #explain({ sample, evidence }: Observation): Reordering {
    const known = this.#explained.getOrInsertComputed(sample.sha256, () => {
      const form = canonicalize(evidence());
      this.#losing?.settle(form);
      return { digest: form.digest, explanation: explainReordering(this.#baseline, form) };
    });
    sample.record.canonical = known.digest;
    return known.explanation;
  }

  async #disagreement(sample: Sample): Promise<Sample[] | undefined> {
    const [again] = await this.trials.repeat(sample.settings, "confirm", 1);
    return again!.sha256 === sample.sha256 ? undefined : [sample, again!];
  }

  /**
   * Adds what `tried` shows to `result`. Returns two runs of that order instead, if they differ.
   */
  async #judge(tried: Try, sound: boolean, result: Conclusion): Promise<Sample[] | undefined> {
    const { reference, noisy } = this.control;
    const { sample, factor, order } = tried;
    if (sample.sha256 === reference.sha256) {
      sample.record.canonical = this.#baseline.digest;
      return undefined;
    }
    const { verdict, findings, unexplained, movedSymbols, basis } = this.#explain(tried);
    const known = result.contrasts.flatMap((contrast) => contrast.findings);
    const fresh = findings.filter((finding) =>
      (sound || ORDER_ONLY_KINDS.test(finding.kind)) &&
      !known.some((earlier) => absorb(earlier, finding))
    );
    if (sound) {
      const worse = worstVerdict([verdict, result.verdict]) !== result.verdict;
      const disagreeing = worse && verdict !== "layout-only" && !noisy &&
        await this.#disagreement(sample);
      if (disagreeing) return disagreeing;
      const total = (list = unexplained) => list.reduce((sum, { bytes }) => sum + bytes, 0);
      if (total() > total(result.unexplained ?? [])) result.unexplained = unexplained;
      if (worse) Object.assign(result, { verdict, basis });
      result.movedSymbols = Math.max(result.movedSymbols ?? 0, movedSymbols);
    }

    const contrast: Contrast = { findings: [], before: reference, after: sample };
    for (const finding of fresh) {
      const smallest = finding.weight === 0 || (verdict === "undetermined" && !finding.shared)
        ? undefined
        : await shrink(
          this.#orders.slots,
          order,
          finding,
          (part) =>
            part.join() === order.join()
              ? Promise.resolve(true)
              : this.#shows(factor, part, finding),
        );
      contrast.findings.push({
        ...finding,
        factors: [factor],
        swap: smallest?.moved.map((slot) => this.#orders.slots[slot]!.name),
        replay: {
          before: withDigest(this.link.argv, this.link),
          after: withDigest(this.#orders.argv(smallest?.order ?? order), this.link),
        },
        fix: factor === "order"
          ? withSortedInputs(finding.fix, this.#orders, smallest?.moved)
          : finding.fix,
      });
    }
    if (fresh.length > 0) result.contrasts.push(contrast);
    return undefined;
  }

  async #shows(factor: OrderFactor, order: Order, finding: Finding): Promise<boolean | undefined> {
    const { reference } = this.control;
    if (!this.#linked.has(order.join())) {
      const { links, bytes, largest } = SHRINK_BUDGET;
      const [spent, size] = [this.#shrinkLinks, reference.bytes.length];
      if (spent >= links || spent * size > bytes || size > largest) return undefined;
      this.#shrinkLinks++;
    }
    const observation = await this.#observe(factor, order, "shrink");
    const { failure, sha256 } = observation.sample;
    return !failure && sha256 !== reference.sha256 &&
      this.#explain(observation).findings.some((other) => showsAgain(finding, other));
  }
}
