// The grammar of a requirement: notes, a scope and a pattern.
import { tokenLabel, type IToken } from 'chevrotain';
import { suggest } from '../../../util/suggest.ts';
import { grouped, quote } from '../../../util/wording.ts';
import { fullTopic, shortType } from '../names.ts';
import type { Event, Mistake, Property, Selector } from './ast.ts';
import { ConditionParser, type Rule } from './condition-parser.ts';
import { aliasOf, nanosecondsOf, spanOf, textOf } from './literals.ts';
import { explainSyntax, refuse, SyntaxMistake } from './syntax-mistakes.ts';
import * as tokens from './tokens.ts';

/** The tree of a long chain is as deep as it is long, and it is walked by recursion. */
const MOST_TOKENS = 2000;
const NOTES = ['id', 'title', 'description'];

type Scope = Pick<Property, 'after' | 'until'>;
type Pattern = Pick<Property, 'pattern' | 'first' | 'second'>;

export class PropertyParser extends ConditionParser {
  /** Checking the grammar takes time, and it cannot change between runs, so only a test asks for that. */
  constructor({ skipValidations }: { skipValidations: boolean }) {
    super(tokens.VOCABULARY, {
      maxLookahead: 2,
      skipValidations,
      // Each gives only what was expected. `explainSyntax` words the message.
      errorMessageProvider: {
        buildMismatchTokenMessage: ({ expected }) => tokenLabel(expected),
        buildNoViableAltMessage: ({ customUserDescription }) => customUserDescription ?? 'a value',
        buildEarlyExitMessage: ({ customUserDescription }) => customUserDescription ?? 'a value',
        buildNotAllInputParsedMessage: () => 'the end of the requirement',
      },
    });
    this.performSelfAnalysis();
  }

  parse(source: string): Property | Mistake {
    const found = tokens.lexer.tokenize(source).tokens;
    const excess = found[MOST_TOKENS];
    if (excess) {
      return { message: `it is longer than the limit of ${grouped(MOST_TOKENS)} tokens`, ...spanOf(excess) };
    }
    this.input = found;
    this.depth = 0;
    try {
      const property = this.property();
      const [error] = this.errors;
      return error ? explainSyntax(found, error.token, error.message) : { ...property, source };
    } catch (error) {
      if (!(error instanceof SyntaxMistake)) throw error;
      return error.mistake;
    } finally {
      this.input = [];
    }
  }

