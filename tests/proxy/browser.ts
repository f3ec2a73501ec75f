import { chromium } from "playwright-core";
import { findProgram } from "../support/needs.ts";

export const CHROMIUM = findProgram("chromium") ?? findProgram("chromium-browser") ??
  findProgram("google-chrome");

/** A page in the system's Chromium, which can reach nothing but 127.0.0.1. */
export async function openBrowser(options = {}) {
  const browser = await chromium.launch({
    executablePath: CHROMIUM,
    args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"],
  });
  const page = await browser.newPage(options);
  return {
    page,
    /** Waits until the playground has shown what its controls ask for. */
    settled: () => page.locator("body[aria-busy=false]").waitFor(),
    [Symbol.asyncDispose]: () => browser.close(),
  };
}
