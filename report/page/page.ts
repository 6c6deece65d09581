// What the parts of one report share: which items it has room for, and how much room each step's text gets.
import { statusOf } from '../../engine/step-ending.ts';
import { everyStep, type Item, type Run, type RecordedStep } from '../../record/read/run.ts';
import { criticalPath, type CriticalPath } from './critical-path.ts';
import { markup, type Markup } from './markup.ts';

/** Past this many rows of items and their steps a browser is slow to open the page. */
const MOST_ROWS = 25_000;
/** In characters, for the outputs of all steps together, and as much again for their logs. */
const ROOM = { all: 4_000_000, most: 40_000, least: 200 };

export function hasFailed(step: RecordedStep): boolean {
  return step.ended !== undefined && statusOf(step.ended) === 'failed';
}

export function needsAttention(item: Item): boolean {
  return !item.ended || item.ended.failed === true;
}

/** Failed and unfinished items come first. */
function chooseItems(steps: readonly RecordedStep[]): Set<Item> {
  const chosen = new Set<Item>();
  let rows = 0;
  const choose = (within: readonly RecordedStep[], wanted: (item: Item) => boolean): void => {
    for (const item of within.flatMap((step) => step.items ?? []).filter(wanted)) {
      if (rows >= MOST_ROWS) return;
      if (!chosen.has(item)) rows += 1 + item.steps.length;
      chosen.add(item);
      choose(item.steps, wanted);
    }
  };
  choose(steps, needsAttention);
  choose(steps, () => true);
  return chosen;
}

export class Page {
  readonly run: Run;
  /** Where the page will be, if that is known. */
  readonly folder: string | undefined;
  /** At every depth. */
  readonly steps: readonly RecordedStep[];
  readonly critical: CriticalPath;
  readonly shownItems: ReadonlySet<Item>;
  readonly #anchors = new Map<string, string>();
  readonly #room: number;
  readonly #failureRoom: number;

  constructor(run: Run, folder?: string) {
    this.run = run;
    this.folder = folder;
    this.steps = [...everyStep(run.steps)];
    this.critical = criticalPath(run);
    this.shownItems = chooseItems(run.steps);
    const shown = [run, ...this.shownItems].flatMap(({ steps }) => steps);
    shown.forEach((step, index) => this.#anchors.set(step.path, `s${index}`));
    const share = (sharers: number): number => Math.max(ROOM.least, Math.min(ROOM.most, ROOM.all / sharers));
    this.#room = share(shown.length);
    this.#failureRoom = share(shown.filter(hasFailed).length);
  }

  roomFor(step: RecordedStep): number {
    return hasFailed(step) ? this.#failureRoom : this.#room;
  }

  anchorOf(path: string): string | undefined {
    return this.#anchors.get(path);
  }

  linkTo(path: string): Markup {
    const anchor = this.anchorOf(path);
    return anchor ? markup`<a href="#${anchor}"><code>${path}</code></a>` : markup`<code>${path}</code>`;
  }

  /** Where a moment lies along the timeline, in percent. */
  position(time: number): number {
    const { startedAt, endedAt } = this.run;
    return Math.max(0, Math.min(100, (100 * (time - startedAt)) / Math.max(1, endedAt - startedAt)));
  }
}
