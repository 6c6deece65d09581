// `arcaflow logs [ID] [STEP]`: what a run's steps printed, from its record.
import { setTimeout as sleep } from 'node:timers/promises';
import { runIds } from '../../record/folder.ts';
import type { Entry } from '../../record/format/format.ts';
import { findRun, listRuns, recordsFolder } from '../../record/index.ts';
import { EntryReader } from '../../record/read/read-entries.ts';
import { readSummary } from '../../record/read/summary.ts';
import { printable } from '../../util/printable.ts';
import { suggest } from '../../util/suggest.ts';
import { quote } from '../../util/wording.ts';
import { CommandError, type CommandContext, type Reply } from '../context.ts';
import { print } from '../stdout.ts';

const POLL_MS = 200;

const withoutIndexes = (path: string): string => path.replace(/\[\d+\]/g, '');

/** `sweep[3].drive` goes by that name, by `sweep.drive` and `drive`, and by the loop's or the item's name. */
function isNamedBy(name: string, path: string): boolean {
  const isInside = (whole: string): boolean => whole.startsWith(name) && /^(?:$|[.[])/.test(whole.slice(name.length));
  return isInside(path) || isInside(withoutIndexes(path)) || path.endsWith(`.${name}`);
}

async function hasStep(folder: string, id: string, name: string): Promise<boolean> {
  for await (const entries of new EntryReader(folder, id).read())
    if (entries.some((entry) => entry.type === 'step-created' && isNamedBy(name, entry.step))) return true;
  return false;
}

/** One word alone may be either. A step of the latest run comes first, since a short name is part of many IDs. */
async function runAndStep(folder: string, context: CommandContext): Promise<[run: string, step?: string]> {
  const [first = 'latest', second] = context.invocation.operands;
  if (first === 'latest' || second !== undefined || /^\d{8}-/.test(first)) return [first, second];
  if (!runIds(folder).some((id) => id.includes(first))) return ['latest', first];
  const [latest] = listRuns(folder, context.runFilter);
  const isStep = latest && !('error' in latest) && (await hasStep(folder, latest.id, first));
  return isStep ? ['latest', first] : [first];
}

/** Gives the entries of a record and, if `follow` is given, those that come until the run ends or that signal aborts. */
async function* entriesOf(folder: string, id: string, follow: AbortSignal | undefined): AsyncIterable<Entry[]> {
  const reader = new EntryReader(folder, id);
  for (;;) {
    // Asked before reading, so that the last lines of a run that ends meanwhile are not missed.
    const isLive = follow && readSummary(folder, id).verdict.status === 'running';
    yield* reader.read();
    if (!isLive || follow.aborted) return;
    await sleep(POLL_MS);
  }
}

/** Each line has its step in front, unless that one step was asked for. */
function linesOf({ step, message }: Entry<'log'>, wanted: string | undefined): string {
  const label = step === wanted ? '' : `${step} | `;
  return `${printable(label + message.replaceAll('\n', () => `\n${label}`))}\n`;
}

export async function logsCommand(context: CommandContext): Promise<Reply> {
  const { invocation, display, signal } = context;
  const folder = recordsFolder(process.env);
  const [which, wanted] = await runAndStep(folder, context);
  const { id } = findRun(folder, which, context.runFilter);
  const otherSteps = new Set<string>();
  const reusedFrom = new Set<string>();
  let isFound = wanted === undefined;
  for await (const entries of entriesOf(folder, id, invocation.flags.follow ? signal : undefined)) {
    let text = '';
    for (const entry of entries) {
      if (!('step' in entry) || entry.step === undefined) continue;
      if (wanted !== undefined && !isNamedBy(wanted, entry.step)) {
        if (entry.type === 'step-created') otherSteps.add(withoutIndexes(entry.step));
        continue;
      }
      isFound = true;
      if (entry.type === 'step-ended' && entry.reused && entry.fingerprint) reusedFrom.add(entry.fingerprint.origin);
      if (entry.type !== 'log') continue;
      // What a step printed has the level `debug`. The rest is about the step, such as that lines were not recorded.
      if (entry.level === 'debug') text += linesOf(entry, wanted);
      else display.say(entry.level, `${entry.level}: ${entry.step}: ${entry.message}`);
    }
    if (!(await print(text)) || signal.aborted) return {};
  }
  if (wanted !== undefined && !isFound && !signal.aborted) {
    const hint = suggest(wanted, otherSteps);
    const norRun = invocation.operands.length === 1 ? `, and no run's ID holds that` : '';
    throw new CommandError(`run ${id} has no step ${quote(wanted)}${norRun}${hint ? `; ${hint}` : ''}`);
  }
  for (const origin of reusedFrom) display.say('info', `what reused steps printed is in: arcaflow logs ${origin}`);
  return {};
}
