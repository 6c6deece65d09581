// What stands around a page's content. The page needs no network and runs no script.
import { sha256 } from '../../util/sha256.ts';
import { Markup, markup, type Part } from './markup.ts';
import { STYLE } from './style.ts';

export function htmlDocument(title: string, body: Part): string {
  const styleHash = sha256(STYLE).toString('base64');
  const policy = `default-src 'none'; style-src 'sha256-${styleHash}'; base-uri 'none'; form-action 'none'`;
  const { html } = markup`<!doctype html>
  <html lang="en">
  <head>
    <meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${new Markup(policy)}">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>${title}</title>
    <style>${new Markup(STYLE)}</style>
  </head>
  <body>${body}</body>
  </html>`;
  return `${html}\n`;
}
