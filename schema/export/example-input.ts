import { printable } from '../../util/printable.ts';
import { joinWords } from '../../util/wording.ts';
import { describeType } from '../print/describe.ts';
import { formatYamlInline, formatYamlKey } from '../print/format-yaml.ts';
import { keysFor, neededProperties, Placeholders } from './placeholders.ts';
import { safeExample, shownDefault, shownExamples } from './property-values.ts';
import { shapeOf } from '../read-value/read-value.ts';
import {
  resolve,
  type Bounds,
  type Display,
  type ObjectType,
  type OneOfType,
  type Property,
  type Type,
} from '../types.ts';
import { unitNames } from '../units.ts';
import type { Key, Value } from '../value.ts';

/** A value is written on the line of its key, or as lines below it. */
type Written = string | string[];

const HEADER = 'Fill in the values. To set an optional field, remove the "# " before its lines.';
const DEEPEST = 20;

/** Two hashes tell prose from settings that are commented out. No character of `text` can end the comment. */
function prose(text: string): string[] {
  const lines = text.trim().split(/\r\n|[\r\n\x85\u2028\u2029]/);
  return lines.map((line) => `## ${printable(line).replace(/[\ufeff\ufffe\uffff]/g, '')}`.trimEnd());
}

function displayText(display: Display | undefined): string {
  return [display?.name, display?.description].filter(Boolean).join(': ');
}

function boundsText({ min, max }: Bounds<number | bigint>, one = '', many = one): string[] {
  const unit = one && ` ${Number(max ?? min) === 1 ? one : many}`;
  if (min !== undefined && max !== undefined)
    return [min === max ? `exactly ${min}${unit}` : `${min} to ${max}${unit}`];
  if (min !== undefined) return [`at least ${min}${unit}`];
  return max === undefined ? [] : [`at most ${max}${unit}`];
}

function rulesOf(declared: Type): string[] {
  const type = resolve(declared);
  const each = (inner: Type, what: string): string[] => rulesOf(inner).map((rule) => `each ${what} ${rule}`);
  const units = 'units' in type && type.units ? unitNames(type.units).map(({ names }) => names[0]) : [];
  const unitRules =
    units.length > 0 ? [`in ${units.at(-1)}${units.length > 1 ? ` or with units (${units.join(', ')})` : ''}`] : [];
  switch (type.kind) {
    case 'string':
      return [
        ...boundsText(type, 'byte', 'bytes'),
        ...(type.pattern === undefined ? [] : [`matching ${type.pattern}`]),
      ];
    case 'integer':
    case 'float':
      return [...boundsText(type), ...unitRules];
    case 'enum_string':
    case 'enum_integer': {
      const choices = Array.from(
        type.values,
        ([key, display]) => formatYamlInline(key) + (displayText(display) && ` (${displayText(display)})`),
      );
      return [`set to ${joinWords(choices, 'or')}`, ...unitRules];
    }
    case 'list':
      return [...boundsText(type, 'item', 'items'), ...each(type.items, 'item')];
    case 'map':
      return [...boundsText(type, 'entry', 'entries'), ...each(type.keys, 'key'), ...each(type.values, 'value')];
    case 'one_of_string':
    case 'one_of_int':
      return [
        `with ${type.discriminator} set to ${joinWords(Array.from(type.members.keys(), formatYamlInline), 'or')}`,
      ];
    default:
      return [];
  }
}

function presenceText({ required, requiredIf = [], requiredIfNot = [], default: fallback }: Property): string {
  if (fallback !== undefined) return 'Optional';
  const conditions = [
    ...(requiredIf.length > 0 ? [`if ${joinWords(requiredIf, 'or')} is set`] : []),
    ...(requiredIfNot.length > 0 ? [`unless ${joinWords(requiredIfNot, 'or')} is set`] : []),
  ];
  return required ? 'Required' : conditions.length > 0 ? `Required ${conditions.join(', and ')}` : 'Optional';
}

function explain(property: Property): string[] {
  const { type, display = type.kind === 'ref' ? type.display : undefined, conflicts = [], secret } = property;
  const fallback = shownDefault(property);
  const examples = shownExamples(property).map(formatYamlInline);
  const facts = [
    `${presenceText(property)}: ${[describeType(type), ...rulesOf(type)].join(', ')}`,
    conflicts.length > 0 && `Not together with ${joinWords(conflicts, 'or')}`,
    secret && 'Secret',
    fallback !== undefined && `Default: ${formatYamlInline(fallback)}`,
    examples.length > 0 && `For example: ${joinWords(examples, 'or')}`,
  ];
  return [
    ...(displayText(display) ? prose(displayText(display)) : []),
    ...prose(`${facts.filter(Boolean).join('. ')}.`),
  ];
}

function prefixed(prefix: string, lines: string[]): string[] {
  return lines.map((line) => line && prefix + line);
}

