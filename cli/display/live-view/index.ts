// The display for a run on a terminal.
import type { Diagnostic, LogLevel, MetricResults, RunEvent } from '../../../index.ts';
import type { Display } from '../contract.ts';
import { isShown } from '../log.ts';
import { liveFrame, summary, type Window } from './frame.ts';
import { FRAME_MS } from './rows.ts';
import { RunState } from './run-state.ts';
import { Screen } from './screen.ts';

/** These stop the process with no `exit` event. */
const ABRUPT_SIGNALS = process.platform === 'win32' ? [] : (['SIGTSTP'] as const);

/** A step may be measuring this machine, so after a while with no news the view is drawn only once a second. */
const LIVELY_FRAMES = 16;
const IDLE_FRAME_MS = 1000;

export interface LiveViewOptions {
  readonly terminal: NodeJS.WriteStream;
  readonly level: LogLevel;
  readonly color: boolean;
  /** Makes the plain log, whose lines scroll above the view. */
  readonly plain: (write: (text: string) => void, level: LogLevel) => Display;
}

/** Whether the log's line for an event says more than the view can. */
function isNews(event: RunEvent): boolean {
  // A loop's row counts what its items reuse.
  if (event.type === 'step-resumed') return !event.step.includes('[');
  return event.type === 'log' || (event.type === 'run-started' && event.resumedFrom !== undefined);
}

export class LiveView implements Display {
  readonly #options: LiveViewOptions;
  readonly #state = new RunState(Date.now());
  readonly #screen: Screen;
  readonly #log: Display;
  readonly #warnings: Display;
  /** Absent once the view has ended. */
  #timer: NodeJS.Timeout | undefined;
  /** Text waits for the next frame, so that a flood of it costs no more drawing. */
  #pending = '';
  #framesSinceNews = 0;

  constructor(options: LiveViewOptions) {
    const { terminal, level, plain } = options;
    const print = (text: string): void => {
      if (!this.#timer) return this.#screen.release(text);
      this.#pending += text;
      this.#wake();
    };
    this.#options = options;
    this.#screen = new Screen((text) => text === '' || terminal.write(text));
    this.#log = plain(print, level);
    this.#warnings = level === 'debug' || !isShown('warning', level) ? this.#log : plain(print, 'warning');
    this.#drawEvery(FRAME_MS);
    terminal.on('resize', this.#draw);
    process.on('exit', this.#release);
    for (const name of ABRUPT_SIGNALS) process.on(name, this.#giveWay);
  }

  handle(event: RunEvent): void {
    this.#state.apply(event);
    if (event.type !== 'log') this.#wake();
    (isNews(event) ? this.#log : this.#warnings).handle(event);
  }

  say(level: LogLevel, message: string): void {
    this.#log.say(level, message);
    if (this.#timer) this.#draw();
  }

  showDiagnostics(diagnostics: readonly Diagnostic[]): void {
    this.#log.showDiagnostics(diagnostics);
  }

  showMetrics(metrics: MetricResults): void {
    this.#log.showMetrics(metrics);
  }

  settle(): void {
    if (!this.#timer) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
    for (const line of summary(this.#state, Date.now(), this.#window)) this.#pending += `${line}\n`;
    this.#release();
    this.#options.terminal.off('resize', this.#draw);
    process.off('exit', this.#release);
    for (const name of ABRUPT_SIGNALS) process.off(name, this.#giveWay);
  }

  /** The last column and row stay free, since writing there wraps or scrolls. A terminal may not know its size. */
  get #window(): Window {
    const { terminal, color } = this.#options;
    return { width: (terminal.columns || 80) - 1, height: (terminal.rows || 24) - 1, color };
  }

  #drawEvery(milliseconds: number): void {
    clearInterval(this.#timer);
    this.#timer = setInterval(() => {
      this.#draw();
      if (++this.#framesSinceNews === LIVELY_FRAMES) this.#drawEvery(IDLE_FRAME_MS);
    }, milliseconds).unref();
  }

  #wake(): void {
    if (this.#timer && this.#framesSinceNews >= LIVELY_FRAMES) this.#drawEvery(FRAME_MS);
    this.#framesSinceNews = 0;
  }

  #takePending(): string {
    const text = this.#pending;
    this.#pending = '';
    return text;
  }

  readonly #draw = (): void => this.#screen.draw(this.#takePending(), liveFrame(this.#state, Date.now(), this.#window));

  readonly #release = (): void => this.#screen.release(this.#takePending());

  /** Hands the terminal back, and then lets the signal do what it does by default. */
  readonly #giveWay = (name: NodeJS.Signals): void => {
    this.#release();
    process.off(name, this.#giveWay);
    process.kill(process.pid, name);
    process.on(name, this.#giveWay);
  };
}
