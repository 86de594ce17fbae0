/** Pictures: what a report keeps of two differing outputs for the dashboard to draw. */
export { blamesVariable, buildPictures, PICTURE_BYTES } from "./build.ts";
export { byOffset } from "./pairing.ts";
export { statusOf } from "./places.ts";
export * from "./types.ts";
export { isPicture } from "./validate.ts";
