import { renderReport } from '../../report/index.ts';
import { layOut } from '../../report/plot/layout.ts';
import { collect, created, ended, event, finished, started } from '../record/events.ts';
import { describeWith } from '../support/runtimes.ts';
import { useBrowser } from './browser.ts';
import { declared, runOf, sampled, sweep } from './samples.ts';

test('the label with the most values is on x in numeric order, the next is the colour, and the rest make panels', () => {
  const groups = ['a', 'b'].flatMap((disk) =>
    [1, 2, 3].flatMap((jobs) =>
      [1024, 16, 4, 256].map((size) => ({ labels: { disk, fixed: 1, jobs, isLarge: size > 100, size } })),
    ),
  );
  const { x, color, panels } = layOut(groups);
  expect([x.name, [...x.places.keys()], color.name]).toEqual(['size', [4, 16, 256, 1024], 'jobs']);
  expect(panels.map(({ title, groups }) => [title, groups.length])).toEqual([
    ['disk=a', 12],
    ['disk=b', 12],
  ]);
});

test.each([[[0]], [[0, 0]], [[-5, 5]], [[1e-9, 1e9]], [[1.7e308, -1.7e308]], [[null]]])(
  '%j can be drawn',
  async (values) => {
    const html = await renderReport(runOf([declared('m'), sampled('m', {}, values)]));
    expect(html).not.toMatch(/NaN|Infinity/);
    expect(html.includes('<figure')).toBe(values[0] !== null);
  },
);

