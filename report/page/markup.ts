// HTML in which every piece of text is escaped unless it was written here.
import { escapeMarkup } from '../../util/printable.ts';

export class Markup {
  readonly html: string;

  constructor(html: string) {
    this.html = html;
  }
}

/** `false` and `undefined` stand for nothing, so that `condition && markup` can be a part. */
export type Part = Markup | string | number | false | undefined | readonly Part[];

/** What programs print for a terminal, and which means nothing here: colours, and a return before a line feed. */
// eslint-disable-next-line no-control-regex
const FOR_TERMINALS = /\x1b\[[\d;]*m|\r(?=\n)/g;

function escape(text: string): string {
  return escapeMarkup(text.replace(FOR_TERMINALS, ''));
}

function render(part: Part): string {
  if (part === false || part === undefined) return '';
  if (part instanceof Markup) return part.html;
  return typeof part === 'object' ? part.map(render).join('') : escape(String(part));
}

/** Line breaks in the template, and the indentation after them, are dropped. */
export function markup(template: TemplateStringsArray, ...parts: Part[]): Markup {
  let html = '';
  template.forEach((literal, index) => (html += literal.replace(/\n */g, '') + render(parts[index])));
  return new Markup(html);
}
