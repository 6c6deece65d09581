// The key `run`: a script that fails as soon as any of its commands does, in a pipe too.
import { exitCodeOf } from '../../deployers/shared/container-exit.ts';

/**
 * Replaces itself with the first shell that has `pipefail`, and gives that the script, which is `$1`. The `sh` of Debian
 * and Ubuntu is dash, which lacks it. Bash is told to follow dash in `echo` and in stopping a `$(…)` at a failure; before
 * 4.4 it can only do the latter.
 */
const CHOOSE_SHELL = [
  '(set -o pipefail) 2>/dev/null && exec /bin/sh -o pipefail -ec "$1"',
  'command -v bash >/dev/null || exec /bin/sh -ec "$1"',
  'bash --norc -O inherit_errexit -c : 2>/dev/null || exec bash --norc --posix -o pipefail -ec "$1"',
  'exec bash --norc -O inherit_errexit -O xpg_echo -o pipefail -ec "$1"',
].join('\n');

/** The program and the arguments that run a script. */
export function shellCommand(script: string): string[] {
  return ['/bin/sh', '-c', CHOOSE_SHELL, 'sh', script];
}

/** What the report shows for a script, without the choosing of the shell. */
export function shownShellCommand(script: string): string[] {
  return ['/bin/sh', '-ec', script];
}

/** Advice on a script's exit code, as a sentence to follow the message, or else empty. */
export function hintOnExit(code: number): string {
  if (code !== exitCodeOf('SIGPIPE')) return '';
  return '. That is SIGPIPE: a command of a pipe was still writing when a later one, such as head, had exited. If that is meant, write (COMMAND || true) | head';
}
