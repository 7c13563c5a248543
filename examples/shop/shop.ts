import { createRuntime, type Executor, type Runtime } from "heddle";
import { admin } from "heddle/plugins/admin";
import { Hono } from "hono";
import { Catalogue } from "./catalogue/catalogue.ts";
import { catalogueRoutes } from "./catalogue/routes.ts";
import { seed } from "./catalogue/seed.ts";
import type { Config } from "./config.ts";
import { openDatabase } from "./database/database.ts";
import { PRODUCT_POOL } from "./product/detail.ts";
import { productRoutes } from "./product/routes.ts";
import { productServices } from "./product/services.ts";
import { notFound, onError } from "./web/errors.ts";
import { assets } from "./web/layout.ts";

/** The shop without its socket. Disposing it drains the pools, then closes the database. */
export interface Shop extends AsyncDisposable {
  readonly app: Hono;
  readonly runtime: Runtime<{ product: Executor }>;
}

/** Puts the shop together: its database, its pools and each feature's routes. */
export async function openShop(config: Config): Promise<Shop> {
  await using stack = new AsyncDisposableStack();

  const db = stack.adopt(openDatabase(config.database), (db) => db.close());
  seed(db);
  const catalogue = new Catalogue(db);

  const panel = admin({ token: config.adminToken });
  const pools = { product: PRODUCT_POOL };
  const runtime = stack.use(await createRuntime({ pools, plugins: [panel], shutdownTimeout: "5s" }));

  const app = new Hono();
  app.route("/admin", panel.app);
  app.route("/", assets);
  app.route("/", catalogueRoutes(catalogue));
  app.route("/", productRoutes(runtime.pool("product"), productServices(catalogue, config.latency)));
  app.notFound(notFound);
  app.onError(onError);

  const resources = stack.move();
  return { app, runtime, [Symbol.asyncDispose]: () => resources.disposeAsync() };
}
