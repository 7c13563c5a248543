import { expect, setDefaultTimeout, spyOn, test } from "bun:test";
import { sleep } from "heddle";
import { VirtualTime } from "heddle/testing";
import { checkOut, databaseFile, openCounter, tally } from "./checkout_counter.ts";

setDefaultTimeout(30_000);

test("checkout refreshes the ticked lines' prices side by side", async () => {
  using time = new VirtualTime();
  await using shop = await openCounter({ cart: [[1, 2], [9, 1], [11, 1, false]], env: { SHOP_LATENCY: "1" } });
  const { body } = await time.run(shop.as("ada").get("/api/checkout"));
  expect(body).toMatchObject({ lines: [{ skuId: 1, price: 699_00 }, { skuId: 9, price: 249_00 }], total: 1647_00 });
  expect(time.elapsed).toBe(500);
  expect(shop.runtime.pool("checkout").stats().succeeded).toBe(2);
});

test("a replayed token makes one order, and so do two tabs", async () => {
  await using shop = await openCounter({ cart: [[1, 2]] });
  const ada = shop.as("ada");
  const tabs = [(await ada.get("/api/checkout")).body, (await ada.get("/api/checkout")).body];
  const answers = await Promise.all(Array.from({ length: 50 }, (_, i) => ada.post("/api/checkout", tabs[i % 2])));
  expect(tally(answers)).toEqual({ 201: 1, "token-used": 49 });
  expect((await ada.get("/api/orders")).body).toMatchObject([{ status: "unpaid", total: 1398_00 }]);
  expect(shop.stock(1)).toBe(498);
});

test("a token expires", async () => {
  using time = new VirtualTime();
  await using shop = await openCounter({ cart: [[1, 1]] });
  const quote = (await shop.as("ada").get("/api/checkout")).body;
  await time.advance("30m");
  expect((await shop.as("ada").post("/api/checkout", quote)).body.code).toBe("token-used");
});

test("a changed price is refused with the new total, and spends the token", async () => {
  await using shop = await openCounter({ cart: [[1, 1]] });
  const ada = shop.as("ada");
  const quote = (await ada.get("/api/checkout")).body;
  shop.db.exec("UPDATE skus SET price = 70000 WHERE id = 1");
  expect((await ada.post("/api/checkout", quote)).body)
    .toMatchObject({ status: 409, code: "price-changed", detail: "The total is now $700.00, not $699.00." });
  expect((await ada.post("/api/checkout", { ...quote, total: 700_00 })).body.code).toBe("token-used");
  expect(shop.stock(1)).toBe(500);
  expect((await checkOut(ada)).body.total).toBe(700_00);
});

test("racing shoppers lock stock for all of their lines or none", async () => {
  await using shop = await openCounter({ cart: [[1, 1], [12, 2]] });
  const answers = await Promise.all(["ada", "bo", "cy"].map((name) => checkOut(shop.as(name))));
  expect(tally(answers)).toEqual({ 201: 1, "short-stock": 2 });
  expect([shop.stock(1), shop.stock(12), shop.orders.unpaid().length]).toEqual([499, 1, 1]);
});

test("an empty cart and bad input are refused, and bad input spends no token", async () => {
  await using empty = await openCounter({ cart: [[1, 1, false]] });
  expect((await empty.as("ada").get("/api/checkout")).body.code).toBe("empty-cart");

  await using shop = await openCounter({ cart: [[1, 1]] });
  const ada = shop.as("ada");
  const quote = (await ada.get("/api/checkout")).body;
  const bodies = [{}, ...[undefined, null, "", "x", -1, 1.5, [1]].map((total) => ({ token: quote.token, total }))];
  expect(tally(await Promise.all(bodies.map((body) => ada.post("/api/checkout", body)))))
    .toEqual({ "bad-token": 1, "bad-total": 7 });
  expect((await ada.post("/api/checkout", quote)).status).toBe(201);
});

