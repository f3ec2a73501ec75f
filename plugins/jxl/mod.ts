export { jxlPlugin } from "./plugin.ts";
