import { HeddleError } from '@heddle/core';
import { compileSelector, type SelectorHeader, type SelectorNode } from '@heddle/messaging';
import { MESSAGE_ID } from './reserved-headers';

type SelectorComparison = Extract<SelectorNode, { kind: 'comparison' }>;

const HEADERS: Readonly<Record<SelectorHeader, string>> = {
  priority: 'JMSPriority',
  type: 'JMSType',
  correlationId: 'JMSCorrelationID',
  deliveryMode: 'JMSDeliveryMode',
  timestamp: 'JMSTimestamp',
  messageId: 'JMSMessageID',
};
const MIRRORED = { '=': '=', '<>': '<>', '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const;

/**
 * Rewrites a selector for a broker to which every property sent over STOMP is a string. The broker converts such a
 * string only on the left of a comparison, to the type of the right side. Anywhere else it gives a wrong answer, or
 * throws at whoever sent the message. Throws `UNSUPPORTED_FEATURE` for what has no safe form.
 *
 * The output is a stored format: the broker empties a durable subscription whose selector has changed.
 */
export function translateSelector(source: string): string {
  const { tree } = compileSelector(source);
  const foreign = new JmsSelectorWriter(source, HEADERS).condition(tree);
  const own = new JmsSelectorWriter(source, { ...HEADERS, messageId: MESSAGE_ID }).condition(tree);
  if (own === foreign) return own;
  return `((${MESSAGE_ID} IS NOT NULL AND ${own}) OR (${MESSAGE_ID} IS NULL AND ${foreign}))`;
}

/**
 * Writes a selector tree in ActiveMQ's syntax. Each expression is a single word or in parentheses, so precedence never
 * matters.
 */
class JmsSelectorWriter {
  constructor(
    private readonly source: string,
    private readonly headers: typeof HEADERS,
  ) {}

  condition(node: SelectorNode): string {
    return node.kind === 'property' ? `(${node.name} = TRUE)` : this.#value(node);
  }

  #value(node: SelectorNode): string {
    switch (node.kind) {
      case 'literal':
        return literal(node.value);
      case 'property':
        return node.name;
      case 'header':
        return this.headers[node.name];
      case 'arithmetic':
        return `(${this.#number(node.left)} ${node.operator} ${this.#number(node.right)})`;
      case 'comparison':
        return this.#comparison(node);
      case 'and':
      case 'or':
        return `(${node.operands.map((operand) => this.condition(operand)).join(` ${node.kind.toUpperCase()} `)})`;
      case 'not':
        return `(NOT ${this.condition(node.operand)})`;
      case 'is-null':
        return `(${this.#value(node.operand)} IS NULL)`;
      case 'in':
        return `(${this.#value(node.operand)} IN (${node.values.map(literal).join(', ')}))`;
      case 'like':
        return `(${this.#value(node.operand)} LIKE ${literal(node.pattern)} ESCAPE '\\')`;
    }
  }

  #comparison({ operator, left, right }: SelectorComparison): string {
    if (right.kind === 'property' && left.kind !== 'property') {
      return this.#comparison({ kind: 'comparison', operator: MIRRORED[operator], left: right, right: left });
    }
    const isEquality = operator === '=' || operator === '<>';
    if (right.kind === 'property' && !isEquality)
      this.#refuse(`put the property "${right.name}" in order with another`);
    const [a, b] = [this.#value(left), isNumericHeader(right) ? this.#number(right) : this.#value(right)];
    if (!isEquality || right.kind === 'literal') return `(${a} ${operator} ${b})`;
    // To the broker, equality with a missing right side is true or false, where it should be unknown.
    return `((${b} IS NULL AND NULL) OR (${b} IS NOT NULL AND ${a} ${operator} ${b}))`;
  }

  #number(node: SelectorNode): string {
    if (node.kind === 'property') this.#refuse(`calculate with the property "${node.name}"`);
    return isNumericHeader(node) ? `(${this.#value(node)} + 0.0)` : this.#value(node);
  }

  #refuse(action: string): never {
    throw new HeddleError(
      'UNSUPPORTED_FEATURE',
      `ActiveMQ cannot ${action}, since properties sent over STOMP are strings to it. ` +
        `Compare each property with a constant in the selector: ${this.source}`,
    );
  }
}

function isNumericHeader(node: SelectorNode): boolean {
  return node.kind === 'header' && (node.name === 'priority' || node.name === 'timestamp');
}

/** Every number is a double: compared with an integer, "2.5" would fail to convert and match nothing. */
function literal(value: string | number | boolean): string {
  if (typeof value === 'string') return `'${value.replaceAll("'", "''")}'`;
  const text = String(value).toUpperCase();
  return /^-?\d+$/.test(text) ? `${text}.0` : text;
}
