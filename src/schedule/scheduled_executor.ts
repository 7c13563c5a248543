import type { Schedule } from "effect/Schedule";
import { EXECUTOR, Executor, type ExecutorOptions } from "../executor/executor.ts";
import { NO_OPTIONS, readOptions, readSubmitOptions, type SubmitOptions } from "../executor/job.ts";
import { dispatcherOf, type PoolKind } from "../executor/local_pool.ts";
import type { TaskPage } from "../executor/pool.ts";
import { shutdownError } from "../executor/rejection.ts";
import type { PoolStats } from "../executor/stats.ts";
import { batch } from "../kernel/batch.ts";
import { checkBoolean, checkChoice, checkCount, checkFunction, checkKeys } from "../kernel/check.ts";
import { type Duration, toFiniteMillis, toPositiveMillis } from "../kernel/duration.ts";
import { CancelledError } from "../kernel/errors.ts";
import type { Task } from "../kernel/task.ts";
import type { Timeline } from "../kernel/timeline.ts";
import { Agenda } from "./agenda.ts";
import type { Appointment } from "./appointment.ts";
import { type Cadence, FixedDelay, FixedRate, Repeating } from "./cadence.ts";
import { CronCadence } from "./cron_cadence.ts";
import { OneShot } from "./one_shot.ts";
import type { CronOptions, FixedDelayOptions, FixedRateOptions, RepeatOptions, SeriesOptions } from "./options.ts";
import { AppointmentFuture, type ScheduledFuture, type ScheduleStatus } from "./scheduled_future.ts";
import { Series } from "./series.ts";

/** What a {@linkcode ScheduledExecutor} is made with. */
export interface ScheduledExecutorOptions extends ExecutorOptions {
  /** Whether one-shots that are not due at `shutdown` still run when they are. Defaults to true, as in the JDK. */
  delayedAfterShutdown?: boolean | undefined;
  /** Whether series go on after `shutdown`, until they are cancelled. Defaults to false. */
  periodicAfterShutdown?: boolean | undefined;
}

const SERIES_KEYS = ["signal", "name", "priority", "key", "queueTimeout", "runTimeout", "onFailure"];

const catchesUp = (missed: unknown): boolean =>
  checkChoice("missed", missed ?? "skip", ["skip", "catch-up"]) !== "skip";

/**
 * An {@linkcode Executor} that also runs tasks later, or again and again. It keeps one timer however many wait. A run
 * that is due enters the pool like any task, but waits for room whatever the rejection policy.
 *
 * Unlike `submit`, the scheduling methods throw a `ConfigError` for a bad argument, since nobody awaits most series.
 *
 * @example
 * ```ts
 * import { ScheduledExecutor } from "heddle";
 *
 * await using timers = new ScheduledExecutor({ name: "timers", coreSize: 2 });
 * timers.cron(() => console.log("nightly report"), "30 2 * * *", { timeZone: "Europe/Berlin" });
 * await timers.schedule(() => console.log("soon"), "10ms");
 * ```
 */
export class ScheduledExecutor extends Executor {
  /** @ignore */
  protected static override readonly poolKind: PoolKind = {
    ...EXECUTOR,
    kind: "scheduled",
    keys: ["delayedAfterShutdown", "periodicAfterShutdown"],
  };

  readonly #agenda = new Agenda(dispatcherOf(this));
  readonly #timeline: Timeline = dispatcherOf(this).timeline;
  readonly #keepsDelayed: boolean;
  readonly #keepsPeriodic: boolean;

  /**
   * Makes the pool. Workers start as tasks arrive.
   *
   * @throws {ConfigError} Names the bad option.
   */
  constructor(options: ScheduledExecutorOptions) {
    super(options);
    this.#keepsDelayed = checkBoolean("delayedAfterShutdown", options.delayedAfterShutdown ?? true);
    this.#keepsPeriodic = checkBoolean("periodicAfterShutdown", options.periodicAfterShutdown ?? false);
  }

