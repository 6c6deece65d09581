// Each target makes a damaged input, and checks that reading it gives a result or a diagnostic.
// `check` says which of the two it was, and throws for anything else.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { isDeepStrictEqual } from 'node:util';
import { convertRigelfile } from '../../api/import/rigelfile.ts';
import { EvaluationError } from '../../expr/index.ts';
import { FORMAT_FUNCTIONS } from '../../expr/functions/formats.ts';
import { encodeValue } from '../../protocol/cbor/encode.ts';
import { PluginConnection, ProtocolError } from '../../protocol/client.ts';
import { UnreadableError } from '../../protocol/error.ts';
import { envelope, MESSAGE } from '../../protocol/messages.ts';
import { MessageReader } from '../../protocol/cbor/reader.ts';
import { mismatch } from '../../schema/compatibility.ts';
import { formatYaml } from '../../schema/print/format-yaml.ts';
import { readPluginSchema } from '../../schema/read-type/read-type.ts';
import { readValue, tryRead } from '../../schema/read-value/read-value.ts';
import { mapOf } from '../../schema/value.ts';
import { writeScope } from '../../schema/export/write-type.ts';
import { decodeSource } from '../../source/decode.ts';
import { toDiagnostic } from '../../source/diagnostics/diagnostic.ts';
import { parseYaml } from '../../source/yaml/parse-yaml.ts';
import { Problems } from '../../source/diagnostics/problems.ts';
import { renderDiagnostic } from '../../source/diagnostics/render.ts';
import { parseRecords } from '../../source/table/records.ts';
import { UnreadableTableError } from '../../source/table/rows.ts';
import { formatJson } from '../../schema/print/format-json.ts';
import { SourceFile } from '../../source/source-file.ts';
import { mutateBytes, mutateText, mutateValue } from './mutate.ts';
import {
  compileInContext,
  CONTEXT_VALUE,
  EXPRESSIONS,
  FUNCTION_NAMES,
  readSample,
  TYPED_INPUTS,
  YAML_FILES,
} from './samples.ts';

const EXPRESSION_WORDS = [
  ...FUNCTION_NAMES,
  ...CONTEXT_VALUE.get('input').keys(),
  '$.input.',
  '[*]',
  '&&',
  '==',
  '^',
  '/*',
  '//',
];
/** The conformance cases know only the Go engine's functions. */
const ALL_EXPRESSIONS = [
  EXPRESSIONS,
  [
    'mean(where(fromCsv("op,ms\\nget,1.5\\nset,9\\n"), "op", "get")[*].ms)',
    'toFloat(match("took 12.5 ms", `took (\\S+)`)) + toFloat(toInt(" 3 "))',
    'percentile(matchAll("1 2 30", `\\d+`), 95) + median(range(0, 4)) + sum(fromJson("[1, 2.5]"))',
    'if(contains(range(1, 9), 3), min(range(1, 9)) > 0, max(fromJson(`[{"a": [1]}]`)[*].a[*]) / 2.0 > 1.0)',
    'if(length("é") == 1, trim(replace("a b", "a", toString(2.0))), join(splitString("a,b", ","), "-"))',
    'toJson(where(fromJson(toJson(bindConstants(range(0, 3), $.input))), "item", 1)[*].constant)',
  ],
];
const TABLES = [
  ...readdirSync('test/plugins/tables').map((name) => readFileSync(`test/plugins/tables/${name}`, 'utf8')),
  'Laps, day 1\n\nlap;error;speed\n;m;m/s\n1;0,25;3\n# again\n2;1.234,5;4\n',
  'name,"a ""b""",rate\r\n"x\ny",1e3,5%\r\nz,,7%',
];
const TABLE_WORDS = [',', ';', '\t', '|', '"', '#', '  ', '\n', '\n\n', ' PM', 'ms', '---', '1,234', '1.234', '\0'];
const RIGELFILES = [readFileSync('test/import/fixtures/Rigelfile', 'utf8')];
const RIGEL_WORDS = [...new Set(RIGELFILES[0].match(/\w+/g)), '[]', '{}', '"{{ vars.limit }}"', 'publish', 'envs'];
const JSON_TEXTS = ['{"a": [1, -2.5e3, null, true], "\\u00e9\\n": {"b": 9223372036854775807}}', '[[], {}, ""]'];
const YAML_WORDS = [
  '&a ',
  '*a',
  '<<: *a',
  '!expr ',
  '!!binary ',
  '!<',
  '? ',
  '- ',
  ': ',
  '|+9\n',
  '>-\n',
  '\n---\n',
  '\n...\n',
  '%YAML 1.1\n',
  '%TAG ! a\n',
  '\n  ',
  '"\\U',
  '"\\ud800"',
];
const SCHEMA_WORDS = [...new Set(TYPED_INPUTS.flatMap(({ schema }) => schema.match(/\w+/g))), 'namespace', 'scope'];
const INPUT_WORDS = [...new Set(TYPED_INPUTS.flatMap(({ input }) => input.match(/\w+/g) ?? []))];
const hex = (text) => text.split(' ').map((piece) => Buffer.from(piece, 'hex'));
const CBOR_PIECES = hex(
  'ff bf 9f 7f 5f f6 f7 f8ff f97e00 fa7f800000 c0 c2 c34101 d81c a1 81 1bffffffffffffffff 3bffffffffffffffff 7a7fffffff 9b7fffffffffffffff 61ff 1c',
);
const ENCODING_PIECES = hex('efbbbf fffe feff 00 c3 eda080 00d8 0d');

