// Texts, logs and diagnostics, wherever they appear.
import { formatDuration } from '../../schema/units.ts';
import type { StoredDiagnostic } from '../../record/format/format.ts';
import { LOG_HEAD, type Log, type Run } from '../../record/read/run.ts';
import { count } from '../../util/wording.ts';
import { abridgeText } from './abridge.ts';
import { markup, type Markup, type Part } from './markup.ts';

const LONGEST_MESSAGE = 20_000;
const LONGEST_LINE = 2000;

export function textBlock(text: string, room = LONGEST_MESSAGE): Markup {
  return markup`<pre>${abridgeText(text, room)}</pre>`;
}

export function folded(title: string, content: Part): Markup {
  return markup`<details class="folded"><summary>${title}</summary>${content}</details>`;
}

export function sinceStart(time: number, run: Run): string {
  return `+${formatDuration(Math.max(0, time - run.startedAt))}`;
}

/** The start and the end of a log, with more of the end. */
export function logBlock({ lines, omitted }: Log, run: Run, room: number): Markup {
  const longest = Math.min(LONGEST_LINE, room / 2);
  const fitting = (some: Log['lines'], space: number): number => {
    const over = some.findIndex((line) => (space -= Math.min(line.message.length, longest) + 20) < 0);
    return over < 0 ? some.length : over;
  };
  const head = fitting(lines.slice(0, LOG_HEAD), room / 4);
  const tail = Math.max(1, fitting(lines.slice(omitted > 0 ? LOG_HEAD : head).reverse(), (3 * room) / 4));
  const tailStart = Math.max(head, lines.length - tail);
  const missing = omitted + tailStart - head;
  const show = ({ time, level, message }: Log['lines'][number]): Part => {
    const text = abridgeText(message.trimEnd(), longest);
    const isAlarm = level === 'warning' || level === 'error';
    return markup`<i>${sinceStart(time, run).padEnd(8)}</i>${isAlarm ? markup`<b>${level}:</b> ${text}` : text}${'\n'}`;
  };
  return markup`<pre>
    ${lines.slice(0, head).map(show)}
    ${missing > 0 && markup`<i>… ${count(missing, 'line')} left out</i>${'\n'}`}
    ${lines.slice(tailStart).map(show)}
  </pre>`;
}

function place({ file, line, column }: Pick<StoredDiagnostic, 'file' | 'line' | 'column'>): Part {
  const parts = [file, line, column].filter((part) => part !== undefined);
  return file !== undefined && markup` <code class="soft">${parts.join(':')}</code>`;
}

export function diagnosticBlock(diagnostic: StoredDiagnostic): Markup {
  const { message, excerpt, hint, notes = [] } = diagnostic;
  const [first = '', ...quoted] = message.split('\n');
  const source =
    excerpt &&
    markup`<pre>
      <i>${diagnostic.line} │ </i>${excerpt.text.slice(0, excerpt.start)}
      <mark>${excerpt.text.slice(excerpt.start, excerpt.end)}</mark>${excerpt.text.slice(excerpt.end)}
    </pre>`;
  return markup`<div class="diagnostic">
    <p><strong>${abridgeText(first, LONGEST_LINE)}</strong>${place(diagnostic)}</p>
    ${quoted.length > 0 && textBlock(quoted.join('\n'))}
    ${source}
    ${notes.map((note) => markup`<p class="note">${abridgeText(note.message, LONGEST_LINE)}${place(note)}</p>`)}
    ${hint !== undefined && markup`<p class="note">Hint: ${hint}</p>`}
  </div>`;
}

/** The first few of a list, and how many more there are. */
export function firstFew<T>(all: readonly T[], most: number, show: (one: T) => Part): Part {
  const more = all.length - most;
  return [all.slice(0, most).map(show), more > 0 && markup`<span class="soft"> and ${count(more, 'other')}</span>`];
}
