/** Every object in cloneable data, `data` first, each once. The contents of typed arrays are not looked at. */
export function objectsWithin(data: object): Set<object> {
  const seen = new Set([data]);
  for (const item of seen) {
    const members = ArrayBuffer.isView(item)
      ? [item.buffer]
      : item instanceof Map
      ? [...item.keys(), ...item.values()]
      : item instanceof Set || Array.isArray(item)
      ? item
      : Object.values(item);
    for (const member of members) if (typeof member === "object" && member !== null) seen.add(member);
  }
  return seen;
}
