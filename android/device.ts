import type { EncodedImage, Target } from "../mod.ts";

/** One connected app. As an owner, it lasts until the socket closes. */
export interface Device {
  /** Given by the bridge, and new for every connection. */
  readonly id: string;
  /** What the app calls itself. It is not verified. */
  readonly name: string;
  /** What the `token` function answered, if the bridge has one. */
  readonly account: string | undefined;
  /** Whether the device last said that it has a network. */
  readonly online: boolean;
  /** Its owners, parents first. */
  readonly owners: readonly DeviceOwner[];
  /** Closes the socket and destroys the owners. The app will try to connect again. */
  disconnect(): void;
}

/** An Activity, a Fragment or another owner on a device. Pass it to `glide.with`. */
export interface DeviceOwner {
  /** The name of its class, or the one that the app gave it. */
  readonly name: string;
  /** The device that it is on. */
  readonly device: Device;
  /** The owner that it lives in, unless it is the application. */
  readonly parent: DeviceOwner | undefined;
  /** Its state, with its ancestors' taken into account. */
  readonly state: "started" | "stopped" | "destroyed";
  /** The views that the app has exposed under it. */
  readonly views: readonly DeviceView[];
  /** The exposed view of this name. Throws `NOT_FOUND` if there is none. */
  view(name: string): DeviceView;
}

/** An ImageView that an app has exposed. Pass it to `into`. */
export interface DeviceView extends Target<EncodedImage> {
  /** The name that the app gave it. */
  readonly name: string;
  /** The owner that it was exposed under. */
  readonly owner: DeviceOwner;
}
