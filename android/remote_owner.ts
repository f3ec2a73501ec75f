import { GlideError, Lifecycle, type LifecycleState } from "../mod.ts";
import type { Device, DeviceOwner } from "./device.ts";
import type { RemoteView } from "./remote_view.ts";

/** The bridge's copy of an owner on a device. It begins stopped, as the device's does. */
export class RemoteOwner implements DeviceOwner {
  readonly name: string;
  readonly device: Device;
  readonly parent: RemoteOwner | undefined;
  readonly lifecycle: Lifecycle;
  /** In the order they were exposed. */
  readonly exposed = new Set<RemoteView>();

  constructor(name: string, device: Device & { lifecycle: Lifecycle }, parent?: RemoteOwner) {
    this.name = name;
    this.device = device;
    this.parent = parent;
    this.lifecycle = new Lifecycle({ parent: (parent ?? device).lifecycle });
    this.lifecycle.stop();
  }

  get state(): LifecycleState {
    return this.lifecycle.state;
  }

  get views(): RemoteView[] {
    return [...this.exposed];
  }

  view(name: string): RemoteView {
    // A Fragment that comes off the back stack exposes a new view under the old name.
    const view = this.views.findLast((view) => view.name === name);
    if (view) return view;
    throw new GlideError(
      "NOT_FOUND",
      `${JSON.stringify(this.name)} has exposed no view named ${JSON.stringify(name)}; ` +
        "the bridge's onView option tells when one arrives",
    );
  }
}
