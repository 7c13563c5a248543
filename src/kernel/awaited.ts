/**
 * Learns whether a promise is really waited for. A call that is left to run by itself blocks nobody, so it must not
 * count towards a deadlock.
 *
 * `await` and the `Promise` combinators read a promise's `constructor`. Returning it from an async function calls its
 * `then` with the engine's own two functions. Any other `then`, `catch` or `finally` proves nothing by itself, and
 * hands the question on to the promise that it returns. Only a wait in the frame that made the call counts.
 *
 * @module
 */
import { currentFrame, type Frame } from "./frame.ts";

const ON_AWAITED = Symbol("onAwaited");
const CALLER = Symbol("caller");
type Watched = Promise<unknown> & { [ON_AWAITED]?: (() => void) | undefined; [CALLER]?: Frame | undefined };

const isEngines = (handler: unknown): boolean =>
  typeof handler === "function" && handler.name === "" &&
  Function.prototype.toString.call(handler).includes("[native code]");

function notify(promise: Watched): void {
  const onAwaited = promise[ON_AWAITED];
  if (onAwaited === undefined || promise[CALLER] !== currentFrame()) return;
  promise[ON_AWAITED] = undefined;
  onAwaited();
}

/** Calls a method of `Promise` without its own look at `constructor` counting. */
function chain(promise: Watched, method: "then" | "finally", handlers: unknown[]): Promise<unknown> {
  const onAwaited = promise[ON_AWAITED];
  promise[ON_AWAITED] = undefined;
  const next: Promise<unknown> = Reflect.apply(Promise.prototype[method], promise, handlers);
  promise[ON_AWAITED] = onAwaited;
  return onAwaited === undefined ? next : whenAwaited(next, () => notify(promise));
}

const watchedPrototype: object = Object.setPrototypeOf({
  get constructor(): PromiseConstructor {
    notify(this as never);
    return Promise;
  },
  then(this: Watched, onValue: unknown, onError: unknown): Promise<unknown> {
    if (this[ON_AWAITED] !== undefined && isEngines(onValue) && isEngines(onError)) notify(this);
    return chain(this, "then", [onValue, onError]);
  },
  finally(this: Watched, onEnd: unknown): Promise<unknown> {
    return chain(this, "finally", [onEnd]);
  },
}, Promise.prototype);

/** Returns `promise`, which from now on calls `onAwaited`, once, when code in the current frame waits for it. */
export function whenAwaited<A>(promise: Promise<A>, onAwaited: () => void): Promise<A> {
  Object.setPrototypeOf(promise, watchedPrototype)[ON_AWAITED] = onAwaited;
  (promise as Watched)[CALLER] = currentFrame();
  return promise;
}
