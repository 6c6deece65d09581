import { TextBuffer } from '../../util/text-buffer.ts';
import { formatFloat } from '../numbers.ts';
import { isMap, type Value } from '../value.ts';

function formatScalar(value: string | bigint | number | boolean | null): string {
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number') return Number.isFinite(value) ? formatFloat(value) : `"${formatFloat(value)}"`;
  return JSON.stringify(value);
}

/** The text of `formatJson` in pieces, which together may be longer than a string can be. */
export function jsonPieces(value: Value, indent = ''): string[] {
  const colon = indent ? ': ' : ':';
  const output = new TextBuffer();
  const print = (lead: string, item: Value, margin: string): void => {
    if (typeof item !== 'object' || item === null) return output.add(lead + formatScalar(item));
    const [opener, closer] = isMap(item) ? ['{', '}'] : ['[', ']'];
    const inner = margin + indent;
    let isEmpty = true;
    item.forEach((member: Value, key: string | number | bigint) => {
      const label = isMap(item) ? JSON.stringify(String(key)) + colon : '';
      print((isEmpty ? lead + opener : ',') + inner + label, member, inner);
      isEmpty = false;
    });
    output.add((isEmpty ? lead + opener : margin) + closer);
  };
  print('', value, indent ? '\n' : '');
  return output.chunks();
}

/** JSON with exact integers, and a point in every float. JSON has no infinity or NaN, so those become YAML's text. */
export function formatJson(value: Value, indent = ''): string {
  return jsonPieces(value, indent).join('');
}