describeWith('chromium', 'metrics in a browser', () => {
  const open = useBrowser();
  const heights = (page, selector: string) =>
    page.$$eval(selector, (marks) =>
      marks.map((mark) => mark.getBoundingClientRect()).map(({ top, bottom }) => (top + bottom) / 2),
    );

  test('comparisons lead, in one plot with their pairs, intervals and tolerances', async () => {
    const compared = (v, change, verdict) => [
      ...sampled('m', { v }, [100 * (1 + change)]),
      ...[-0.01, 0, 0.01].map((off, at) =>
        event('metric-compared', 2, {
          ...{
            step: 'bench',
            metric: 'm',
            labels: { v },
            against: { v: 'old' },
            verdict,
            isSettled: true,
            hasMissing: false,
          },
          ...{
            pair: [100, 100 * (1 + change + off)],
            pairs: at + 1,
            base: 100,
            change,
            interval: [change - 0.03, change + 0.03],
          },
        }),
      ),
    ];
    const events = [
      sampled('m', { v: 'old' }, [100]),
      compared('a', 0, 'same'),
      compared('<img src=x>', 0.2, 'regressed'),
    ];
    const { page, incidents } = await open(await renderReport(runOf([declared('m', { better: 'lower' }), ...events])));
    const boxes = (marks) =>
      page.$$eval(`#metrics > figure:first-of-type ${marks}`, (all) =>
        all.map((mark) => mark.getBBox()).map(({ x, width }) => [x, x + width]),
      );
    const [[band], [[worse], [same]], [interval], pairs] = await Promise.all(
      ['.tolerances rect', '.changes circle', '.change-intervals line', '.pairs circle'].map(boxes),
    );
    const perPercent = (band[1] - band[0]) / 10;
    expect([(worse - same) / perPercent, (interval[1] - interval[0]) / perPercent].map(Math.round)).toEqual([20, 6]);
    expect([pairs.length, await page.locator('img').count(), incidents]).toEqual([6, 0, []]);
  });

  test('one group: the verdict comes first, and each mark is at its height', async () => {
    const { page, incidents } = await open(await renderReport(runOf(sweep({}, 10, 0))));
    expect(await page.innerText('h1 .outcome')).toBe('Metrics failed');
    expect(await page.innerText('main > :first-child h2')).toMatch(/^Metrics failed\s*1 regressed/);
    const marks = ['.baselines path', '.medians circle', '.bounds line', '.intervals line', '.samples circle'];
    const [[baseline], [median], [bound], intervals, samples] = await Promise.all(
      marks.map((each) => heights(page, each)),
    );
    expect([samples.length, intervals.length]).toEqual([10, 1]);
    expect(samples.filter((y) => y < median).length).toBe(5);
    expect([baseline < Math.min(...samples), bound > Math.max(...samples)]).toEqual([true, true]);
    expect(await page.locator('.baseline-samples circle').count()).toBe(10);
    expect(await page.textContent('[aria-label="y-axis label"]')).toBe('req/s');
    expect(incidents).toEqual([]);
  });

  test.each([[{ size: 1000 }], [{ size: 10, clients: 10, threads: 10 }]])(
    '1,000 groups as %j: all are drawn, the regression is in sight, and no ticks overlap',
    async (shape) => {
      const { page, incidents } = await open(await renderReport(runOf(sweep(shape, 6, 777))));
      expect(await page.locator('.medians circle').count()).toBe(1000);
      expect(await page.locator('.failures circle:visible').count()).toBe(1);
      expect(await page.innerText('#metrics td')).toBe('regressed');
      expect(await page.locator('#metrics tr:visible').count()).toBe(13);
      const dots = await page.$$eval('.samples path', (paths) => paths.map((path) => path.getAttribute('d')).join(''));
      expect(dots.match(/M/g).length).toBe(6000);
      const ticks = await page.$eval('[aria-label="x-axis tick label"]', (axis) =>
        [...axis.children].map((tick) => tick.getBoundingClientRect()).map(({ left, right }) => [left, right]),
      );
      expect(ticks.length).toBeGreaterThan(5);
      expect(ticks.flat()).toEqual(ticks.flat().sort((a, b) => a - b));
      expect(incidents).toEqual([]);
    },
  );

  test('labels and units stay text', async () => {
    const text = '</title><img src=x>';
    const groups = [0, 1, 2, 3, 4, 5, 6, 7].map((n) =>
      sampled(text, { [text]: text + (n & 1), color: text + (n & 2), panel: text + (n & 4) }, [n]),
    );
    const { page, incidents } = await open(await renderReport(runOf([declared(text, { unit: text }), ...groups])));
    expect(await page.locator('img').count()).toBe(0);
    expect(await page.textContent('[aria-label="x-axis label"]')).toBe(text);
    expect(incidents).toEqual([]);
  });

  test('it says what was measured, with like objects as a table and stdout once', async () => {
    const machine = { processor: 'Quick 9', cores: 4, architecture: 'x86_64', kernel: 'Linux 6.1', arcaflow: '0.1.0' };
    const rows = [1n, 2n].map(
      (n) =>
        new Map<string, unknown>([
          ['n', n],
          ['load', new Map([['rps', 2.5]])],
        ]),
    );
    const run = collect([
      started({ machine }),
      created('load', [], 'container'),
      event('step-deployed', 0, {
        step: 'load',
        deployer: 'podman',
        source: 'redis:7',
        sourceId: 'sha256:ab',
        command: ['echo', 'a b'],
      }),
      event('log', 1, { level: 'debug', step: 'load', message: 'printed once' }),
      ended('load', 2, new Map([['stdout', 'printed once\n']]), {
        artifacts: ['/ci/out/a #1.csv', '/elsewhere/b.csv'],
      }),
      finished(3, { outputId: 'success', data: new Map([['rows', rows]]) }),
    ]);
    const html = await renderReport(run, '/ci');
    expect(html.match(/printed once/g).length).toBe(1);
    const { page } = await open(html);
    expect((await page.innerText('#measured')).replace(/\s+/g, ' ')).toMatch(
      /Quick 9 \(x86_64\) Cores 4 Kernel Linux 6.1 arcaflow 0.1.0 .* load redis:7 on podman sha256:ab echo 'a b'/,
    );
    const links = await page.$$eval('#measured p a', (all) => all.map((link) => link.getAttribute('href')));
    expect(links).toEqual(['./out/a%20%231.csv', 'file:///elsewhere/b.csv']);
    expect(await page.innerText('#output table')).toBe('n\tload.rps\n1\t2.5\n2\t2.5');
  });
});
