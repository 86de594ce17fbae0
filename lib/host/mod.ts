/**
 * All that touches the machine: processes, files, staged copies, the tracer and the preloaded library.
 * This is what `experiment/` uses. Code that must start quickly imports single files instead.
 */
export { demangleFindings } from "./demangle.ts";
export * from "./files.ts";
export { compileLocale } from "./locale.ts";
export { kernelRelease, ownUserId, PROCESSOR_COUNT } from "./machine.ts";
export { type Clock, findFaketime, findOwnClock } from "./preload/clock.ts";
export { commandRecorder } from "./preload/commands.ts";
export { buildPreload, ordersListings, preload } from "./preload/library.ts";
export { findProgram } from "./process.ts";
export { type Content, textIn } from "./running/content.ts";
export * from "./running/launch.ts";
export { shimVariables } from "./running/linker_shims.ts";
export * from "./running/namespace.ts";
export { CLOCK_LAG, Runner, type Trial } from "./running/runner.ts";
export { isOpaque, type Subject } from "./running/subject.ts";
export { Session, type SessionOptions, withSession } from "./session.ts";
export * from "./staging/build_manifest.ts";
export { inputKinds } from "./input_kinds.ts";
export { isDevice, linkManifest } from "./staging/link_manifest.ts";
export { type FileEntry, fileEntry, filesOf, isSystemPath, Manifest } from "./staging/manifest.ts";
export * from "./staging/restore.ts";
export { Stage, TEMPORARY } from "./staging/stage.ts";
export type * from "./trace/model.ts";
export * from "./trace/tools.ts";
export { tracerFor } from "./trace/tracer.ts";
