/** Every command and option. Parsing and help both read these tables. */

/** What `--format` takes. */
export const FORMATS = [
  "text",
  "json",
  "html",
  "sarif",
  "junit",
  "markdown",
  "sha256sums",
  "in-toto",
] as const;

/** Each option's value, if it takes one, and what it does. */
export const OPTIONS = {
  "C": ["DIR", "work in DIR (default: where you typed the command)"],
  "format": ["F[=FILE]", "print F, or write it to FILE; repeat for several"],
  "verbose": ["", "leave nothing out of the text"],
  "report-dir": ["DIR", "the report folder (default: .linkproof)"],
  "open": ["", "show the report in the dashboard"],
  "build": ["", "the command is a whole build, not a link"],
  "artifact": ["GLOB", "a file to check; repeatable (default: final outputs)"],
  "config": ["FILE", "the config (default: linkproof.json)"],
  "target": ["NAME", "only this target of the config; repeatable"],
  "shard": ["I/N", "only the I-th of N parts of the targets"],
  "vary": ["LIST", "vary only these factors"],
  "skip": ["LIST", "do not vary these factors"],
  "require": ["LIST", "fail if one of these factors cannot be varied"],
  "declare": ["LIST", "variables that keep their values in every run"],
  "allow": ["KIND[:PATTERN]", "keep a finding out of the exit status; repeatable"],
  "strict": ["", "fail on layout-only and equivalent too"],
  "reason": ["TEXT", "why they are acceptable (default: the date)"],
  "expect": ["WHAT", "a published SHA-256, checksum list, file or folder"],
  "runs": ["N", "how often to repeat a run to find a race"],
  "keep": ["", "keep each finding's two outputs in the report folder"],
  "seed": ["N", "the same seed gives the same plan (default: 1)"],
  "jobs": ["N", "links at a time (default: one per processor)"],
  "timeout": ["S", "seconds for one link (600) or build (3600)"],
  "listing": ["", "print the canonical form as text"],
  "force": ["", "replace a config that is there"],
  "port": ["N", "the port (default: 7878; 0 picks a free one)"],
  "host": ["ADDRESS", "the address to listen on (default: 127.0.0.1)"],
} as const;

export type OptionName = keyof typeof OPTIONS;

/** Every command accepts these, so that a script may pass one set to all. */
export const COMMON_OPTIONS: readonly OptionName[] = [
  "C",
  "format",
  "report-dir",
  "seed",
  "jobs",
  "timeout",
  "vary",
  "skip",
  "allow",
  "strict",
];

export type CommandName =
  | "verify"
  | "accept"
  | "hash"
  | "diff"
  | "report"
  | "merge"
  | "init"
  | "doctor"
  | "serve";

interface CommandUsage {
  summary: string;
  /** Each way to call it, without its name. */
  forms: string[];
  /** The options that have an effect on it. */
  options: OptionName[];
  /** The least and the most operands, or `command` for a command line after `--`. */
  operands: [number, number] | "command";
  formats: readonly (typeof FORMATS[number])[];
  exit: string;
}

export const COMMANDS: Record<CommandName, CommandUsage> = {
  verify: {
    summary: "Repeat a build or link in varied ways, and explain what differs",
    forms: ["[options] -- LINK...", "--build [options] -- BUILD...", "[options]"],
    // deno-fmt-ignore
    options: [
      "C", "build", "artifact", "config", "target", "shard", "vary", "skip", "require", "declare",
      "runs", "seed", "jobs", "timeout", "allow", "strict", "expect", "format", "verbose",
      "report-dir", "keep", "open",
    ],
    operands: "command",
    formats: FORMATS,
    exit: "0 reproducible, layout-only or equivalent, 1 any other, 2 trouble",
  },
  accept: {
    summary: "Write rules for a report's findings into linkproof.json",
    forms: ["[FILE] [options]"],
    options: ["C", "reason", "config", "target", "strict", "verbose", "report-dir"],
    operands: [0, 1],
    formats: [],
    exit: "0 all is accepted, 1 no rule can make some target pass, 2 trouble",
  },
  hash: {
    summary: "Link once, and print the plain and the canonical digest",
    forms: ["[--listing] [options] -- LINK..."],
    options: ["C", "listing", "format", "declare", "timeout"],
    operands: "command",
    formats: ["text", "json"],
    exit: "0 done, 2 trouble",
  },
  diff: {
    summary: "Explain how two files, folders or saved reports differ",
    forms: ["A B [options]"],
    options: ["C", "format", "verbose", "report-dir", "open"],
    operands: [2, 2],
    formats: FORMATS.slice(0, -2),
    exit: "0 equal, 1 different, 2 trouble",
  },
  report: {
    summary: "Render a saved report; by default the newest",
    forms: ["[FILE] [options]"],
    options: ["C", "format", "verbose", "report-dir"],
    operands: [0, 1],
    formats: FORMATS,
    exit: "0 rendered, whatever the verdict, 2 trouble",
  },
  merge: {
    summary: "Join the reports of all shards into one",
    forms: ["FILE-OR-FOLDER... [options]"],
    options: ["C", "format", "verbose", "report-dir", "open"],
    operands: [1, Infinity],
    formats: FORMATS,
    exit: "0 every shard passed, 1 one failed, 2 trouble, such as a missing shard",
  },
  init: {
    summary: "Record the links of a build in linkproof.json",
    forms: ["[options] -- BUILD..."],
    options: ["C", "artifact", "config", "force", "declare", "timeout"],
    operands: "command",
    formats: [],
    exit: "0 written, 2 trouble",
  },
  doctor: {
    summary: "Show which factors this machine can vary",
    forms: ["[options]"],
    options: ["format", "require"],
    operands: [0, 0],
    formats: ["text", "json"],
    exit: "0 done, 2 a required factor is not available",
  },
  serve: {
    summary: "Start the dashboard on the report folder",
    forms: ["[options]"],
    options: ["C", "report-dir", "port", "host", "open"],
    operands: [0, 0],
    formats: [],
    exit: "0 stopped by Ctrl-C, 2 trouble",
  },
};

/** An option as it is typed. */
export function spelled(name: string): string {
  return name.length === 1 ? `-${name}` : `--${name}`;
}
