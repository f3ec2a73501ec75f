package glidedeno.android;

/** How soon the bridge runs a load when its queues are full. */
public enum Priority {
  LOW,
  NORMAL,
  HIGH,
  IMMEDIATE
}
