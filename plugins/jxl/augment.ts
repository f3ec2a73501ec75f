// `deno pack` writes no types at all if an entry point has a `declare module`, so it stands here.
export {};

declare module "../../mod.ts" {
  interface EncoderOptions {
    /** For JPEG XL. */
    readonly jxl?: {
      /** From 1 to 100. Default: 75. */
      readonly quality?: number;
      /** Whether every pixel is kept exactly. Default: false. */
      readonly lossless?: boolean;
      /** From 1 (fastest) to 9. Default: 3. */
      readonly effort?: number;
    };
  }
}
