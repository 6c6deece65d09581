// What comparing results files and following a history cost, and how well a history finds changes, beside Apache Otava.
import { join, resolve } from 'node:path';
import { range, verify, writeFolder } from './files.js';
import { describeRatio, measure, median } from './measure.js';

const OTAVA = resolve('bench/with-otava.py');
const SERIES = 1000;

/** Park and Miller's generator, so that every run has the same numbers. */
const seeded = (state) => () => (state = (state * 48271) % 2147483647) / 2147483647;
const noise = (random) => 1 + 0.03 * Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
const spike = (random) => (random() < 0.05 ? 1 - 0.4 * Math.log(random()) : 1);

function resultsFile(run, groups, samplesOf) {
  const groupOf = (n) => ({ metric: 'time', labels: { n }, better: 'lower', samples: samplesOf(n) });
  return JSON.stringify({
    format: 'arcaflow-results',
    version: 1,
    run: String(run),
    groups: range(groups).map(groupOf),
  });
}

function writeRuns(folder, runs, groups, samplesOf) {
  const fileOf = (run) => [`${String(run).padStart(4, '0')}.json`, resultsFile(run, groups, (n) => samplesOf(run, n))];
  return writeFolder(folder, Object.fromEntries(range(runs).map(fileOf)));
}

const runner =
  (program, { env }) =>
  async () =>
    verify(program.join(' '), await measure(program, { env }), {});
const seconds = (samples) => median(samples, 'processorSeconds');

function ratioRow(name, samples, others, target) {
  const times = [samples, others].map((each) => `${seconds(each).toFixed(2)} s`);
  return [name, ...times, describeRatio(seconds(samples) / seconds(others), target), `≤ ${target}`];
}

function ties(setting) {
  const random = seeded(25);
  const comparison = (name, groups, size, round) => {
    const samplesOf = () => range(size).map(() => round(1000 * noise(random)));
    const folder = writeRuns(join(setting.scratch, `${name}${groups}`), 2, groups, samplesOf);
    return runner([...setting.command, 'compare', join(folder, '0000.json'), join(folder, '0001.json')], setting);
  };
  const sizes = [1000, 10_000];
  const contenders = sizes.flatMap((groups) => [
    [`tied${groups}`, comparison('tied', groups, 25, Math.round)],
    [`untied${groups}`, comparison('untied', groups, 50, Number)],
  ]);
  return {
    contenders: Object.fromEntries(contenders),
    rows: (samples) =>
      sizes.map((groups) => {
        const name = `${groups.toLocaleString('en')} groups of 25 samples with ties, to 50 without`;
        return ratioRow(name, samples[`tied${groups}`], samples[`untied${groups}`], 1.5);
      }),
  };
}

function history(setting) {
  const random = seeded(29);
  const [few, many] = [100, 1000].map((runs) =>
    writeRuns(join(setting.scratch, `history${runs}`), runs, 100, (run, n) =>
      range(5).map(() => (n % 10 === 0 && run > runs / 2 ? 110 : 100) * noise(random)),
    ),
  );
  const ours = (folder) => runner([...setting.command, 'history', folder], setting);
  return {
    contenders: {
      few: ours(few),
      many: ours(many),
      ...(setting.otava && { otava: runner([setting.otava, OTAVA, many], setting) }),
    },
    rows: ({ few, many, otava }) => [
      ratioRow('History of 1,000 files of 100 groups, to 100 files', many, few, 12),
      ...(otava ? [ratioRow('History of 1,000 files of 100 groups, to Otava', many, otava, 1)] : []),
    ],
  };
}

/** The series come in three kinds, in turn: with a step, without a change, and with a creep. */
function changes(setting) {
  const random = seeded(29);
  const stepOf = (n) => 10 + (n % 41);
  const levels = [(run, n) => (run < stepOf(n) ? 1 : 1.1), () => 1, (run) => 1.003 ** run];
  const folder = writeRuns(join(setting.scratch, 'changes'), 60, 3 * SERIES, (run, n) => [
    100 * levels[n % 3](run, n) * noise(random) * spike(random),
  ]);
  const questions = [
    [
      'A step of 10% is located to within two runs',
      ({ runs }, n) => runs.some((run) => Math.abs(run - stepOf(n)) <= 2),
    ],
    ['A change is reported where there is none', ({ runs, drift }) => runs.length > 0 || Boolean(drift)],
    ['A creep of 0.3% a run is reported', ({ runs, drift }) => runs.length > 0 || Boolean(drift)],
  ];
  return {
    isSingle: true,
    contenders: {
      ours: runner([...setting.command, 'history', folder, '--format=json'], setting),
      ...(setting.otava && { otava: runner([setting.otava, OTAVA, folder], setting) }),
    },
    rows({ ours, otava }) {
      const { groups } = JSON.parse(ours[0].stdout);
      const found = [
        groups
          .sort((a, b) => a.labels.n - b.labels.n)
          .map(({ changes, drift }) => ({ runs: changes.map(({ run }) => Number(run)), drift })),
        otava && JSON.parse(otava[0].stdout).map((runs) => ({ runs })),
      ];
      return questions.map(([name, holds], kind) => [
        name,
        ...found.map((all) =>
          all ? `${(100 * all.filter((each, n) => n % 3 === kind && holds(each, n)).length) / SERIES}%` : '',
        ),
      ]);
    },
  };
}

export const RESULTS = {
  header: ['Work on results', 'Time', 'Beside', 'Ratio', 'Target'],
  workloads: { ties, history },
};
export const CHANGES = { header: ['In a history of 60 runs', 'Ours', 'Otava'], workloads: { changes } };
