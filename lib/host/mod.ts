/**
 * All that touches the machine: processes, files, staged copies and the preloaded library.
 * This is what `experiment/` uses. Code that must start quickly imports single files instead.
 */
export { demangleFindings } from "./demangle.ts";
export {
  bytesOf,
  headOf,
  isWithin,
  pathFrom,
  realPathOf,
  statOf,
  textOf,
  walk,
  writeBytes,
} from "./files.ts";
export { compileLocale } from "./locale.ts";
export { ownUserId, PROCESSOR_COUNT } from "./machine.ts";
export { type Clock, findFaketime, findOwnClock } from "./preload/clock.ts";
export { buildPreload, NEEDS_PRELOAD, ordersListings, preload } from "./preload/library.ts";
export {
  type CapturedLink,
  compilersAmong,
  finishRecording,
  linkFor,
  linksAmong,
  recording,
  restoreInputs,
  type ToolRun,
  vanishedInputs,
} from "./preload/tool_records.ts";
export { findProgram } from "./process.ts";
export {
  AFTER_TICK,
  factorsOf,
  type Launch,
  type Setting,
  variablesSetting,
  withVariables,
} from "./running/launch.ts";
export { shimVariables } from "./running/linker_shims.ts";
export {
  canMount,
  canMountReadOnly,
  NEEDS_NAMESPACES,
  readOnlyHint,
  withView,
} from "./running/namespace.ts";
export { CLOCK_LAG, type Content, Runner, type Trial } from "./running/runner.ts";
export { isOpaque, type Subject } from "./running/subject.ts";
export { Session, type SessionOptions, withSession } from "./session.ts";
export {
  backdate,
  BACKDATED,
  compiledFiles,
  isBuildFile,
  isSource,
  recordedProducts,
  treeManifest,
} from "./staging/build_manifest.ts";
export { inputKinds } from "./input_kinds.ts";
export { isDevice, linkManifest } from "./staging/link_manifest.ts";
export { type FileEntry, fileEntry, filesOf, isSystemPath, Manifest } from "./staging/manifest.ts";
export { Stage } from "./staging/stage.ts";
