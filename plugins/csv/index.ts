// The `csv` plugin: judges a file of results.
import { definePlugin } from '../../sdk/plugin.ts';
import { defineStep, type StepContext } from '../../sdk/step.ts';
import { locate } from '../locate.ts';
import { Judge, toVerdict } from './judge.ts';
import { readTable } from '../../source/table/table.ts';
import { NoHeaderError, UnreadableTableError } from '../../source/table/rows.ts';
import { input, outputs, type Input, type Verdict } from './types.ts';

async function judgeFile(request: Input, { signal, contextFolder }: StepContext): Promise<Verdict[]> {
  const { file, checks, columns: names, separator, encoding, decimal_mark: mark } = request;
  const options = { wanted: checks.map(({ column }) => column), names, separator, encoding, signal };
  let judges: Judge[] = [];
  await readTable(locate(file, contextFolder, UnreadableTableError), options, {
    start: (layout) => (judges = checks.map((check) => new Judge(check, layout, mark))),
    row: (row) => judges.forEach((judge) => judge.see(row)),
  });
  return judges.map((judge) => judge.verdict());
}

const check = defineStep({
  id: 'check',
  display: { name: 'Check a CSV file', description: 'Succeeds only if the cells of a CSV file meet every check.' },
  input,
  outputs,
  volatile: 'the file that it checks may have changed',
  async run(request, context) {
    try {
      const checks = await judgeFile(request, context);
      const failures = checks.filter(({ passed }) => !passed).map(({ message }) => `${request.file}: ${message}`);
      if (failures.length === 0) return { outputId: 'success', data: { checks } };
      return { outputId: 'error', data: { error: failures.join('\n'), checks } };
    } catch (cause) {
      if (!(cause instanceof UnreadableTableError) && !(cause as NodeJS.ErrnoException).syscall) throw cause;
      const hint = cause instanceof NoHeaderError ? '; name the columns with "columns"' : '';
      const reason = `cannot read ${request.file}: ${(cause as Error).message}${hint}`;
      const checks = request.checks.map((unmade) => toVerdict(unmade, { passed: false, reason }));
      return { outputId: 'error', data: { error: reason, checks } };
    }
  },
});

export const csv = definePlugin(check);
