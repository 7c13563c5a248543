/** The cart's step of the schema. */
export const CART_TABLES = `
  -- item is the SKU as JSON, as it was when the line was made. Only a guest's lines expire.
  CREATE TABLE cart_lines (
    cart TEXT NOT NULL,
    sku_id INTEGER NOT NULL,
    item TEXT NOT NULL,
    count INTEGER NOT NULL CHECK (count > 0),
    checked INTEGER NOT NULL,
    expires_at INTEGER,
    PRIMARY KEY (cart, sku_id)
  ) STRICT;
  CREATE INDEX cart_lines_by_expiry ON cart_lines (expires_at);

  -- The idempotency keys that a cart has seen, each with what it added.
  CREATE TABLE cart_keys (
    cart TEXT NOT NULL,
    key TEXT NOT NULL,
    request TEXT NOT NULL,
    expires_at INTEGER NOT NULL,
    PRIMARY KEY (cart, key)
  ) STRICT;
  CREATE INDEX cart_keys_by_expiry ON cart_keys (expires_at);
`;
