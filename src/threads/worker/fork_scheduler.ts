import { setImmediate } from "node:timers";
import { type Link, WaitList } from "../../kernel/wait_list.ts";
import { isWanted } from "../board.ts";
import { portableConfigError } from "../portable_error.ts";
import type { Outcome, Root, Subtask } from "../protocol.ts";
import { sharedInt32 } from "../shared/shared_object.ts";
import { fromWire } from "../wire_error.ts";
import { cancellation, Context, type Surroundings, type WorkerTask } from "./context.ts";
import type { Parent } from "./parent.ts";

/** The most subtasks that are on offer at once. */
const PLACES = 128;
/** How many are on offer when nobody is asking, for a thread that runs dry while this one cannot listen. */
const IN_RESERVE = 2;
/** How long subtasks run back to back before the thread looks at its mail. */
const TURN_MILLIS = 1;

const ignore = (): void => {};

/** A subtask that waits on this thread. */
interface Entry extends Link<Entry> {
  readonly name: string;
  readonly input: unknown;
  readonly root: Root;
  settle(succeeded: boolean, result: unknown): void;
  /** Its id and its place in the stall, while it is on offer. */
  offer: { id: number; place: number } | undefined;
  staysHere?: boolean;
}

/**
 * Runs forked tasks, newest first, which keeps the recursion's memory small. The oldest, which are the largest, are on
 * offer: a copy waits on the main thread, so that they can be stolen even while this thread is deep in a computation.
 *
 * Joining is `await`. It takes no stack and blocks nothing, so the thread runs other subtasks meanwhile.
 */
export class ForkScheduler {
  readonly #tasks: ReadonlyMap<string, WorkerTask>;
  readonly #names: ReadonlyMap<WorkerTask, string>;
  readonly #parent: Parent;
  readonly #surroundings: Surroundings;
  /** Oldest first; all are older than those that are not on offer. */
  readonly #offered = new WaitList<Entry>();
  readonly #own = new WaitList<Entry>();
  /** What was offered and has not been taken back, by id. */
  readonly #away = new Map<number, Entry>();
  readonly #stall = sharedInt32(PLACES);
  readonly #freePlaces = Array.from({ length: PLACES }, (_, place) => place);
  /** How many threads have nothing to do; absent in a pool that does not steal. */
  #hungry: Int32Array | undefined;
  #lastId = 0;
  #running = false;

  constructor(tasks: ReadonlyMap<string, WorkerTask>, parent: Parent, surroundings: Surroundings) {
    this.#tasks = tasks;
    this.#names = new Map(Array.from(tasks, ([name, task]) => [task, name]));
    this.#parent = parent;
    this.#surroundings = surroundings;
  }

  begin(hungry: Int32Array | undefined): void {
    this.#hungry = hungry;
  }

  fork(task: WorkerTask, input: unknown, root: Root): Promise<unknown> {
    const name = this.#names.get(task);
    if (name === undefined) {
      throw portableConfigError("task", task?.name ?? task, "expected a function that serveTasks was given");
    }
    const { promise, resolve, reject } = Promise.withResolvers<unknown>();
    this.#push(name, input, root, (succeeded, result) => {
      if (succeeded) return resolve(result);
      // Its parent may have failed already, by joining a sibling, and must not take the thread down with it.
      promise.catch(ignore);
      reject(result);
    });
    return promise;
  }

  /** Takes on what another thread forked. */
  adopt({ id, name, input, root }: Subtask): void {
    this.#push(
      name,
      input,
      root,
      (succeeded, result) =>
        this.#parent.sendOutcome(name, succeeded, result, (outcome) => ({ type: "joined", id, outcome })),
    );
  }

  /** A subtask that was stolen has ended. */
  joined(id: number, outcome: Outcome): void {
    const entry = this.#away.get(id)!;
    this.#away.delete(id);
    entry.settle(outcome.succeeded, outcome.succeeded ? outcome.value : fromWire(outcome.error));
  }

  #push(name: string, input: unknown, root: Root, settle: Entry["settle"]): void {
    this.#own.push({ previous: undefined, next: undefined, name, input, root, settle, offer: undefined });
    this.#restock();
    if (!this.#running) this.#runAll();
  }

  async #runAll(): Promise<void> {
    this.#running = true;
    let turnEnds = performance.now() + TURN_MILLIS;
    // Once the deque is empty there is one more turn, in which joins go on and may fork again.
    while (this.#own.size + this.#offered.size > 0) {
      await undefined;
      const entry = this.#pop();
      this.#restock();
      if (entry !== undefined) this.#run(entry);
      if (this.#own.size + this.#offered.size > 0 && performance.now() < turnEnds) continue;
      await new Promise((resolve) => setImmediate(resolve));
      turnEnds = performance.now() + TURN_MILLIS;
    }
    this.#running = false;
    if (this.#hungry !== undefined) this.#parent.send({ type: "hungry" });
  }

  #run({ name, input, root, settle }: Entry): void {
    if (!isWanted(root.words, root.ticket)) return settle(false, cancellation());
    const context = new Context(this.#surroundings, root.words, root.ticket);
    const end = (succeeded: boolean) => (result: unknown): void => {
      Context.end(context);
      settle(succeeded, result);
    };
    Promise.try(this.#tasks.get(name)!, input as never, context).then(end(true), end(false));
  }

  /** The newest subtask that has not been stolen. */
  #pop(): Entry | undefined {
    const own = this.#own.last;
    if (own !== undefined) return (this.#own.remove(own), own);
    for (let entry; (entry = this.#offered.last) !== undefined;) {
      const { id, place } = entry.offer!;
      const regained = Atomics.compareExchange(this.#stall, place, id, 0) === id;
      this.#withdraw(entry);
      if (regained) return (this.#away.delete(id), entry);
    }
    return undefined;
  }

  #withdraw(entry: Entry): void {
    this.#offered.remove(entry);
    this.#freePlaces.push(entry.offer!.place);
    entry.offer = undefined;
  }

  /** Offers as many as there is demand for, and as many again as were stolen since the last time. */
  #restock(): void {
    if (this.#hungry === undefined) return;
    let wanted = IN_RESERVE + Atomics.load(this.#hungry, 0);
    for (let entry; (entry = this.#offered.first) && Atomics.load(this.#stall, entry.offer!.place) === 0; wanted++) {
      this.#withdraw(entry);
    }
    while (this.#offered.size < Math.min(wanted, PLACES) && this.#own.first !== undefined) {
      if (!this.#offer(this.#own.first)) return;
    }
  }

  #offer(entry: Entry): boolean {
    if (entry.staysHere) return false;
    const { name, input, root } = entry;
    const id = this.#lastId = this.#lastId % 2 ** 30 + 1;
    const place = this.#freePlaces.at(-1)!;
    Atomics.store(this.#stall, place, id);
    try {
      this.#parent.send({ type: "offer", subtask: { id, name, input, root }, stall: this.#stall, place });
    } catch {
      // Its input cannot be cloned, which matters to nobody but a thief.
      entry.staysHere = true;
      return false;
    }
    entry.offer = { id, place: this.#freePlaces.pop()! };
    this.#own.remove(entry);
    this.#offered.push(entry);
    this.#away.set(id, entry);
    return true;
  }
}
