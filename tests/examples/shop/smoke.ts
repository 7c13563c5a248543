/** Takes the real shop through a newcomer's first minute, on the runtime that runs this script. */
import assert from "node:assert/strict";
import { sendCurlLine, startShop } from "./running_shop.ts";

const runtime = "Bun" in globalThis ? "bun" : "deno";
await using shop = await startShop(runtime);

async function checkPage(expectedPool) {
  const response = await fetch(shop.page);
  const page = await response.text();
  assert.equal(response.status, 200);
  assert.match(response.headers.get("Server-Timing"), /specGroups;dur=/);
  assert.match(page, /<h1>Weft Phone, silver, 128 GB<\/h1>/);
  assert.match(page.replace(/\s+/g, " "), expectedPool);
}

async function resize(line) {
  const response = await sendCurlLine(line);
  assert.equal(response.status, 200, await response.text());
}

await checkPage(/\(core 20, max 200\)/);
await resize(shop.curlLines[0]);
await checkPage(/\(core 1, max 1\)/);
await resize(shop.curlLines[1]);
await checkPage(/\(core 20, max 200\)/);

const { code, stderr } = await shop.stop("SIGTERM");
assert.deepEqual({ code, stderr }, { code: 0, stderr: "" });
console.log(`The shop served, resized and stopped cleanly on ${runtime}.`);
