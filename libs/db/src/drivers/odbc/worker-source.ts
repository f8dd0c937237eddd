/** worker.ts as one script. The build fills it in (embed-worker.js). */
export const workerSource: string | undefined = undefined;
