import { ThreadWorker } from "poolifier";
import { work } from "./jobs.ts";

export default new ThreadWorker(work);
