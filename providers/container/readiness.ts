// The three ways to tell that a container is ready. Each gives a promise that resolves once it is, and never otherwise.
import type { Container } from '../../deployers/container.ts';
import { compilePattern, patternFault } from '../../schema/pattern.ts';
import { messageOf } from '../../util/errors.ts';
import { firstOf } from '../../util/timers.ts';
import type { Ready } from './fields.ts';

const FIRST_POLL_MS = 25;
const SLOWEST_POLL_MS = 500;
/** A check that has not answered by now runs on beside the next. The wait doubles, so that few ever pile up. */
const FIRST_PATIENCE_MS = 2000;

/** What a container and a host step's command have in common. */
export type StartedProcess = Omit<Container, 'archive'>;

export interface Readiness {
  readonly reached: Promise<void>;
  /** What it is still waiting for. */
  explain(): string;
  /** Is given each line of the output. `isEnd` is false if more of the line may follow. */
  see?(text: string, isEnd: boolean): void;
}

export function watchReadiness(
  { log, port }: Ready,
  process: StartedProcess,
  signal: AbortSignal,
  slowestPollMs = SLOWEST_POLL_MS,
): Readiness {
  if (log !== undefined) return byLog(log);
  const check = (): Promise<boolean> => (port === undefined ? process.succeeds(signal) : process.isListening(signal));
  return byPolling(check, signal, slowestPollMs, (hasAnswered) => {
    if (port !== undefined) return `nothing listens on port ${port}`;
    const answer = process.lastReadyAnswer;
    if (answer !== undefined) return `its ready command keeps failing; last it ${answer}`;
    return hasAnswered ? 'its ready command keeps failing' : 'its ready command has not returned';
  });
}

function byLog(source: string): Readiness {
  const whole = compilePattern(source);
  // An unfinished line, such as a prompt, counts too, but `$` and `\b` must not match where it happens to stop. So the
  // pattern must match before one more character, whether that is a letter or not.
  const partialSource = `(?:${source})(?s:.)`;
  const partial = patternFault(partialSource) === undefined ? compilePattern(partialSource) : undefined;
  const matchesSoFar = (text: string): boolean => ['\0', 'x'].every((next) => partial?.test(text + next));
  let resolve: (() => void) | undefined;
  return {
    reached: new Promise((settle) => (resolve = settle)),
    explain: () => `no line of its output matches ${source}`,
    see(text, isEnd) {
      if (!resolve || !(isEnd ? whole.test(text) : matchesSoFar(text))) return;
      resolve();
      resolve = undefined;
    },
  };
}

function byPolling(
  check: () => Promise<boolean>,
  signal: AbortSignal,
  slowestPollMs: number,
  explain: (hasAnswered: boolean) => string,
): Readiness {
  let isReady = false;
  let hasAnswered = false;
  /** Why the latest check could not be made at all. */
  let fault: string | undefined;

  async function poll(resolve: () => void): Promise<void> {
    const checkOnce = async (): Promise<void> => {
      try {
        if (await check()) isReady = true;
        if (isReady) resolve();
        hasAnswered = true;
        fault = undefined;
      } catch (error) {
        if (!signal.aborted) fault = messageOf(error);
      }
    };
    let patience = FIRST_PATIENCE_MS;
    for (let pause = FIRST_POLL_MS; !isReady && !signal.aborted; pause = Math.min(pause * 1.5, slowestPollMs)) {
      if ((await firstOf({ work: checkOnce(), signal, milliseconds: patience })) === 'time') patience *= 2;
      await firstOf({ signal, milliseconds: pause });
    }
  }

  return { reached: new Promise((resolve) => void poll(resolve)), explain: () => fault ?? explain(hasAnswered) };
}
