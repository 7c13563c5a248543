import { expect, test } from "bun:test";
import { readConfig } from "../../../examples/shop/config.ts";

test("unset and empty variables take their defaults, and the token is new each time", () => {
  const config = readConfig({ PORT: "", ADMIN_TOKEN: "" });
  expect(config).toMatchObject({ port: 3000, host: "127.0.0.1", database: ":memory:", latency: 0.1 });
  expect(config.adminToken).toMatch(/^[0-9a-f]{32}$/);
  expect(config.adminToken).not.toBe(readConfig({}).adminToken);
});

test("zero is a port and a latency", () => {
  expect(readConfig({ PORT: "0", SHOP_LATENCY: "0" })).toMatchObject({ port: 0, latency: 0 });
});

test("a bad value is refused by its variable's name", () => {
  const bad = {
    PORT: ["http", "-1", "80.5", "65536"],
    SHOP_LATENCY: ["-1", "1s", "Infinity", " "],
    ADMIN_TOKEN: ["a b"],
    REDIS_URL: ["6379", "http://localhost", "redis://"],
    SHOP_ORDER_TIMEOUT: ["soon", "-1s"],
  };
  for (const [name, values] of Object.entries(bad)) {
    for (const value of values) expect(() => readConfig({ [name]: value })).toThrow(`Invalid ${name}`);
  }
});