const READ_SAMPLES = TYPED_INPUTS.map((sample) => ({ ...sample, ...readSample(sample) })).filter(({ scope }) => scope);
const GOOD_SAMPLES = READ_SAMPLES.filter(({ value }) => value !== undefined);

function pluginSchema({ scope }) {
  const input = writeScope(scope);
  const step = { id: 'step', input, outputs: mapOf({ success: mapOf({ schema: input }) }) };
  const signals = mapOf({ cancel: mapOf({ id: 'cancel', data_schema: input }) });
  return mapOf({ steps: mapOf({ step: mapOf({ ...step, signal_handlers: signals }) }) });
}

const CONVERSATIONS = GOOD_SAMPLES.map(({ value }, index) => {
  const result = { output_id: 'success', output_data: value, debug_logs: 'log' };
  const error = envelope(MESSAGE.error, 'run', { error: 'slip', step_fatal: false });
  const messages = index % 4 === 0 ? [mapOf(result)] : [error, envelope(MESSAGE.workDone, 'run', result)];
  return [mapOf({ version: index % 4 === 0 ? 1n : 3n, schema: new Map() }), ...messages];
});
const encodeAll = (messages) => Buffer.concat(messages.map(encodeValue));
const ENCODED_CONVERSATIONS = CONVERSATIONS.map(encodeAll);

