import { EmbeddedActionsParser, type IOrAlt, type IToken, type ParserMethod, type TokenType } from 'chevrotain';
import { LIMITS } from '../../source/limits.ts';
import { grouped } from '../../util/wording.ts';
import type { Accessor, BinaryOperator, Call, Link, Name, Node, PathNode } from './ast.ts';
import { mistake, type Mistake, type Span } from '../contract.ts';
import { unquote } from './literals.ts';
import { explainSyntax } from './syntax-mistakes.ts';
import { spanOf } from './token-span.ts';
import { TOKEN_LIMIT, Tokenizer } from './tokens.ts';

type Rule<T> = ParserMethod<[], T>;

class TooDeep extends Error {
  readonly token: IToken;

  constructor(token: IToken) {
    super();
    this.token = token;
  }
}

function nameOf(token: IToken): Name {
  return { kind: 'name', name: token.image, ...spanOf(token) };
}

/** The grammar of docs/reference/expressions.md. Chevrotain records each rule by running it once on dummy tokens. */
export class ExpressionParser extends EmbeddedActionsParser {
  readonly #tokenizer: Tokenizer;
  #depth = 0;
  #operands: IOrAlt<Node>[] | undefined;

  /** Checking the grammar takes time, and it cannot change between runs, so only a test asks for that. */
  constructor({ skipValidations }: { skipValidations: boolean }) {
    const tokenizer = new Tokenizer(skipValidations);
    super(Object.values(tokenizer.vocabulary), {
      maxLookahead: 1,
      skipValidations,
      // Each gives only what was expected. `explainSyntax` words the message.
      errorMessageProvider: {
        buildMismatchTokenMessage: ({ expected }) => expected.name,
        buildNoViableAltMessage: () => 'value',
        buildEarlyExitMessage: () => 'value',
        buildNotAllInputParsedMessage: () => 'operator',
      },
    });
    this.#tokenizer = tokenizer;
    this.performSelfAnalysis();
  }

  parse(text: string): Node | Mistake {
    const tokens = this.#tokenizer.tokenize(text);
    const last = tokens.at(-1);
    if (last?.tokenType === this.#tokenizer.vocabulary.Excess) {
      const message = `the expression is longer than the limit of ${grouped(TOKEN_LIMIT)} tokens`;
      return mistake('limit', message, { start: last.startOffset, end: last.startOffset + 1 });
    }
    this.input = tokens;
    this.#depth = 0;
    try {
      const node = this.disjunction();
      const [error] = this.errors;
      return error ? explainSyntax(text, tokens, error.token, error.message) : node;
    } catch (error) {
      if (!(error instanceof TooDeep)) throw error;
      const message = `the expression is nested deeper than the limit of ${LIMITS.expressionDepth} levels`;
      return mistake('limit', message, spanOf(error.token));
    } finally {
      this.input = [];
    }
  }

  private readonly disjunction: Rule<Node> = this.RULE('disjunction', () =>
    this.#chain(this.#tokenizer.vocabulary.Or, this.conjunction),
  );

  private readonly conjunction: Rule<Node> = this.RULE('conjunction', () =>
    this.#chain(this.#tokenizer.vocabulary.And, this.negation),
  );

