/** WebAssembly modules and objects. */
export { wasmModel } from "./model.ts";
export { isWasm } from "./module.ts";
