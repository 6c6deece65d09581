import { renderReport } from '../../report/index.ts';
import { describeWith } from '../support/runtimes.ts';
import { useBrowser } from './browser.ts';
import { activity, collect, created, ended, event, finished, started, work } from '../record/events.ts';

const render = (events, start = started()) => renderReport(collect([start, ...events]));
const crashed = (message) => ({ outcome: 'failed', message, stages: [{ stage: 'crashed', output: 'error' }] });

function sweep(items: number, failing: number) {
  const events = [created('sweep', [], 'foreach'), activity('sweep', 0, 'looping')];
  for (let index = 0; index < items; index++) {
    const [failed, from, to] = [index === failing, index * 10, index * 10 + 10];
    events.push(
      event('item-started', from, { step: 'sweep', index, label: `noise=${index}` }),
      ...work(`sweep[${index}].drive`, from, to, [], failed ? crashed('lost the road') : {}),
      event('item-ended', to, { step: 'sweep', index, failed }),
    );
  }
  return [...events, ended('sweep', items * 10, undefined, crashed('1 item failed')), finished(items * 10)];
}

test('huge outputs and logs are abridged, saying by how much, and leave room for what follows', async () => {
  const data = new Map([
    ['a_rows', Array.from({ length: 100_000 }, (_, row) => BigInt(row))],
    ['b_text', `first${'x'.repeat(5_000_000)}last`],
    ['c_verdict', 'passed'],
  ]);
  const lines = Array.from({ length: 5000 }, (_, n) =>
    event('log', 0, { level: 'debug', step: 'a', message: `#${n}` }),
  );
  const html = await render([created('a'), ...lines, ended('a', 1, data), finished(2, { outputId: 'success', data })]);
  expect(html.length).toBeLessThan(150_000);
  expect(html).toMatch(/… 9\d,\d{3} more[^]*firstx+ … 4,9\d\d,\d{3} characters left out … x+last[^]*c_verdict: passed/);
  const shown = html.match(/<\/i>#\d+\n/g);
  expect([shown[0], shown.at(-1)]).toEqual(['</i>#0\n', '</i>#4999\n']);
  expect(html).toContain(`… ${(5000 - shown.length).toLocaleString('en')} lines left out`);
});

test('past the most rows that a page can take, failed items are the ones kept', async () => {
  const html = await render(sweep(13_000, 12_999));
  expect(html).toContain('noise=12999');
  expect(html).toContain('500 more items did not fit in this report.');
});

describeWith('chromium', 'the report in a browser', () => {
  const open = useBrowser();

  test('leads with the root cause, and draws each activity where and as long as it was', async () => {
    const diagnostic = { severity: 'error', code: 'step-failed', message: 'step "b" crashed\nout of memory' };
    const html = await render([
      ...work('a', 0, 5000),
      created('b', ['a']),
      activity('b', 0, 'deploying'),
      activity('b', 2000, 'waiting'),
      activity('b', 5000, 'running'),
      ended('b', 10_000, undefined, crashed('out of memory')),
      finished(10_000, { outcome: 'failed', diagnostics: [diagnostic] }),
    ]);
    const backgrounds = new Set();
    for (const colorScheme of ['light', 'dark']) {
      const { page, incidents } = await open(html, { colorScheme });
      expect(await page.innerText('h1')).toBe('project/workflow.yaml\nFailed');
      expect(await page.innerText('main > :first-child')).toMatch(/^Root cause\s+step "b" crashed\s+out of memory$/);
      const bars = await page.$$eval('.row:last-child rect:not(.failed)', (rectangles) =>
        rectangles.map((rectangle) => {
          const [box, whole] = [rectangle, rectangle.parentNode].map((each) => each.getBoundingClientRect());
          const percent = (pixels) => Math.round((100 * pixels) / whole.width);
          const place = `${rectangle.classList} ${percent(box.left - whole.left)}-${percent(box.right - whole.left)}`;
          return { place, colour: globalThis.getComputedStyle(rectangle).fill };
        }),
      );
      expect(bars.map(({ place }) => place).sort()).toEqual(['deploying 0-20', 'running 50-100', 'waiting 20-50']);
      expect(new Set(bars.map(({ colour }) => colour)).size).toBe(3);
      backgrounds.add(await page.$eval('body', (body) => globalThis.getComputedStyle(body).backgroundColor));
      expect(incidents).toEqual([]);
    }
    expect(backgrounds.size).toBe(2);
  });

  test('a step opens to its attempts, output, artifacts and log', async () => {
    const { page } = await open(
      await render([
        created('a'),
        activity('a', 0, 'running'),
        event('step-retrying', 1000, { step: 'a', attempt: 1, attempts: 3, delayMs: 500, message: 'no route' }),
        activity('a', 1500, 'running'),
        event('log', 1600, { level: 'debug', step: 'a', message: '\x1b[32mgreen\x1b[0m \x07' }),
        ended('a', 2000, new Map([['speed', 2]]), { artifacts: ['/results/a.csv'] }),
        finished(2000),
      ]),
    );
    expect(await page.isVisible('.row dl')).toBe(false);
    await page.click('.row summary');
    expect((await page.innerText('.row dl')).replace(/\s+/g, ' ').trim()).toBe(
      'Step a plugin Time waiting 500ms, running 1.5s ' +
        'Attempts Attempt 1 of 3 failed at +1s; the next was due after 500ms. no route Attempt 2 of 3 succeeded. ' +
        'Output outputs.success speed: 2.0 Artifacts /results/a.csv Log +1.6s green \\x07',
    );
  });

  test('text from workflows and plugins stays text, wherever it appears', async () => {
    const text = `"'></title></pre></style><!--<script>alert(1)</script><img src=x.png onerror=alert(2)>&amp;`;
    const excerpt = { text, start: 3, end: 30 };
    const notes = [{ message: text, file: text }];
    const diagnostic = { severity: 'error', code: 'x', message: text, file: text, line: 1, hint: text, excerpt, notes };
    const data = new Map([[text, text]]);
    const events = (text) => [
      created('loop', [text], text),
      event('step-resumed', 0, { step: 'loop', reused: false, reason: text }),
      event('step-retrying', 0, { step: 'loop', attempt: 1, attempts: 2, delayMs: 0, message: text }),
      event('item-started', 0, { step: 'loop', index: 0, label: text }),
      event('item-ended', 0, { step: 'loop', index: 0, failed: true, message: text }),
      event('log', 0, { level: 'error', step: 'loop', message: text }),
      event('pull', 0, { image: text, state: 'failed', detail: text }),
      event('warning', 0, { diagnostic }),
      ended('loop', 1, data, { outcome: 'failed', message: text, artifacts: [text] }),
      finished(1, { outcome: 'failed', diagnostics: [diagnostic], outputId: text, data }),
    ];
    const { page, incidents } = await open(await render(events(text), started({ workflow: `${text}.yaml` })));
    expect(await page.locator('script, img, [onerror]').count()).toBe(0);
    expect(await page.textContent('#cause strong')).toBe(text);
    expect(await page.textContent('#cause pre')).toBe(`1 │ ${text}`);
    expect(await page.getAttribute('.item .name span', 'title')).toBe(text);
    expect(await page.textContent('#log')).toContain(`pull of ${text} failed: ${text}`);
    expect(incidents).toEqual([]);
  });

  test('even markup that got in could not run or load', async () => {
    const html = await render([finished()]);
    const { page, incidents } = await open(html.replace('<main>', '<main><script>document.title = "ran"</script>'));
    expect(await page.title()).not.toBe('ran');
    expect(incidents).toEqual([expect.stringContaining('Content Security Policy')]);
  });

  test('with 2,000 items, all are there, folded, and a link or the filter leads to the failed one', async () => {
    const { page, incidents } = await open(await render(sweep(2000, 1500)));
    expect(await page.locator('.item').count()).toBe(2000);
    expect(await page.isVisible('.item >> nth=0')).toBe(false);
    await page.click('#failures a');
    await page.waitForSelector('dl:target');
    expect(await page.innerText('dl:target')).toMatch(/sweep\[1500\]\.drive[^]*lost the road/);
    await page.check('#only-trouble');
    const shown = await page.$$eval('.item', (items) =>
      items.filter((item) => item.checkVisibility()).map((item) => item.querySelector('.name').textContent),
    );
    expect(shown).toEqual(['1500 noise=1500']);
    expect(incidents).toEqual([]);
  });
});
