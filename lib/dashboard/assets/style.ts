/**
 * The style sheet. A verdict or status class sets `--ink` and `--tint`, and the rest uses those.
 */
import { BASE } from "./base.ts";
import { FIGURES } from "./figures.ts";
import { TABLES } from "./tables.ts";

export const STYLE: string = BASE + TABLES + FIGURES;
