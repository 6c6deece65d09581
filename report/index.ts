import type { Run } from '../record/index.ts';

export async function renderReport(run: Run): Promise<string> {
  return (await import('./page/render-report.ts')).renderReport(run);
}
