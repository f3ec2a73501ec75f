/** The `statusFor` of a server that passes on an origin's refusal. */
export function passingOnRefusals(originStatus: number): number | undefined {
  return originStatus >= 400 && originStatus < 500 ? originStatus : undefined;
}
