// Draws one metric with Observable Plot, as SVG that needs no script and no style sheet of its own.
import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { extentOf } from '../../statistics/summary.ts';
import { groupKey, hasFailed, numberIn, type MetricGroup } from '../results/groups.ts';
import type { Assessment } from '../results/judge.ts';
import { describeComparison, describeGroup, formatNumber, statusOf } from '../results/wording.ts';
import { ALARM, DOUBT, placeOf, tickText, type Dimension, type Layout, type Panel } from './layout.ts';

/** As much of a DOM node as it takes to write a drawing out. */
export interface SvgNode {
  readonly localName: string;
  readonly textContent: string | null;
  readonly attributes?: Iterable<{ readonly name: string; readonly value: string }>;
  readonly childNodes: Iterable<SvgNode>;
}

export const PALETTE = ['#2f6fde', '#e69f00', '#0a9e73', '#a15bd6', '#35b4d9', '#9c6b4e', '#e07bb5', '#7d8694'];
const SIZES = { single: [600, 300], few: [420, 240], wide: [1240, 360], multiple: [380, 220] } as const;
/** With more samples than this, a browser is slow to lay out an element for each. */
const MOST_DOTS = 5000;
const CHARACTER_WIDTH = 6.5;
const MARGIN = { left: 64, right: 16 };

/** Colours are easy to tell apart up to the palette's size. Beyond it they run in order, from blue to yellow. */
function paletteOf(amount: number): string[] {
  if (amount <= PALETTE.length) return PALETTE;
  const scale = Plot.scale({
    color: { type: 'linear', scheme: 'viridis', range: [0.27, 0.92], domain: [0, amount - 1] },
  });
  return Array.from({ length: amount }, (_, place) => scale.apply(place) as string);
}

/** One scale for all the panels. It is logarithmic if the samples span more than two powers of ten. */
function yScale(samples: readonly number[], bounds: readonly number[]): Plot.ScaleOptions {
  const measured = extentOf(samples);
  const [low, high] = extentOf([...measured, ...bounds]);
  if (low > 0 && measured[1] / measured[0] > 100) return { type: 'log', domain: [low / 1.3, high * 1.3] };
  const pad = (high - low || Math.abs(high) || 1) * 0.06;
  return { type: 'linear', domain: [low >= 0 ? Math.max(0, low - pad) : low - pad, high + pad] };
}

export function yAxis(samples: readonly number[], bounds: readonly number[], unit = ''): Plot.ScaleOptions {
  const scale = yScale(samples, bounds);
  const top = Math.max(...(scale.domain as number[]).map(Math.abs));
  const isLog = scale.type === 'log';
  const label = `${unit}${isLog ? ' (log scale)' : ''}`.trim() || null;
  return {
    ...scale,
    grid: true,
    ticks: 6,
    label,
    labelArrow: 'none',
    tickFormat: isLog || top >= 1e7 ? '~s' : undefined,
  };
}

/** The project is compiled without the DOM's types. */
export function newDocument(): object {
  return (parseHTML('<!doctype html><html></html>') as unknown as { document: object }).document;
}

/** As many ticks as have room, tilted if their texts are long. */
function xAxis(x: Dimension | undefined, width: number): { axis: Plot.Markish; marginBottom: number } {
  if (!x) return { axis: null, marginBottom: 12 };
  const texts = [...x.places.keys()].map(tickText);
  const longest = texts.reduce((most, text) => Math.max(most, text.length), 0) * CHARACTER_WIDTH + 10;
  const slot = width / texts.length;
  const isTilted = longest > slot && longest > 50;
  const every = Math.ceil((isTilted ? 24 : longest) / slot);
  const places = [...texts.keys()].filter((place) => place % every === 0);
  const tickFormat = (place: number): string => texts[place] ?? '';
  const labelling = { label: tickText(x.name), labelAnchor: 'center', labelArrow: 'none' } as const;
  return {
    axis: Plot.axisX(places, { tickFormat, tickRotate: isTilted ? -45 : 0, ...labelling }),
    marginBottom: isTilted ? 32 + 0.7 * longest : 38,
  };
}

function tooltip(group: MetricGroup): string {
  const { median, reasons = [] } = group;
  const summary = `${statusOf(group)}: median ${formatNumber(median ?? 0)}`;
  return [describeGroup(group), summary, ...reasons, describeComparison(group)].filter(Boolean).join('\n');
}

/** A group at its place in a panel. */
interface Point {
  readonly group: MetricGroup;
  readonly x: number;
  readonly color: string;
}

interface Dot {
  readonly x: number;
  readonly y: number;
  readonly color: string;
}

/** `spread` is the width of a group along x. Its samples lie across that in the order of their taking, so drift shows. */
function dotsOf(points: readonly Point[], samplesOf: (group: MetricGroup) => readonly number[], spread: number): Dot[] {
  return points.flatMap(({ group, x, color }) =>
    samplesOf(group).map((y, index, { length }) => ({ x: x + spread * ((index + 0.5) / length - 0.5), y, color })),
  );
}

/** The run's samples are filled and in colour, and the baseline's hollow and grey. */
function sampleMark(
  dots: readonly Dot[],
  className: 'samples' | 'baseline-samples',
  r: number,
  areMany: boolean,
): Plot.Markish {
  const common = { x: 'x', y: 'y', className };
  const isOwn = className === 'samples';
  const style = isOwn ? { fill: 'color', fillOpacity: 0.45 } : { strokeWidth: 0.8, strokeOpacity: 0.45 };
  if (!areMany) return Plot.dot(dots, { ...common, ...style, r });
  // A line that breaks after each point is one path of round dots.
  const broken = dots.flatMap((dot) => [dot, { ...dot, y: NaN }]);
  return Plot.line(broken, {
    ...common,
    stroke: isOwn ? 'color' : 'currentColor',
    strokeOpacity: 0.3,
    strokeWidth: 1.5,
    strokeLinecap: 'round',
  });
}

