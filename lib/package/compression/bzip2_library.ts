/** The bzip2 decoder of the npm package seek-bzip. */
export { default as Bunzip } from "npm:seek-bzip@2.0.0";
