import { afterAll, expect, test } from "bun:test";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Catalogue } from "../../../examples/shop/catalogue/catalogue.ts";
import { seed } from "../../../examples/shop/catalogue/seed.ts";
import { openDatabase } from "../../../examples/shop/database/database.ts";
import { MIGRATIONS } from "../../../examples/shop/database/migrations.ts";

const folder = mkdtempSync(join(tmpdir(), "shop-"));
afterAll(() => rmSync(folder, { recursive: true }));

test("a file keeps its data through a later migration and a second seeding", () => {
  const path = join(folder, "kept.db");
  const first = openDatabase(path);
  seed(first);
  first.exec("UPDATE skus SET stock = 2 WHERE id = 7");
  first.close();

  const second = openDatabase(path, [...MIGRATIONS, "CREATE TABLE later (id INTEGER)"]);
  seed(second);
  expect(second.prepare("SELECT total_changes() AS changes").get().changes).toBe(0);
  expect(new Catalogue(second).info(7).stock).toBe(2);
  expect(second.prepare("SELECT * FROM later").all()).toEqual([]);
  second.close();

  expect(() => openDatabase(path)).toThrow(/SHOP_DB.*a newer shop wrote it/);
});

test("a migration that fails, or a file that is no database, is refused and left as it was", () => {
  const [database, notes] = [join(folder, "failed.db"), join(folder, "notes.txt")];
  openDatabase(database).close();
  writeFileSync(notes, "Buy thread. ".repeat(100));
  for (const path of [database, notes]) {
    const before = readFileSync(path);
    expect(() => openDatabase(path, [...MIGRATIONS, "DROP TABLE flash_sales; NONSENSE"])).toThrow("Invalid SHOP_DB");
    expect(readFileSync(path).equals(before)).toBe(true);
  }
});

test("a flash sale shows only inside its window", () => {
  const db = openDatabase(":memory:");
  seed(db, 1000);
  const catalogue = new Catalogue(db);
  const { endsAt } = catalogue.promotion(7, 1000);
  const prices = [999, 1000, endsAt - 1, endsAt].map((now) => catalogue.promotion(7, now)?.price ?? null);
  expect(prices).toEqual([null, 59900, 59900, null]);
  db.close();
});
