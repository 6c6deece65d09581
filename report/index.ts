import type { Run } from '../record/index.ts';

/** `folder` is where the page will be, so that it can link to the artifacts under it by relative paths. */
export async function renderReport(run: Run, folder?: string): Promise<string> {
  return (await import('./page/render-report.ts')).renderReport(run, folder);
}
