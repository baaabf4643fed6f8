import { HeddleError } from '@heddle/core';
import type { SelectorHeader, SelectorNode } from '@heddle/messaging';
import { arrayOf } from '../sql/batch';
import { isStorable } from '../sql/text';

/** A condition on a row of `messages`, and the values of its parameters. */
export interface SqlCondition {
  readonly text: string;
  readonly values: readonly string[];
}

const LARGEST_DOUBLE = '1.7976931348623157e308';
const SMALLEST_DOUBLE = '4.9406564584124654e-324';

const HEADERS: Record<SelectorHeader, string> = {
  priority: 'to_jsonb(priority)',
  type: `nullif(headers -> 'type', 'null')`,
  correlationId: `nullif(headers -> 'correlationId', 'null')`,
  messageId: `nullif(headers -> 'messageId', 'null')`,
  timestamp: `nullif(headers -> 'timestamp', 'null')`,
  deliveryMode: `CASE headers ->> 'deliveryMode' WHEN 'non-persistent' THEN '"NON_PERSISTENT"' ELSE '"PERSISTENT"' END::jsonb`,
};

/**
 * Translates a selector, numbering its parameters from `first`. Every name and literal is a parameter. Values are
 * jsonb, so that types are never converted, and no row can make the condition raise an error and so block its queue.
 */
export function selectorSql(tree: SelectorNode, first: number): SqlCondition {
  const translator = new SelectorSqlTranslator(first);
  return { text: translator.condition(tree), values: translator.values };
}

class SelectorSqlTranslator {
  readonly values: string[] = [];

  constructor(private readonly first: number) {}

  /** SQL of type boolean. */
  condition(node: SelectorNode): string {
    switch (node.kind) {
      case 'and':
      case 'or':
        return `(${node.operands.map((operand) => this.condition(operand)).join(` ${node.kind.toUpperCase()} `)})`;
      case 'not':
        return `(NOT ${this.condition(node.operand)})`;
      case 'is-null':
        return `(${this.#value(node.operand)} IS NULL)`;
      case 'in':
        return this.#onString(node.operand, `= ANY (${this.#parameter(arrayOf(node.values), 'text[]')})`);
      case 'like':
        return this.#onString(node.operand, `LIKE ${this.#parameter(node.pattern, 'text')}`);
      case 'comparison':
        return this.#comparison(node);
      default:
        return `CASE ${this.#value(node)} WHEN 'true' THEN true WHEN 'false' THEN false END`;
    }
  }

  /** SQL of type jsonb. */
  #value(node: SelectorNode): string {
    switch (node.kind) {
      case 'literal':
        return typeof node.value === 'string'
          ? `to_jsonb(${this.#parameter(node.value, 'text')})`
          : this.#parameter(JSON.stringify(node.value), 'jsonb');
      case 'property':
        return `nullif(properties -> ${this.#parameter(node.name, 'text')}, 'null')`;
      case 'header':
        return HEADERS[node.name];
      case 'arithmetic':
        return this.#arithmetic(node);
      default:
        return `to_jsonb(${this.condition(node)})`;
    }
  }

  /** SQL for a comparison. It is NULL if either side is, and false if the sides' types cannot be compared. */
  #comparison(node: SelectorNode & { kind: 'comparison' }): string {
    const { operator } = node;
    if (operator === '=') return `(${this.#value(node.left)} = ${this.#value(node.right)})`;
    const comparable =
      operator === '<>' ? 'jsonb_typeof(a) = jsonb_typeof(b)' : `jsonb_typeof(a) || jsonb_typeof(b) = 'numbernumber'`;
    return this.#withSides(node, `${comparable} AND a ${operator} b`);
  }

  /** Double precision raises an error where it overflows, so the range of the result is first checked exactly. */
  #arithmetic(node: SelectorNode & { kind: 'arithmetic' }): string {
    const { operator } = node;
    const [a, b] = [`abs(a::numeric)`, `abs(b::numeric)`];
    const inRange = (size: string) => `(${size} = 0 OR ${size} BETWEEN ${SMALLEST_DOUBLE} AND ${LARGEST_DOUBLE})`;
    const size = `abs(a::numeric ${operator} b::numeric)`;
    return this.#withSides(
      node,
      `CASE WHEN (jsonb_typeof(a) || jsonb_typeof(b) = 'numbernumber') IS NOT TRUE THEN NULL
        WHEN NOT (${inRange(a)} AND ${inRange(b)}${operator === '/' ? ` AND ${b} > 0` : ''}) THEN NULL
        WHEN ${size} > 1.797693134862315e308 THEN NULL WHEN ${size} < ${SMALLEST_DOUBLE} THEN '0'
        ELSE to_jsonb(a::float8 ${operator} b::float8) END`,
    );
  }

  /**
   * Evaluates `expression` with the operands named `a` and `b`. OFFSET keeps the planner from inlining them at each
   * use, which would grow exponentially with nesting.
   */
  #withSides({ left, right }: Record<'left' | 'right', SelectorNode>, expression: string): string {
    const sides = [left, right].map((side) => this.#value(side));
    return `(SELECT ${expression} FROM (SELECT ${sides[0]} AS a, ${sides[1]} AS b OFFSET 0) AS sides)`;
  }

  #onString(operand: SelectorNode, test: string): string {
    const value = this.#value(operand);
    return `(jsonb_typeof(${value}) = 'string' AND (${value} #>> '{}') COLLATE "C" ${test})`;
  }

  #parameter(value: string, type: string): string {
    if (!isStorable(value)) {
      throw new HeddleError('INVALID_SELECTOR', 'On PostgreSQL, a selector must be valid Unicode without NUL.');
    }
    return `$${this.first + this.values.push(value) - 1}::${type}`;
  }
}
