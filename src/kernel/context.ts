/**
 * Carries a caller's `AsyncLocalStorage` stores to work that starts later.
 *
 * Bun makes an `AsyncResource` for next to nothing. On Deno one costs more than a whole task, so there the context
 * rides on a promise reaction that is registered now and triggered later.
 *
 * @module
 */
import { AsyncResource } from "node:async_hooks";

/** Something that is started in a saved context. */
export interface Resumable {
  /** Already fulfilled, with the object itself, so that resuming it allocates no closure. */
  readonly ready: Promise<Resumable>;
  resume(): void;
}

/** Good for one {@linkcode resumeIn}. */
export type SavedContext = AsyncResource | ((target: Resumable) => void);

/** On Deno, saving or entering a context costs about a microsecond; on Bun, a few nanoseconds. */
export const CONTEXTS_ARE_CHEAP: boolean = "Bun" in globalThis;

let lastGate: ((target: Resumable) => void) | undefined;
const keepGate = (open: (target: Resumable) => void): void => void (lastGate = open);
const resume = (target: Resumable): void => target.resume();

export function saveContext(): SavedContext {
  if (CONTEXTS_ARE_CHEAP) return new AsyncResource("heddle");
  new Promise(keepGate).then(resume);
  const gate = lastGate!;
  lastGate = undefined;
  return gate;
}

/** Resumes `target` in a later microtask, in the present context. */
export function resumeHere(target: Resumable): void {
  target.ready.then(resume);
}

/** Resumes `target` in a later microtask, in the context that was saved. */
export function resumeIn(context: SavedContext, target: Resumable): void {
  if (typeof context === "function") context(target);
  else context.runInAsyncScope(resumeHere, undefined, target);
}

/** As {@linkcode resumeIn}, but on the spot where the runtime allows it. */
export function resumeSoonest(context: SavedContext, target: Resumable): void {
  if (typeof context === "function") context(target);
  else context.runInAsyncScope(resume, undefined, target);
}

const atImport = new AsyncResource("heddle");

/** Runs `fn` outside the caller's context, so that a shared timer that it sets neither keeps nor shows that context. */
export function detached<A>(fn: () => A): A {
  return atImport.runInAsyncScope(fn);
}
