// Draws every comparison of a run in one plot: a row for each, with its pairs, its interval and its tolerance.
import * as Plot from '@observablehq/plot';
import { asFraction, toleratedAt } from '../../statistics/change.ts';
import { extentOf } from '../../statistics/summary.ts';
import type { Candidate } from '../results/groups.ts';
import { describeComparison, describeEstimate, describeGroup, formatChange, withUnit } from '../results/wording.ts';
import { newDocument, PALETTE, type SvgNode } from './draw.ts';
import { ALARM, DOUBT } from './layout.ts';

const WIDTH = 1240;
const ROW_HEIGHT = 30;
const CHARACTER_WIDTH = 6.3;
const LONGEST_NAME = 70;
/** How much of a row's height its pairs are spread over, in the order of their rounds. */
const SPREAD = 0.6;
const COLORS = { regressed: ALARM, inconclusive: DOUBT, improved: PALETTE[2], same: PALETTE[0] };

interface Row {
  readonly group: Candidate;
  readonly y: number;
  readonly color: string | undefined;
  /** As a fraction of the base. Absent if the metric is not judged. */
  readonly tolerance: number | undefined;
}

function rowOf(group: Candidate, y: number): Row {
  const { verdict, base = 1 } = group.compared;
  if (!group.better) return { group, y, color: PALETTE.at(-1), tolerance: undefined };
  return { group, y, color: COLORS[verdict], tolerance: asFraction(toleratedAt(base, group), base) ?? undefined };
}

function pairsOf({ group: { compared, unit }, y, color }: Row): object[] {
  return (compared.values ?? []).map(([base, candidate], index, { length }) => ({
    x: asFraction(candidate - base, base),
    y: y + SPREAD * ((index + 0.5) / length - 0.5),
    color,
    title: `pair ${index + 1}: from ${withUnit(base, unit)} to ${withUnit(candidate, unit)}`,
  }));
}

/** It has room for every estimate and tolerance. An interval or a pair that lies far beyond those is drawn at the edge. */
function domainOf(rows: readonly Row[]): [number, number] {
  const [low, high] = extentOf(
    rows.flatMap(({ group, tolerance = 0.01 }) => [group.compared.change ?? 0, -2 * tolerance, 2 * tolerance]),
  );
  const [least, most] = extentOf([low, high, ...rows.flatMap(({ group }) => group.compared.interval ?? [])]);
  const span = high - low;
  return [Math.max(least, low - span) - 0.08 * span, Math.min(most, high + span) + 0.08 * span];
}

function nameOf({ group }: Row): string {
  const name = describeGroup(group).replace(/\s+/g, ' ');
  return name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME / 2 - 1)}…${name.slice(-LONGEST_NAME / 2)}` : name;
}

function resultOf({ group: { compared, better, unit } }: Row): string {
  return `${better ? `${compared.verdict}  ` : ''}${describeEstimate(compared, unit)}`;
}

export function drawChanges(groups: readonly Candidate[]): SvgNode {
  const rows = groups.map(rowOf);
  const judged = rows.filter(({ tolerance }) => tolerance !== undefined);
  const roomFor = (text: (row: Row) => string): number =>
    24 + CHARACTER_WIDTH * Math.max(...rows.map((row) => text(row).length));
  const [low, high] = [0, 1].map((end) => rows.map(({ group }) => group.compared.interval?.[end]));
  const band = { y1: ({ y }: Row) => y - 0.42, y2: ({ y }: Row) => y + 0.42 };
  const lossLimit = ({ group, tolerance = 0 }: Row): number => (group.better === 'lower' ? tolerance : -tolerance);
  return Plot.plot({
    document: newDocument(),
    ...{ width: WIDTH, height: 48 + ROW_HEIGHT * rows.length, marginTop: 6, marginBottom: 42 },
    ...{ marginLeft: roomFor(nameOf), marginRight: roomFor(resultOf) },
    x: {
      ...{ domain: domainOf(rows), clamp: true, grid: true, ticks: 7 },
      tickFormat: (change: number) => formatChange(change).replace('.0%', '%'),
      ...{ label: 'change from the base', labelAnchor: 'center', labelArrow: 'none' },
    },
    y: { type: 'linear', domain: [rows.length - 0.5, -0.5], axis: null },
    color: { type: 'identity' },
    marks: [
      Plot.rect(judged, {
        ...{ ...band, x1: (row: Row) => -lossLimit(row), x2: lossLimit },
        ...{ fill: 'currentColor', fillOpacity: 0.07, className: 'tolerances' },
      }),
      Plot.ruleX(judged, { ...band, x: lossLimit, stroke: ALARM, strokeDasharray: '4 2', className: 'limits' }),
      Plot.ruleX([0], { strokeOpacity: 0.6 }),
      Plot.dot(rows.flatMap(pairsOf), {
        x: 'x',
        y: 'y',
        r: 2.2,
        fill: 'color',
        fillOpacity: 0.4,
        title: 'title',
        className: 'pairs',
      }),
      Plot.ruleY(rows, { y: 'y', x1: low, x2: high, stroke: 'color', strokeWidth: 2.5, className: 'change-intervals' }),
      Plot.dot(rows, {
        ...{ x: ({ group }: Row) => group.compared.change, y: 'y', r: 5, fill: 'color', className: 'changes' },
        title: ({ group }: Row) => `${describeGroup(group)}\n${describeComparison(group)}`,
      }),
      Plot.text(rows, { y: 'y', text: nameOf, frameAnchor: 'left', textAnchor: 'end', dx: -12 }),
      Plot.text(rows, { y: 'y', text: resultOf, frameAnchor: 'right', textAnchor: 'start', dx: 12, fill: 'color' }),
    ],
  }) as SvgNode;
}
