/** Ends Jest's report with the suites that `describeWith` skipped, grouped by what they lack. */
export default class SkipReporter {
  onRunComplete(_contexts, { testResults }) {
    const suitesByReason = new Map();
    for (const { status, title, ancestorTitles } of testResults.flatMap((file) => file.testResults)) {
      if (status !== 'pending' || !title.startsWith('needs ') || ancestorTitles.length === 0) continue;
      suitesByReason.set(title, [...(suitesByReason.get(title) ?? []), ancestorTitles.join(' › ')]);
    }
    for (const [reason, suites] of [...suitesByReason].sort()) {
      const list = suites.sort().map((suite) => `  ${suite}\n`);
      process.stderr.write(`\nSkipped, because each ${reason}\n${list.join('')}`);
    }
  }
}
