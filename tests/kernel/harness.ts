import { afterEach, beforeEach, expect, spyOn } from "bun:test";
import { settle, VirtualTime } from "heddle/testing";

/**
 * Gives each test of the calling `describe` virtual time, and catches the log. A test fails if it leaves an error in
 * `logged`, so one that expects a report takes it out.
 */
export function harness(): { time: VirtualTime; logged: unknown[] } {
  const state = { time: undefined as never as VirtualTime, logged: [] as unknown[] };
  let log: { mockRestore(): void };
  beforeEach(() => {
    state.time = new VirtualTime();
    log = spyOn(console, "error").mockImplementation((...args) => void state.logged.push(args.at(-1)));
  });
  afterEach(async () => {
    await settle();
    log.mockRestore();
    state.time[Symbol.dispose]();
    expect(state.logged.splice(0)).toEqual([]);
  });
  return state;
}

/** What `promise` rejects with. */
export function failureOf(promise: PromiseLike<unknown>): PromiseLike<unknown> {
  return promise.then((value) => Promise.reject(new Error(`Expected a failure, and got ${value}`)), (error) => error);
}
