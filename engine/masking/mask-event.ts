// Masks an event. Every text in it, at any depth, is masked unless `TREATMENTS` names its field.
import type { Value } from '../../schema/value.ts';
import type { EventBody, MetricLabels } from '../events.ts';

export interface Masks {
  readonly mask: (text: string) => string;
  maskValue(value: Value): Value;
  maskLabels(labels: MetricLabels): MetricLabels;
}

/**
 * - `keep`: our own words, names from the workflow file and digests, which readers match on, and what is masked already.
 * - `value`: a user's data, in which keys and numbers are masked too.
 * - `labels`: groups that differ only in a secret must still differ.
 * - `keys`: a table of digests by path. A list under that name is masked as usual.
 * - `texts`: a table of a user's texts by a user's names, which may be spelled like fields that are kept.
 */
type Treatment = 'keep' | 'value' | 'labels' | 'keys' | 'texts';

/** The names of the fields within `T`: all, or only those that are a choice such as `'higher' | 'lower'`. */
type FieldsWithin<T, OnlyChoices extends boolean> = T extends readonly (infer Item)[]
  ? FieldsWithin<Item, OnlyChoices>
  : T extends object
    ? {
        [Name in keyof T & string]-?: string extends Name ? never : FieldOf<Name, NonNullable<T[Name]>, OnlyChoices>;
      }[keyof T & string]
    : never;

type FieldOf<Name, Member, OnlyChoices extends boolean> =
  | (OnlyChoices extends false ? Name : [Member] extends [string] ? (string extends Member ? never : Name) : never)
  | (Name extends 'data' | 'diagnostic' | 'diagnostics' ? never : FieldsWithin<Member, OnlyChoices>);

/** The compiler refuses a name that no event has, and asks for each field that is a choice among our own words. */
const TREATMENTS: Record<FieldsWithin<EventBody, true>, 'keep'> & {
  [Name in FieldsWithin<EventBody, false>]?: Treatment;
} = {
  data: 'value',
  labels: 'labels',
  against: 'labels',
  artifacts: 'keys',
  tags: 'texts',
  // Choices.
  type: 'keep',
  outcome: 'keep',
  activity: 'keep',
  level: 'keep',
  state: 'keep',
  fault: 'keep',
  status: 'keep',
  better: 'keep',
  cause: 'keep',
  verdict: 'keep',
  reasons: 'keep',
  // Names and IDs.
  runId: 'keep',
  resumedFrom: 'keep',
  reusedFrom: 'keep',
  workflow: 'keep',
  machine: 'keep',
  step: 'keep',
  by: 'keep',
  after: 'keep',
  waitingFor: 'keep',
  kind: 'keep',
  stage: 'keep',
  output: 'keep',
  outputId: 'keep',
  deployer: 'keep',
  metric: 'keep',
  unit: 'keep',
  undo: 'keep',
  field: 'keep',
  // Digests.
  sourceId: 'keep',
  key: 'keep',
  work: 'keep',
  origin: 'keep',
  basis: 'keep',
  identity: 'keep',
  fields: 'keep',
  environment: 'keys',
  // Diagnostics are masked as they are made, since their excerpts must keep their underlines.
  diagnostic: 'keep',
  diagnostics: 'keep',
  // The run that took these samples has masked their labels.
  baseline: 'keep',
};

const TREATMENT_OF = new Map<string, Treatment>(Object.entries(TREATMENTS));

/** Gives the very same object if it holds no secret. */
function maskMember(member: unknown, treatment: Treatment | undefined, masks: Masks): unknown {
  if (treatment === 'keep' || member === undefined) return member;
  if (treatment === 'value') return masks.maskValue(member as Value);
  if (treatment === 'labels') return masks.maskLabels(member as MetricLabels);
  if (typeof member === 'string') return masks.mask(member);
  if (typeof member !== 'object' || member === null) return member;
  if (Array.isArray(member)) {
    const items = member.map((item) => maskMember(item, undefined, masks));
    return items.every((item, at) => Object.is(item, member[at])) ? member : items;
  }
  const fields = member as Record<string, unknown>;
  if (treatment === 'keys') {
    if (Object.keys(fields).every((key) => masks.mask(key) === key)) return member;
    return Object.fromEntries(Object.entries(fields).map(([key, digest]) => [masks.mask(key), digest]));
  }
  if (treatment === 'texts')
    return Object.fromEntries(Object.entries(fields).map((pair) => pair.map((text) => masks.mask(String(text)))));
  let copy: Record<string, unknown> | undefined;
  for (const name in fields) {
    const field = fields[name];
    if (field === undefined || typeof field === 'boolean') continue;
    const masked = maskMember(field, TREATMENT_OF.get(name), masks);
    if (Object.is(masked, field)) continue;
    copy ??= { ...fields };
    copy[name] = masked;
  }
  return copy ?? member;
}

export function maskEvent(event: EventBody, masks: Masks): EventBody {
  const masked = maskMember(event, undefined, masks) as EventBody;
  // A resumed run must not reuse data that is no longer what the workflow saw.
  const hasOtherData = 'stages' in event && 'stages' in masked && masked.stages !== event.stages;
  return hasOtherData ? { ...masked, masked: true } : masked;
}
