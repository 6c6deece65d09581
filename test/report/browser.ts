import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { chromiumPath, runtimeEnv, scratchFolder } from '../support/runtimes.ts';

/** Call within a suite. `open` also collects what a report must never cause: requests, dialogs and complaints. */
export function useBrowser() {
  let browser;
  beforeAll(async () => {
    const { chromium } = createRequire(import.meta.url)('playwright-core');
    const quiet = ['gpu', 'quic', 'background-networking', 'component-update', 'sync'];
    const args = ['--no-first-run', ...quiet.map((feature) => `--disable-${feature}`)];
    browser = await chromium.launch({ executablePath: chromiumPath(), args, env: runtimeEnv() });
  });
  afterAll(() => browser?.close());
  return async function open(html: string, options = {}) {
    const file = join(scratchFolder(), 'report.html');
    writeFileSync(file, html);
    const page = await browser.newPage({ offline: true, ...options });
    const incidents: string[] = [];
    page.on('request', (request) => request.url().startsWith(`file://${file}`) || incidents.push(request.url()));
    page.on('console', (message) => incidents.push(message.text()));
    page.on('dialog', (dialog) => incidents.push(dialog.message()) && dialog.dismiss());
    await page.goto(`file://${file}`);
    return { page, incidents };
  };
}
