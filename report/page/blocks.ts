// Texts, logs and diagnostics, wherever they appear.
import { formatDuration } from '../../schema/units.ts';
import type { StoredDiagnostic } from '../../record/format/format.ts';
import { abridgeLog, LONGEST_LINE, type Log } from '../../record/read/log.ts';
import type { Run } from '../../record/read/run.ts';
import { abridgeText } from '../../util/abridge-text.ts';
import { count } from '../../util/wording.ts';
import { markup, type Markup, type Part } from './markup.ts';

const LONGEST_MESSAGE = 20_000;

export function textBlock(text: string, room = LONGEST_MESSAGE): Markup {
  return markup`<pre>${abridgeText(text, room)}</pre>`;
}

export function folded(title: string, content: Part): Markup {
  return markup`<details class="folded"><summary>${title}</summary>${content}</details>`;
}

export function sinceStart(time: number, run: Run): string {
  return `+${formatDuration(Math.max(0, time - run.startedAt))}`;
}

export function logBlock(log: Log, run: Run, room: number): Markup {
  const { lines, omitted, head = 0 } = abridgeLog(log, room);
  const show = ({ time, level, message }: Log['lines'][number]): Part => {
    const text = message.trimEnd();
    const isAlarm = level === 'warning' || level === 'error';
    return markup`<i>${sinceStart(time, run).padEnd(8)}</i>${isAlarm ? markup`<b>${level}:</b> ${text}` : text}${'\n'}`;
  };
  return markup`<pre>
    ${lines.slice(0, head).map(show)}
    ${omitted > 0 && markup`<i>… ${count(omitted, 'line')} left out</i>${'\n'}`}
    ${lines.slice(head).map(show)}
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
