/** How a picture is scaled towards the request's size before it is transformed. */
export type DownsampleStrategy =
  | "center-outside"
  | "center-inside"
  | "fit-center"
  | "at-least"
  | "at-most"
  | "none";

export const DOWNSAMPLE_STRATEGIES: readonly DownsampleStrategy[] = [
  "center-outside",
  "center-inside",
  "fit-center",
  "at-least",
  "at-most",
  "none",
];
