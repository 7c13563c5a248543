/**
 * Keeps the process alive while there is work that no host timer or socket stands for.
 *
 * @module
 */
import { clearInterval, setImmediate, setInterval } from "node:timers";
import { detached } from "./context.ts";

let holders = 0;
let checking = false;
let anchor: ReturnType<typeof setInterval> | undefined;

// Most work is over before the event loop turns, and then needs no timer.
function check(): void {
  checking = false;
  if (holders > 0) anchor ??= detached(() => setInterval(() => {}, 2 ** 30));
}

export function holdProcess(): void {
  if (holders++ > 0 || checking) return;
  checking = true;
  setImmediate(check);
}

export function releaseProcess(): void {
  if (--holders > 0 || anchor === undefined) return;
  clearInterval(anchor);
  anchor = undefined;
}