  /** Runs `task` once, after `delay` on the monotonic clock. A date stands for the delay from now until then. */
  schedule<A>(task: Task<A>, delay: Duration | Date, options?: SubmitOptions): ScheduledFuture<A> {
    const duration = delay instanceof Date ? Math.max(0, delay.getTime() - this.#timeline.wallNow()) : delay;
    const moment = this.#timeline.now() + toFiniteMillis(duration, "delay");
    const checked = options === undefined ? NO_OPTIONS : readSubmitOptions(options);
    return this.#accept(new OneShot(this.#agenda, checkFunction("task", task), checked), moment);
  }

  /** Runs `task` every `period`, without drift. */
  scheduleAtFixedRate(task: Task<unknown>, options: FixedRateOptions): ScheduledFuture<never> {
    return this.#series(
      task,
      options,
      ["period", "initialDelay", "missed", "overlap"],
      (first) =>
        new FixedRate(this.#timeline, first, toPositiveMillis(options.period, "period"), catchesUp(options.missed)),
    );
  }

  /** Runs `task` again and again, with `delay` between the end of one run and the start of the next. */
  scheduleWithFixedDelay(task: Task<unknown>, options: FixedDelayOptions): ScheduledFuture<never> {
    return this.#series(
      task,
      options,
      ["delay", "initialDelay"],
      (first) => new FixedDelay(this.#timeline, first, toPositiveMillis(options.delay, "delay")),
    );
  }

  /** Runs `task` by the wall clock. `expression` has five fields, or six with seconds first. */
  cron(task: Task<unknown>, expression: string, options: CronOptions = {}): ScheduledFuture<never> {
    return this.#series(
      task,
      options,
      ["timeZone", "missed", "overlap"],
      () => new CronCadence(this.#timeline, expression, options.timeZone, catchesUp(options.missed)),
    );
  }

  /**
   * Runs `task`, and again for as long as an Effect `Schedule` says. The schedule is given each result, or `undefined`
   * for a run that had none.
   */
  repeat<A>(
    task: Task<A>,
    schedule: Schedule<unknown, A, unknown>,
    options: RepeatOptions = {},
  ): ScheduledFuture<void> {
    return this.#series(task, options, ["initialDelay"], (first) => new Repeating(this.#timeline, first, schedule));
  }

  /** The schedules that have not ended: series first, then one-shots, each oldest first. */
  schedules({ offset = 0, limit = 100 }: TaskPage = {}): { total: number; schedules: ScheduleStatus[] } {
    const { appointments } = this.#agenda;
    const page = [Series, OneShot].values()
      .flatMap((kind) => Iterator.from(appointments).filter((appointment) => appointment instanceof kind))
      .drop(checkCount("offset", offset)).take(checkCount("limit", limit));
    return { total: appointments.size, schedules: Array.from(page, (appointment) => appointment.status()) };
  }

  /** A future of the schedule with this id, unless it has ended. */
  findSchedule(id: number): ScheduledFuture<unknown> | undefined {
    const found = Iterator.from(this.#agenda.appointments).find((appointment) => appointment.id === id);
    return found && new AppointmentFuture(found);
  }

  /** As for any pool, where each run counts as a task from when it is due. `scheduled` counts the schedules. */
  override stats(): PoolStats & { readonly scheduled: number } {
    return { ...super.stats(), scheduled: this.#agenda.appointments.size };
  }

  /**
   * Admits nothing new. By default it cancels the series, letting runs under way finish, and terminates when the last
   * one-shot has run.
   */
  override shutdown(): void {
    const reason = new CancelledError(`Cancelled because ${dispatcherOf(this).label} was shut down`);
    batch(() => {
      for (const appointment of this.#agenda.appointments) {
        if (appointment instanceof Series ? this.#keepsPeriodic : this.#keepsDelayed || !this.#isEarly(appointment)) {
          appointment.resume();
        } else appointment.retire(reason);
      }
      super.shutdown();
    });
  }

  /** As for any pool. The tasks that were waiting for their moment are returned too. */
  override shutdownNow(): Task<unknown>[] {
    const reason = new CancelledError(`Cancelled because ${dispatcherOf(this).label} was shut down`);
    return batch(() => {
      const appointments = [...this.#agenda.appointments];
      const waiting = appointments.filter(({ state }) => state === "queued").map(({ task }) => task);
      for (const appointment of appointments) appointment.retire(reason);
      return [...super.shutdownNow(), ...waiting];
    });
  }

  #isEarly(appointment: Appointment): boolean {
    return (appointment as OneShot<unknown>).pending && !this.#timeline.reached(appointment.rank);
  }

  #series<A>(
    task: Task<unknown>,
    options: SeriesOptions & { initialDelay?: Duration | undefined; overlap?: boolean | undefined },
    keys: string[],
    makeCadence: (first: number) => Cadence,
  ): ScheduledFuture<A> {
    checkKeys("schedule options", options, [...keys, ...SERIES_KEYS]);
    const cadence = makeCadence(this.#timeline.now() + toFiniteMillis(options.initialDelay ?? 0, "initialDelay"));
    const series = new Series(this.#agenda, checkFunction("task", task), readOptions(options), cadence, {
      overlap: checkBoolean("overlap", options.overlap ?? false),
      continues: checkChoice("onFailure", options.onFailure ?? "stop", ["stop", "continue"]) === "continue",
    });
    return this.#accept(series, cadence.due) as ScheduledFuture<A>;
  }

  #accept<A>(appointment: Appointment<A>, moment: number): ScheduledFuture<A> {
    const future = new AppointmentFuture(appointment);
    const { signal } = appointment.options;
    const { dispatcher } = this.#agenda;
    if (signal?.aborted) appointment.fail(signal.reason, "cancelled");
    else if (dispatcher.state === "running" || dispatcher.state === "paused") appointment.begin(moment);
    else {
      dispatcher.countRefusal();
      appointment.fail(shutdownError({ name: appointment.name, dispatcher }));
    }
    return future;
  }
}
