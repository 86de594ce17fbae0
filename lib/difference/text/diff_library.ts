/** Myers' algorithm, from the npm package diff. */
export { diffArrays } from "npm:diff@9.0.0/lib/diff/array.js";