  private readonly property: Rule<Omit<Property, 'source'>> = this.RULE('property', () => {
    const notes = new Map<string, string>();
    this.MANY(() => this.#note(notes));
    const start = this.ACTION(() => this.LA(1).startOffset);
    const scope = this.SUBRULE(this.scope);
    this.CONSUME2(tokens.Colon);
    const pattern = this.SUBRULE(this.pattern);
    const within = this.OPTION(() => this.SUBRULE(this.bound));
    return { notes, start, ...scope, ...pattern, within };
  });

  private readonly scope: Rule<Scope> = this.RULE('scope', () => {
    const globally = (): Scope => {
      this.CONSUME(tokens.Globally);
      return { after: undefined, until: undefined };
    };
    const after = (): Scope => {
      this.CONSUME(tokens.After);
      return { after: this.SUBRULE(this.event), until: this.OPTION(() => this.SUBRULE(this.until)) };
    };
    return this.OR<Scope>({
      ERR_MSG: '"globally", "after" or "until"',
      DEF: [{ ALT: globally }, { ALT: after }, { ALT: () => ({ after: undefined, until: this.SUBRULE2(this.until) }) }],
    });
  });

  private readonly until: Rule<Event> = this.RULE('until', () => {
    this.CONSUME(tokens.Until);
    return this.SUBRULE(this.event);
  });

  private readonly pattern: Rule<Pattern> = this.RULE('pattern', () => {
    const unary = (): Pattern => {
      const pattern = this.CONSUME(tokens.Unary).image as Pattern['pattern'];
      return { pattern, first: this.SUBRULE(this.event), second: undefined };
    };
    const binary = (): Pattern => {
      const first = this.SUBRULE2(this.event);
      const pattern = this.CONSUME(tokens.Relation).image as Pattern['pattern'];
      return { pattern, first, second: this.SUBRULE3(this.event) };
    };
    return this.OR({ ERR_MSG: '"no", "some" or a topic', DEF: [{ ALT: unary }, { ALT: binary }] });
  });

  private readonly bound: Rule<bigint> = this.RULE('bound', () => {
    this.CONSUME(tokens.Within);
    const amount = this.CONSUME(tokens.Numeral);
    const unit = this.OPTION(() => this.CONSUME(tokens.Topic));
    return this.ACTION(() => nanosecondsOf(amount, unit));
  });

  private readonly event: Rule<Event> = this.RULE('event', () => {
    const alternatives = (): Event => {
      this.CONSUME(tokens.OpenParen);
      const selectors = [this.SUBRULE2(this.selector)];
      this.MANY(() => {
        this.CONSUME(tokens.Alternative);
        selectors.push(this.SUBRULE3(this.selector));
      });
      this.CONSUME(tokens.CloseParen);
      return selectors;
    };
    return this.OR({ ERR_MSG: 'a topic', DEF: [{ ALT: () => [this.SUBRULE(this.selector)] }, { ALT: alternatives }] });
  });

  private readonly selector: Rule<Selector> = this.RULE('selector', () => {
    const topic = this.CONSUME(tokens.Topic);
    const type = this.OPTION(() => this.SUBRULE(this.messageType));
    const alias = this.OPTION2(() => {
      this.CONSUME(tokens.As);
      const name = this.CONSUME2(tokens.Topic);
      return this.ACTION(() => aliasOf(name));
    });
    const condition = this.OPTION3(() => {
      this.CONSUME(tokens.OpenBrace);
      const expression = this.SUBRULE(this.expression);
      this.CONSUME(tokens.CloseBrace);
      return expression;
    });
    return { topic: fullTopic(topic.image), type, alias, condition, ...spanOf(topic) };
  });

  private readonly messageType: Rule<string> = this.RULE('messageType', () => {
    this.CONSUME(tokens.OpenBracket);
    const name = this.CONSUME(tokens.Topic, { ERR_MSG: 'a type such as std_msgs/Bool' });
    this.CONSUME(tokens.CloseBracket);
    return this.ACTION(() => {
      const type = shortType(name.image);
      if (/^\w+\/\w+$/.test(type)) return type;
      return refuse(`${quote(name.image)} is no type of message`, spanOf(name), 'write it as in std_msgs/Bool');
    });
  });

  #note(notes: Map<string, string>): void {
    this.CONSUME(tokens.Hash);
    const key = this.CONSUME(tokens.Topic, { ERR_MSG: '"id", "title" or "description"' });
    this.ACTION(() => checkNote(key, notes));
    this.CONSUME(tokens.Colon);
    const isId = (): boolean => key.image === 'id';
    const value = this.OR({
      ERR_MSG: 'a name after "id", or text in double quotes after another note',
      DEF: [
        { GATE: isId, ALT: () => this.CONSUME2(tokens.Topic) },
        { GATE: () => !isId(), ALT: () => this.CONSUME(tokens.Text) },
      ],
    });
    this.ACTION(() => notes.set(key.image, isId() ? aliasOf(value).text : textOf(value)));
  }
}

function checkNote(key: IToken, earlier: ReadonlyMap<string, string>): void {
  if (earlier.has(key.image)) refuse(`the note ${quote(key.image)} is repeated`, spanOf(key));
  if (NOTES.includes(key.image)) return;
  refuse(`${quote(key.image)} is no note, and HPL has no comments`, spanOf(key), suggest(key.image, NOTES));
}
