import { hostTimeline } from "../../kernel/timeline.ts";
import { isWanted } from "../board.ts";
import type { Outcome, Root, ToMain } from "../protocol.ts";
import { sharedInt32 } from "../shared/shared_object.ts";
import { toWire } from "../wire_error.ts";
import type { Session } from "./session.ts";
import type { ThreadWorker } from "./thread_worker.ts";

type Offer = Extract<ToMain, { type: "offer" }>;

/** A subtask that one thread runs for another. */
interface Loan {
  readonly owner: ThreadWorker;
  /** The owner's thread may have been replaced since. */
  readonly session: Session | undefined;
  readonly id: number;
  readonly root: Root;
  readonly thief: ThreadWorker;
}

/** Passes the subtasks that threads offer to threads that have nothing to do, and their results back. */
export class Broker {
  /** How many threads have nothing to do, for the others to see. */
  readonly hungry: Int32Array = sharedInt32(1);
  readonly #cancelGrace: number;
  readonly #callForHelp: () => void;
  readonly #idle = new Set<ThreadWorker>();
  /** By worker and place in its stall, oldest first. Some have been taken back since. */
  readonly #offers = new Map<ThreadWorker, Map<number, Offer>>();
  readonly #loans = new Map<number, Loan>();
  #lastLoan = 0;

  /** `callForHelp` starts the threads that the pool could have and has not. */
  constructor(cancelGrace: number, callForHelp: () => void) {
    this.#cancelGrace = cancelGrace;
    this.#callForHelp = callForHelp;
  }

  isHelping(worker: ThreadWorker): boolean {
    return this.#loans.values().some(({ thief }) => thief === worker);
  }

  receive(worker: ThreadWorker, message: ToMain): void {
    if (message.type === "joined") return this.#repay(message.id, message.outcome);
    if (message.type === "hungry") this.#idle.add(worker);
    else if (message.type === "offer") {
      const offers = this.#offers.get(worker) ?? new Map<number, Offer>();
      offers.delete(message.place);
      this.#offers.set(worker, offers.set(message.place, message));
      this.#idle.delete(worker);
      if (this.#idle.size === 0) this.#callForHelp();
    }
    this.#match();
  }

  /** `worker` has been given a task of its own, or has ended one. */
  setIdle(worker: ThreadWorker, idle: boolean): void {
    if (idle) this.#idle.add(worker);
    else this.#idle.delete(worker);
    this.#match();
  }

  /** A submitted task was cancelled. Its subtasks on other threads are told, and get the same grace. */
  cancelled(): void {
    const unwanted = (): Loan[] => [...this.#loans.values()].filter(({ root }) => !isWanted(root.words, root.ticket));
    const loans = unwanted();
    for (const { thief } of loans) thief.session?.connection.send({ type: "cancel", ticket: undefined });
    if (loans.length === 0) return;
    hostTimeline.after(this.#cancelGrace, () => {
      for (const loan of loans) {
        loan.thief.catchUp();
        if (unwanted().includes(loan)) {
          loan.thief.kill(`ignored a cancellation for ${this.#cancelGrace} ms and was terminated`);
        }
      }
    }, true);
  }

  died(worker: ThreadWorker, error: () => Error): void {
    this.#offers.delete(worker);
    this.setIdle(worker, false);
    for (const [id, { thief }] of this.#loans) {
      if (thief === worker) this.#repay(id, { succeeded: false, error: toWire(error()) });
    }
    this.cancelled();
  }

  #repay(loanId: number, outcome: Outcome): void {
    const { owner, session, id, thief } = this.#loans.get(loanId)!;
    this.#loans.delete(loanId);
    if (owner.session === session) session?.connection.send({ type: "joined", id, outcome });
    thief.leaveIfRetired();
  }

  #match(): void {
    for (const thief of this.#idle) {
      const stolen = this.#steal(thief);
      if (stolen === undefined) continue;
      const { owner, offer: { subtask } } = stolen;
      this.#idle.delete(thief);
      this.#loans.set(++this.#lastLoan, { owner, session: owner.session, id: subtask.id, root: subtask.root, thief });
      thief.session!.connection.send({ type: "stolen", subtask: { ...subtask, id: this.#lastLoan } });
    }
    Atomics.store(this.hungry, 0, this.#idle.size);
  }

  #steal(thief: ThreadWorker): { owner: ThreadWorker; offer: Offer } | undefined {
    for (const [owner, offers] of this.#offers) {
      if (owner === thief) continue;
      for (const offer of offers.values()) {
        const { stall, place, subtask: { id } } = offer;
        offers.delete(place);
        if (Atomics.compareExchange(stall, place, id, 0) === id) return { owner, offer };
      }
      this.#offers.delete(owner);
    }
    return undefined;
  }
}
