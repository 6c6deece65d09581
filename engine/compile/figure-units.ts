// The figures that the engine itself measures are bare numbers. A metric takes those to be in its own unit, so that
// seconds would pass a bound in milliseconds.
import { inUnit } from '../../expr/index.ts';
import type { Problems } from '../../source/diagnostics/problems.ts';
import { FIGURES } from '../usage.ts';
import type { Template } from './templates/template.ts';

const OF_USAGE = ['seconds', ...FIGURES];
const OF_FAULT = ['down_seconds', 'recovery_seconds'];

/** The unit of a value that is one such figure and nothing more. */
function unitOfFigure(template: Template): string | undefined {
  if (template.kind === 'optional') return unitOfFigure(template.inner);
  if (template.kind !== 'expression') return undefined;
  const [reference] = template.references;
  if (!reference || reference.end - reference.start !== template.node.text.trim().length) return undefined;
  const [top, name] = [reference.fullPath[0], String(reference.fullPath.at(-1))];
  const names =
    top === 'usage' ? OF_USAGE : top === 'steps' && template.expression.type.kind === 'float' ? OF_FAULT : [];
  return !names.includes(name) ? undefined : name.endsWith('bytes') ? 'B' : 's';
}

/** A unit that is not known here may be the user's own word for the figure's. */
function isOtherUnit(own: string, unit: string): boolean {
  try {
    return inUnit(`1 ${own}`, unit) !== 1;
  } catch {
    return false;
  }
}

export function checkFigureUnit(value: Template, subject: string, unit: string | undefined, problems: Problems): void {
  const own = unitOfFigure(value);
  if (own === undefined || unit === undefined || !isOtherUnit(own, unit)) return;
  const hint = `write unit: ${own}; its bounds may still be in ${unit}, as in "500 ${unit}"`;
  problems.error('type-mismatch', `${subject} is in ${own}, but the metric's unit is ${unit}`, value.node, hint);
}
