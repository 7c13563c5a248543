/**
 * Named, bounded pools that can be watched and retuned while they run, and the concurrency toolkit around them.
 *
 * @example
 * ```ts
 * import { Executor } from "heddle";
 *
 * await using pool = new Executor({ name: "thumbnails", coreSize: 4 });
 * const sizes = await pool.invokeAll([64, 128, 256].map((width) => () => width * width));
 * ```
 *
 * @module
 */
export { checkKeys } from "./src/kernel/check.ts";
export { type Duration, toMillis } from "./src/kernel/duration.ts";
export {
  BrokenBarrierError,
  CancelledError,
  ClosedError,
  ConfigError,
  DeadlockError,
  HeddleError,
  IllegalStateError,
  RejectedError,
  type RejectionReason,
  TimeoutError,
  type TimeoutPhase,
  WorkerError,
} from "./src/kernel/errors.ts";
export type { Fiber, ForkOptions } from "./src/kernel/fiber.ts";
export type { CancelOptions, Future, FutureState } from "./src/kernel/future.ts";
export type { ErrorHandler, ErrorOrigin } from "./src/kernel/report.ts";
export { type Scope, scope } from "./src/kernel/scope.ts";
export { sleep } from "./src/kernel/sleep.ts";
export type { Task, TaskContext, TaskRunner } from "./src/kernel/task.ts";
export { TaskLocal } from "./src/kernel/task_local.ts";
export type { WaitOptions } from "./src/kernel/wait.ts";

export { Executor, type ExecutorOptions } from "./src/executor/executor.ts";
export { Executors } from "./src/executor/executors.ts";
export type { BulkOptions, Source } from "./src/executor/fan_out.ts";
export type { Distribution, Latency } from "./src/executor/histogram.ts";
export type { AfterTask, BeforeTask } from "./src/executor/hooks.ts";
export type { SubmitOptions } from "./src/executor/job.ts";
export type { LocalPool, PoolOptions } from "./src/executor/local_pool.ts";
export type { MapOptions } from "./src/executor/map.ts";
export type { ChangeNote, Pool, PoolChange, TaskPage } from "./src/executor/pool.ts";
export type { RejectionHandler, RejectionPolicy, Settings, SettingsPatch, TaskInfo } from "./src/executor/settings.ts";
export type { PoolState, PoolStats, TaskCounts, TaskStatus } from "./src/executor/stats.ts";

export { graph, type GraphOptions, type Step, type StepReport, type Steps } from "./src/compose/graph.ts";

export type { Change, ChangedValues, ChangeOptions } from "./src/runtime/change_log.ts";
export { createRuntime } from "./src/runtime/create_runtime.ts";
export type { Disposer, Plugin, PluginRoutes } from "./src/runtime/plugin.ts";
export type { PoolConfig, PoolDefaults, PoolFactory, PoolOf } from "./src/runtime/pool_config.ts";
export type { Runtime, RuntimeOptions } from "./src/runtime/runtime.ts";
