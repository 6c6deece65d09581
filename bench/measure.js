import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';

const SAMPLE_MS = 10;

function peakMegabytes(pid) {
  try {
    return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'latin1'))[1]) / 1024;
  } catch {
    return 0;
  }
}

/** The processor time of the children that have ended, and of theirs. Linux counts it in hundredths of a second. */
function childrenSeconds() {
  const [user, system] = readFileSync('/proc/self/stat', 'latin1').split(') ')[1].split(' ').slice(13, 15);
  return (Number(user) + Number(system)) / 100;
}

/**
 * Runs a program to its end. `megabytes` is the peak of that process alone, as last sampled. `processorSeconds` is right
 * only if no other child ends meanwhile.
 */
export function measure([program, ...args], options) {
  return new Promise((resolve, reject) => {
    const started = performance.now();
    const usedBefore = childrenSeconds();
    const child = spawn(program, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
    const output = { stdout: [], stderr: [] };
    let megabytes = 0;
    const sample = () => (megabytes = Math.max(megabytes, peakMegabytes(child.pid)));
    const sampler = setInterval(sample, SAMPLE_MS);
    child.stdout.once('data', sample);
    for (const name of ['stdout', 'stderr']) child[name].on('data', (chunk) => output[name].push(chunk));
    child.on('error', reject).on('close', (code) => {
      const seconds = (performance.now() - started) / 1000;
      clearInterval(sampler);
      const [stdout, stderr] = [output.stdout, output.stderr].map((chunks) => Buffer.concat(chunks).toString());
      resolve({ seconds, processorSeconds: childrenSeconds() - usedBefore, megabytes, code, stdout, stderr });
    });
  });
}

export function median(samples, key = 'seconds') {
  const sorted = samples.map((sample) => sample[key]).sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The median, with half of the range as its spread. */
export function describeTime(samples) {
  if (!samples) return '';
  const times = samples.map(({ seconds }) => seconds);
  const digits = median(samples) < 0.3 ? 3 : 2;
  const spread = times.length > 1 ? ` ± ${((Math.max(...times) - Math.min(...times)) / 2).toFixed(digits)}` : '';
  return `${median(samples).toFixed(digits)}${spread} s`;
}

/** In bold if it is over its limit. */
export function describeMemory(samples, limit = Infinity) {
  if (!samples) return '';
  const megabytes = Math.round(median(samples, 'megabytes'));
  return megabytes > limit ? `**${megabytes} MB**` : `${megabytes} MB`;
}

/** In bold if it is over its target. */
export function describeRatio(value, target, unit = '') {
  const text = value.toFixed(2);
  return Number(text) > target ? `**${text}${unit}**` : text + unit;
}
