import type { Provider } from '../beans/dependency';
import { isDeclaredAsync } from '../definitions/definition';
import type { BeanInstance } from '../instances/bean-store';
import type { BeanNode, Injection } from '../wiring/bean-node';
import { compile, type CreationExpression } from './compile';

/** Makes one prototype. Holders keep the object, as `make` is replaced when a faster way is known. */
export interface PrototypeSupplier {
  make: () => unknown;
}

/** What a blueprint is drawn from. */
export interface PrototypeSources {
  existing(node: BeanNode): BeanInstance | undefined;
  providerOf(injection: Injection): Provider<unknown>;
  /** The general way, which handles everything. */
  create(node: BeanNode): unknown;
  /** The general way, from the point where the factory has returned. */
  finish(node: BeanNode, result: unknown, args: unknown[]): unknown;
}

/** Beyond this many beans in one tree, the rest is made the general way, so that code and call depth stay small. */
const LARGEST_TREE = 200;

/** Speeds up prototypes that have shown, by being made once, that they need only constructing and injecting. */
export class PrototypeCompiler {
  /** With the prototype of the instance that showed it. */
  private readonly plain = new Map<BeanNode, object | null>();
  private readonly suppliers = new Map<BeanNode, PrototypeSupplier>();

  constructor(private readonly sources: PrototypeSources) {}

  recordPlain({ node, target, fresh }: BeanInstance): void {
    if (this.plain.has(node) || !fresh || typeof target !== 'object' || target === null) return;
    if (isCompilable(node)) this.plain.set(node, Reflect.getPrototypeOf(target));
  }

  supplierOf(node: BeanNode): PrototypeSupplier {
    let supplier = this.suppliers.get(node);
    if (!supplier) this.suppliers.set(node, (supplier = this.restart(node, {} as PrototypeSupplier)));
    return supplier;
  }

  /** Goes back to the general way, because something now wants to see or refuse each creation. */
  invalidate(): void {
    this.plain.clear();
    this.suppliers.forEach((supplier, node) => this.restart(node, supplier));
  }

  private restart(node: BeanNode, supplier: PrototypeSupplier): PrototypeSupplier {
    supplier.make = () => {
      if (!this.plain.has(node)) return this.sources.create(node);
      supplier.make = compile(this.expressionFor(node.injection, { left: LARGEST_TREE }));
      return supplier.make();
    };
    return supplier;
  }

  private expressionFor(injection: Injection, budget: { left: number }): CreationExpression {
    const { sources } = this;
    switch (injection.kind) {
      case 'constant':
        return { kind: 'constant', value: injection.value };
      case 'provider':
        return { kind: 'constant', value: sources.providerOf(injection.inner) };
      case 'list':
        return { kind: 'list', items: injection.items.map((item) => this.expressionFor(item, budget)) };
      case 'bean': {
        const { node } = injection;
        const singleton = sources.existing(node);
        if (singleton) return { kind: 'constant', value: singleton.bean };
        if (!this.plain.has(node) || budget.left-- <= 0) return { kind: 'call', get: () => sources.create(node) };
        const args = node.parameters.map((wire) => this.expressionFor(wire.injection, budget));
        if (node.definition.factory) {
          const finish = (result: unknown, given: unknown[]): unknown => sources.finish(node, result, given);
          return { kind: 'factory', node, args, expectedPrototype: this.plain.get(node) ?? null, finish };
        }
        const present = node.members.filter(({ injection: each }) => each.kind !== 'constant' || !each.absent);
        return {
          kind: 'new',
          node,
          args,
          members: present.map((wire) => ({ point: wire.point, value: this.expressionFor(wire.injection, budget) })),
        };
      }
    }
  }
}

function isCompilable({ definition, cycle, dependsOn, members }: BeanNode): boolean {
  if (cycle || !dependsOn.every((other) => other.isSingleton)) return false;
  // A product's members are injected only if it is new, which takes the general way to tell.
  return definition.exactType || (members.length === 0 && !definition.bound && !isDeclaredAsync(definition));
}
