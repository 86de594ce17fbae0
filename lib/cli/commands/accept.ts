/** `accept [FILE]`: writes the narrowest rules for a report's findings into the config. */
import { dirname, relative, resolve } from "node:path";
import { exists } from "@std/fs";
import { type Target, targetName, type VerifyOptions } from "../../api/settings.ts";
import { UserError } from "../../errors.ts";
import { rewriteText, writeAtomically } from "../../host/text_files.ts";
import { beyondRules, ruleText } from "../../report/accept.ts";
import { narrowestRules } from "../../report/narrowest_rules.ts";
import { clipped } from "../../report/render/style.ts";
import type { Report, ReportTarget } from "../../report/report.ts";
import { listReports, readReport } from "../../report/store.ts";
import { counted, visible } from "../../report/wording.ts";
import { shellQuote } from "../../toolchain/shell.ts";
import { type Arguments, usageError } from "../arguments.ts";
import { type PlacedRules, withRules } from "../config/add_rules.ts";
import { CONFIG_NAME, parseConfig, readConfig } from "../config/mod.ts";
import { configOfTargets } from "../config/write.ts";
import { didYouMean } from "../suggest.ts";
import { print } from "../terminal.ts";

const LISTED_RULES = 20;
const LONGEST_RULE = 200;

/** The report that the command line names, or else the newest of `verify`. */
async function chosenReport(args: Arguments): Promise<Report> {
  const [file] = args.operands;
  if (file !== undefined) {
    const report = await readReport(resolve(args.directory, file), file);
    if (report.kind === "verify") return report;
    throw new UserError(`Cannot accept ${file}: it is a report of diff, which no rule makes pass`);
  }
  for (const { path } of await listReports(args.reportDirectory)) {
    const report = await readReport(path);
    if (report.kind === "verify") return report;
  }
  throw new UserError(`There is no report in ${args.reportDirectory}: run verify, or name a file`);
}

function chosenResults(args: Arguments, { targets }: Report): ReportTarget[] {
  const names = targets.map(({ name }) => name);
  const wanted = args.all("target");
  const isFor = (name: string, target: string): boolean => `${name}/`.startsWith(`${target}/`);
  const unknown = wanted.find((target) => !names.some((name) => isFor(name, target)));
  if (unknown !== undefined) {
    throw usageError("accept", `The report has no target ${unknown}.${didYouMean(unknown, names)}`);
  }
  return targets.filter(({ name }) =>
    wanted.length === 0 || wanted.some((target) => isFor(name, target))
  );
}

/** The indexes of the config's targets that agree best with `result` in name, command and folder. */
function ownersOf(result: ReportTarget, targets: readonly Target[]): number[] {
  const scores = targets.map((target) => {
    if (Boolean(target.artifacts) !== (result.scope === "build")) return 0;
    const isNamed = targetName(target) === result.name ||
      target.artifacts !== undefined && result.name.startsWith(`${target.name}/`);
    const isSameCommand = shellQuote(target.command) === shellQuote(result.command ?? []);
    if (!isNamed && !isSameCommand) return 0;
    const isSameFolder = target.directory === result.directory;
    return (isNamed ? target.name ? 8 : 2 : 0) + 4 * Number(isSameCommand) + Number(isSameFolder);
  });
  const best = scores.reduce((most, score) => Math.max(most, score), 1);
  return scores.flatMap((score, index) => score === best ? index : []);
}

/**
 * The rules that `config` lacks for `results`. A command after `--` sees only the top level, so its
 * rules go there.
 */
function missingRules(
  results: readonly ReportTarget[],
  config: VerifyOptions,
  options: { file: string; atTop: boolean; strict: boolean; reason: string },
): PlacedRules {
  const { file, atTop, strict, reason } = options;
  const placed: PlacedRules = new Map();
  for (const result of results) {
    const owners = atTop ? [undefined] : ownersOf(result, config.targets);
    if (owners.length === 0 && narrowestRules(result, config.allow ?? [], strict).length > 0) {
      const remedy = "run verify again, or name the config with --config";
      throw new UserError(`Cannot accept: ${file} has no target ${result.name}; ${remedy}`);
    }
    for (const owner of owners) {
      const added = placed.get(owner) ?? [];
      const known = [...config.allow ?? [], ...config.targets[owner ?? -1]?.allow ?? [], ...added];
      const rules = narrowestRules(result, known, strict).map((rule) => ({ ...rule, reason }));
      if (rules.length > 0) placed.set(owner, [...added, ...rules]);
    }
  }
  return placed;
}

function ruleLines(placed: PlacedRules, { targets }: VerifyOptions, verbose: boolean): string[] {
  const lines = [...placed].flatMap(([index, rules]) => {
    const owner = index === undefined ? "" : `${targetName(targets[index]!)}  `;
    return rules.map((rule) => {
      const text = verbose ? ruleText(rule) : clipped(ruleText(rule), LONGEST_RULE);
      return `  ${owner}${text}${rule.pattern ? "" : "  (every finding of this kind)"}`;
    });
  });
  if (verbose || lines.length <= LISTED_RULES) return lines;
  return [...lines.slice(0, LISTED_RULES - 1), `  and ${lines.length - LISTED_RULES + 1} more`];
}

export async function run(args: Arguments): Promise<number> {
  const report = await chosenReport(args);
  const file = args.text("config") ?? CONFIG_NAME;
  const path = resolve(args.directory, file);
  if (!args.text("config") && report.config && resolve(args.directory, report.config) !== path) {
    const option = visible(shellQuote(["--config", report.config]));
    throw new UserError(`Cannot accept: the report was made with ${option}; give that here too`);
  }
  const results = chosenResults(args, report);
  if (results.some((result) => result.incomplete)) {
    throw new UserError("Cannot accept: the report's run was stopped; run verify to its end");
  }
  const isNew = !await exists(path);
  const config = isNew ? { targets: [] } : await readConfig(file, args.directory);
  const strict = report.strict || args.flag("strict") || config.strict === true;
  const reason = args.text("reason") ?? `known since ${report.createdAt.slice(0, 10)}`;
  const atTop = isNew || report.commandLine === true;
  const placed = missingRules(results, config, { file, atTop, strict, reason });

  const edit = (text: string): string => {
    const edited = withRules(text, file, placed);
    parseConfig(edited, file);
    return edited;
  };
  if (placed.size > 0 && isNew) {
    const folder = relative(dirname(path), args.directory);
    await writeAtomically(path, edit(configOfTargets(report.targets, folder)));
  } else if (placed.size > 0) await rewriteText(path, edit, file);

  const count = [...placed.values()].flat().length;
  const remaining = results.flatMap((result) => {
    const why = beyondRules(result, strict);
    return why ? `No rule can make ${result.name} pass: ${why}.` : [];
  });
  const rules = counted(count, "rule");
  const wrote = isNew ? `Created ${file} with ${rules}:` : `Added ${rules} to ${file}:`;
  const lines = [
    count > 0 ? wrote : "There is no rule to add.",
    ...ruleLines(placed, config, args.flag("verbose")),
    ...remaining,
  ];
  await print(`${lines.map(visible).join("\n")}\n`);
  return remaining.length > 0 ? 1 : 0;
}