test("tokens and orders are their owner's alone, and a guest is sent to log in", async () => {
  await using shop = await openCounter({ cart: [[1, 1]] });
  const [ada, bo, guest] = ["ada", "bo", undefined].map(shop.as);
  const quote = (await ada.get("/api/checkout")).body;
  expect((await bo.post("/api/checkout", quote)).body.code).toBe("token-used");
  const { id } = (await ada.post("/api/checkout", quote)).body;
  expect((await bo.get("/api/orders")).body).toEqual([]);
  expect(tally([await bo.get(`/api/orders/${id}`), await bo.post(`/api/orders/${id}/pay`)]))
    .toEqual({ "no-such-order": 2 });
  expect((await ada.get(`/api/orders/${id}`)).body.status).toBe("unpaid");
  expect((await guest.get("/api/orders")).status).toBe(401);
  expect((await guest.get("/checkout")).headers.get("Location")).toBe("/login?next=%2Fcheckout");
});

test("an order stands when the cart cannot be emptied", async () => {
  await using shop = await openCounter({ cart: [[1, 1]], deduct: () => Promise.reject(new Error("down")) });
  const log = spyOn(console, "error").mockImplementation(() => {});
  try {
    expect((await checkOut(shop.as("ada"))).status).toBe(201);
    expect(log).toHaveBeenCalledTimes(1);
  } finally {
    log.mockRestore();
  }
});

test("the forms order and pay, and markup in a title stays text", async () => {
  await using shop = await openCounter({ cart: [[1, 1]] });
  shop.db.exec("UPDATE skus SET title = '<b>Weft</b>'");
  const ada = shop.as("ada");
  const checkout = (await ada.get("/checkout")).text;
  const fields = [...checkout.matchAll(/name="(token|total)" value="(.+?)"/g)].map((match) => match.slice(1));
  const address = (await ada.form("/checkout", fields)).headers.get("Location");
  expect((await ada.form("/checkout", fields)).text).toContain("submitted already");
  expect((await ada.form(`${address}/pay`)).headers.get("Location")).toBe(address);
  const order = (await ada.get(address)).text;
  expect(order).toContain("This order is paid");
  for (const page of [checkout, order, (await ada.get("/orders")).text, (await ada.get("/sale")).text]) {
    expect(page).toContain("&lt;b&gt;Weft");
    expect(page).not.toContain("<b>Weft");
  }
});

test("an unpaid order closes on time and frees its stock once", async () => {
  using time = new VirtualTime();
  await using shop = await openCounter({ cart: [[1, 2], [12, 3]], env: { SHOP_ORDER_TIMEOUT: "10s" } });
  const { id } = (await checkOut(shop.as("ada"))).body;
  await time.advance(9999);
  expect([shop.stock(1), shop.stock(12)]).toEqual([498, 0]);
  await time.advance(1);
  expect(shop.orders.close(id)).toBe(false);
  expect([shop.stock(1), shop.stock(12)]).toEqual([500, 3]);
});

test("when payment races expiry, an order is either paid and holds its stock or closed and does not", async () => {
  using time = new VirtualTime();
  await using shop = await openCounter({ cart: [[1, 1]], env: { SHOP_ORDER_TIMEOUT: "10s" } });
  const outcomes = await time.run(Promise.all(Array.from({ length: 60 }, async (_, i) => {
    const client = shop.as(`user${i}`);
    const { id } = (await checkOut(client)).body;
    await sleep(9999 + i % 3);
    const answers = await Promise.all([client.post(`/api/orders/${id}/pay`), client.post(`/api/orders/${id}/pay`)]);
    await sleep("2m");
    return { answers: tally(answers), status: (await client.get(`/api/orders/${id}`)).body.status };
  })));
  const paid = { answers: { 200: 2 }, status: "paid" };
  const closed = { answers: { "order-closed": 2 }, status: "closed" };
  outcomes.forEach((outcome, i) => expect([[paid], [paid, closed], [closed]][i % 3]).toContainEqual(outcome));
  expect(shop.stock(1)).toBe(500 - outcomes.filter(({ status }) => status === "paid").length);
});

test("a shop closes the overdue orders of another on its file that has gone", async () => {
  using time = new VirtualTime();
  using file = databaseFile();
  const env = { SHOP_DB: file.path, SHOP_ORDER_TIMEOUT: "90s" };
  await using survivor = await openCounter({ env });
  {
    await using gone = await openCounter({ cart: [[12, 2]], env });
    await checkOut(gone.as("ada"));
  }
  await time.advance("89s");
  expect(survivor.stock(12)).toBe(1);
  await time.advance("1m");
  expect(survivor.stock(12)).toBe(3);
});
