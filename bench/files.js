import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

export const BUSYBOX = 'localhost/busybox:1';

export const range = (count) => [...Array(count).keys()];

export function workflow({ properties = '{}', steps, output }) {
  const input = `input: {root: Input, objects: {Input: {id: Input, properties: ${properties}}}}`;
  const indent = (lines) => lines.map((line) => `  ${line}`).join('\n');
  return `version: v0.2.0\n${input}\nsteps:\n${indent(steps)}\noutputs:\n  success:\n${indent(output.map((line) => `  ${line}`))}\n`;
}

export function writeFolder(folder, files) {
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

/** Throws unless a run ended as it should, so that a broken engine cannot look fast. */
export function verify(name, run, { code = 0, stdout, stderr = '' }) {
  if (run.code === code && (stdout === undefined || run.stdout === stdout) && run.stderr.includes(stderr)) return run;
  throw new Error(
    `${name} exited with ${run.code}, printing:\n${run.stdout.slice(0, 500)}\n${run.stderr.slice(-2000)}`,
  );
}

export function success(lines) {
  return `output_data:\n${lines.map((line) => `    ${line}\n`).join('')}output_id: success\n`;
}
