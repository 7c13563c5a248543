import { expect, test } from "bun:test";
import { runScript, runtimes } from "../support/runtimes.ts";

test.each([...runtimes])("on %s, work keeps the process alive and idle objects do not", async (runtime) => {
  const result = await runScript(runtime, new URL("./fixtures/lifetime.ts", import.meta.url));
  expect(result).toEqual({ code: 0, stdout: "sleep\nfiber\ngraph\nTimeoutError\n", stderr: "" });
}, 20_000);

test.each([...runtimes])("on %s, the process stays alive until the last piece of work is over", async (runtime) => {
  const result = await runScript(runtime, new URL("./fixtures/two_holders.ts", import.meta.url));
  expect(result).toEqual({ code: 0, stdout: "held\n", stderr: "" });
}, 20_000);
