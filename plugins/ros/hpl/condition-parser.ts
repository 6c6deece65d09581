// The grammar of a condition, the part of a requirement that stands in braces.
import { EmbeddedActionsParser, type IToken, type ParserMethod, type TokenType } from 'chevrotain';
import type { Binary, Expression, Name } from './ast.ts';
import { nameOf, spanOf, valueOf } from './literals.ts';
import { refuse } from './syntax-mistakes.ts';
import * as tokens from './tokens.ts';

export type Rule<T> = ParserMethod<[], T>;

const DEEPEST = 50;

/** Chevrotain records each rule by running it once on dummy tokens, but skips what is inside `ACTION`. */
export abstract class ConditionParser extends EmbeddedActionsParser {
  protected depth = 0;

  protected readonly expression: Rule<Expression> = this.RULE('expression', () =>
    this.#nested(() => this.#chain(tokens.Implication, this.disjunction)),
  );

  private readonly disjunction: Rule<Expression> = this.RULE('disjunction', () =>
    this.#chain(tokens.Or, this.conjunction),
  );

  private readonly conjunction: Rule<Expression> = this.RULE('conjunction', () =>
    this.#chain(tokens.And, this.prefixed),
  );

  private readonly prefixed: Rule<Expression> = this.RULE('prefixed', () =>
    this.OR<Expression>({
      ERR_MSG: 'a value',
      DEF: [
        { ALT: () => this.#prefix('not', this.CONSUME(tokens.Not), this.prefixed) },
        { ALT: () => this.SUBRULE(this.quantifier) },
        { ALT: () => this.SUBRULE(this.comparison) },
      ],
    }),
  );

  private readonly quantifier: Rule<Expression> = this.RULE('quantifier', (): Expression => {
    const { image, startOffset: start } = this.CONSUME(tokens.Quantifier);
    const variable = nameOf(this.CONSUME(tokens.AnyWord));
    this.CONSUME(tokens.In);
    const group = this.SUBRULE(this.operand);
    this.CONSUME(tokens.Colon);
    const body = this.#nested(() => this.SUBRULE(this.prefixed));
    return { kind: image as 'forall' | 'exists', variable, group, body, start, end: body.end };
  });

  private readonly comparison: Rule<Expression> = this.RULE('comparison', () => {
    const left = this.SUBRULE(this.sum);
    return this.OPTION(() => binary(left, this.CONSUME(tokens.Comparator), this.SUBRULE2(this.sum))) ?? left;
  });

  private readonly sum: Rule<Expression> = this.RULE('sum', () => this.#chain(tokens.Additive, this.product));

  private readonly product: Rule<Expression> = this.RULE('product', () =>
    this.#chain(tokens.Multiplicative, this.power),
  );

  private readonly power: Rule<Expression> = this.RULE('power', () => this.#chain(tokens.Power, this.operand));

  private readonly operand: Rule<Expression> = this.RULE('operand', () =>
    this.OR<Expression>({
      ERR_MSG: 'a value',
      DEF: [
        { ALT: () => this.#literal(tokens.Numeral) },
        { ALT: () => this.#literal(tokens.Text) },
        { ALT: () => this.#literal(tokens.Constant) },
        { ALT: () => this.#prefix('negative', this.CONSUME(tokens.Minus), this.operand) },
        { ALT: () => this.SUBRULE(this.parenthesised) },
        { ALT: () => this.SUBRULE(this.set) },
        { ALT: () => this.SUBRULE(this.range) },
        { ALT: () => this.SUBRULE(this.referenceOrCall) },
      ],
    }),
  );

  private readonly parenthesised: Rule<Expression> = this.RULE('parenthesised', () => {
    const start = this.CONSUME(tokens.OpenParen).startOffset;
    const inner = this.SUBRULE(this.expression);
    return { ...inner, start, end: spanOf(this.CONSUME(tokens.CloseParen)).end };
  });

  private readonly set: Rule<Expression> = this.RULE('set', (): Expression => {
    const start = this.CONSUME(tokens.OpenBrace).startOffset;
    const members: Expression[] = [];
    this.AT_LEAST_ONE_SEP({
      ERR_MSG: 'a value',
      SEP: tokens.Comma,
      DEF: () => members.push(this.SUBRULE(this.expression)),
    });
    return { kind: 'set', members, start, end: spanOf(this.CONSUME(tokens.CloseBrace)).end };
  });

  private readonly range: Rule<Expression> = this.RULE('range', (): Expression => {
    const open = this.CONSUME(tokens.RangeStart);
    const from = this.SUBRULE(this.expression);
    this.CONSUME(tokens.To);
    const to = this.SUBRULE2(this.expression);
    const close = this.CONSUME(tokens.RangeEnd);
    const ends = { excludesFrom: open.image !== '[', excludesTo: close.image !== ']' };
    return { kind: 'range', from, to, ...ends, start: open.startOffset, end: spanOf(close).end };
  });

  private readonly referenceOrCall: Rule<Expression> = this.RULE('referenceOrCall', () =>
    this.OR<Expression>([{ ALT: () => this.SUBRULE(this.call) }, { ALT: () => this.SUBRULE(this.reference) }]),
  );

  private readonly call: Rule<Expression> = this.RULE('call', (): Expression => {
    const name = nameOf(this.CONSUME(tokens.Word));
    const argument = this.SUBRULE(this.parenthesised);
    return { kind: 'call', name, argument, start: name.start, end: argument.end };
  });

  private readonly reference: Rule<Expression> = this.RULE('reference', (): Expression => {
    const head = this.OR([{ ALT: () => this.CONSUME(tokens.Word) }, { ALT: () => this.CONSUME(tokens.Variable) }]);
    const name = this.ACTION(() => nameOf(head));
    const root = this.ACTION(() => (head.image.startsWith('@') ? name : undefined));
    const path: (Name | Expression)[] = root ? [] : [name];
    let last = head;
    this.MANY(() => {
      const field = (): void => {
        this.CONSUME(tokens.Dot);
        path.push(nameOf((last = this.CONSUME(tokens.AnyWord))));
      };
      const index = (): void => {
        this.CONSUME(tokens.OpenBracket);
        path.push(this.SUBRULE(this.expression));
        last = this.CONSUME(tokens.CloseBracket);
      };
      this.OR2([{ ALT: field }, { ALT: index }]);
    });
    return this.ACTION(() => ({ kind: 'reference', root, path, start: name.start, end: spanOf(last).end }));
  });

  /** Every chain groups to the left, `**` too. */
  #chain(operator: TokenType, operand: Rule<Expression>): Expression {
    let left = this.SUBRULE(operand);
    this.MANY(() => (left = binary(left, this.CONSUME(operator), this.SUBRULE2(operand))));
    return left;
  }

  #prefix(kind: 'not' | 'negative', token: IToken, rule: Rule<Expression>): Expression {
    const operand = this.#nested(() => this.SUBRULE(rule));
    return { kind, operand, start: token.startOffset, end: operand.end };
  }

  #literal(type: TokenType): Expression {
    const token = this.CONSUME(type);
    return this.ACTION(() => ({ kind: 'literal', value: valueOf(token), ...spanOf(token) }));
  }

  /** Every recursion of the grammar passes through here. */
  #nested(parse: () => Expression): Expression {
    if (++this.depth > DEEPEST) {
      refuse(`the condition is nested deeper than the limit of ${DEEPEST} levels`, spanOf(this.LA(0)));
    }
    const node = parse();
    this.depth--;
    return node;
  }
}

function binary(left: Expression, { image }: IToken, right: Expression): Expression {
  return { kind: 'binary', operator: image as Binary['operator'], left, right, start: left.start, end: right.end };
}
