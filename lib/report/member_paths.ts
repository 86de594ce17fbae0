/** Names the places inside a package by their whole path, as in `dist.tar.gz!bin/app`. */
import { basename } from "node:path";
import { isPackage } from "../difference/mod.ts";
import type { Outcome } from "../experiment/result.ts";

/** Sets `path` at each place of `outcome` that lies in a member of a package. */
export function addMemberPaths({ result, baseline }: Outcome): void {
  if (!isPackage(baseline)) return;
  const name = basename(result.output ?? result.name);
  for (const site of result.findings.flatMap((finding) => [finding, ...finding.sites ?? []])) {
    if (site.member !== undefined) site.path = `${name}!${site.member}`;
  }
}
