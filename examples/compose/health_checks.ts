// Start-up checks run together. One that fails or never answers is named, and holds nothing up.
import { gather, type Task } from "heddle";

const checks: Record<string, Task<unknown>> = {
  database: () => Promise.resolve(),
  cache: () => Promise.reject(new Error("connection refused")),
  mail: () => new Promise(() => {}),
};

const results = await gather(Object.values(checks), { timeout: "100ms" });
for (const [index, name] of Object.keys(checks).entries()) {
  const result = results[index]!;
  if (result.status === "fulfilled") console.log(`${name}: up`);
  else console.log(`${name}: ${result.status === "rejected" ? result.reason.message : "no answer"}`);
}
console.log(results.every(({ status }) => status === "fulfilled") ? "ready" : "not ready");
