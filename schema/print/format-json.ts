import { formatFloat } from '../numbers.ts';
import { isMap, type Value } from '../value.ts';

/** JSON with exact integers, and a point in every float. JSON has no infinity or NaN, so those become YAML's text. */
export function formatJson(value: Value, indent = ''): string {
  const colon = indent ? ': ' : ':';
  const format = (item: Value, margin: string): string => {
    if (typeof item === 'bigint') return String(item);
    if (typeof item === 'number') return Number.isFinite(item) ? formatFloat(item) : `"${formatFloat(item)}"`;
    if (typeof item !== 'object' || item === null) return JSON.stringify(item);
    const inner = margin + indent;
    const parts = isMap(item)
      ? Array.from(item, ([key, member]) => JSON.stringify(String(key)) + colon + format(member, inner))
      : item.map((member) => format(member, inner));
    const body = parts.length > 0 ? inner + parts.join(`,${inner}`) + margin : '';
    return isMap(item) ? `{${body}}` : `[${body}]`;
  };
  return format(value, indent ? '\n' : '');
}
