// Runs one loaded workflow again and again, and prints the live heap around the last thousand runs.
import assert from 'node:assert/strict';
import { createEngine } from '../dist/index.js';

const workflow = await (await createEngine()).load('workflows/hello/workflow.yaml');
const { signal } = new AbortController();

async function heapAfter(runs) {
  for (let run = 0; run < runs; run++) {
    assert.equal((await workflow.run({ name: 'Ada' }, { signal })).data.message, 'Hello, Ada!');
  }
  await new Promise(setImmediate);
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

// Compiled code is on the heap too, and takes some thousands of runs to settle.
const before = await heapAfter(5000);
const started = performance.now();
const after = await heapAfter(1000);
console.log(JSON.stringify({ seconds: (performance.now() - started) / 1000, before, after }));
