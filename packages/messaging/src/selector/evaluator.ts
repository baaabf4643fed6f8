import { compileLike } from './like';
import type { SelectorHeader, SelectorNode } from './tree';

/** What a selector reads of a message. Every `Message` is one. */
export interface Selectable {
  readonly headers?: { readonly [Name in SelectorHeader]?: string | number | null };
  readonly properties?: Readonly<Record<string, unknown>>;
}

/** Gives a node's value for a message. `undefined` stands for NULL. */
type SelectorEvaluator = (message: Selectable) => unknown;

const ARITHMETIC = {
  '+': (a: number, b: number) => a + b,
  '-': (a: number, b: number) => a - b,
  '*': (a: number, b: number) => a * b,
  '/': (a: number, b: number) => a / b,
};

const ordering = (test: (a: number, b: number) => boolean) => (a: unknown, b: unknown) =>
  typeof a === 'number' && typeof b === 'number' && test(a, b);

const COMPARISONS = {
  '=': (a: unknown, b: unknown) => a === b,
  '<>': (a: unknown, b: unknown) => typeof a === typeof b && a !== b,
  '<': ordering((a, b) => a < b),
  '<=': ordering((a, b) => a <= b),
  '>': ordering((a, b) => a > b),
  '>=': ordering((a, b) => a >= b),
};

const DELIVERY_MODES = new Map<unknown, string>([
  ['persistent', 'PERSISTENT'],
  ['non-persistent', 'NON_PERSISTENT'],
]);

/** Turns a tree into nested closures, so that no message pays for walking it. */
export function evaluatorOf(node: SelectorNode): SelectorEvaluator {
  switch (node.kind) {
    case 'literal':
      return () => node.value;
    case 'property':
      return ({ properties }) =>
        properties && Object.hasOwn(properties, node.name) ? (properties[node.name] ?? undefined) : undefined;
    case 'header':
      if (node.name === 'deliveryMode') return ({ headers }) => DELIVERY_MODES.get(headers?.deliveryMode);
      return ({ headers }) => headers?.[node.name] ?? undefined;
    case 'arithmetic': {
      const calculate = ARITHMETIC[node.operator];
      return binary(node, (a, b) => {
        const result = typeof a === 'number' && typeof b === 'number' ? calculate(a, b) : NaN;
        return Number.isFinite(result) ? result : undefined;
      });
    }
    case 'comparison':
      return binary(node, COMPARISONS[node.operator]);
    case 'and':
      return junction(node.operands, false);
    case 'or':
      return junction(node.operands, true);
    case 'not':
      return unary(node.operand, (value) => (typeof value === 'boolean' ? !value : undefined));
    case 'is-null': {
      const operand = evaluatorOf(node.operand);
      return (message) => operand(message) === undefined;
    }
    case 'in': {
      const values = new Set<unknown>(node.values);
      return unary(node.operand, (value) => values.has(value));
    }
    case 'like': {
      const matches = compileLike(node.pattern);
      return unary(node.operand, (value) => typeof value === 'string' && matches(value));
    }
  }
}

function unary(node: SelectorNode, apply: (value: unknown) => unknown): SelectorEvaluator {
  const operand = evaluatorOf(node);
  return (message) => {
    const value = operand(message);
    return value === undefined ? undefined : apply(value);
  };
}

function binary(
  node: Record<'left' | 'right', SelectorNode>,
  apply: (a: unknown, b: unknown) => unknown,
): SelectorEvaluator {
  const left = evaluatorOf(node.left);
  const right = evaluatorOf(node.right);
  return (message) => {
    const a = left(message);
    const b = right(message);
    return a === undefined || b === undefined ? undefined : apply(a, b);
  };
}

/** `decisive` is the value that settles the whole: false for AND, true for OR. */
function junction(nodes: readonly SelectorNode[], decisive: boolean): SelectorEvaluator {
  const operands = nodes.map(evaluatorOf);
  return (message) => {
    let result: boolean | undefined = !decisive;
    for (const operand of operands) {
      const value = operand(message);
      if (value === decisive) return decisive;
      if (typeof value !== 'boolean') result = undefined;
    }
    return result;
  };
}
