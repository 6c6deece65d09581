// Which paths under `$.usage` a workflow may read, and what has to be measured for them.
import type { Problems } from '../../source/diagnostics/problems.ts';
import { suggest } from '../../util/suggest.ts';
import { joinWords, quote } from '../../util/wording.ts';
import { FIGURES, USAGE, type UsageWanted } from '../usage.ts';
import type { Plan, Read, StepLayout } from './plan.ts';
import type { StepTable } from './step-table.ts';

/** `path` follows `$.usage.STEP`. Gives the reason why that cannot be read, if it cannot. */
export function whyNoUsage(
  step: StepLayout,
  [field, service]: readonly string[],
  steps: StepTable,
): string | undefined {
  const subject = field === 'services' && service !== undefined ? steps.find(service) : step;
  if (!subject) return undefined;
  const { usage, partial } = subject.definition;
  if (!usage) return partial ? undefined : `step ${quote(subject.id)} is a ${subject.kind} step, which has no usage`;
  if (usage.whyNoFigures === undefined || (subject === step && !FIGURES.includes(field ?? ''))) return undefined;
  return onlySeconds(subject, usage.whyNoFigures);
}

const onlySeconds = ({ id }: StepLayout, reason: string): string =>
  `only the seconds of step ${quote(id)} can be measured, since ${reason}`;

/** Asks the runtimes of the steps whose figures are wanted, those in loops written in place too. */
export async function refuseUnmeasurable({ steps }: Plan, problems: Problems): Promise<void> {
  for (const step of steps) {
    const { usage, loop } = step.definition;
    if (loop?.plan.enclosure) await refuseUnmeasurable(loop.plan, problems);
    const reason = step.usageWanted.figures ? await usage?.askWhyNoFigures?.() : undefined;
    if (reason) problems.error('unsupported', onlySeconds(step, reason), step.range);
  }
}

/** Checks each `$.usage.STEP.services.ID.FIELD`. `around` are the services of the loops around the plan. */
export function checkServiceUsage({ steps }: Plan, problems: Problems, around: readonly string[] = []): void {
  for (const step of steps.filter(({ usageWanted }) => usageWanted.services)) {
    const services = [...around, ...step.services.map(({ id }) => id)];
    if (step.definition.loop) checkServiceUsage(step.definition.loop.plan, problems, services);
    for (const [top, field, id, figure] of step.reads.map(({ path }) => path)) {
      if (top !== USAGE || field !== 'services' || id === undefined) continue;
      const refuse = (fault: string, hint: string | undefined): void =>
        problems.error('unknown-name', `$.usage.${step.id}.services ${fault}`, step.range, hint);
      if (!services.includes(id))
        refuse(`has no ${quote(id)}`, suggest(id, services) ?? 'list that step under "services"');
      else if (figure !== undefined && !FIGURES.includes(figure))
        refuse(`has no ${quote(figure)} for a service`, `a service has ${joinWords(FIGURES, 'and')}`);
    }
  }
}

/** What the reads of a step itself ask for. */
export function usageWantedBy(reads: readonly Read[], { definition }: StepLayout): UsageWanted {
  const fields = reads.flatMap(({ path: [top, field = 'all'] }) => (top === USAGE ? [field] : []));
  const inBody = definition.loop?.plan.steps.some(({ usageWanted }) => usageWanted.services) ?? false;
  return {
    seconds: fields.length > 0,
    // Its own container also tells when the span of its services begins.
    figures: fields.some((field) => field !== 'seconds') && hasFigures({ definition }),
    services: inBody || fields.some((field) => field === 'all' || field === 'services'),
  };
}

export function hasFigures({ definition: { usage } }: Pick<StepLayout, 'definition'>): boolean {
  return usage !== undefined && usage.whyNoFigures === undefined;
}
