import { expect, test } from "bun:test";
import { inspect } from "node:util";
import { BlockingQueue, createRuntime } from "../../../mod.ts";
import { alarms } from "../../../plugins/alarms/mod.ts";
import { VirtualTime } from "../../../src/testing/mod.ts";
import { receiver } from "../metrics/receiver.ts";

async function service(webhook) {
  const errors = new BlockingQueue({ capacity: 100 });
  const plugin = alarms({ log: false, webhook, rules: { settingsChanged: { silence: 0 } } });
  const onError = (error) => errors.put(error);
  const runtime = await createRuntime({ pools: { a: { coreSize: 1 } }, plugins: [plugin], onError });
  let maxSize = 1;
  return { errors, plugin, runtime, raise: () => runtime.configure("a", { maxSize: ++maxSize }) };
}

test("alarms are posted in order with the address's credentials, and shutdown waits for them", async () => {
  await using hook = await receiver();
  const { runtime, raise, errors } = await service(`${hook.url.replace("//", "//ada:p%40ss@")}/hook?key=1`);
  raise();
  raise();
  await runtime.shutdown();
  expect([hook.requests.size, errors.size]).toEqual([2, 0]);
  for (const id of [1, 2]) {
    const { path, headers, body } = await hook.requests.take();
    expect(path).toBe("/hook?key=1");
    expect(headers).toMatchObject({ authorization: `Basic ${btoa("ada:p@ss")}`, "content-type": "application/json" });
    expect(JSON.parse(body)).toMatchObject({ id, pool: "a", state: "notice" });
  }
});

test("a redirect is reported and not followed", async () => {
  await using other = await receiver();
  await using hook = await receiver((response) => response.writeHead(307, { Location: other.url }).end());
  const { runtime, raise, errors } = await service(`${hook.url}/SECRET`);
  raise();
  await runtime.shutdown();
  expect((await errors.take()).message).toBe(
    `Alarm 1 did not reach the webhook at ${hook.url}: it answered 307; redirects are not followed`,
  );
  expect(other.requests.size).toBe(0);
});

test("a broken connection is reported without the address's secrets", async () => {
  await using hook = await receiver((response) => response.destroy());
  const { runtime, raise, errors } = await service(`${hook.url.replace("//", "//a:SECRET@")}/SECRET?k=SECRET`);
  raise();
  const shown = inspect(await errors.take());
  await runtime.shutdown();
  expect(shown).toContain("the request failed");
  expect(shown).not.toContain("SECRET");
});

test("a webhook that hangs times out, loses the oldest alarms, and holds up neither a pool nor shutdown", async () => {
  await using hook = await receiver(() => {});
  using time = new VirtualTime();
  const { runtime, raise, errors } = await service({ url: hook.url, queueCapacity: 2, timeout: "3s" });
  for (let i = 0; i < 4; i++) raise();
  await hook.requests.take();
  expect((await errors.take()).message).toMatch(/^Alarm 2 .* 2 newer alarms were waiting$/);
  expect(await runtime.pool("a").submit(() => "served")).toBe("served");
  await time.advance("3s");
  expect((await errors.take()).message).toMatch(/^Alarm 1 .* did not answer in 3000 ms$/);
  await time.run(runtime.shutdown());
  expect(time.elapsed).toBe(6000);
  expect(errors.size).toBe(2);
});

test("a new address does not get the old one's headers", async () => {
  await using old = await receiver();
  await using next = await receiver();
  const { runtime, raise, plugin } = await service({ url: old.url, headers: { "X-Key": "k" } });
  raise();
  plugin.reconfigure({ webhook: { url: next.url } })();
  raise();
  await runtime.shutdown();
  expect((await old.requests.take()).headers["x-key"]).toBe("k");
  expect((await next.requests.take()).headers["x-key"]).toBeUndefined();
});
