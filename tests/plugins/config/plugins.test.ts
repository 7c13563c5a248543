import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { createRuntime } from "../../../mod.ts";
import { admin } from "../../../plugins/admin/mod.ts";
import { alarms } from "../../../plugins/alarms/mod.ts";
import { autoscale } from "../../../plugins/autoscale/mod.ts";
import { config } from "../../../plugins/config/mod.ts";
import { folder, refusal } from "./service.ts";

const FILE = `
pools:
  image-resize: { kind: executor, core-size: 2 }
plugins:
  alarms:
    webhook: { url: "http://127.0.0.1:1/s3cret", queue-capacity: "5", headers: { x-key: s3cret } }
    pools: { image-resize: false }
  autoscale:
    pools: { image-resize: { min: 1, max: 4 } }
`;
const token = "a-token-that-is-long-enough-for-it";

async function start(env, panel = admin({ token })) {
  using dir = folder();
  writeFileSync(dir.at("a.yaml"), FILE);
  return await createRuntime({
    plugins: [config({ file: dir.at("a.yaml"), env, reload: false }), alarms(), autoscale({}), panel],
  });
}

test("alarms and autoscale take options, and the admin API shows only their names", async () => {
  const panel = admin({ token });
  await using _runtime = await start({ HEDDLE_PLUGINS_ALARMS_HISTORY: "7" }, panel);
  const get = (headers) => panel.app.fetch(new Request("http://localhost/config", { headers }));
  expect((await get({})).status).toBe(401);
  const text = await (await get({ Authorization: `Bearer ${token}` })).text();
  expect(JSON.parse(text).plugins).toEqual({ alarms: ["webhook", "pools", "history"], autoscale: ["pools"] });
  expect(text).not.toContain("s3cret");
});

test("a plugin's complaint has the option's whole path and its source", async () => {
  expect(await refusal(start({ HEDDLE_PLUGINS_ALARMS_HISTORY: "-1" }))).toMatch(
    /^Invalid plugins\.alarms\.history -1.*HEDDLE_PLUGINS/,
  );
  expect(await refusal(start({ HEDDLE_PLUGINS_AUTOSCALE_HOLD: "-1" }))).toMatch(/^Invalid plugins\.autoscale\.hold -1/);
});
