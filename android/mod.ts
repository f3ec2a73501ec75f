/**
 * The Deno half of the Android bridge. The app's half is the Java library in `android/client`.
 *
 * @module
 */
export { AndroidBridge } from "./android_bridge.ts";
export type { Device, DeviceOwner, DeviceView } from "./device.ts";
export type { AndroidBridgeOptions, BridgeLimits } from "./options.ts";
