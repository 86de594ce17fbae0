/** Command lines of compiler drivers, linkers and archivers. Link maps are in map/. */
export { LETTERS } from "./archiver.ts";
export type { Argument, Word } from "./arguments.ts";
export * from "./command.ts";
export * from "./edit.ts";
export * from "./evidence_options.ts";
export * from "./ordering.ts";
export * from "./programs.ts";
export * from "./referenced_files.ts";
export * from "./path_replacer.ts";
export * from "./response_file.ts";
export * from "./rewrite.ts";
export * from "./shell.ts";
export * from "./threads.ts";
