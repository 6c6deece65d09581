// The forms in which programs print a secret that they have encoded, as `kubectl get secret` and `curl -v` do.
import { SHORTEST_PART } from './masker.ts';

/** `base64` and `openssl base64` break their lines at these lengths, and a log is masked line by line. */
const BASE64_LINES = [/.{1,76}/g, /.{1,64}/g];
/** A shorter stretch of Base64 occurs too often by chance. */
const SHORTEST_STRETCH = 6;
/** What various encoders escape: by RFC 3986, as JavaScript does, as Python does, in a form, and in a whole URL. */
const ESCAPED = [/[^\w.~-]/g, /[^\w.~!*'()-]/g, /[^\w.~/-]/g, /[^\w.*-]/g, /[^\w.~!*'();/?:@&=+$,#-]/g];

/** The Base64 digits that depend on these bytes alone, if `offset` other bytes come before them. */
function base64Within(bytes: Buffer, offset: number): string {
  const digits = Buffer.concat([Buffer.alloc(offset), bytes]).toString('base64');
  return digits.slice(Math.ceil((offset * 4) / 3), Math.floor(((offset + bytes.length) * 4) / 3));
}

/** The secret alone, and at each of the three alignments that it can have in a longer text, such as `user:secret`. */
function base64Forms(bytes: Buffer): string[] {
  const stretches = [0, 1, 2].map((offset) => base64Within(bytes, offset));
  const lines = BASE64_LINES.flatMap((line) => stretches[0]?.match(line) ?? []);
  const whole = bytes.toString('base64');
  const forms = [whole, whole.replace(/=+$/, ''), ...stretches, ...lines].filter(
    ({ length }) => length >= SHORTEST_STRETCH,
  );
  return forms.flatMap((form) => [form, form.replaceAll('+', '-').replaceAll('/', '_')]);
}

function percentForms(bytes: Buffer): string[] {
  const text = bytes.toString('latin1');
  if (/^[\w.-]*$/.test(text)) return [];
  const escape = (byte: string): string => `%${byte.charCodeAt(0).toString(16).padStart(2, '0')}`;
  return ESCAPED.flatMap((escaped) => [
    text.replace(escaped, escape),
    text.replace(escaped, (byte) => escape(byte).toUpperCase()),
  ]).flatMap((form) => [form, form.replaceAll('%20', '+')]);
}

export function encodedForms(secret: string): string[] {
  if (secret.length < SHORTEST_PART) return [];
  const bytes = Buffer.from(secret);
  return [...base64Forms(bytes), ...percentForms(bytes)];
}
