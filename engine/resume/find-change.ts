// Compares a step that is being rehearsed with its record. Each answer completes "it runs again: …".
import { existsSync } from 'node:fs';
import type { ValueMap } from '../../schema/value.ts';
import { digestPath } from '../../util/path-digest.ts';
import { quote } from '../../util/wording.ts';
import type { StepRun } from '../run/step-run.ts';
import type { Session } from '../session.ts';
import { UNCOMPARABLE } from '../step-context.ts';
import { USAGE_STAGE } from '../usage.ts';
import { CONDITIONS, timeLimitOf, type Fingerprints } from './fingerprints.ts';
import type { Script } from './script.ts';

/** The first release did not look at mounts, and it held a digest of a loop's text, which its items now stand for. */
const isNewSinceFirstRevision = (name: string): boolean => name.startsWith('the mounted ') || name === 'workflow';

function allFields({ evaluations }: StepRun): ValueMap {
  return new Map([...evaluations.values()].flatMap(({ values }) => [...(values ?? [])]));
}

/** What has changed in the workflow, or in the values that reach the step. */
export function findChangeInRun(step: StepRun, script: Script, fingerprints: Fingerprints): string | undefined {
  const { fingerprint, hasStarted, whyIncomplete } = script;
  const isFirstRevision = fingerprint.revision === undefined;
  const faulty = [...step.evaluations.values()].find(({ values }) => !values);
  if (faulty) return 'its fields can no longer be computed';
  // Work that was not finished may not have lasted until its `stop_if` was known.
  const fields = fingerprints.fieldsOf(step, { stop: !isFirstRevision && !whyIncomplete });
  const field = firstDifference(
    fingerprint.fields,
    fields,
    (name) => whyIncomplete !== undefined && !(name in fields) && isStop(step, name),
  );
  if (field !== undefined) return `its ${quote(field)} changed`;
  // It did no work, so it is not tied to the steps around it.
  if (!hasStarted && (whyIncomplete || script.outcome === 'disabled')) return undefined;
  if (fingerprints.basisOf(step, { isFirstRevision }) !== fingerprint.basis)
    return 'what it waits for or overlaps has changed, or has run again';
  const newlyRead = findNewlyRead(step, script);
  if (newlyRead !== undefined) return `its ${newlyRead} is now read, and only the end of that was kept`;
  if (lacksUsage(step, script)) return 'what it uses is now read, and that was not measured';
  const objection = step.plan.definition.whyNotReusable?.(step, allFields(step), script.stages.at(-1)?.data);
  if (objection !== undefined && !whyIncomplete) return objection;
  const isTooSlow = (fingerprint.durationMs ?? 0) > (timeLimitOf(step) ?? Infinity);
  return isTooSlow ? 'it took longer than its timeout now allows' : undefined;
}

/** A field of the step's result that was cut because nothing read it, and that something reads now. */
function findNewlyRead(step: StepRun, { stages, cut }: Script): string | undefined {
  const { stage = '', output = '' } = stages.at(-1) ?? {};
  return cut?.find(({ field, unread }) => unread && step.isRead(stage, output, field))?.field;
}

function lacksUsage({ usageWanted: wanted }: StepRun, { usage, stages }: Script): boolean {
  if (!wanted.seconds || stages.at(-1)?.stage !== USAGE_STAGE) return false;
  return !usage || (wanted.figures && usage.cpu_seconds === undefined) || (wanted.services && !usage.services);
}

function isStop({ plan }: StepRun, name: string): boolean {
  return [...plan.stages.values()].some(({ stage, fields }) => stage.role === 'stop' && fields.has(name));
}

/** What has changed outside the run: an image, a file that the step is given, or one that it left. */
export async function findChangeOutside(
  step: StepRun,
  script: Script,
  fingerprints: Fingerprints,
  session: Session,
): Promise<string | undefined> {
  const { fingerprint, artifacts, hasStarted, outcome } = script;
  const didWork = hasStarted || outcome === 'succeeded';
  const loaded = didWork
    ? await step.plan.definition.environment?.(allFields(step), { session, signal: session.signal })
    : undefined;
  const now = { ...fingerprints.writtenFor(step), ...loaded };
  const unknown =
    step.plan.resume === 'check' ? Object.keys(now).find((name) => now[name] === UNCOMPARABLE) : undefined;
  if (unknown !== undefined) return `${unknown} cannot be compared (resume: reuse would trust it)`;
  const isIgnored = (name: string): boolean =>
    now[name] === UNCOMPARABLE ||
    (Object.hasOwn(CONDITIONS, name) && !fingerprints.isInMeasuredLoop) ||
    (!didWork && name !== 'definition') ||
    (fingerprint.revision === undefined && isNewSinceFirstRevision(name));
  const part = firstDifference(fingerprint.environment, now, isIgnored);
  if (part !== undefined) return part.startsWith('the ') ? `${part} changed` : `its ${part} changed`;
  for (const path of artifacts) {
    if (!existsSync(path)) return `its artifact ${path} is gone`;
    const recorded = fingerprint.artifacts?.[path];
    if (recorded && recorded !== (await digestPath(path, session.signal).catch(() => undefined)))
      return `its artifact ${path} has changed`;
  }
  return undefined;
}

type Digests = Readonly<Record<string, string>>;

function firstDifference(a: Digests, b: Digests, isIgnored: (name: string) => boolean): string | undefined {
  return Object.keys({ ...a, ...b }).find((name) => a[name] !== b[name] && !isIgnored(name));
}
