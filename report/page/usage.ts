// What a step used, for its details.
import type { Entry } from '../../record/format/format.ts';
import { formatNumber } from '../results/wording.ts';
import { markup, type Part } from './markup.ts';

type Usage = NonNullable<Entry<'step-ended'>['usage']>;

function describe({ seconds, cpu_seconds, throttled_seconds, peak_memory_bytes }: Partial<Usage>): string {
  const parts = [
    [seconds, 's'],
    [cpu_seconds, 's of processor time'],
    [throttled_seconds, 's throttled'],
    [peak_memory_bytes && peak_memory_bytes / 2 ** 20, 'MiB of memory at most'],
  ] as const;
  return parts
    .flatMap(([figure, words]) => (figure === undefined ? [] : `${formatNumber(figure)} ${words}`))
    .join(', ');
}

export function usageOf(usage: Usage): Part {
  const services = Object.entries(usage.services ?? {});
  return [describe(usage), services.map(([id, used]) => markup`<br>its service <code>${id}</code>: ${describe(used)}`)];
}
