// What the events so far say of a run. An item is forgotten as it ends, so a long loop takes no more memory.
import type { RunEvent } from '../../../index.ts';
import { LiveMetrics } from './metrics.ts';

export interface Loop {
  /** The most items that it may still come to. */
  total: number;
  readonly mayEndEarly: boolean | undefined;
  ended: number;
  failed: number;
  /** How many steps of its items were reused. */
  reused: number;
  /** The items that are running, by index. */
  readonly items: Map<number, Item>;
}

export interface Item {
  readonly label: string | undefined;
  readonly steps: Map<string, StepView>;
}

export interface StepView {
  readonly id: string;
  /** When its work began or, until then, when its activity did. */
  since: number;
  hasBegun: boolean;
  activity?: RunEvent<'step-activity'>;
  retry?: RunEvent<'step-retrying'>;
  loop?: Loop;
  /** The outputs that it has given, as `stage.output`. */
  readonly outputs: string[];
  end?: Pick<RunEvent<'step-ended'>, 'outcome' | 'message' | 'reused' | 'time'> & { output: string | undefined };
}

export class RunState {
  readonly since: number;
  readonly steps = new Map<string, StepView>();
  /** The pulls that are under way, by image. */
  readonly pulls = new Map<string, RunEvent<'pull'> & { readonly since: number }>();
  readonly metrics = new LiveMetrics();
  start: RunEvent<'run-started'> | undefined;
  end: RunEvent<'run-ended'> | undefined;
  /** The steps of the workflow and of each running item, by what their paths start with. */
  readonly #groups = new Map([['', this.steps]]);

  constructor(since: number) {
    this.since = since;
  }

  apply(event: RunEvent): void {
    this.metrics.apply(event);
    if (event.type === 'run-started') this.start = event;
    else if (event.type === 'run-ended') this.end = event;
    else if (event.type === 'pull') this.#applyPull(event);
    else if (event.type !== 'log' && 'step' in event) this.#applyToStep(event);
  }

  #applyPull(event: RunEvent<'pull'>): void {
    const known = this.pulls.get(event.image);
    if (event.state === 'done' || event.state === 'failed') this.pulls.delete(event.image);
    else this.pulls.set(event.image, { since: event.time, ...known, ...event });
  }

  #place(path: string): [group: Map<string, StepView> | undefined, id: string] {
    const start = path.lastIndexOf('.') + 1;
    return [this.#groups.get(path.slice(0, start)), path.slice(start)];
  }

  #applyToStep(event: Extract<RunEvent, { step: string }>): void {
    const [group, id] = this.#place(event.step);
    if (event.type === 'step-created') group?.set(id, { id, since: event.time, hasBegun: false, outputs: [] });
    const step = group?.get(id);
    if (!step) return;
    switch (event.type) {
      case 'step-activity':
        if (!step.hasBegun && event.activity !== step.activity?.activity) step.since = event.time;
        step.hasBegun ||= event.activity === 'running' || event.activity === 'looping';
        step.activity = event;
        break;
      case 'step-output':
        step.outputs.push(`${event.stage}.${event.output}`);
        break;
      case 'step-retrying':
        step.retry = event;
        break;
      case 'step-ended': {
        const { outcome, message, reused, time, stages } = event;
        step.end = { outcome, message, reused, time, output: stages.at(-1)?.output };
        const outermost = reused && group !== this.steps && this.steps.get(event.step.split('[')[0] ?? '')?.loop;
        if (outermost) outermost.reused++;
        break;
      }
      case 'items-planned':
        step.loop ??= { total: 0, mayEndEarly: event.mayEndEarly, ended: 0, failed: 0, reused: 0, items: new Map() };
        step.loop.total = event.total;
        break;
      case 'item-started': {
        const item = { label: event.label, steps: new Map<string, StepView>() };
        step.loop?.items.set(event.index, item);
        this.#groups.set(`${event.step}[${event.index}].`, item.steps);
        break;
      }
      case 'item-ended':
        this.#groups.delete(`${event.step}[${event.index}].`);
        if (!step.loop) break;
        step.loop.items.delete(event.index);
        if (event.cancelled) break;
        step.loop.ended++;
        if (event.failed) step.loop.failed++;
        break;
      default:
    }
  }
}