  private readonly negation: Rule<Node> = this.RULE('negation', () =>
    this.OR<Node>([
      { ALT: () => this.SUBRULE(this.comparison) },
      { ALT: () => this.#unary(this.#tokenizer.vocabulary.Not, this.negation) },
    ]),
  );

  private readonly comparison: Rule<Node> = this.RULE('comparison', () =>
    this.#chain(this.#tokenizer.vocabulary.Comparison, this.sum),
  );

  private readonly sum: Rule<Node> = this.RULE('sum', () =>
    this.#chain(this.#tokenizer.vocabulary.Additive, this.product),
  );

  private readonly product: Rule<Node> = this.RULE('product', () =>
    this.#chain(this.#tokenizer.vocabulary.Multiplicative, this.power),
  );

  private readonly power: Rule<Node> = this.RULE('power', () =>
    this.#chain(this.#tokenizer.vocabulary.Caret, this.operand),
  );

  private readonly operand: Rule<Node> = this.RULE('operand', () => {
    const tokens = this.#tokenizer.vocabulary;
    this.#operands ??= [
      { ALT: () => this.SUBRULE(this.path) },
      { ALT: () => this.#number(this.CONSUME(tokens.Number)) },
      { ALT: () => this.#constant(this.CONSUME(tokens.String), unquote) },
      { ALT: () => this.#constant(this.CONSUME(tokens.RawString), (image) => image.slice(1, -1)) },
      { ALT: () => this.#constant(this.CONSUME(tokens.Bool), (image) => image === 'true') },
      { ALT: () => this.#unary(tokens.Minus, this.power) },
      { ALT: () => this.SUBRULE(this.group) },
    ];
    return this.OR(this.#operands);
  });

  private readonly group: Rule<Node> = this.RULE('group', (): Node => {
    const { OpenParen, CloseParen } = this.#tokenizer.vocabulary;
    const open = this.CONSUME(OpenParen);
    const inner = this.#nested(open, this.disjunction);
    return { kind: 'group', inner, start: open.startOffset, end: this.CONSUME(CloseParen).startOffset + 1 };
  });

  private readonly path: Rule<PathNode> = this.RULE('path', (): PathNode => {
    const { Root, Name, Dot } = this.#tokenizer.vocabulary;
    const accessors: Accessor[] = [];
    const first = this.OR<Name | Call | (Span & { kind: 'root' })>([
      { ALT: () => ({ kind: 'root', ...spanOf(this.CONSUME(Root)) }) },
      { ALT: () => this.SUBRULE(this.nameOrCall) },
    ]);
    if (first.kind === 'name') accessors.push(first);
    this.MANY(() => {
      const member = (): Accessor => {
        this.CONSUME(Dot);
        return nameOf(this.CONSUME(Name));
      };
      accessors.push(this.OR2<Accessor>([{ ALT: member }, { ALT: () => this.SUBRULE(this.subscript) }]));
    });
    const head = first.kind === 'call' ? first : first.kind === 'name' ? 'bare' : 'root';
    return { kind: 'path', head, accessors, start: first.start, end: (accessors.at(-1) ?? first).end };
  });

  private readonly nameOrCall: Rule<Name | Call> = this.RULE('nameOrCall', () => {
    const { Name, OpenParen, CloseParen, Comma } = this.#tokenizer.vocabulary;
    const callee = nameOf(this.CONSUME(Name));
    const call = this.OPTION((): Call => {
      const open = this.CONSUME(OpenParen);
      const args: Node[] = [];
      this.MANY_SEP({ SEP: Comma, DEF: () => args.push(this.#nested(open, this.disjunction)) });
      return { kind: 'call', callee, args, start: callee.start, end: this.CONSUME(CloseParen).startOffset + 1 };
    });
    return call ?? callee;
  });

  private readonly subscript: Rule<Accessor> = this.RULE('subscript', (): Accessor => {
    const { OpenBracket, CloseBracket, Star } = this.#tokenizer.vocabulary;
    const open = this.CONSUME(OpenBracket);
    const key = this.OR<Node | IToken>([
      { ALT: () => this.#nested(open, this.disjunction) },
      { ALT: () => this.CONSUME(Star) },
    ]);
    const span = { start: open.startOffset, end: this.CONSUME(CloseBracket).startOffset + 1 };
    return 'kind' in key ? { kind: 'subscript', key, ...span } : { kind: 'wildcard', ...span };
  });

  #chain(operatorType: TokenType, operandRule: Rule<Node>): Node {
    const first = this.SUBRULE(operandRule);
    const links: Link[] = [];
    this.MANY(() => {
      const token = this.CONSUME(operatorType);
      links.push({ operator: token.image as BinaryOperator, operand: this.SUBRULE2(operandRule), ...spanOf(token) });
    });
    const last = links.at(-1);
    return last ? { kind: 'chain', first, links, start: first.start, end: last.operand.end } : first;
  }

  #unary(operatorType: TokenType, operandRule: Rule<Node>): Node {
    const token = this.CONSUME(operatorType);
    const operand = this.#nested(token, operandRule);
    return { kind: 'unary', operator: token.image as '-' | '!', operand, start: token.startOffset, end: operand.end };
  }

  #number(token: IToken): Node {
    return { kind: 'number', text: token.image, ...spanOf(token) };
  }

  #constant(token: IToken, read: (image: string) => string | boolean): Node {
    return { kind: 'constant', value: read(token.image), ...spanOf(token) };
  }

  /** Every recursion of the grammar passes through here. */
  #nested(opener: IToken, rule: Rule<Node>): Node {
    if (++this.#depth > LIMITS.expressionDepth) throw new TooDeep(opener);
    const node = this.SUBRULE(rule);
    this.#depth--;
    return node;
  }
}

let shared: ExpressionParser | undefined;

export function parse(text: string): Node | Mistake {
  shared ??= new ExpressionParser({ skipValidations: true });
  return shared.parse(text);
}
