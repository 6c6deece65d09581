// Decides which of a metric's labels goes where in its plot.
import { compareLabels, groupBy, labelNames, labelOf, type Label, type MetricGroup } from '../results/groups.ts';
import { describeLabels } from '../results/wording.ts';

/** Red is kept for bounds and failures. */
export const ALARM = '#e0352b';
export const DOUBT = '#c77d00';
const LONGEST_TICK = 24;

/** A label that differs between the groups. A group that lacks it has the value `undefined`. */
export interface Dimension {
  readonly name: string;
  /** The place of each value: in numeric order where it is a number. */
  readonly places: ReadonlyMap<Label | undefined, number>;
}

/** One of the small multiples. */
export interface Panel {
  /** The labels that its groups share. It is empty if it is the only panel. */
  readonly title: string;
  readonly groups: readonly MetricGroup[];
}

export interface Layout {
  readonly x?: Dimension | undefined;
  readonly color?: Dimension | undefined;
  readonly panels: readonly Panel[];
}

function dimensionOf(groups: readonly MetricGroup[], name: string): Dimension {
  const values = [...new Set(groups.map((group) => labelOf(group, name)))].sort(compareLabels);
  return { name, places: new Map(values.map((value, place) => [value, place])) };
}

/** A label's value on an axis or in a legend. */
export function tickText(label: Label | undefined): string {
  const text = String(label ?? 'none').replace(/\s+/g, ' ');
  const half = LONGEST_TICK / 2;
  return text.length > LONGEST_TICK ? `${text.slice(0, half - 1)}…${text.slice(-half)}` : text;
}

export function placeOf(group: MetricGroup, dimension: Dimension | undefined): number {
  return dimension?.places.get(labelOf(group, dimension.name)) ?? 0;
}

/** The label with the most values goes on the x axis, the next gives the colour, and the rest make the panels. */
export function layOut(groups: readonly MetricGroup[]): Layout {
  const [x, color, ...rest] = labelNames(groups)
    .map((name) => dimensionOf(groups, name))
    .filter(({ places }) => places.size > 1)
    .sort((a, b) => b.places.size - a.places.size);
  const split = (by: readonly (Dimension | undefined)[]): MetricGroup[][] => [
    ...groupBy(groups, (group) => by.map((dimension) => placeOf(group, dimension)).join()).values(),
  ];
  // A label that follows from the others, as a file's size does from its name, would only scatter the points.
  const facets: Dimension[] = [];
  for (const dimension of rest) {
    if (split([x, color, ...facets, dimension]).length > split([x, color, ...facets]).length) facets.push(dimension);
  }
  const names = facets.map(({ name }) => name);
  const panels = split(facets).map((some) => ({ title: describeLabels(some[0]?.labels ?? {}, names), groups: some }));
  return { x, color, panels };
}
