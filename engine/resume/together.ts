// The items of a pair say something only if they were measured side by side, so they are reused all or not at all.
import type { KeyedRequest } from '../run/driver.ts';
import type { Decision } from './decision.ts';

/** Whether no step of these items has to run, and one run did the work of them all. */
export async function wereMeasuredTogether(
  items: readonly KeyedRequest[],
  decide: (item: KeyedRequest) => Promise<Decision>,
): Promise<boolean> {
  const origins = new Set<string>();
  for (const item of items) {
    const { fates, outcome } = await decide(item);
    if (!outcome) return false;
    for (const fate of fates.values())
      if (fate.kind === 'reuse' && fate.script.hasStarted) origins.add(fate.script.fingerprint.origin);
  }
  return origins.size <= 1;
}
