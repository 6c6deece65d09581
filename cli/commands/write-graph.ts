// `arcaflow graph -o FILE`. mermaid-cli draws the pictures, in a browser that is already installed.
import { spawn } from 'node:child_process';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, extname, join, resolve } from 'node:path';
import { findOnPath, isProgram } from '../../deployers/shared/find-runtime.ts';
import { causeOf } from '../../util/errors.ts';
import { quote } from '../../util/wording.ts';
import { CommandError } from '../context.ts';

const BROWSERS = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'chrome'];

const NO_MERMAID = `drawing a picture needs mermaid-cli, which is not installed
  install it with: PUPPETEER_SKIP_DOWNLOAD=1 npm install --global @mermaid-js/mermaid-cli@11
  or write the Mermaid text, with -o FILE.mmd`;

const NO_BROWSER = `drawing a picture needs Chromium, which is not on PATH
  install it, as with "apt install chromium", or set PUPPETEER_EXECUTABLE_PATH to a Chromium or Chrome`;

const MERMAID_CONFIG = {
  maxEdges: Number.MAX_SAFE_INTEGER,
  maxTextSize: Number.MAX_SAFE_INTEGER,
  // At its natural size, however wide that is, and with no ID broken over two lines.
  flowchart: { useMaxWidth: false, wrappingWidth: 600 },
};

/** A PNG of a graph with more lines than this is not drawn at twice the size, which could exhaust the browser. */
const MOST_LINES_TO_ENLARGE = 150;

/** The command that runs mermaid-cli: the one beside this package, the working folder's, or the one on PATH. */
function findMermaid(): [program: string, ...args: string[]] {
  for (const from of [import.meta.url, resolve('package.json')]) {
    try {
      return [process.execPath, join(dirname(createRequire(from).resolve('@mermaid-js/mermaid-cli')), 'cli.js')];
    } catch {
      // It may be in the next place.
    }
  }
  const program = findOnPath(['mmdc'], process.env);
  if (!program) throw new CommandError(NO_MERMAID);
  return [program];
}

/** With none, Puppeteer looks for a browser that it has downloaded itself. */
function findBrowser(): string | undefined {
  const given = process.env.PUPPETEER_EXECUTABLE_PATH;
  if (given && !isProgram(given))
    throw new CommandError(`PUPPETEER_EXECUTABLE_PATH is ${quote(given)}, which is not a program`);
  return given ? resolve(given) : findOnPath(BROWSERS, process.env);
}

/** Gives what the program complained of, if it failed. */
function run(program: string, args: readonly string[], signal: AbortSignal): Promise<string | undefined> {
  return new Promise((settle) => {
    // On SIGINT Puppeteer kills its browser and exits.
    const child = spawn(program, args, { stdio: ['ignore', 'ignore', 'pipe'], signal, killSignal: 'SIGINT' });
    let complaint = '';
    child.stderr.setEncoding('utf8').on('data', (text: string) => (complaint += text));
    child.on('error', (error) => (complaint += error.message));
    child.on('close', (code) => settle(code === 0 ? undefined : complaint.replace(/^\s+at .*\n?/gm, '').trim()));
  });
}

async function draw(graph: string, ending: string, signal: AbortSignal): Promise<Buffer> {
  const [program, ...args] = findMermaid();
  const executablePath = findBrowser();
  const folder = await mkdtemp(join(tmpdir(), 'arcaflow-graph-'));
  const fileWith = async (name: string, text: string): Promise<string> => {
    await writeFile(join(folder, name), text);
    return join(folder, name);
  };
  try {
    const picture = join(folder, `graph${ending}`);
    const browser = {
      executablePath,
      // Chromium refuses to start its sandbox as root.
      args: process.getuid?.() === 0 ? ['--no-sandbox'] : [],
      userDataDir: join(folder, 'profile'),
      // Laying out a large graph takes minutes.
      timeout: 0,
      protocolTimeout: 0,
    };
    args.push(
      ...['--input', await fileWith('graph.mmd', graph), '--output', picture, '--quiet'],
      ...['--configFile', await fileWith('mermaid.json', JSON.stringify(MERMAID_CONFIG))],
      ...['--puppeteerConfigFile', await fileWith('puppeteer.json', JSON.stringify(browser))],
      ...['--scale', graph.split('\n').length > MOST_LINES_TO_ENLARGE ? '1' : '2'],
    );
    const complaint = await run(program, args, signal);
    if (complaint === undefined) return await readFile(picture);
    if (signal.aborted) throw new CommandError('the drawing was interrupted');
    if (!executablePath && /could not find/i.test(complaint)) throw new CommandError(NO_BROWSER);
    throw new CommandError(`mermaid-cli could not draw the graph: ${complaint.slice(0, 2000)}`);
  } finally {
    await rm(folder, { recursive: true, force: true, maxRetries: 5 });
  }
}

export async function writeGraph(graph: string, path: string, signal: AbortSignal): Promise<void> {
  const ending = extname(path).toLowerCase();
  if (!['.svg', '.png', '.mmd'].includes(ending))
    throw new CommandError(`cannot write the graph to ${quote(path)}: the name must end in .svg, .png or .mmd`);
  const content = ending === '.mmd' ? graph : await draw(graph, ending, signal);
  try {
    await writeFile(path, content);
  } catch (error) {
    throw new CommandError(`cannot write the graph to ${quote(path)}: ${causeOf(error)}`);
  }
}
