// What `compare` makes of a matrix: its cells, the order of their versions in each round, and how many rounds there are.
import type { Rounds, Variant } from '../../engine/loop.ts';
import { flatten } from '../../engine/metrics/labels.ts';
import { areEqual, digest } from '../../engine/resume/digest.ts';
import type { Value, ValueMap } from '../../schema/value.ts';
import { groupBy } from '../../util/group-by.ts';

const DEFAULT_ROUNDS: Rounds = { fewest: 4, most: 50 };

/** The combinations that differ only in the compared list. */
export interface Cell {
  /** The values that they share. */
  readonly shared: ValueMap;
  /** Each with its place among the matrix's combinations. */
  readonly members: readonly { readonly at: number; readonly variant: Variant }[];
}

export function roundsOf(repeat: Value | undefined, maxRepeat: Value | undefined): Rounds {
  const most = Number(maxRepeat ?? repeat ?? DEFAULT_ROUNDS.most);
  return { fewest: Number(repeat ?? Math.min(DEFAULT_ROUNDS.fewest, most)), most };
}

/** Samples are grouped by the text of their labels, so values that are spelled alike cannot be told apart. */
export function spellingOf(value: Value): string {
  return JSON.stringify(flatten(value).map(String).sort());
}

/** `name` is that of the compared list. */
export function cellsOf(name: string, matrix: ValueMap, combinations: readonly ValueMap[]): Cell[] {
  const [base = null] = matrix.get(name) as Value[];
  const sharedIn = (combination: ValueMap): ValueMap => new Map([...combination].filter(([key]) => key !== name));
  const byCell = groupBy(combinations.entries(), ([, combination]) => digest(sharedIn(combination)));
  return Array.from(byCell.values(), (entries, cell) => ({
    shared: sharedIn(entries[0]?.[1] as ValueMap),
    members: entries.map(([at, combination]) => {
      const value = combination.get(name) ?? null;
      return {
        at,
        variant: {
          cell,
          isBase: areEqual(value, base),
          name: flatten(new Map([[name, value]]))
            .map((label) => label.join('='))
            .join(' '),
        },
      };
    }),
  }));
}

/**
 * The order depends on nothing but the cell and the round, so a resumed run has the same one. Every other round reverses
 * the one before, which cancels a steady drift and any gain from going first.
 */
export function inOrderOfRound({ shared, members }: Cell, round: number): Cell['members'] {
  const draws = members.map((member, place) => ({
    member,
    lot: digest([shared, BigInt(Math.floor(round / 2)), BigInt(place)]),
  }));
  const order = draws.sort((a, b) => (a.lot < b.lot ? -1 : 1)).map(({ member }) => member);
  return round % 2 === 0 ? order : order.reverse();
}
