/**
 * Keeps the process alive while there is work that no host timer or socket stands for.
 *
 * @module
 */
import { clearInterval, setImmediate, setInterval } from "node:timers";
import { detached } from "./context.ts";

/** Work in progress: a fiber, or a pool that has tasks. */
export interface Work {
  readonly label: string;
}

const holders = new Set<Work>();
let checking = false;
let anchor: ReturnType<typeof setInterval> | undefined;

// Most work is over before the event loop turns, and then needs no timer.
function check(): void {
  checking = false;
  if (holders.size > 0) anchor ??= detached(() => setInterval(() => {}, 2 ** 30));
}

export function holdProcess(work: Work): void {
  if (holders.add(work).size > 1 || checking) return;
  checking = true;
  setImmediate(check);
}

export function releaseProcess(work: Work): void {
  holders.delete(work);
  if (holders.size > 0 || anchor === undefined) return;
  clearInterval(anchor);
  anchor = undefined;
}

export function workInProgress(): Work[] {
  return [...holders];
}
