// One latch holds the runners back until all are ready, and another tells when all have finished.
import { CountDownLatch, scope, sleep } from "heddle";

const runners = 3;
const ready = new CountDownLatch(runners);
const start = new CountDownLatch(1);
const finish = new CountDownLatch(runners);
let finished = 0;

await scope(async (race) => {
  for (let lane = 1; lane <= runners; lane++) {
    race.fork(async ({ signal }) => {
      ready.countDown();
      await start.wait({ signal });
      await sleep(lane, { signal });
      finished++;
      finish.countDown();
    });
  }
  await ready.wait();
  console.log(`${start.waiting} at the gate, ${finished} finished`);
  start.countDown();
  await finish.wait({ timeout: "5s" });
  console.log(`${start.waiting} at the gate, ${finished} finished`);
});
