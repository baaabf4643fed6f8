import { HeddleError } from '@heddle/internal';
import type { BeanDefinition } from '../beans/bean-options';
import { isDependencyForm } from '../beans/dependency';
import type { PlannedValue } from '../extension/extension';
import type { BeanNode } from '../wiring/bean-node';
import type { DependencyResolver } from '../wiring/resolver';

/** Carries an option that an extension asked for in `define` to its `plan`, and is resolved between the two. */
export class RequestedValue<T = unknown> implements PlannedValue<T> {
  // Private at run time, so that logging the object prints no configuration value.
  #outcome: PlannedValue<unknown> | undefined;

  constructor(
    private readonly option: unknown,
    readonly bean: BeanDefinition,
    private readonly site: string,
  ) {}

  get resolved(): boolean {
    return this.outcome().resolved;
  }

  get value(): T | undefined {
    return this.outcome().value as T | undefined;
  }

  async resolve(resolver: DependencyResolver, node: BeanNode | undefined): Promise<void> {
    const { option, site } = this;
    this.#outcome = isDependencyForm(option)
      ? await resolver.valueFor(option, node, site)
      : { resolved: true, value: option };
  }

  private outcome(): PlannedValue<unknown> {
    if (this.#outcome) return this.#outcome;
    throw new HeddleError(
      'CONTEXT_NOT_READY',
      `The value for ${this.site} is known in plan(), and not yet in define().`,
    );
  }
}
