import type { Job } from "../../executor/job.ts";
import { PoolWorker } from "../../executor/worker.ts";
import { beginBatch, endBatch } from "../../kernel/batch.ts";
import { WorkerError } from "../../kernel/errors.ts";
import { hostTimeline, type Timer } from "../../kernel/timeline.ts";
import type { Foreman } from "./foreman.ts";
import { callOf, type OnResult, Session } from "./session.ts";
import { type Connection, Thread } from "./thread.ts";

/** How long an idle thread stays if it would keep the process alive. */
const FOREGROUND_IDLE_MILLIS = 1000;
const START_ATTEMPTS = 3;

let hired = 0;

/**
 * One place in a thread pool, which outlives the threads that fill it. Its `job` is first in its session's line; the
 * others there were sent ahead, still count as queued, and have this as their `worker`.
 */
export class ThreadWorker extends PoolWorker {
  /** Set while its thread is ready. */
  session: Session | undefined;
  readonly #foreman: Foreman;
  readonly #seniority = hired++;
  #thread: Thread | undefined;
  /** Deaths since it last finished a task. */
  #deaths = 0;
  /** Threads in a row that died before they began a task. */
  #failedStarts = 0;
  #hasWorked = false;
  /** The id of the last job that `beforeTask` was told of. */
  #announced = 0;
  #retired = false;
  #restart: Timer | undefined;
  /** Ends the thread: after a cancellation's grace, or after idling in the foreground. */
  #axe: Timer | undefined;

  constructor(name: string, foreman: Foreman) {
    super(name);
    this.#foreman = foreman;
    this.ensureThread();
  }

  get hasThread(): boolean {
    return this.#thread !== undefined;
  }

  /** How many jobs it has been sent ahead. */
  get ahead(): number {
    return this.begun && this.job !== undefined ? this.session!.line.size - 1 : 0;
  }

  /**
   * The one that can begin sooner, and of equals always the same one. Threads that trade places lose their cores more
   * often, which shows in the latency of short tasks among long ones.
   */
  override goesBefore(other: this): boolean {
    return (this.#hindrance - other.#hindrance || this.#seniority - other.#seniority) < 0;
  }

  /** 0 if its thread is free, 1 if that runs a stolen subtask, and 2 if it has none ready. */
  get #hindrance(): number {
    return this.session === undefined ? 2 : this.#foreman.broker?.isHelping(this) ? 1 : 0;
  }

  override run(): void {
    this.#axe?.cancel();
    this.ensureThread();
    this.#foreman.broker?.setIdle(this, false);
    this.#foreman.wake();
  }

