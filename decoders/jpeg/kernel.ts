import { Buffer } from "node:buffer";
import { KERNEL_BINARY } from "./kernel_binary.ts";

/** A place in the kernel's memory. */
type Address = number;

/** What kernel/main.as exports, in the order that a picture needs it. Any call may trap. */
export interface Kernel {
  readonly memory: WebAssembly.Memory;
  /** Forgets the last picture, and gives the place to copy the next one's file to. */
  begin(fileBytes: number): Address;
  /** The first marker from `at` on that is no restart marker, or else 0. */
  findMarker(at: Address, end: Address): Address;
  /** A block of brightness is to become `blockSide` samples each way: 1, 2, 4 or 8. */
  setFrame(width: number, height: number, blockSide: number, isProgressive: boolean): void;
  addComponent(across: number, down: number, quantisers: Address): Address;
  readHuffman(definition: Address): Address;
  /** `unread` is how many of the bits below `low` no later scan will bring. */
  addScan(
    start: Address,
    end: Address,
    restartInterval: number,
    first: number,
    last: number,
    high: number,
    low: number,
    unread: number,
    isInterleaved: boolean,
  ): Address;
  addChannel(scan: Address, component: Address, dc: Address, ac: Address): void;
  /** Gives the place of the strip, whose rows each end with a spare byte. */
  setOutput(width: number, height: number): Address;
  /** Does a little of the work. Gives the number of new rows in the strip, or -1 at the end. */
  step(): number;
}

let module: WebAssembly.Module | undefined;

/** A kernel with memory of its own, which only grows. Not every runtime has WebAssembly with SIMD. */
export function createKernel(): Kernel | undefined {
  try {
    module ??= new WebAssembly.Module(Buffer.from(KERNEL_BINARY, "base64"));
    return new WebAssembly.Instance(module).exports as unknown as Kernel;
  } catch {
    return undefined;
  }
}
