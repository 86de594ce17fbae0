/** `user`: another user and group, by number and by name. */
import { NEEDS_NAMESPACES, ownUserId, variablesSetting, withView } from "../../host/mod.ts";
import { type Factor, limited } from "./factor.ts";

export const user: Factor = {
  name: "user",
  async prepare({ session }) {
    // Most systems have a name for each of these ids; `whoami` fails on an id without one.
    const [id, usual] = ownUserId() === 65534 ? [1, "daemon"] : [65534, "nobody"];
    const script = "id -u; id -un || true";
    const answer = await session.ask(withView(["/bin/sh", "-c", script], { userId: id }, "/"));
    const [seen, name = usual] = answer?.split("\n") ?? [];
    const names = { USER: name, LOGNAME: name };
    if (seen !== String(id)) {
      const limitation = `only USER and LOGNAME were varied: another user id ${NEEDS_NAMESPACES}`;
      return limited(limitation, [[variablesSetting("user", names)]]);
    }
    const setting = variablesSetting("user", names, { user: { id, name } });
    return { detail: `${name}, in a user namespace`, variants: [[setting]] };
  },
};
