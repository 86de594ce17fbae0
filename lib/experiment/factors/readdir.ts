/** `readdir`: the order in which a folder lists its files. Every other run gets byte order. */
import { buildPreload, NEEDS_PRELOAD, ordersListings, preload } from "../../host/mod.ts";
import { type Factor, FAILS_WITH_PRELOAD, limited } from "./factor.ts";

export const readdir: Factor = {
  name: "readdir",
  scope: "build",
  async prepare({ session, forbidsPreload }) {
    if (forbidsPreload) return limited(FAILS_WITH_PRELOAD);
    const library = await session.once(buildPreload);
    if (!library) return limited(NEEDS_PRELOAD);
    if (!await ordersListings(session, library)) {
      return limited("needs an ls program that reads folders through the C library");
    }
    return {
      detail: "folders listed backwards, through a preloaded library",
      hold: {
        id: "sorted",
        apply: (launch) => preload(launch, library, { LINKPROOF_READDIR: "+" }),
      },
      variants: [[{
        factor: "readdir",
        id: "readdir",
        apply(launch) {
          launch.reverseFolders = true;
          preload(launch, library, { LINKPROOF_READDIR: "-" });
        },
      }]],
    };
  },
};
