/**
 * A bulk import: two suppliers' feeds go through a bounded queue and a pool into a database that sometimes fails.
 * Heddle bounds and watches the work; `@std/async` merges, retries and limits it.
 */
import assert from "node:assert/strict";
import { abortable, deadline, delay, MuxAsyncIterator, pooledMap, retry } from "@std/async";
import { BlockingQueue, Executor } from "heddle";

interface Row {
  sku: string;
}

const PAGES = [0, 1, 2, 3];
const ROWS_A_PAGE = 10;

async function fetchPage(supplier: string, page: number): Promise<Row[]> {
  await delay(2);
  return Array.from({ length: ROWS_A_PAGE }, (_, row) => ({ sku: `${supplier}-${page * ROWS_A_PAGE + row}` }));
}

/** Two pages are fetched at a time. */
async function* feed(supplier: string): AsyncGenerator<Row> {
  for await (const rows of pooledMap(2, PAGES, (page) => fetchPage(supplier, page))) yield* rows;
}

const saved = new Set<string>();
const refusedOnce = new Set<string>();
let writing = 0;
let mostWriting = 0;

/** Fails the first time for every SKU that ends in 7. */
async function save({ sku }: Row, signal: AbortSignal): Promise<string> {
  mostWriting = Math.max(mostWriting, ++writing);
  await delay(1, { signal }).finally(() => writing--);
  if (sku.endsWith("7") && !refusedOnce.has(sku)) {
    refusedOnce.add(sku);
    throw new Error("the database is busy");
  }
  saved.add(sku);
  return sku;
}

await using pool = new Executor({ name: "import", coreSize: 4 });
const rows = new BlockingQueue<Row>({ name: "rows", capacity: 8 });

async function produce(): Promise<void> {
  using _closesWhenDone = rows;
  const feeds = new MuxAsyncIterator<Row>();
  feeds.add(feed("acme"));
  feeds.add(feed("zenith"));
  for await (const row of feeds) await rows.put(row); // waits while the database is behind
}

// A task's signal goes straight into `retry` and `delay`, so cancelling the task ends both.
const results = pool.map(
  rows,
  (row, { signal }) => retry(() => save(row, signal), { signal, minTimeout: 1, maxTimeout: 5 }),
);
const [imported] = await deadline(Promise.all([Array.fromAsync(results), produce()]), 30_000);

assert.equal(imported.length, 80);
assert.equal(saved.size, 80);
assert.equal(refusedOnce.size, 8);
assert.ok(mostWriting <= 4);

// `deadline` takes a future like any promise. It only stops waiting, so the cancelling is ours.
const stuck = pool.submit(({ signal }) => delay(60_000, { signal }));
await assert.rejects(deadline(stuck, 5), { name: "TimeoutError" });
assert.ok(stuck.cancel());

// `abortable` ends a loop over a stalled `map`, which cancels the tasks in flight.
const stalled = pool.map([1, 2], (_, { signal }) => delay(60_000, { signal }));
await assert.rejects(Array.fromAsync(abortable(stalled, AbortSignal.timeout(5))), { name: "TimeoutError" });
await pool.onIdle({ timeout: "5s" });
assert.equal(pool.stats().cancelled, 3);

// It ends a loop over an empty queue too, and the take that it abandons swallows nothing.
const late = new BlockingQueue<Row>();
const stop = new AbortController();
const reading = Array.fromAsync(abortable(late, stop.signal));
stop.abort();
await assert.rejects(reading, { name: "AbortError" });
late.offer({ sku: "late-1" });
assert.equal(late.size, 1);

console.log(`imported ${saved.size} rows, ${refusedOnce.size} of them at the second attempt`);
