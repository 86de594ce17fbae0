/** `readdir`: the order in which a folder lists its files. Every other run gets byte order. */
import { buildPreload, NEEDS_PRELOAD, preload } from "../../host/preload/library.ts";
import { type Factor, FAILS_WITH_PRELOAD, unavailable } from "./factor.ts";

export const readdir: Factor = {
  name: "readdir",
  scope: "build",
  async prepare({ session, forbidsPreload }) {
    if (forbidsPreload) return unavailable(FAILS_WITH_PRELOAD);
    const library = await session.once(buildPreload);
    if (!library) return unavailable(NEEDS_PRELOAD);
    const folder = session.newFolder("listing");
    for (const name of ["b", "c", "a"]) Deno.mkdirSync(`${folder}/${name}`, { recursive: true });
    const script = "for order in + -; do LINKPROOF_READDIR=$order ls -f; done";
    const listed = await session.tryRun(["/bin/sh", "-c", script], {
      directory: folder,
      environment: { PATH: session.options.environment.PATH ?? "", LD_PRELOAD: library },
    });
    if (listed?.replace(/[.\s]/g, "") !== "abccba") {
      return unavailable("needs an ls program that reads folders through the C library");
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