function isSetting(line: string): boolean {
  return !/^\s*(?:#|$)/.test(line);
}

/** `lead` is a key with its colon, or a dash. */
function under(lead: string, value: Written, mayBeBare = false): string[] {
  if (typeof value === 'string') return [`${lead} ${value}`];
  if (lead === '-' && isSetting(value[0] ?? '')) return [`- ${value[0]}`, ...prefixed('  ', value.slice(1))];
  return [value.some(isSetting) || mayBeBare ? lead : `${lead} {}`, ...prefixed('  ', value)];
}

class ExampleWriter {
  readonly #placeholders = new Placeholders();
  /** An object is explained where it first appears, which also ends any recursion. */
  readonly #explained = new Set<ObjectType>();

  value(declared: Type, depth: number): Written {
    const type = resolve(declared);
    const lines = depth < DEEPEST ? this.#lines(type, depth + 1) : [];
    return lines.length > 0 ? lines : this.#inline(type, this.#placeholders.forType(type));
  }

  #inline(type: Type, value: Value | undefined): string {
    if (value !== undefined) return formatYamlInline(value);
    return `${{ list: '[]', map: '{}', scalar: '""' }[shapeOf(type)]} ## This placeholder is not valid as it is.`;
  }

  #lines(type: Type, depth: number): string[] {
    if (type.kind === 'object') return this.#explained.has(type) ? [] : this.#object(type, depth);
    if (type.kind === 'one_of_string' || type.kind === 'one_of_int') return this.#oneOf(type, depth);
    if (type.kind !== 'list' && type.kind !== 'map') return [];
    const member = type.kind === 'list' ? type.items : type.values;
    const placeholder = this.#placeholders.forType(member);
    const count = Math.max(type.min ?? 0, 1);
    if (type.max === 0 || placeholder === undefined || this.#placeholders.forType(type) === undefined) return [];
    const leads =
      type.kind === 'list'
        ? new Array<string>(count).fill('-')
        : keysFor(type, count).map((key) => `${formatYamlKey(key)}:`);
    return leads.flatMap((lead, index) =>
      under(lead, index === 0 ? this.value(member, depth) : formatYamlInline(placeholder)),
    );
  }

  #oneOf(type: OneOfType, depth: number): string[] {
    const chosen = this.#placeholders.forOneOf(type)?.get(type.discriminator) ?? [...type.members.keys()][0];
    const memberLines = (key: Key): string[] => {
      const member = resolve(type.members.get(key) ?? { kind: 'unknown' });
      if (member.kind !== 'object' || this.#explained.has(member)) return [];
      const choice = `${formatYamlKey(type.discriminator)}: ${formatYamlInline(key)}`;
      return [choice, ...this.#object(member, depth, type.discriminator)];
    };
    const lines = chosen === undefined ? [] : memberLines(chosen as Key);
    if (lines.length === 0) return [];
    const others = [...type.members.keys()].map(memberLines).filter((other) => other.length > 0);
    return [
      ...lines,
      ...others.flatMap((other) => ['', ...prose('Or, in place of the above:'), ...prefixed('# ', other)]),
    ];
  }

  #object(type: ObjectType, depth: number, discriminator?: string): string[] {
    this.#explained.add(type);
    const needed = neededProperties(type, discriminator);
    const paragraphs = [...type.properties]
      .filter(([name, { disabled }]) => name !== discriminator && !disabled)
      .map(([name, property]) => {
        const setting = this.#setting(name, property, depth, needed.has(name));
        return [...explain(property), ...(needed.has(name) ? setting : prefixed('# ', setting))];
      });
    return paragraphs.flatMap((lines, index) => (index > 0 && depth === 1 ? ['', ...lines] : lines));
  }

  #setting(name: string, property: Property, depth: number, isNeeded: boolean): string[] {
    const type = resolve(property.type);
    const given = shapeOf(type) === 'map' ? undefined : (shownDefault(property) ?? safeExample(property));
    const isKnownOnlyByExample =
      this.#placeholders.forType(type) === undefined && this.#placeholders.forProperty(property) !== undefined;
    const value =
      given !== undefined || isKnownOnlyByExample
        ? this.#inline(type, this.#placeholders.forProperty(property))
        : this.value(type, depth);
    // A key with nothing after it stands for `{}` or is unset, and lets the lines below be uncommented one by one.
    const mayBeBare =
      type.kind === 'object' &&
      type.properties.size > 1 &&
      (!isNeeded || (property.required && property.default === undefined));
    return under(`${formatYamlKey(name)}:`, value, mayBeBare);
  }
}

/** An input file to fill in, with every field explained. It is valid as it stands, wherever a placeholder can be. */
export function exampleInput(type: Type): string {
  const value = new ExampleWriter().value(type, 0);
  const lines = typeof value === 'string' ? [value] : value;
  return `${[...prose(HEADER), '', ...lines].join('\n')}\n`;
}
