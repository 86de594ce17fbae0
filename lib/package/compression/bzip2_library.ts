/** The bzip2 decoder of the npm package seek-bzip. */
// deno-lint-ignore no-import-prefix
export { default as Bunzip } from "npm:seek-bzip@2.0.0";
