/** Control characters but tab and line feed; marks that reorder text or break lines; halves of a character. */
const UNSAFE = /[^\P{Cc}\t\n]|[\u2028\u2029\u202a-\u202e\u2066-\u2069]|\p{Surrogate}/gu;

function escape(character: string): string {
  if (character === '\r') return '\\r';
  const code = character.charCodeAt(0);
  return code < 0x100 ? `\\x${code.toString(16).padStart(2, '0')}` : `\\u${code.toString(16)}`;
}

/** Spells out whatever could move a terminal's cursor or change its state, as `\x1b`. Keeps tabs and line feeds. */
export function printable(text: string): string {
  return text.replace(UNSAFE, escape);
}

/** Printable, and with spaces for its tabs and line feeds. */
export function oneLine(text: string): string {
  return printable(text).replace(/[\t\n]+/g, ' ');
}

/** JSON with the same meaning. `JSON.stringify` leaves these characters as they are, but a terminal acts on them. */
export function printableJson(json: string): string {
  return json.replace(
    /[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Printable, and safe both between the tags of HTML or XML and in a quoted attribute. */
export function escapeMarkup(text: string): string {
  return printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
