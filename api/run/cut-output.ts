import type { Session } from '../../engine/session.ts';
import { withoutCutMarks } from '../../schema/cut-text.ts';
import type { Value } from '../../schema/value.ts';
import { count } from '../../util/wording.ts';

/** The run's output as it is given out. Text that was cut loses its mark, and one warning takes the place of all. */
export function unmarkCutOutput(data: Value, session: Session): Value {
  const reasons = new Set<string>();
  const unmarked = withoutCutMarks(data, (reason) => reasons.add(reason));
  const [first] = reasons;
  if (first === undefined) return data;
  const others = reasons.size > 1 ? `; the same goes for ${count(reasons.size - 1, 'other text')}` : '';
  const diagnostic = session.diagnose({
    severity: 'warning',
    code: 'limit',
    message: `the output holds text that is not whole: ${first}${others}`,
    hint: 'have the step write it to a file, and keep that as an artifact',
  });
  session.emit({ type: 'warning', diagnostic });
  return unmarked;
}
