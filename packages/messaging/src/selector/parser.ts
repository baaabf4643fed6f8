import { invalidSelector } from './invalid-selector';
import { normalizePattern } from './like';
import { type SelectorToken, tokenize } from './tokens';
import type { SelectorHeader, SelectorNode } from './tree';

const MAX_LENGTH = 8192;
/** Bounds the recursion of the parser, and of everything that walks the tree. */
const MAX_NESTING = 64;

const HEADERS = new Map<string, SelectorHeader>([
  ['JMSPriority', 'priority'],
  ['JMSType', 'type'],
  ['JMSCorrelationID', 'correlationId'],
  ['JMSDeliveryMode', 'deliveryMode'],
  ['JMSTimestamp', 'timestamp'],
  ['JMSMessageID', 'messageId'],
]);

type SelectorNodeOf<Kind> = Extract<SelectorNode, { kind: Kind }>;

/** A node, and where its text begins. */
interface SelectorTerm {
  readonly node: SelectorNode;
  readonly offset: number;
}

/** Parses a selector and checks its types, or throws INVALID_SELECTOR. */
export function parseSelector(source: string): SelectorNode {
  if (source.length > MAX_LENGTH) {
    throw invalidSelector(source.slice(0, MAX_LENGTH + 1), MAX_LENGTH, `the limit is ${MAX_LENGTH} characters`);
  }
  return new SelectorParser(source).selector();
}

/** Recursive descent, with one method for each level of precedence, loosest first. */
class SelectorParser {
  private readonly tokens: SelectorToken[];
  private position = 0;
  private nesting = 0;

  constructor(private readonly source: string) {
    this.tokens = tokenize(source);
  }

  selector(): SelectorNode {
    if (this.tokens.length === 1) return { kind: 'literal', value: true };
    const term = this.disjunction();
    if (this.next.kind !== 'end') this.unexpected('AND, OR or the end');
    return this.condition(term);
  }

  private disjunction(): SelectorTerm {
    return this.junction('or', () => this.junction('and', () => this.negation()));
  }

  private junction(kind: 'and' | 'or', operand: () => SelectorTerm): SelectorTerm {
    const first = operand();
    const terms = [first];
    while (this.accept(kind.toUpperCase())) terms.push(operand());
    if (terms.length === 1) return first;
    return { node: { kind, operands: terms.map((term) => this.condition(term)) }, offset: first.offset };
  }

  private negation(): SelectorTerm {
    const { offset } = this.next;
    if (!this.accept('NOT')) return this.predicate();
    return { node: not(this.condition(this.nested(offset, () => this.negation()))), offset };
  }

  private predicate(): SelectorTerm {
    const left = this.sum();
    const node = this.comparison(left) ?? this.nullTest(left) ?? this.negatable(left);
    return node ? { node, offset: left.offset } : left;
  }

  private comparison(left: SelectorTerm): SelectorNode | undefined {
    const equality = this.accept('=', '<>');
    if (equality) return compare(left.node, equality, this.sum().node);
    const order = this.accept('<', '<=', '>', '>=');
    return order && compare(this.number(left, order), order, this.number(this.sum(), order));
  }

  private nullTest(left: SelectorTerm): SelectorNode | undefined {
    if (!this.accept('IS')) return undefined;
    const negated = this.accept('NOT');
    this.expect('NULL');
    const node: SelectorNode = { kind: 'is-null', operand: this.name(left, 'IS NULL') };
    return negated ? not(node) : node;
  }

  private negatable(left: SelectorTerm): SelectorNode | undefined {
    const negated = this.accept('NOT') !== undefined;
    if (this.accept('BETWEEN')) return this.between(left, negated);
    const node = this.accept('IN') ? this.list(left) : this.accept('LIKE') && this.like(left);
    if (!negated) return node;
    return node ? not(node) : this.unexpected('BETWEEN, IN or LIKE');
  }

  private between(left: SelectorTerm, negated: boolean): SelectorNode {
    const value = this.number(left, 'BETWEEN');
    const low = this.number(this.sum(), 'BETWEEN');
    this.expect('AND');
    const high = this.number(this.sum(), 'BETWEEN');
    return negated
      ? { kind: 'or', operands: [compare(value, '<', low), compare(value, '>', high)] }
      : { kind: 'and', operands: [compare(value, '>=', low), compare(value, '<=', high)] };
  }

  private list(left: SelectorTerm): SelectorNode {
    const operand = this.name(left, 'IN');
    this.expect('(');
    const values = [this.string()];
    while (this.accept(',')) values.push(this.string());
    this.expect(')');
    return { kind: 'in', operand, values };
  }

  private like(left: SelectorTerm): SelectorNode {
    const operand = this.name(left, 'LIKE');
    const { offset } = this.next;
    const pattern = normalizePattern(this.string(), this.accept('ESCAPE') && this.escape());
    if (pattern === undefined) this.fail(offset, 'the escape character must be followed by %, _ or itself');
    return { kind: 'like', operand, pattern };
  }

  private escape(): string {
    const { offset } = this.next;
    const escape = this.string();
    return [...escape].length === 1 ? escape : this.fail(offset, 'ESCAPE takes exactly one character');
  }

