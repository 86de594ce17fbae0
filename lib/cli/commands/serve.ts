/** `serve`: the dashboard. */
import type { Arguments } from "../arguments.ts";
import { runDashboard } from "../dashboard.ts";

export async function run(args: Arguments): Promise<number> {
  await runDashboard(args);
  return 0;
}
