import * as t from '../../sdk/t.ts';
import type { Cell, NumberColumn } from '../../source/table/column.ts';

const about = (description: string): { display: { description: string } } => ({ display: { description } });
const text = t.string({ min: 1 });

const check = t.object('Check', {
  column: t.required(text, about('A name in the header.')),
  row: t.optional(text, about('A label in any column, or "last". Left out, every row is checked.')),
  min: t.optional(t.float(), about('No chosen cell is less.')),
  max: t.optional(t.float(), about('No chosen cell is greater.')),
  unit: t.optional(text, about('The unit of min and max, such as ms. Cells are converted to it.')),
  contains: t.optional(text, about('Some chosen cell holds this text.')),
  not_contains: t.optional(text, about('No chosen cell holds this text.')),
});

export const input = t.object('CheckInput', {
  file: t.required(text, about('A relative path starts at the context folder, or else at the working folder.')),
  checks: t.list(check, { min: 1 }),
  columns: t.optional(t.list(text, { min: 1 }), about('The names of the columns, for a file that has no header.')),
  separator: t.optional(text, about('What is between cells. Left out, it is worked out.')),
  decimal_mark: t.optional(t.enumOf(['.', ',']), about('Left out, it is worked out.')),
  encoding: t.optional(text, about('For a file that is neither UTF-8 nor UTF-16, such as windows-1252.')),
});

const verdict = t.object('Verdict', {
  column: t.string(),
  row: t.optional(t.string()),
  passed: t.bool(),
  message: t.required(t.string(), about('The verdict and its reason, in words.')),
  value: t.optional(t.string(), about('The cell that decided, as the file has it.')),
  number: t.optional(t.float(), about('That cell as a number in the unit of the bounds, if a bound decided.')),
  line: t.optional(t.integer(), about("The line of that cell's row, from 1.")),
});

export const outputs = {
  success: t.object('CheckSuccess', { checks: t.list(verdict) }),
  error: t.object('CheckError', {
    error: t.required(t.string(), about('Why the file could not be read, or the message of each check that failed.')),
    checks: t.list(verdict),
  }),
};

export type Input = t.Infer<typeof input>;
export type Check = t.Infer<typeof check>;
export type Verdict = t.Infer<typeof verdict>;

export interface Finding {
  readonly passed: boolean;
  readonly reason: string;
  readonly cell?: Cell | undefined;
  readonly number?: number | undefined;
}

export interface Condition {
  see(cell: Cell): void;
  conclude(column: NumberColumn): Finding;
}
