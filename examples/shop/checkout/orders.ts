import type { DatabaseSync } from "node:sqlite";
import { now } from "heddle";
import { transaction } from "../database/database.ts";
import { Problem } from "../web/errors.ts";

/** One SKU in an order. `price` is in cents. */
export interface OrderLine {
  readonly skuId: number;
  readonly title: string;
  readonly image: string;
  readonly price: number;
  readonly count: number;
}

/** An order holds its stock unless it is closed. It leaves `"unpaid"` once, and for good. */
export interface Order {
  readonly id: number;
  readonly status: "unpaid" | "paid" | "closed";
  /** The flash sale that it was bought in, if any. */
  readonly saleId: number | null;
  readonly placedAt: number;
  readonly closesAt: number;
  readonly lines: readonly OrderLine[];
  readonly total: number;
}

/** When an unpaid order is to close. */
export type Deadline = Pick<Order, "id" | "closesAt">;

/** What the lines cost together. */
export function totalOf(lines: readonly OrderLine[]): number {
  return lines.reduce((sum, { price, count }) => sum + price * count, 0);
}

/** Refuses an order that is missing or someone else's, without telling which. */
function noSuchOrder(id: number): never {
  throw new Problem(404, "no-such-order", `You have no order ${id}.`);
}

/** Orders and the stock they hold. Each change is atomic in the database, so several shops may share one file. */
export class Orders {
  readonly #db: DatabaseSync;
  readonly #timeout: number;
  readonly #onPlaced: (order: Order) => void;

  constructor(db: DatabaseSync, timeout: number, onPlaced: (order: Order) => void) {
    this.#db = db;
    this.#timeout = timeout;
    this.#onPlaced = onPlaced;
  }

  /**
   * Locks stock for all lines or none. `draft` gives the lines or throws. It runs inside the transaction, so what it
   * has checked still holds when the order is written.
   */
  place(username: string, draft: () => readonly OrderLine[], saleId: number | null = null): Order {
    const order = transaction(this.#db, () => {
      const lines = draft();
      const at = now();
      const id = this.#db
        .prepare("INSERT INTO orders (username, sale_id, placed_at, closes_at) VALUES (?, ?, ?, ?) RETURNING id")
        .get(username, saleId, at, at + Math.ceil(this.#timeout))!.id as number;
      const take = this.#db.prepare("UPDATE skus SET stock = stock - ? WHERE id = ? AND stock >= ?");
      const add = this.#db.prepare("INSERT INTO order_lines VALUES (?, ?, ?, ?, ?, ?)");
      for (const { skuId, title, image, price, count } of lines) {
        if (take.run(count, skuId, count).changes === 0) {
          throw new Problem(409, "short-stock", `There is not enough stock for ${count} × ${title}.`);
        }
        add.run(id, skuId, title, image, price, count);
      }
      return this.get(username, id);
    });
    this.#onPlaced(order);
    return order;
  }

  /** Paying again is harmless. Of this and `close`, the first to change the status wins. */
  pay(username: string, id: number): Order {
    this.#db.prepare("UPDATE orders SET status = 'paid' WHERE id = ? AND username = ? AND status = 'unpaid'")
      .run(id, username);
    const order = this.get(username, id);
    if (order.status === "closed") throw new Problem(409, "order-closed", `Order ${id} closed before it was paid.`);
    return order;
  }

  /** Closes the order if it is unpaid, frees its stock, and tells whether it did. Anybody may call it, however often. */
  close(id: number): boolean {
    return transaction(this.#db, () => {
      const { changes } = this.#db.prepare("UPDATE orders SET status = 'closed' WHERE id = ? AND status = 'unpaid'")
        .run(id);
      if (changes === 0) return false;
      this.#db.prepare("UPDATE skus SET stock = stock + count FROM order_lines WHERE sku_id = id AND order_id = ?")
        .run(id);
      return true;
    });
  }

  get(username: string, id: number): Order {
    return this.#select("username = ? AND id = ?", username, id)[0] ?? noSuchOrder(id);
  }

  /** Newest first. */
  list(username: string): Order[] {
    return this.#select("username = ?", username);
  }

  /** Everybody's unpaid orders, or those that are due by a given time. */
  unpaid(dueBy: number = Number.MAX_SAFE_INTEGER): Deadline[] {
    return this.#db.prepare("SELECT id, closes_at AS closesAt FROM orders WHERE status = 'unpaid' AND closes_at <= ?")
      .all(dueBy) as Deadline[];
  }

  #select(where: string, ...parameters: (string | number)[]): Order[] {
    const orders = this.#db.prepare(
      `SELECT id, status, sale_id AS saleId, placed_at AS placedAt, closes_at AS closesAt FROM orders
       WHERE ${where} ORDER BY id DESC`,
    ).all(...parameters) as Omit<Order, "lines" | "total">[];
    const linesOf = this.#db.prepare(
      "SELECT sku_id AS skuId, title, image, price, count FROM order_lines WHERE order_id = ? ORDER BY rowid",
    );
    return orders.map((order) => {
      const lines = linesOf.all(order.id) as unknown as OrderLine[];
      return { ...order, lines, total: totalOf(lines) };
    });
  }
}
