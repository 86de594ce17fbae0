/** The operations that `lib/mod.ts` exports. A command imports only the file that it needs. */
export { diff, type DiffOptions } from "./diff.ts";
export type { Settings, Target, VerifyOptions } from "./settings.ts";
export { verify } from "./verify.ts";
