import { assertEquals } from "@std/assert";
import { toolTest } from "../testdata/support.ts";
import { buildCorpus, CORPUS_TOOLS } from "./fuzz/corpus.ts";
import { fuzz } from "./fuzz/run.ts";
import { TARGETS } from "./fuzz/targets.ts";

/** Only a bound for a real hang: no round needs a second. */
const TIMEOUT_SECONDS = 300;

toolTest("damaged input crashes no parser and exhausts no memory", CORPUS_TOOLS, async (w) => {
  await buildCorpus(w.directory);
  const spans = [...TARGETS.keys()].map((target) => ({ target, from: 0, to: 20 }));
  const job = { directory: w.directory, seed: 1, spans, inputPath: w.path("input") };
  assertEquals(await Array.fromAsync(fuzz(job, TIMEOUT_SECONDS)), []);
});
