/**
 * Names every view of a report. One path serves as URL on the server and as fragment in the file.
 */

const STEPS = ["target", "picture", "section", "symbol", "spot", "page", "runs"] as const;

/**
 * Indexes into the report, counted from 0; `spot` is the index of a hunk. `page` and `runs` are
 * page numbers, counted from 1.
 */
export type Address = Partial<Record<typeof STEPS[number], number>> & { search?: boolean };

/** As in `target/0/picture/0/section/14/page/2`; empty for the report as a whole. */
export function formatAddress(address: Address): string {
  const parts: (string | number)[] = [];
  for (const step of STEPS) {
    const index = address[step];
    const isFirstPage = index === 1 && (step === "page" || step === "runs");
    if (index !== undefined && !isFirstPage) parts.push(step, index);
  }
  if (address.search) parts.push("search");
  return parts.join("/");
}

/** The inverse of {@link formatAddress}; undefined for a path that it would not write. */
export function parseAddress(path: string): Address | undefined {
  const address: Address = {};
  for (const [, name, index] of path.matchAll(/([a-z]+)\/(\d{1,9})/g)) {
    const step = STEPS.find((step) => step === name);
    if (step) address[step] = Number(index);
  }
  if (path.endsWith("search")) address.search = true;
  return formatAddress(address) === path ? address : undefined;
}
