// Runs the built command as a user would.
import { spawn } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { runtimeEnv, scratchFolder } from './runtimes.ts';

export const CLI = fileURLToPath(new URL('../../dist/cli.cjs', import.meta.url));

/** A new folder that holds these files. */
export function folderWith(files: Record<string, string | Uint8Array>, folder = scratchFolder()): string {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

interface Options {
  cwd?: string;
  /** Added to `runtimeEnv()`. */
  env?: Record<string, string | undefined>;
  stdin?: string;
}

export function startCli(args: string[], { cwd = scratchFolder(), env, stdin = '' }: Options = {}) {
  const child = spawn(process.execPath, [CLI, ...args], { cwd, env: { ...runtimeEnv(), ...env } });
  const text = { stdout: '', stderr: '' };
  child.stdin.on('error', () => {}).end(stdin);
  child.stdout.setEncoding('utf8').on('data', (chunk) => (text.stdout += chunk));
  child.stderr.setEncoding('utf8').on('data', (chunk) => (text.stderr += chunk));
  const done = new Promise<{ code: number | null; stdout: string; stderr: string }>((resolve) => {
    child.on('close', (code) => resolve({ code, ...text }));
  });

  function until<T>(find: () => T | undefined): Promise<T> {
    return new Promise((resolve, reject) => {
      const look = () => {
        const found = find();
        if (found === undefined) return;
        child.stderr.off('data', look);
        resolve(found);
      };
      child.stderr.on('data', look);
      look();
      done.then(() => reject(new Error(`The command ended first. Its stderr:\n${text.stderr}`)));
    });
  }

  return {
    child,
    done,
    /** Waits for text on stderr. */
    printed: (pattern: RegExp) => until(() => pattern.exec(text.stderr) ?? undefined),
    /** Waits for an event that has these fields. Needs `--log-format json`. */
    event: (fields: Record<string, unknown>) =>
      until(() =>
        eventsOf(text.stderr).find((event) => Object.entries(fields).every(([key, value]) => event[key] === value)),
      ),
  };
}

export function runCli(args: string[], options?: Options) {
  return startCli(args, options).done;
}

/** The whole lines of a `--log-format json` log. */
export function eventsOf(stderr: string) {
  return stderr
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}