  private sum(): SelectorTerm {
    return this.chain(['+', '-'], () => this.chain(['*', '/'], () => this.signed()));
  }

  private chain(operators: SelectorNodeOf<'arithmetic'>['operator'][], operand: () => SelectorTerm): SelectorTerm {
    let left = operand();
    for (let operator; (operator = this.accept(...operators));) left = this.arithmetic(left, operator, operand());
    return left;
  }

  private signed(): SelectorTerm {
    const { offset } = this.next;
    const sign = this.accept('+', '-');
    if (!sign) return this.primary();
    const operand = this.nested(offset, () => this.signed());
    const { node } = operand;
    if (node.kind === 'literal' && typeof node.value === 'number') {
      return { node: { kind: 'literal', value: sign === '-' ? 0 - node.value : node.value }, offset };
    }
    return this.arithmetic({ node: { kind: 'literal', value: 0 }, offset }, sign, operand);
  }

  private arithmetic(
    first: SelectorTerm,
    operator: SelectorNodeOf<'arithmetic'>['operator'],
    second: SelectorTerm,
  ): SelectorTerm {
    const [left, right] = [this.number(first, operator), this.number(second, operator)];
    const node: SelectorNode = { kind: 'arithmetic', operator, left, right };
    if (height(node) > MAX_NESTING)
      this.fail(second.offset, `the limit is ${MAX_NESTING} chained arithmetic operators`);
    return { node, offset: first.offset };
  }

  private primary(): SelectorTerm {
    const { offset } = this.next;
    if (!this.accept('(')) return { node: this.value(), offset };
    const { node } = this.nested(offset, () => this.disjunction());
    this.expect(')');
    return { node, offset };
  }

  private value(): SelectorNode {
    const token = this.next;
    const truth = this.accept('TRUE', 'FALSE');
    if (truth) return { kind: 'literal', value: truth === 'TRUE' };
    if (this.accept('NULL')) this.fail(token.offset, 'NULL is not a value (write IS NULL or IS NOT NULL)');
    if (token.kind === 'fixed' || token.kind === 'end') this.unexpected('a name or a value');
    this.position++;
    if (token.kind === 'string' || token.kind === 'number') return { kind: 'literal', value: token.value };
    if (this.accept('(')) this.fail(token.offset, 'selectors have no functions');
    const header = HEADERS.get(token.text);
    return header ? { kind: 'header', name: header } : { kind: 'property', name: token.text };
  }

  private string(): string {
    const token = this.next;
    if (token.kind !== 'string') this.unexpected('a string in single quotes');
    this.position++;
    return token.value;
  }

  private condition({ node, offset }: SelectorTerm): SelectorNode {
    const type = typeOf(node) ?? 'boolean';
    return type === 'boolean' ? node : this.fail(offset, `expected a condition, but this is a ${type}`);
  }

  private number({ node, offset }: SelectorTerm, operator: string): SelectorNode {
    const type = typeOf(node) ?? 'number';
    return type === 'number' ? node : this.fail(offset, `${operator} takes numbers, but this is a ${type}`);
  }

  private name({ node, offset }: SelectorTerm, operator: string): SelectorNode {
    return typeOf(node) ? this.fail(offset, `${operator} takes a property or header name on its left`) : node;
  }

  private nested(offset: number, parse: () => SelectorTerm): SelectorTerm {
    if (++this.nesting > MAX_NESTING) this.fail(offset, `the limit is ${MAX_NESTING} levels of nesting`);
    const term = parse();
    this.nesting--;
    return term;
  }

  private get next(): SelectorToken {
    return this.tokens[this.position]!;
  }

  private accept<Text extends string>(...texts: Text[]): Text | undefined {
    const { kind, text } = this.next;
    const found = kind === 'fixed' ? texts.find((candidate) => candidate === text) : undefined;
    if (found) this.position++;
    return found;
  }

  private expect(text: string): void {
    if (!this.accept(text)) this.unexpected(text);
  }

  private unexpected(wanted: string): never {
    const { kind, text, offset } = this.next;
    const found = { fixed: text, identifier: 'a name', string: 'a string', number: 'a number', end: 'the end' }[kind];
    this.fail(offset, `expected ${wanted}, but found ${found}`);
  }

  private fail(offset: number, problem: string): never {
    throw invalidSelector(this.source, offset, problem);
  }
}

function not(operand: SelectorNode): SelectorNode {
  return { kind: 'not', operand };
}

function compare(
  left: SelectorNode,
  operator: SelectorNodeOf<'comparison'>['operator'],
  right: SelectorNode,
): SelectorNode {
  return { kind: 'comparison', operator, left, right };
}

/** The type of a node's value, unless that depends on the message. */
function typeOf(node: SelectorNode): string | undefined {
  if (node.kind === 'property' || node.kind === 'header') return undefined;
  if (node.kind === 'literal') return typeof node.value;
  return node.kind === 'arithmetic' ? 'number' : 'boolean';
}

function height(node: SelectorNode): number {
  return node.kind === 'arithmetic' ? 1 + Math.max(height(node.left), height(node.right)) : 0;
}
