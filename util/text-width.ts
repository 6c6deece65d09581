const INVISIBLE = String.raw`[\p{Mn}\p{Me}\p{Cf}\u1160-\u11ff]`;
const EMOJI = String.raw`(?:\p{Emoji_Presentation}|\p{Emoji}\ufe0f)`;
const EAST_ASIAN = String.raw`[\u1100-\u115f\u2e80-\u303e\u3041-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}]`;
const JOINED_EMOJI = String.raw`\p{RI}{2}|${EMOJI}(?:\p{Emoji_Modifier}|\ufe0f|\u200d\p{Emoji})*`;

let cells: RegExp | undefined;

/** How many columns of a terminal `text` takes. */
export function textWidth(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  cells ??= new RegExp(`(${INVISIBLE})|(${JOINED_EMOJI}|${EAST_ASIAN})|[^]`, 'gu');
  let width = 0;
  for (const [, invisible, wide] of text.matchAll(cells)) if (!invisible) width += wide ? 2 : 1;
  return width;
}
