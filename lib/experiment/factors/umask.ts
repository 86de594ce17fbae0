/** `umask`: other permissions on new files. */
import { type Factor, limited } from "./factor.ts";

export const umask: Factor = {
  name: "umask",
  async prepare({ session }) {
    const current = await session.ask(["/bin/sh", "-c", "umask"]);
    if (current === undefined) return limited("needs /bin/sh");
    const other = parseInt(current, 8) === 0o077 ? 0o002 : 0o077;
    return {
      detail: `umask ${other.toString(8).padStart(3, "0")}`,
      variants: [[{ factor: "umask", id: "umask", apply: (launch) => launch.umask = other }]],
    };
  },
};
