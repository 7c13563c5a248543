import type { DatabaseSync } from "node:sqlite";

/** A product as a list shows it, with its cheapest SKU. */
export interface Listing {
  skuId: number;
  name: string;
  tagline: string;
  image: string;
  price: number;
}

/** One variant of a product. Prices are in cents. */
export interface SkuInfo {
  skuId: number;
  spuId: number;
  catalogId: number;
  title: string;
  subtitle: string;
  image: string;
  price: number;
  stock: number;
}

/** A flash sale that is on. Times are milliseconds since 1970. */
export interface Promotion {
  price: number;
  startsAt: number;
  endsAt: number;
}

/** An option such as colour: its values, each with the SKUs that have it. */
export interface SaleAttr {
  name: string;
  values: { value: string; skuIds: number[] }[];
}

/** A named group of a product's attributes. */
export interface SpecGroup {
  name: string;
  attrs: { name: string; value: string }[];
}

/** A product's text and pictures. */
export interface Description {
  text: string;
  pictures: string[];
}

/** Reads what is for sale. */
export class Catalogue {
  readonly #db: DatabaseSync;

  constructor(db: DatabaseSync) {
    this.#db = db;
  }

  listings(): Listing[] {
    return this.#rows(
      `SELECT s.id AS skuId, name, tagline, image, price FROM products p
       JOIN skus s ON s.id = (SELECT id FROM skus WHERE product_id = p.id ORDER BY price, id LIMIT 1)
       ORDER BY p.id`,
    );
  }

  info(skuId: number): SkuInfo | undefined {
    return this.#rows<SkuInfo>(
      `SELECT s.id AS skuId, p.id AS spuId, catalog_id AS catalogId, title, tagline AS subtitle, image, price, stock
       FROM skus s JOIN products p ON p.id = s.product_id WHERE s.id = ?`,
      skuId,
    )[0];
  }

  images(skuId: number): string[] {
    return this.#urls("SELECT url FROM sku_images WHERE sku_id = ? ORDER BY position", skuId);
  }

  promotion(skuId: number, now: number): Promotion | null {
    return this.#rows<Promotion>(
      `SELECT price, starts_at AS startsAt, ends_at AS endsAt FROM flash_sales
       WHERE sku_id = ? AND starts_at <= ? AND ? < ends_at ORDER BY price LIMIT 1`,
      skuId,
      now,
      now,
    )[0] ?? null;
  }

  saleAttrs(spuId: number): SaleAttr[] {
    const rows = this.#rows<{ skuId: number; name: string; value: string }>(
      `SELECT s.id AS skuId, name, value FROM sku_options o JOIN skus s ON s.id = o.sku_id
       WHERE product_id = ? ORDER BY position, s.id`,
      spuId,
    );
    return [...Map.groupBy(rows, (row) => row.name)].map(([name, ofOption]) => ({
      name,
      values: [...Map.groupBy(ofOption, (row) => row.value)].map(([value, ofValue]) => ({
        value,
        skuIds: ofValue.map((row) => row.skuId),
      })),
    }));
  }

  specGroups(spuId: number): SpecGroup[] {
    const rows = this.#rows<{ groupName: string; name: string; value: string }>(
      "SELECT group_name AS groupName, name, value FROM product_specs WHERE product_id = ? ORDER BY position",
      spuId,
    );
    return [...Map.groupBy(rows, (row) => row.groupName)].map(([name, ofGroup]) => ({
      name,
      attrs: ofGroup.map(({ name, value }) => ({ name, value })),
    }));
  }

  description(spuId: number): Description | null {
    const [product] = this.#rows<{ text: string }>("SELECT description AS text FROM products WHERE id = ?", spuId);
    if (product === undefined) return null;
    const pictures = this.#urls("SELECT url FROM product_pictures WHERE product_id = ? ORDER BY position", spuId);
    return { text: product.text, pictures };
  }

  #urls(sql: string, id: number): string[] {
    return this.#rows<{ url: string }>(sql, id).map((row) => row.url);
  }

  #rows<Row>(sql: string, ...parameters: number[]): Row[] {
    return this.#db.prepare(sql).all(...parameters) as Row[];
  }
}
