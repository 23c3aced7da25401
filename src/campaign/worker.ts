// One thread of a campaign.
import { parentPort } from 'node:worker_threads';
import { runBatch } from './campaign.js';

// The firmware makes many errors, and a replay is where to look at one.
Error.stackTraceLimit = 0;
parentPort?.on('message', (batch) => parentPort?.postMessage(runBatch(batch)));
