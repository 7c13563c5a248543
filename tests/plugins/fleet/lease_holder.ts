// A replica for lease.test.ts. It prints one JSON value a line.
import process from "node:process";
import { leasedLock, leasedSemaphore } from "../../../plugins/fleet/lease/mod.ts";
import { linkOf } from "../../../plugins/fleet/options.ts";

const [url, role] = process.argv.slice(2);
const link = linkOf({ url });
const say = (value) => console.log(JSON.stringify(value));

if (role === "hold") {
  const { signal, token } = await leasedLock(link, "a", { lease: "1s" }).acquire();
  say(token);
  await new Promise((resolve) => signal.addEventListener("abort", resolve));
  say(signal.reason.name);
} else {
  const [lock, semaphore] = [leasedLock(link, "a"), leasedSemaphore(link, "a", 3)];
  await link.ready();
  const redis = link.commands;
  await redis.incr("arrived");
  while (await redis.get("arrived") !== "3");
  const visit = async (room) => {
    await redis.rpush(`${room} crowds`, await redis.incr(room));
    // Nobody leaves the semaphore until it has been full.
    while (room === "semaphore" && await redis.llen("semaphore crowds") < 3);
    await redis.decr(room);
  };
  await Promise.all(
    Array.from({ length: 10 }, () => [
      lock.withLock(({ token }) => visit("lock").then(() => redis.rpush("tokens", token))),
      semaphore.withPermit(() => visit("semaphore")),
    ]).flat(),
  );
  say("done");
}
link.close();
