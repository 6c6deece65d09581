/**
 * `text.replace(pattern, replacer)` for a text of any size. V8 collects every match before it replaces one, which for
 * millions of matches exhausts the heap. `pieces` cuts the text where no match of `pattern` is harmed.
 */
export function replaceInPieces(
  text: string,
  pieces: RegExp,
  pattern: RegExp,
  replacer: (match: string) => string,
): string {
  return (text.match(pieces) ?? []).map((piece) => piece.replace(pattern, replacer)).join('');
}
