/** Mach-O files, thin and fat. */
export { fatModel, isFat } from "./fat.ts";
export { isMachO } from "./file.ts";
export { machOModel } from "./model.ts";
