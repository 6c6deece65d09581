// Draws one metric over many runs, with a line for each group.
import * as Plot from '@observablehq/plot';
import { asFraction } from '../../statistics/change.ts';
import { medianOf } from '../../statistics/summary.ts';
import { hasChanged, type Course, type History } from '../history/history.ts';
import { chartRange, findingsOf } from '../history/wording.ts';
import { describeGroup } from '../results/wording.ts';
import { newDocument, PALETTE, yAxis, type SvgNode } from './draw.ts';
import { ALARM } from './layout.ts';

const SIZE = { width: 1240, height: 340, marginLeft: 64, marginRight: 40, marginTop: 26, marginBottom: 44 };
const MOST_TICKS = 10;
const MOST_RUNS_WITH_DOTS = 120;
/** The first runs, whose median is a group's starting level. */
const STARTING_RUNS = 5;
const LEAST_SPAN = 0.2;
const GREY = '#8a93a0';

/** Many groups have many levels. As changes from their starting levels they share one band, and a change leaves it. */
function fromStart({ medians }: Course): (number | null)[] {
  const start = medianOf(medians.filter((median) => median !== null).slice(0, STARTING_RUNS));
  return medians.map((median) => (median === null ? null : asFraction(median - start, start)));
}

/** `courses` are those of one metric, with the changed ones first. Gives the colours of the first few too. */
export function drawHistory(courses: readonly Course[], history: History): { drawing: SvgNode; colors: string[] } {
  const { runs } = history;
  const areFew = courses.length <= PALETTE.length;
  const colors = PALETTE.slice(
    0,
    areFew ? courses.length : Math.min(PALETTE.length - 1, courses.filter(hasChanged).length),
  );
  const lines = courses.map((course, index) => ({
    course,
    values: areFew ? course.medians : fromStart(course),
    color: colors[index] ?? GREY,
  }));
  const points = lines
    .toReversed()
    .flatMap(({ values, color }, line) => values.flatMap((y, x) => (y === null ? [] : { x, y, color, line })));
  const marked = lines.flatMap(({ course, values }) => {
    const findings = findingsOf(course, history);
    return course.changes.map(({ index: x }, at) => ({
      x,
      y: values[x],
      color: findings[at]?.direction === 'worse' ? ALARM : 'currentColor',
      title: `${describeGroup(course.newest)}\n${findings[at]?.text}`,
    }));
  });
  const [grey, coloured] = [true, false].map((isGrey) => points.filter(({ color }) => (color === GREY) === isGrey));
  const every = Math.ceil(runs.length / MOST_TICKS);
  const ticks = [...runs.keys()].filter((place) => place % every === 0);
  const tickFormat = (place: number): string => `${place + 1}\n${runs[place]?.start?.slice(0, 10) ?? ''}`;
  const line = { x: 'x', y: 'y', z: 'line', stroke: 'color', clip: !areFew };
  const drawing = Plot.plot({
    document: newDocument(),
    ...SIZE,
    x: { type: 'linear', domain: [-0.5, runs.length - 0.5], axis: null },
    y: areFew
      ? yAxis(
          points.map(({ y }) => y),
          [],
          courses[0]?.newest.unit,
        )
      : {
          domain: chartRange([[0], ...lines.map(({ values }) => values)], LEAST_SPAN),
          nice: true,
          grid: true,
          ticks: 6,
          tickFormat: '+~%',
          label: "change from each group's first runs",
          labelArrow: 'none',
        },
    color: { type: 'identity' },
    marks: [
      Plot.axisX(ticks, { tickFormat, label: 'run', labelAnchor: 'right', labelArrow: 'none' }),
      Plot.ruleX(new Set(marked.map(({ x }) => x - 0.5)), { strokeOpacity: 0.35, strokeDasharray: '4 3' }),
      Plot.line(grey, { ...line, strokeWidth: 0.6, strokeOpacity: 0.3, className: 'medians' }),
      Plot.line(coloured, { ...line, strokeWidth: 1.5, className: 'medians' }),
      areFew && runs.length <= MOST_RUNS_WITH_DOTS ? Plot.dot(coloured, { x: 'x', y: 'y', fill: 'color', r: 2 }) : null,
      Plot.dot(marked, {
        x: 'x',
        y: 'y',
        r: 7,
        stroke: 'color',
        strokeWidth: 2,
        fill: 'transparent',
        title: 'title',
        className: 'changes',
      }),
    ],
  }) as SvgNode;
  return { drawing, colors };
}
