import { describe, expect, test } from "bun:test";
import { ConfigError, CountDownLatch, createRuntime, Mutex, scope } from "heddle";
import { harness } from "../kernel/harness.ts";

describe("a dump", () => {
  const h = harness();

  test("tells who holds what, who waits on what, and for how long", async () => {
    const runtime = await createRuntime({ pools: { p: { coreSize: 1, maxSize: 1 } } });
    const [lock, gate] = [new Mutex({ name: "ledger" }), new CountDownLatch(1, { name: "dumped" })];
    const work = [runtime.pool("p").submit(() => lock.withLock(() => gate.wait()), { name: "holder" })];
    await h.time.advance(10);
    work.push(
      runtime.pool("p").submit(() => {}, { name: "next" }),
      scope((s) => s.fork(() => Promise.all([1, 2].map(() => lock.withLock(() => {}))), { name: "rival" })),
      gate.wait(),
    );
    await h.time.advance(5);
    // Other tests' waits belong to the same process.
    const { strands, otherWaits } = runtime.dump();
    const ledger = { resource: 'Mutex "ledger"' };
    expect(strands.filter(({ name }) => ["holder", "rival", "next"].includes(name))).toMatchObject([
      {
        kind: "task",
        state: "running",
        holds: [{ ...ledger, count: 1, elapsed: 15 }],
        waits: [{ resource: 'CountDownLatch "dumped"', elapsed: 15 }],
      },
      { kind: "fiber", waits: [{ ...ledger, count: 2, elapsed: 5, obstacle: 'held by task "holder" on pool "p"' }] },
      { state: "queued", waits: [{ resource: 'pool "p"', action: "worker", elapsed: 5 }] },
    ]);
    expect(otherWaits.filter(({ resource }) => resource.includes("dumped"))).toMatchObject([{ count: 1, elapsed: 5 }]);
    const cut = runtime.dump({ limit: 1 });
    expect([cut.strands.length, cut.omitted]).toEqual([1, strands.length + otherWaits.length - 2]);
    expect(() => runtime.dump({ limit: -1 })).toThrow(ConfigError);
    gate.countDown();
    await Promise.all(work);
    expect(runtime.dump().strands.map(({ id }) => id)).not.toContain(strands[0].id);
    await runtime.shutdown();
  });
});
