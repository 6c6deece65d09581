// Reads the fenced blocks of a Markdown page.
export interface Block {
  line: number;
  /** All that follows the opening fence, such as `console needs=podman`. */
  info: string;
  language: string;
  /** The further words of `info`. One without `=` has the value ''. */
  tags: Record<string, string>;
  text: string;
}

export function blocksOf(page: string): Block[] {
  const fenced = /^( *)(`{3,}|~{3,})([^`\n]*)\n(.*?)^ *\2[`~]* *$/gms;
  return Array.from(page.matchAll(fenced), ({ 1: margin, 3: info, 4: body, index }) => {
    const [language, ...words] = info.trim().split(/\s+/);
    return {
      line: page.slice(0, index).split('\n').length,
      info: info.trim(),
      language,
      tags: Object.fromEntries(words.map((word) => /^([^=]*)=?(.*)$/.exec(word).slice(1))),
      text: body.replace(new RegExp(`^ {0,${margin.length}}`, 'gm'), ''),
    };
  });
}

export type Convention = 'file' | 'console' | 'config' | 'steps' | 'typescript' | 'prose';

/** How a block is checked, if it fits a convention. */
export function conventionOf({ info, language, tags }: Block): Convention | undefined {
  const hasOnly = (...allowed: string[]) => Object.keys(tags).every((tag) => allowed.includes(tag));
  if (tags.file && hasOnly('file')) return 'file';
  if (language === 'console' && hasOnly('needs', 'exit', 'stderr', 'measured')) return 'console';
  if (info === 'yaml config') return 'config';
  if (info === 'yaml steps') return 'steps';
  if (info === 'ts' || info === 'typescript') return 'typescript';
  return info === 'text' || info === 'sh setup' ? 'prose' : undefined;
}

/** The `$ command` lines of a console block, each with the text below it. A command goes on after a final `\`. */
export function commandsOf(text: string) {
  const [before, ...entries] = text.split(/^\$ /m);
  if (before !== '' || entries.length === 0) throw new Error('A console block must start with "$ ".');
  return entries.map((entry) => {
    const [, command, output] = /^((?:.*\\\n)*.*)\n([^]*)$/.exec(entry);
    return { command, output };
  });
}

const trimmed = (text: string) => `${text.replace(/[ \t]+$/gm, '').trimEnd()}\n`;

/** Leaves out what differs from one measurement to the next: numbers, and the padding that aligns them. */
export const withoutNumbers = (text: string) => text.replace(/[-+]?\d([\d,.]*\d)?/g, '0').replace(/[ \t]+/g, ' ');

/** `…` stands for any text, and on a line of its own for any number of lines. Blanks at the ends do not count. */
export function matches(actual: string, expected: string): boolean {
  const pattern = trimmed(expected)
    .replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
    .replace(/^…\n/gm, '(?:.*\\n)*?')
    .replaceAll('…', '[^]*?');
  return new RegExp(`^${pattern}$`).test(trimmed(actual));
}
