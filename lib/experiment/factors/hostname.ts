/** `hostname`: another name for the machine. */
import { NEEDS_NAMESPACES, variablesSetting, withView } from "../../host/mod.ts";
import { type Factor, limited } from "./factor.ts";

const NAME = "linkproof-other-host";

export const hostname: Factor = {
  name: "hostname",
  async prepare({ session }) {
    const variables = { HOSTNAME: NAME };
    if (await session.ask(withView(["uname", "-n"], { hostname: NAME }, "/")) !== NAME) {
      const limitation =
        `only HOSTNAME was varied: another host name ${NEEDS_NAMESPACES}, and the hostname program`;
      return limited(limitation, [[variablesSetting("hostname", variables)]]);
    }
    const setting = variablesSetting("hostname", variables, { hostname: NAME });
    return { detail: `${NAME}, in a UTS namespace`, variants: [[setting]] };
  },
};
