import { type CancelOptions, CompletableFuture, type FutureState } from "../../../mod.ts";
import { ignore } from "./store.ts";

/** The caller's end of a job. */
export class JobFuture extends CompletableFuture<unknown> {
  started = false;
  onCancel: ((interrupt: boolean) => void) | undefined;
  /** Stops listening to the caller's signal. */
  release: (() => void) | undefined;
  #aborted = false;

  override get state(): FutureState {
    const state = super.state;
    if (this.#aborted) return "cancelled";
    return state === "running" && !this.started ? "queued" : state;
  }

  override cancel(options?: CancelOptions): boolean {
    if (!super.cancel(options)) return false;
    this.onCancel?.(options?.interrupt ?? true);
    return true;
  }

  /** Rejects it without a report, should nobody look. */
  drop(reason: unknown): boolean {
    this.catch(ignore);
    return this.fail(reason);
  }

  /** Cancels it with `reason`, and leaves the job alone. */
  abort(reason: unknown): void {
    if (this.drop(reason)) this.#aborted = true;
  }
}
// A future learns that it is observed through the `constructor` that it inherits.
Reflect.deleteProperty(JobFuture.prototype, "constructor");
