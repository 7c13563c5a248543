import { Extras, Job, type JobOptions } from "../executor/job.ts";
import { AbortWatch } from "../kernel/abort.ts";
import { afterBatch, batch } from "../kernel/batch.ts";
import { ConfigError } from "../kernel/errors.ts";
import { Completion } from "../kernel/future.ts";
import type { Task } from "../kernel/task.ts";
import type { Alarm, Timeline } from "../kernel/timeline.ts";
import type { Link } from "../kernel/wait_list.ts";
import { CallbackWaiter } from "../kernel/waiter.ts";
import type { Agenda } from "./agenda.ts";
import type { ScheduleStatus, Timing } from "./scheduled_future.ts";

const ignore = (): void => {};
const LAST_DATE = 8.64e15;

/** Timed work that a pool has accepted. It is its own alarm, and hands the pool a job each time it is due. */
export abstract class Appointment<A = unknown> extends Completion<A> implements Alarm, Link<Appointment> {
  declare previous: Appointment | undefined;
  declare next: Appointment | undefined;
  declare rank: number;
  declare order: number;
  declare heapIndex: number;
  declare readonly agenda: Agenda;
  declare readonly task: Task<unknown>;
  declare readonly options: JobOptions;
  // Absent until needed, to keep the many that only wait small.
  declare paused?: boolean;
  declare private watch?: AbortWatch;

  constructor(agenda: Agenda, task: Task<unknown>, options: JobOptions) {
    super(true);
    this.rank = this.order = 0;
    this.heapIndex = -1;
    this.agenda = agenda;
    this.task = task;
    this.options = options;
  }

  /** The agenda is what keeps the process alive. */
  get background(): boolean {
    return true;
  }

  get name(): string {
    return this.options.name ?? (this.task.name || `schedule-${this.id}`);
  }

  override get label(): string {
    return `schedule ${JSON.stringify(this.name)} on ${this.agenda.dispatcher.label}`;
  }

  get timeline(): Timeline {
    return this.agenda.dispatcher.timeline;
  }

  get nextRun(): Date | undefined {
    if (this.heapIndex === -1) return undefined;
    return new Date(Math.min(Math.round(this.timeline.wallNow() + this.rank - this.timeline.now()), LAST_DATE));
  }

  abstract fire(): void;
  abstract runNow(): boolean;
  /** Sets the alarm again after a pause. */
  protected abstract wakeUp(): void;
  /** The jobs that it has with the pool. */
  protected abstract get jobs(): Iterable<Job>;
  protected abstract details(): Omit<ScheduleStatus, "id" | "name" | "pool" | "state" | "nextRun">;

  /** Joins the agenda, with its first moment. */
  begin(moment: number): void {
    this.agenda.add(this);
    if (this.options.signal !== undefined) this.watch = new AbortWatch(this.options.signal, this);
    this.timeline.add(this, moment);
  }

  status(): ScheduleStatus {
    const state = this.settled ? "ended" : this.paused ? "paused" : this.state === "running" ? "running" : "waiting";
    const nextRun = this.nextRun?.toISOString() ?? null;
    return { id: this.id, name: this.name, pool: this.agenda.dispatcher.name, state, nextRun, ...this.details() };
  }

  /** Does nothing after shutdown, as a paused appointment would keep the pool from ever terminating. */
  pause(): void {
    if (this.settled || this.agenda.dispatcher.state === "shutdown") return;
    this.paused = true;
    this.timeline.remove(this);
  }

  resume(): void {
    if (!this.paused || this.settled) return;
    this.paused = false;
    this.wakeUp();
  }

  reschedule(timing: Timing): void {
    throw new ConfigError("timing", timing, `${this.label} has no period or expression to change`);
  }

  giveUp(reason: unknown): void {
    this.abort(reason, true);
  }

  override abort(reason: unknown, interrupt: boolean): void {
    batch(() => {
      this.retire(reason);
      this.abortRuns(reason, interrupt);
    });
  }

  /** Cancels the runs that the pool has, which may have outlasted the appointment. */
  abortRuns(reason: unknown, interrupt: boolean): void {
    for (const job of [...this.jobs].reverse()) if (!job.settled) job.abort(reason, interrupt);
  }

  /** Cancels the appointment, and lets the runs that have begun go on. */
  retire(reason: unknown): void {
    this.end();
    this.fail(reason, "cancelled");
  }

  override report(error: unknown): void {
    this.agenda.dispatcher.report(error, "task", this);
  }

  /** Leaves the agenda. Settling comes next. */
  protected end(): void {
    this.timeline.remove(this);
    this.watch?.cancel();
    this.agenda.remove(this);
  }

  /**
   * Makes one run. It waits for room whatever the rejection policy, since the pool has accepted it already.
   * `onSettled` runs in mid-step; `onStop` after it, once the body has really ended.
   */
  protected createJob(onSettled: (job: Job) => void, onStop: (job: Job) => void = ignore): Job {
    const job = new Job(this.agenda.dispatcher, this.task, { ...this.options, name: this.name, signal: undefined });
    (job.extras = new Extras()).onStop = () => afterBatch(() => onStop(job));
    job.join(new CallbackWaiter(() => onSettled(job)));
    return job;
  }

  protected submit(job: Job): void {
    this.agenda.dispatcher.submit(job, new CallbackWaiter(ignore));
  }
}