  override interrupt(): void {
    const { session } = this;
    if (!this.begun || this.recallCurrent()) return this.#foreman.wake();
    const ticket = session!.line.first;
    session!.connection.board.cancel(ticket);
    session!.connection.send({ type: "cancel", ticket });
    this.#foreman.broker?.cancelled();
    this.recallAhead();
    const { cancelGrace } = this.#foreman.launch;
    if (this.#axe !== undefined && this.#axe.heapIndex !== -1) return;
    const job = this.job;
    this.#axe = hostTimeline.after(cancelGrace, () => {
      this.#foreman.collect();
      if (this.job === job) this.kill(`ignored a cancellation for ${cancelGrace} ms and was terminated`);
    });
  }

  override retire(): void {
    this.#retired = true;
    this.#restart?.cancel();
    this.#axe?.cancel();
    this.leaveIfRetired();
  }

  override takeAhead(): Job | undefined {
    return this.session?.line.jobOf(this.session.line.first);
  }

  override recall(job: Job): boolean {
    const { line } = this.session!;
    if (!line.recall(line.ticketOf(job))) return false;
    job.worker = undefined;
    return true;
  }

  override catchUp(): void {
    this.collect();
    this.#foreman.wake();
  }

  /** Takes back what was sent ahead and has not been claimed; newest first, so that the worker skips none. */
  recallAhead(): void {
    if (this.ahead <= 0) return;
    const { line } = this.session!;
    for (const ticket of line.tickets().reverse()) {
      const job = line.jobOf(ticket)!;
      if (job === this.job || !line.recall(ticket)) return;
      job.worker = undefined;
    }
  }

  /** Takes its own job back, with all behind it, if the worker has not claimed it. */
  recallCurrent(): boolean {
    this.recallAhead();
    if (!this.begun || this.ahead > 0 || this.job === undefined) return false;
    if (this.session!.line.recall(this.session!.line.first)) this.begun = false;
    return !this.begun;
  }

  /** Starts a thread unless it has one, is backing off, or may have none. */
  ensureThread(): void {
    if (this.#thread !== undefined || this.#restart !== undefined || this.#retired || this.#refusal()) return;
    this.#hasWorked = false;
    const thread: Thread = this.#thread = new Thread(this.#foreman.launch, {
      onReady: (connection) => this.#onReady(connection),
      onNews: () => this.#foreman.collect(),
      onDeath: (how, cause) => this.#thread === thread && this.#onDeath(how, cause),
    });
  }

  kill(how: string): void {
    this.#thread?.kill(how);
  }

  /** A retired worker's thread stays while it runs subtasks that it stole. */
  leaveIfRetired(): void {
    // Not in the middle of the step that retires it.
    if (this.#retired) queueMicrotask(() => this.#foreman.broker?.isHelping(this) || this.kill("left the pool"));
  }

  /** Sends its job, if that is still to do, and `ahead` behind it. */
  feed(ahead: Job[]): void {
    const { job, session } = this;
    if (job === undefined) return;
    if (!this.begun) {
      if (!job.settled && session !== undefined && this.#announced !== job.id) {
        this.#announced = job.id;
        this.#foreman.dispatcher.hooks?.before(job);
      }
      if (job.settled) return this.#finish(false, job.outcome);
      if (session === undefined) return this.#awaitThread(job);
      // Moved buffers cannot be sent a second time, so such a job never shares the fate of a batch.
      const together = ahead.length > 0 && callOf(job).transfer === undefined && this.#trySend([job, ...ahead]);
      if (together) return void (this.begun = true);
      try {
        session.send([job]);
        this.begun = true;
      } catch (error) {
        return this.#finish(false, error);
      }
    }
    // One that cannot be cloned fails when its turn comes. Those before it can go now.
    if (ahead.length > 0 && !this.#trySend(ahead)) ahead.every((next) => this.#trySend([next]));
  }

  /** Settles the jobs that have ended. Hooks and listeners may come back here, each time between two results. */
  collect(): void {
    const { session } = this;
    if (session === undefined) return;
    session.readMail();
    while (this.session === session && session.collect(this.#onResult));
  }

  readonly #onResult: OnResult = (succeeded, outcome, millis) => {
    this.#deaths = this.#failedStarts = 0;
    this.#hasWorked = true;
    this.#foreman.noteRunTime(millis);
    this.#foreman.broker?.cancelled();
    this.#finish(succeeded, outcome, millis);
  };

  /** Ends its job. Foreign code runs only once the line and the pool agree again. */
  #finish(succeeded: boolean, outcome: unknown, millis?: number): void {
    const { dispatcher, broker } = this.#foreman;
    const { hooks } = dispatcher;
    const job = this.job!;
    this.#axe?.cancel();
    beginBatch();
    if (hooks !== undefined && (this.begun || (hooks.hasBefore && this.#announced === job.id))) {
      hooks.afterStep(job, succeeded, outcome);
    }
    dispatcher.finish(this, succeeded, outcome, millis);
    if (this.job === undefined && !this.#retired && this.session !== undefined) {
      broker?.setIdle(this, true);
      this.#watchIdleness();
    }
    endBatch();
  }

  #trySend(jobs: Job[]): boolean {
    try {
      this.session!.send(jobs);
    } catch {
      return false;
    }
    for (const job of jobs) job.worker = this;
    return true;
  }

  #watchIdleness(): void {
    if (this.#thread?.inBackground !== false) return;
    this.#axe = hostTimeline.after(FOREGROUND_IDLE_MILLIS, () => {
      if (this.#foreman.broker?.isHelping(this)) return this.#watchIdleness();
      this.kill("was idle");
      this.#deaths = 0;
    }, true);
  }

  #refusal(): WorkerError | undefined {
    const { dispatcher, loadFailure } = this.#foreman;
    if (loadFailure !== undefined || this.#deaths === 0 || dispatcher.state !== "shutdown") return loadFailure;
    return new WorkerError(
      `Worker ${JSON.stringify(this.name)} died, and ${dispatcher.label} replaces none after shutdown`,
    );
  }

  /** Fails `job` if no thread will come. */
  #awaitThread(job: Job): void {
    // Its run timeout starts over when there is one.
    job.extras?.timer?.cancel();
    const error = this.#thread === undefined ? this.#refusal() : undefined;
    if (error === undefined) return this.ensureThread();
    // That was reported when it happened.
    if (error === this.#foreman.loadFailure) job.observed = true;
    this.#leaveTheRestToOthers();
    this.#finish(false, error);
  }

  /** After shutdown it gets no thread, and would fail every queued job faster than the others can run them. */
  #leaveTheRestToOthers(): void {
    const { dispatcher } = this.#foreman;
    if (dispatcher.state === "shutdown" && this.#foreman.hasThreads) dispatcher.crew.lose(this);
  }

  #onReady(connection: Connection): void {
    const foreman = this.#foreman;
    this.session = new Session(connection, (message) => foreman.broker?.receive(this, message));
    connection.send({ type: "welcome", name: this.name, hungry: foreman.broker?.hungry });
    foreman.join(this);
    if (this.job === undefined) this.#watchIdleness();
    else if (!this.job.settled) foreman.dispatcher.limitRun(this.job);
  }

  #onDeath(how: string, cause: unknown): void {
    const foreman = this.#foreman;
    const { session } = this;
    const error = (what: string): WorkerError =>
      new WorkerError(
        `Worker ${JSON.stringify(this.name)} of ${foreman.dispatcher.label} ${what}`,
        cause === undefined ? {} : { cause },
      );
    let lost: Job | undefined;
    if (session !== undefined) {
      session.connection.board.dismiss();
      // Recalled first: a thread that is being terminated may still run, and must find nothing more to claim.
      this.recallCurrent();
      this.collect();
      foreman.leave(this);
      if (this.job !== undefined && this.begun && !this.recallCurrent()) lost = this.job;
      for (const ticket of session.line.tickets()) session.connection.board.cancel(ticket);
      if (session.moved === this.job?.id) lost = this.job;
      session.connection.abandonMutexes();
    }
    this.#thread = this.session = undefined;
    this.#axe?.cancel();
    foreman.broker?.died(this, () => error(`${how} while it ran a subtask`));
    if (this.#retired) return;

    this.#deaths++;
    // A module can also fail just after its hello, and a job would wait for it for ever.
    const stillborn = session === undefined || (!this.#hasWorked && lost === undefined && this.job !== undefined);
    this.#failedStarts = stillborn ? this.#failedStarts + 1 : 0;
    if (stillborn && (!foreman.hasLoaded || this.#failedStarts >= START_ATTEMPTS)) {
      this.#failedStarts = 0;
      foreman.failToLoad(error(`cannot load ${foreman.moduleName}: it ${how}`));
    } else if (this.job !== undefined && foreman.dispatcher.state !== "shutdown") {
      this.#replaceThread();
    }
    this.#leaveTheRestToOthers();
    if (lost !== undefined) this.#finish(false, error(`${how} while it ran task ${JSON.stringify(lost.name)}`));
    foreman.dispatcher.review();
    foreman.wake();
  }

  /** At once after a first death, then from 10 ms doubling to a second. */
  #replaceThread(): void {
    if (this.#deaths < 2) return this.ensureThread();
    this.#restart = hostTimeline.after(Math.min(10 * 2 ** (this.#deaths - 2), 1000), () => {
      this.#restart = undefined;
      this.ensureThread();
      this.#foreman.wake();
    }, true);
  }
}
