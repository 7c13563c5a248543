import { describe, expect, test } from "bun:test";
import { CompletionService, Executor, Executors, sleep } from "heddle";
import { settle } from "heddle/testing";
import { failureOf, harness } from "../kernel/harness.ts";

const boom = new Error("boom");
const takes = (delay) => ({ signal }) => sleep(delay, { signal }).then(() => delay);

describe("a CompletionService", () => {
  const h = harness();

  test("hands out in order of completion, and goes on after a failure", async () => {
    using service = new CompletionService(Executors.fixed(4));
    for (const delay of [30, 10, 20]) service.submit(takes(delay));
    service.submit(() => sleep(15).then(() => Promise.reject(boom)));
    expect(service.poll()).toBeUndefined();
    expect(await h.time.run(failureOf(service.take({ timeout: 5 })))).toMatchObject({ name: "TimeoutError" });
    expect(await h.time.run(service.take())).toBe(10);
    expect(await h.time.run(failureOf(Array.fromAsync(service)))).toBe(boom);
    expect(await h.time.run(Array.fromAsync(service))).toEqual([20, 30]);
    expect(service.pending).toBe(0);
  });

  test("shares outcomes between loops, refusals too, and every loop ends", async () => {
    using service = new CompletionService(new Executor({ coreSize: 2, queueCapacity: 0 }));
    const futures = [10, 20, 30].map((delay) => service.submit(takes(delay)));
    const loops = await h.time.run(Promise.all([1, 2].map(() => Array.fromAsync(service.settled()))));
    expect(loops.flat().map(({ future, status }) => `${futures.indexOf(future)} ${status}`).sort())
      .toEqual(["0 fulfilled", "1 fulfilled", "2 rejected"]);
  });

  test("when disposed, ends a waiting loop and cancels the rest without starting it", async () => {
    const service = new CompletionService(Executors.single());
    let started = false;
    const futures = [takes(10), takes("1h"), () => started = true].map((task) => service.submit(task));
    const loop = Array.fromAsync(service);
    await h.time.advance(20);
    service[Symbol.dispose]();
    expect(await loop).toEqual([10]);
    expect([futures.map(({ state }) => state), started]).toEqual([["succeeded", "cancelled", "cancelled"], false]);
    expect(await failureOf(service.take())).toMatchObject({ name: "ClosedError" });
    expect(() => service.submit(() => {})).toThrow("disposed");
  });

  test("reports an untaken failure once, at disposal, and no discard", async () => {
    const service = new CompletionService(new Executor({ coreSize: 1, queueCapacity: 0, rejection: "discard" }));
    service.submit(() => Promise.reject(boom));
    service.submit(() => "discarded");
    await settle();
    expect(h.logged).toEqual([]);
    service[Symbol.dispose]();
    service[Symbol.dispose]();
    expect(h.logged.splice(0)).toEqual([boom]);
  });
});
