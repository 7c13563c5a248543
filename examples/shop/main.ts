import process from "node:process";
import { ConfigError } from "heddle";
import { banner } from "./banner.ts";
import { readConfig } from "./config.ts";
import { serve } from "./server.ts";
import { openShop } from "./shop.ts";

async function main(): Promise<void> {
  // The listeners stay, because one Ctrl-C can arrive twice: from the terminal, and passed on by npm.
  const stopRequested = new Promise((resolve) => process.on("SIGINT", resolve).on("SIGTERM", resolve));
  const config = readConfig(process.env);

  // Disposed in reverse: the server answers the requests it has taken, and only then do the pools shut down.
  await using shop = await openShop(config);
  await using server = serve(shop.app.fetch, config);

  console.log(banner(server.origin, config.adminToken));
  await stopRequested;
  console.log("Stopping: finishing the requests in flight.");
  shop.windDown();
}

try {
  await main();
  process.exit(0);
} catch (error) {
  console.error(error instanceof ConfigError ? `The shop cannot start. ${error.message}` : error);
  process.exit(1);
}
