/** The work that every pool is given. */

export function burn(rounds: number): number {
  let state = 1;
  for (let round = 0; round < rounds; round++) state = Math.imul(state ^ state >>> 15, 0x2c1b3c6d) + round | 0;
  return state;
}

/** From 0 up, the number to double; below 0, minus the rounds to burn. An object is echoed. */
export function work(input) {
  return typeof input === "object" ? input : input >= 0 ? input * 2 : burn(-input);
}

export default work;