/** A caught error of ours can hide in a message. */
function checkMessage(message) {
  assert.doesNotMatch(message, /^$|\[object |Cannot (read|convert|mix)|is not a function|is not iterable|call stack/);
}

function checkRange({ start, end }, text) {
  assert.ok(start >= 0 && start <= end && end <= text.length + 1, 'the range lies outside the text');
}

function checkNode(node) {
  checkRange(node, node.file.text);
  const children = node.items ?? [...(node.entries?.values() ?? [])].flatMap(({ key, value }) => [key, value]);
  children.forEach(checkNode);
}

/** Whether there is a result must agree with whether there are errors, and each problem must render. */
function verdict(result, problems) {
  assert.equal(result === undefined, problems.errorCount > 0);
  for (const problem of problems.list) {
    checkMessage(problem.message);
    if (problem.range) checkRange(problem.range, problem.range.file.text);
    renderDiagnostic(toDiagnostic(problem));
  }
  return result !== undefined;
}

function unless(expected, error) {
  if (!expected) throw error;
  checkMessage(error.message);
  return false;
}

function readInPieces(bytes, size) {
  const reader = new MessageReader();
  const messages = [];
  try {
    for (let at = 0; at < bytes.length; at += size) {
      for (const message of reader.read(bytes.subarray(at, at + size))) messages.push(message);
    }
    return { messages, midMessage: reader.midMessage };
  } catch (error) {
    unless(error instanceof UnreadableError, error);
    return { messages, kind: error.kind };
  }
}

async function converse(bytes) {
  const streams = { stdin: new PassThrough().resume(), stdout: new PassThrough() };
  // A plugin gives its result only once it has its work.
  const opening = PluginConnection.open(streams, { signal: new AbortController().signal, log() {} });
  const result = opening.then((connection) => connection.run('run', 'step', null));
  const outcome = result.then(
    () => true,
    (error) => unless(error instanceof ProtocolError, error),
  );
  for (let at = 0; at < bytes.length; at += 4) {
    streams.stdout.write(bytes.subarray(at, at + 4));
    if (at < 64) await new Promise((resume) => process.nextTick(resume));
  }
  streams.stdout.end();
  return outcome;
}

export const TARGETS = {
  expression: {
    make: (random) => ({
      text: random.oneIn(8)
        ? random.pick(random.pick(ALL_EXPRESSIONS))
        : mutateText(random, random.pick(ALL_EXPRESSIONS), EXPRESSION_WORDS),
      root: random.oneIn(2)
        ? CONTEXT_VALUE
        : mapOf({ input: mutateValue(random, CONTEXT_VALUE.get('input'), INPUT_WORDS) }),
    }),
    check({ text, root }) {
      const { expression, mistakes, references } = compileInContext(text);
      assert.equal(expression === undefined, mistakes.length > 0);
      for (const span of [...mistakes, ...references]) checkRange(span, text);
      for (const { message } of mistakes) checkMessage(message);
      try {
        return expression !== undefined && formatYaml(expression.evaluate(root)) !== undefined;
      } catch (error) {
        return unless(error instanceof EvaluationError, error);
      }
    },
  },

  table: {
    make: (random) => ({ text: mutateText(random, TABLES, TABLE_WORDS) }),
    check({ text }) {
      try {
        const cells = parseRecords(text).flatMap((record) => [...record.values()]);
        assert.ok(cells.every((cell) => typeof cell === 'string' || Number.isFinite(cell)));
        return true;
      } catch (error) {
        return unless(error instanceof UnreadableTableError, error);
      }
    },
  },

  json: {
    make: (random) => ({ text: mutateText(random, JSON_TEXTS, ['\\', '"', 'null', '[', '{', '\\ud800']) }),
    check({ text }) {
      let value;
      try {
        value = FORMAT_FUNCTIONS.fromJson.call(text);
      } catch (error) {
        return unless(error.constructor === Error, error);
      }
      // `-0` is an integer, which has no sign.
      const plain = (json) => JSON.parse(json, (_key, item) => (item === 0 ? 0 : item));
      assert.deepEqual(plain(formatJson(value)), plain(text.trim()));
      return true;
    },
  },

  rigelfile: {
    make: (random) => ({ text: mutateText(random, RIGELFILES, RIGEL_WORDS) }),
    check({ text }) {
      const problems = new Problems();
      const workflow = convertRigelfile(new SourceFile('Rigelfile', text), {}, problems);
      const printed = workflow && new SourceFile('workflow.yaml', workflow);
      if (printed) assert.ok(parseYaml(printed, new Problems(), { tags: ['!expr'] }));
      return verdict(workflow, problems);
    },
  },

  yaml: {
    make(random) {
      const text = mutateText(random, random.pick([YAML_FILES, TYPED_INPUTS.map(({ input }) => input)]), YAML_WORDS);
      const bytes = Buffer.from(text, random.oneIn(10) ? 'utf16le' : 'utf8');
      return {
        bytes: random.oneIn(10) ? mutateBytes(random, [bytes], ENCODING_PIECES) : bytes,
        confidential: random.oneIn(2),
      };
    },
    check({ bytes, confidential }) {
      const problems = new Problems();
      const file = decodeSource('sample.yaml', bytes, problems);
      const node = file && parseYaml(file, problems, { tags: ['!expr'], confidential });
      if (node) checkNode(node);
      return verdict(node && readValue({ kind: 'any' }, node, { problems, subject: 'input' }), problems);
    },
  },

  scope: {
    make(random) {
      const { schema, input } = random.pick(TYPED_INPUTS);
      return { schema: mutateText(random, [random.pick(TYPED_INPUTS).schema], SCHEMA_WORDS, schema), input };
    },
    check(sample) {
      const { problems, scope, value } = readSample(sample);
      if (scope) mismatch(scope, readSample(sample).scope);
      return verdict(value, problems);
    },
  },

  'plugin-schema': {
    make(random) {
      const sample = random.pick(GOOD_SAMPLES);
      return { schema: mutateValue(random, pluginSchema(sample), SCHEMA_WORDS), input: sample.value };
    },
    check({ schema, input }) {
      let steps;
      try {
        ({ steps } = readPluginSchema(schema));
      } catch (error) {
        return unless(error.constructor === Error, error);
      }
      for (const step of steps.values()) {
        const result = tryRead(step.input, input, 'input');
        if ('error' in result) checkMessage(result.error);
        for (const output of step.outputs.values()) mismatch(output.schema, step.input);
      }
      return true;
    },
  },

  value: {
    make(random) {
      const { schema, input, value } = random.pick(READ_SAMPLES);
      if (value !== undefined && random.oneIn(2)) return { schema, typed: mutateValue(random, value, INPUT_WORDS) };
      return {
        schema,
        input: mutateText(random, [random.pick(TYPED_INPUTS).input], [...INPUT_WORDS, ...YAML_WORDS], input),
      };
    },
    check({ schema, input, typed }) {
      const problems = new Problems();
      const { scope } = READ_SAMPLES.find((sample) => sample.schema === schema);
      const value =
        input === undefined
          ? readValue(scope, typed, { problems, subject: 'input' })
          : readSample({ schema, input }, problems).value;
      if (value !== undefined) {
        formatYaml(value);
        assert.deepEqual(tryRead(scope, value, 'input'), { value }, 'a value that was read must read again as itself');
      }
      return verdict(value, problems);
    },
  },

  atp: {
    make: (random) => ({
      bytes: random.oneIn(4)
        ? encodeAll(
            random
              .pick(CONVERSATIONS)
              .map((message) => (random.oneIn(2) ? message : mutateValue(random, message, ['id', 'data']))),
          )
        : mutateBytes(random, ENCODED_CONVERSATIONS, CBOR_PIECES),
      size: 1 + random.below(9),
    }),
    check({ bytes, size }) {
      assert.ok(isDeepStrictEqual(readInPieces(bytes, size), readInPieces(bytes, bytes.length)), 'the split matters');
      return converse(bytes);
    },
  },
};
