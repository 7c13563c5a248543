// Twenty calls of 0 to 60 ms get 50 ms in all. Virtual time makes every run the same; a service would leave it out.
import { Executors, gather, sleep, type Task } from "heddle";
import { VirtualTime } from "heddle/testing";

using time = new VirtualTime();
await using executor = Executors.fixed(20);
let aborted = 0;

const calls = Array.from({ length: 20 }, (_, index): Task<number> => async ({ signal }) => {
  signal.addEventListener("abort", () => aborted++);
  await sleep(Math.round(index * 60 / 19), { signal });
  return index;
});

const results = await time.run(gather(calls, { executor, timeout: "50ms" }));
const finished = results.filter((result) => result.status === "fulfilled");
console.log(`after ${time.elapsed} ms: ${finished.length} finished, ${aborted} aborted`);