function boundMarks(points: readonly Point[], spread: number): Plot.Markish[] {
  const style = { stroke: ALARM, strokeDasharray: '5 3', className: 'bounds' };
  return (['min', 'max'] as const).map((bound) => {
    const bounded = points.filter(({ group }) => group[bound] !== undefined);
    const values = new Set(bounded.map(({ group }) => group[bound]));
    if (values.size === 1 && bounded.length === points.length) return Plot.ruleY([...values], style);
    const [x1, x2] = [-1, 1].map((side) => bounded.map(({ x }) => x + side * spread * 0.6));
    return Plot.ruleY(bounded, { y: ({ group }: Point) => group[bound], x1, x2, ...style });
  });
}

/** Gives a drawing for each panel, and a colour for each value of `layout.color`. Every group must have a sample. */
export function drawPanels(
  layout: Layout,
  pairedWith: Assessment['pairedWith'],
): { drawings: SvgNode[]; palette: string[] } {
  const { x, color, panels } = layout;
  const all = panels.flatMap(({ groups }) => groups);
  const [places, colors] = [x?.places.size ?? 1, color?.places.size ?? 1];
  const size =
    places * colors > 60 && panels.length < 3 ? 'wide' : panels.length > 1 ? 'multiple' : x ? 'single' : 'few';
  const [width, height] = SIZES[size];
  const innerWidth = width - MARGIN.left - MARGIN.right;
  // A few colours stand side by side at each place. Many share it.
  const lanes = colors <= PALETTE.length ? colors : 1;
  const lane = Math.min(0.8 / lanes, (x ? 70 : 200) / (innerWidth / places));
  const spread = 0.7 * lane;
  const radius = Math.max(1.2, Math.min(4, (lane * innerWidth) / places / 2, 30 / colors));
  const palette = paletteOf(colors);
  const samplesBefore = (group: MetricGroup): readonly number[] => pairedWith.get(groupKey(group))?.samples ?? [];
  const samples = all.flatMap((group) => [...group.samples, ...samplesBefore(group)]);
  const areMany = samples.length > MOST_DOTS;
  const dotRadius = Math.max(1, 0.65 * radius);
  const isNumeric = x !== undefined && [...x.places.keys()].every((label) => numberIn(label) !== undefined);
  const y = yAxis(
    samples,
    all.flatMap(({ min, max }) => [min ?? [], max ?? []].flat()),
    all[0]?.unit,
  );
  const document = newDocument();

  const draw = ({ groups }: Panel): SvgNode => {
    const points = groups.map((group): Point => {
      const shade = placeOf(group, color);
      const shift = lanes === 1 ? 0 : lane * (shade - (lanes - 1) / 2);
      return { group, x: placeOf(group, x) + shift, color: palette[shade] as string };
    });
    const median = { x: 'x', y: ({ group }: Point) => group.median };
    const baseline = ({ group }: Point): number | undefined => group.baseline?.median;
    const [y1, y2] = [0, 1].map((end) => points.map(({ group }) => group.interval?.[end]));
    const failed = points.filter(({ group }) => hasFailed(group));
    const unsure = points.filter(({ group }) => group.verdict === 'inconclusive');
    const { axis, marginBottom } = xAxis(x, innerWidth);
    return Plot.plot({
      document,
      ...{ width, height: height + marginBottom, marginTop: 26, marginBottom },
      ...{ marginLeft: MARGIN.left, marginRight: MARGIN.right },
      x: { type: 'linear', domain: [-0.5, places - 0.5], axis: null },
      y,
      color: { type: 'identity' },
      marks: [
        axis,
        sampleMark(dotsOf(points, samplesBefore, spread), 'baseline-samples', dotRadius, areMany),
        sampleMark(
          dotsOf(points, (group) => group.samples, spread),
          'samples',
          dotRadius,
          areMany,
        ),
        ...boundMarks(points, spread),
        isNumeric ? Plot.line(points, { ...median, stroke: 'color', strokeWidth: 1, sort: 'x' }) : null,
        Plot.ruleX(points, { x: 'x', y1: baseline, y2: median.y, stroke: 'currentColor', strokeOpacity: 0.25 }),
        Plot.dot(points, {
          x: 'x',
          y: baseline,
          symbol: 'diamond2',
          r: radius,
          strokeWidth: radius / 3,
          strokeOpacity: 0.7,
          className: 'baselines',
        }),
        Plot.ruleX(points, { x: 'x', y1, y2, stroke: 'color', strokeWidth: 0.6 * radius, className: 'intervals' }),
        Plot.dot(failed, { ...median, r: radius + 4, stroke: ALARM, strokeWidth: 1.5, className: 'failures' }),
        Plot.dot(unsure, {
          ...median,
          r: radius + 4,
          stroke: DOUBT,
          strokeWidth: 1.5,
          strokeDasharray: '3 2',
          className: 'doubts',
        }),
        Plot.dot(points, {
          ...median,
          r: radius,
          fill: 'color',
          title: ({ group }: Point) => tooltip(group),
          className: 'medians',
        }),
      ],
    }) as SvgNode;
  };
  return { drawings: panels.map(draw), palette };
}
