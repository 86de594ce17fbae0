/** `readdir`: the order in which a folder lists its files. Every other run gets byte order. */
import { buildPreload, type Launch, ordersListings, preload, tracerFor } from "../../host/mod.ts";
import { type Factor, FAILS_WITH_PRELOAD, limited, type Variation } from "./factor.ts";

/** `load` puts in place what the tracer does not do, for the order "+" or "-". */
function listings(load?: (launch: Launch, order: string) => void): Omit<Variation, "detail"> {
  const apply = (launch: Launch, change: Partial<Launch>) => {
    Object.assign(launch, change);
    load?.(launch, launch.reverseFolders ? "-" : "+");
  };
  return {
    hold: { id: "sorted", apply: (launch) => apply(launch, { sortFolders: true }) },
    variants: [[{
      factor: "readdir",
      id: "readdir",
      apply: (launch) => apply(launch, { reverseFolders: true }),
    }]],
  };
}

export const readdir: Factor = {
  name: "readdir",
  scope: "build",
  async prepare({ session, subject, forbidsPreload }) {
    const { untraced } = await tracerFor(session, subject);
    if (!untraced) return { detail: "folders listed backwards, through the tracer", ...listings() };
    if (forbidsPreload) return limited(FAILS_WITH_PRELOAD);
    const library = await session.probe(buildPreload);
    if (!library || !await ordersListings(session, library)) return limited(untraced);
    return {
      ...limited(`static and Go programs, glob and scandir were not reached: ${untraced}`),
      ...listings((launch, order) => preload(launch, library, { LINKPROOF_READDIR: order })),
    };
  },
};
