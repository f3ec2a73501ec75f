/**
 * JPEG XL output. Importing this module also adds `"jxl"` to the types of `format` and
 * `encoderOptions`.
 *
 * @module
 */
import "./augment.ts";

export { jxlPlugin } from "./plugin.ts";
