import { Heap, type Ranked } from "./heap.ts";

/**
 * Alarms by their moment. Most are cancelled long before it, so they first lie unsorted, where coming and going is
 * O(1), and enter the heap only when one of them may be due. There, `heapIndex` is -2 less the place in the pile.
 */
export class AlarmSet<A extends Ranked> {
  readonly #sorted = new Heap<A>();
  #pile: A[] = [];
  /** No alarm in the pile is earlier. */
  #pileFloor = Infinity;

  get size(): number {
    return this.#sorted.size + this.#pile.length;
  }

  get all(): A[] {
    return [...this.#sorted.nodes, ...this.#pile];
  }

  /** No alarm is earlier than this. */
  get earliest(): number {
    return Math.min(this.#sorted.first?.rank ?? Infinity, this.#pileFloor);
  }

  /** The earliest of those that are sorted. */
  get first(): A | undefined {
    return this.#sorted.first;
  }

  push(alarm: A): void {
    alarm.heapIndex = -1 - this.#pile.push(alarm);
    if (alarm.rank < this.#pileFloor) this.#pileFloor = alarm.rank;
  }

  remove(alarm: A): void {
    if (alarm.heapIndex >= 0) return this.#sorted.remove(alarm);
    const last = this.#pile.pop()!;
    if (last !== alarm) (this.#pile[-2 - alarm.heapIndex] = last).heapIndex = alarm.heapIndex;
    alarm.heapIndex = -1;
    if (this.#pile.length === 0) this.#emptyPile();
  }

  /** Makes sure that every alarm up to `moment` is sorted. */
  sortUpTo(moment: number): void {
    if (this.#pileFloor > moment) return;
    for (const alarm of this.#pile) this.#sorted.push(alarm);
    this.#emptyPile();
  }

  #emptyPile(): void {
    this.#pile = [];
    this.#pileFloor = Infinity;
  }
}
