// A step's end as readers take it. Records of 0.1.0 hold no cause, and mark cut text in its first line, so this brings
// their entries up to date. The words that it looks for are those of that release, and so can no longer change.
import type { CutField } from '../../schema/cut-text.ts';
import type { EndCause } from '../../engine/step-ending.ts';
import { isObject } from '../../util/json.ts';
import type { Entry } from './format.ts';

export type StoredEnding = Entry<'step-ended'> & { readonly cause: EndCause };

const CUT_MARK = /^\[arcaflow: this text is not whole: (.*?)\]\n/;

export function storedEnding(entry: Entry<'step-ended'>): StoredEnding {
  if (entry.cause !== undefined) return entry as StoredEnding;
  const { cutShort, message = '', stages } = entry;
  const early = message.includes('timed out')
    ? 'timed-out'
    : /its service ".*" failed/.test(message)
      ? 'service-failed'
      : 'closed';
  const cause = cutShort ? early : 'finished';
  const last = stages.at(-1);
  if (!last || !isObject(last.data)) return { ...entry, cause };
  const data = { ...last.data };
  const cut = ['stdout', 'stderr'].flatMap((field): CutField[] => {
    const text = data[field];
    const [mark, reason = ''] = (typeof text === 'string' && CUT_MARK.exec(text)) || [];
    if (mark === undefined) return [];
    data[field] = (text as string).slice(mark.length);
    return [{ field, reason, unread: reason.includes('was not read by the run that made it') }];
  });
  return cut.length > 0 ? { ...entry, cause, cut, stages: stages.with(-1, { ...last, data }) } : { ...entry, cause };
}
